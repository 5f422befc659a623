"""The statements of a kernel, and the module that holds it with all that it calls.

Each function returns whether it got the memory that it asked for, and then the scalars of its result.
"""

import ast
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from multitm.runtime.compiler import arithmetic, arrays
from multitm.runtime.compiler.code import Code
from multitm.runtime.compiler.expressions import Expressions, as_number
from multitm.runtime.compiler.source import Source
from multitm.runtime.compiler.values import (
    BOOL,
    POINTER,
    Array,
    Record,
    Scalar,
    Unsupported,
    Value,
    declared,
    kind_of,
    literal,
    renamed,
    scalars,
)


class Module:
    def __init__(self) -> None:
        self.declarations: set[str] = set()
        self.definitions: list[str] = []
        self._names: dict[tuple[Source, Value], str] = {}

    def text(self) -> str:
        return "\n".join([*sorted(self.declarations), *self.definitions])

    def call(self, code: Code, callee: Source, arguments: Record) -> tuple[Scalar, Value]:
        """Whether memory sufficed, and the result. The callee is translated at its first call with such arguments."""
        key = callee, kind_of(arguments)
        if key not in self._names:
            self._names[key] = f'@"{callee.name}.{len(self._names)}"'
            self.definitions.append(_Function(self, callee).definition(self._names[key], arguments))
        result = declared(callee.annotations["return"])
        type, passed = _returned_type(result), ", ".join(map(str, scalars(arguments)))
        returned = code.compute(type, f"call {type} {self._names[key]}({passed})")
        succeeded, *numbers = (
            code.compute(scalar.type, f"extractvalue {returned}, {place}")
            for place, scalar in enumerate([Scalar(BOOL), *scalars(result)])
        )
        return succeeded, renamed(result, (number.name for number in numbers))


def _returned_type(result: Value) -> str:
    return "{" + ", ".join([BOOL, *(scalar.type for scalar in scalars(result))]) + "}"


class _Function(Expressions):
    def __init__(self, module: Module, source: Source) -> None:
        super().__init__(source, Code(module.declarations))
        self._module = module
        self._result = declared(source.annotations["return"])
        self._returned = self.code.variable(Record((Scalar(BOOL), self._result)))
        self._exit = next(self.code.labels)
        self._scratch: list[Value] = []  # variables that hold what is to be freed
        self._loops: list[tuple[str, str]] = []  # the labels to continue and to break with

    def definition(self, name: str, arguments: Record) -> str:
        code = self.code
        parameters = [renamed(argument, code.registers) for argument in arguments.items]
        for parameter, value in zip(self.source.parameters, parameters, strict=True):
            self._assign(ast.Name(parameter), value)
        self._block(self.source.tree.body)
        if self._result == Record():
            self._return(Record())
        elif not isinstance(self.source.tree.body[-1], ast.Return):
            raise TypeError(f"{self.source.place(self.source.tree)}: a kernel with a result must end with `return`")
        code.jump(self._exit, then=self._exit)
        for variable in self._scratch:
            code.call("void", "free", as_number(code.load(variable)))
        returned = Scalar(_returned_type(self._result), "undef")
        for place, scalar in enumerate(scalars(code.load(self._returned))):
            returned = code.compute(returned.type, f"insertvalue {returned}, {scalar}, {place}")
        code.do(f"ret {returned}")
        listed = ", ".join(map(str, scalars(Record(tuple(parameters)))))
        inlining = "alwaysinline" if self.source.is_inlined else "noinline"
        return code.definition(f"internal {returned.type} {name}({listed}) nounwind {inlining}")

    def allocate(self, element: str, shape: tuple[Scalar, ...]) -> Array:
        if self._loops:
            raise Unsupported("an array lasts until its kernel returns, so it cannot be made in a loop")
        code = self.code
        size = arithmetic.binary(code, ast.BitOr, arrays.size_in_bytes(code, element, shape), literal(1))  # never 0
        data = code.call(POINTER, "malloc", size)
        code.require(code.compute(BOOL, f"icmp ne {data}, null"), otherwise=self._exit)
        self._scratch.append(code.variable(data))
        code.store(self._scratch[-1], data)
        return Array(element, data, shape)

    def call_kernel(self, callee: Source, arguments: list[Value]) -> Value:
        if len(arguments) != len(callee.parameters):
            raise Unsupported(f"{callee.name} takes {len(callee.parameters)} arguments")
        converted = [
            self._fitted(argument, declared(annotation)) if annotation in (bool, int, float) else argument
            for argument, annotation in zip(arguments, callee.parameters.values(), strict=True)
        ]
        succeeded, result = self._module.call(self.code, callee, Record(tuple(converted)))
        self.code.require(succeeded, otherwise=self._exit)
        return result

    def _block(self, statements: Sequence[ast.stmt]) -> None:
        for statement in statements:
            try:
                self._statement(statement)
            except Unsupported as error:
                raise TypeError(f"{self.source.place(statement)}: {error}") from None

    def _statement(self, statement: ast.stmt) -> None:
        code = self.code
        match statement:
            case ast.Expr(ast.Constant(str())):
                pass
            case ast.Expr(call):
                self.value(call)
            case ast.Assign(targets, expression):
                value = self.value(expression)
                for target in targets:
                    self._assign(target, value)
            case ast.AugAssign(ast.Subscript(owner, index), operator, operand):
                element = self.indexed(self.value(owner), index)
                before = as_number(arrays.read(code, element))
                arrays.fill(code, element, arithmetic.binary(code, type(operator), before, self.number(operand)))
            case ast.AugAssign(target, operator, operand):
                self._assign(target, self.value(ast.BinOp(target, operator, operand)))
            case ast.If(test, body, alternative):
                other, end = code.new_labels(2)
                code.require(self.condition(test), otherwise=other)
                self._block(body)
                code.jump(end, then=other)
                self._block(alternative)
                code.jump(end, then=end)
            case ast.While(test, body, []):
                start, end = code.new_labels(2)
                code.jump(start, then=start)
                with self._looping(start, end):
                    code.require(self.condition(test), otherwise=end)
                    self._block(body)
                code.jump(start, then=end)
            case ast.For(target, items, body, []):
                self._for(target, items, body)
            case ast.Continue():
                code.jump(self._loops[-1][0])
            case ast.Break():
                code.jump(self._loops[-1][1])
            case ast.Return(result):
                self._return(self.value(result) if result else Record())
            case _:
                raise Unsupported("this statement cannot be compiled")

    def _for(self, target: ast.expr, items: ast.expr, body: list[ast.stmt]) -> None:
        array, start, step = None, literal(0), 1
        if isinstance(items, ast.Call) and self.is_global(items.func) and self.global_object(items.func) is range:
            if len(items.args) > 1:
                start = self.integer(items.args[0])
            stop = self.integer(items.args[:2][-1])
            if len(items.args) > 2:
                step = self.constant(items.args[2])
        elif isinstance(whole := self.value(items), Array):
            array, stop = whole, whole.shape[0]
        else:
            raise Unsupported("a loop must go over a range or an array")
        with self.code.counting(start, stop, step) as (number, onward, end), self._looping(onward, end):
            item = arrays.read(self.code, arrays.part(self.code, array, [number])) if array else number
            self._assign(target, item)
            self._block(body)

    @contextmanager
    def _looping(self, onward: str, end: str) -> Iterator[None]:
        self._loops.append((onward, end))
        yield
        self._loops.pop()

    def _assign(self, target: ast.expr, value: Value) -> None:
        match target:
            case ast.Name("_"):
                pass
            case ast.Name(name):
                if name not in self.variables:
                    self.variables[name] = self.code.variable(value)
                self.code.store(self.variables[name], self._fitted(value, self.variables[name]))
            case ast.Tuple(targets) if isinstance(value, Record) and len(targets) == len(value.items):
                for part, item in zip(targets, value.items, strict=True):
                    self._assign(part, item)
            case ast.Subscript(owner, index):
                arrays.fill(self.code, self.indexed(self.value(owner), index), as_number(value))
            case _:
                raise Unsupported(f"this value cannot be assigned to `{ast.unparse(target)}`")

    def _fitted(self, value: Value, kind: Value) -> Value:
        if isinstance(value, Scalar) and isinstance(kind, Scalar):
            return arithmetic.widened(self.code, value, kind.type)
        if kind_of(value) != kind_of(kind):
            raise Unsupported("the value is not of the type that is declared, or that the variable first had")
        return value

    def _return(self, value: Value) -> None:
        self.code.store(self._returned, Record((literal(True), self._fitted(value, self._result))))
        self.code.jump(self._exit)
