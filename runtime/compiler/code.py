"""Writing one function in LLVM's language: instructions, branches, variables and calls."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count

from multitm.runtime.compiler.values import INT, POINTER, Scalar, Unsupported, Value, renamed, scalars


class Code:
    def __init__(self, declarations: set[str]) -> None:
        """`declarations` collects the outside functions that are called."""
        self.declarations = declarations
        self.registers = (f"%r{number}" for number in count())
        self.labels = (f"b{number}" for number in count())
        self._block = "start"
        self._slots: list[str] = []
        self._lines: list[str] = []

    def definition(self, header: str) -> str:
        return "\n".join([f"define {header} {{", "start:", *self._slots, *self._lines, "}"])

    def do(self, instruction: str) -> None:
        self._lines.append(instruction)

    def compute(self, type: str, instruction: str) -> Scalar:
        result = Scalar(type, next(self.registers))
        self.do(f"{result.name} = {instruction}")
        return result

    def call(self, type: str, function: str, *arguments: Scalar) -> Scalar:
        """Of a function of LLVM, C or Python."""
        self.declarations.add(f"declare {type} @{function}({', '.join(argument.type for argument in arguments)})")
        instruction = f"call {type} @{function}({', '.join(map(str, arguments))})"
        if type != "void":
            return self.compute(type, instruction)
        self.do(instruction)
        return Scalar(type)

    def slot(self, type: str) -> Scalar:
        """The address of room on the stack, which starts as zeros. LLVM keeps it in a register if it can."""
        name = next(self.registers)
        self._slots += [f"{name} = alloca {type}", f"store {type} zeroinitializer, ptr {name}"]
        return Scalar(POINTER, name)

    def variable(self, kind: Value) -> Value:
        """Room for such a value: the names in the result are addresses."""
        return renamed(kind, (self.slot(scalar.type).name for scalar in scalars(kind)))

    def load(self, variable: Value) -> Value:
        loads = (self.compute(slot.type, f"load {slot.type}, ptr {slot.name}") for slot in scalars(variable))
        return renamed(variable, (loaded.name for loaded in loads))

    def store(self, variable: Value, value: Value) -> None:
        for slot, scalar in zip(scalars(variable), scalars(value), strict=True):
            self.do(f"store {scalar}, ptr {slot.name}")

    def begin(self, label: str) -> None:
        self._block = label
        self.do(f"{label}:")

    def jump(self, label: str, *, then: str | None = None) -> None:
        """Writing goes on at the label `then`, or else in a block that nothing reaches."""
        self.do(f"br label %{label}")
        self.begin(then or next(self.labels))

    def require(self, condition: Scalar, *, otherwise: str) -> None:
        onward = next(self.labels)
        self.do(f"br {condition}, label %{onward}, label %{otherwise}")
        self.begin(onward)

    def choose(self, condition: Scalar, if_true: Callable[[], Scalar], if_false: Callable[[], Scalar]) -> Scalar:
        """Only the chosen one is worked out."""
        other, end = next(self.labels), next(self.labels)
        self.require(condition, otherwise=other)
        first, first_block = if_true(), self._block
        self.jump(end, then=other)
        second, second_block = if_false(), self._block
        self.jump(end, then=end)
        if first.type != second.type:
            raise Unsupported("the alternatives differ in type")
        return self.compute(
            first.type, f"phi {first.type} [{first.name}, %{first_block}], [{second.name}, %{second_block}]"
        )

    @contextmanager
    def counting(self, start: Scalar, stop: Scalar, step: int = 1) -> Iterator[tuple[Scalar, str, str]]:
        """A loop over a range. Gives the count, and the labels to continue and to break with."""
        counter, (test, onward, end) = self.slot(INT), self.new_labels(3)
        self.do(f"store {start}, {counter}")
        self.jump(test, then=test)
        number = self.compute(INT, f"load i64, {counter}")
        self.require(self.compute("i1", f"icmp {'slt' if step > 0 else 'sgt'} {number}, {stop.name}"), otherwise=end)
        yield number, onward, end
        self.jump(onward, then=onward)
        self.do(f"store {self.compute(INT, f'add nsw {number}, {step}')}, {counter}")
        self.jump(test, then=end)

    def new_labels(self, how_many: int) -> Sequence[str]:
        return [next(self.labels) for _ in range(how_many)]
