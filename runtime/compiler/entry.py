"""The function through which Python calls a kernel. It uses only Python's stable C interface.

It takes the tuple of arguments, borrows the memory of each array, and runs the kernel without the interpreter's lock.
It raises BufferError, before the kernel starts, if any argument is not exactly of the kind that it was compiled for.
"""

from multitm.runtime.compiler.code import Code
from multitm.runtime.compiler.source import Source
from multitm.runtime.compiler.statements import Module
from multitm.runtime.compiler.values import (
    BOOL,
    DTYPES,
    FLOAT,
    INT,
    POINTER,
    Array,
    Record,
    Scalar,
    Value,
    literal,
    scalars,
)

ENTRY = "entry"
_VIEW = "{ptr, ptr, i64, i64, i32, i32, ptr, ptr, ptr, ptr, ptr}"  # Py_buffer
_DATA, _AXES, _FORMAT, _SHAPE = 0, 5, 6, 7  # places in it
_WANTED = Scalar("i32", str(0x38 | 0x4 | 0x1))  # PyBUF_C_CONTIGUOUS | PyBUF_FORMAT | PyBUF_WRITABLE


def translated(kernel: Source, kinds: Record) -> str:
    """A whole module in LLVM's language. Nothing else decides what the kernel's machine code does."""
    module = Module()
    module.definitions.append(_Entry(module).definition(kernel, kinds))
    return module.text()


class _Entry:
    def __init__(self, module: Module) -> None:
        self._module, self._code = module, Code(module.declarations)
        self._refusal, self._exit = self._code.new_labels(2)
        self._views: list[Scalar] = []

    def definition(self, kernel: Source, kinds: Record) -> str:
        code = self._code
        answer = code.slot(POINTER)
        arguments = self._record(Scalar(POINTER, "%arguments"), kinds)
        thread = code.call(POINTER, "PyEval_SaveThread")
        succeeded, result = self._module.call(code, kernel, arguments)
        code.call("void", "PyEval_RestoreThread", thread)
        boxed = code.choose(succeeded, lambda: self._boxed(result), lambda: code.call(POINTER, "PyErr_NoMemory"))
        code.do(f"store {boxed}, {answer}")
        code.jump(self._exit, then=self._refusal)
        code.declarations.add("@PyExc_BufferError = external global ptr")
        code.call("void", "PyErr_SetNone", code.compute(POINTER, "load ptr, ptr @PyExc_BufferError"))
        code.jump(self._exit, then=self._exit)
        for view in self._views:
            code.call("void", "PyBuffer_Release", view)  # which skips one that is still all zeros
        code.do(f"ret {code.compute(POINTER, f'load ptr, {answer}')}")
        return code.definition(f"ptr @{ENTRY}(ptr %arguments) nounwind noinline optnone")

    def _expect(self, found: Scalar, wanted: object) -> None:
        self._code.require(self._code.compute(BOOL, f"icmp eq {found}, {wanted}"), otherwise=self._refusal)

    def _unboxed(self, item: Scalar, kind: Value) -> Value:
        code = self._code
        if isinstance(kind, Record):
            return self._record(item, kind)
        if isinstance(kind, Array):
            return self._array(item, kind)
        if kind.type == BOOL:
            number = code.compute(BOOL, f"icmp ne {code.call('i32', 'PyObject_IsTrue', item)}, 0")
        else:
            number = code.call(kind.type, "PyFloat_AsDouble" if kind.type == FLOAT else "PyLong_AsLongLong", item)
        self._expect(code.call(POINTER, "PyErr_Occurred"), "null")
        return number

    def _record(self, item: Scalar, kind: Record) -> Record:
        self._expect(self._code.call(INT, "PyTuple_Size", item), len(kind.items))
        items = (
            self._unboxed(self._code.call(POINTER, "PyTuple_GetItem", item, literal(place)), part)
            for place, part in enumerate(kind.items)
        )
        return Record(tuple(items), kind.fields)

    def _array(self, item: Scalar, kind: Array) -> Array:
        code = self._code
        self._views.append(view := code.slot(_VIEW))

        def read(type: str, address: Scalar, offset: int = 0) -> Scalar:
            return code.compute(
                type, f"load {type}, {code.compute(POINTER, f'getelementptr i64, {address}, i64 {offset}')}"
            )

        def field(type: str, place: int) -> Scalar:
            return read(type, code.compute(POINTER, f"getelementptr {_VIEW}, {view}, i32 0, i32 {place}"))

        self._expect(code.call("i32", "PyObject_GetBuffer", item, view, _WANTED), 0)
        self._expect(field("i32", _AXES), len(kind.shape))
        self._expect(read("i8", field(POINTER, _FORMAT)), ord(DTYPES[kind.element].char))
        shape = tuple(read(INT, field(POINTER, _SHAPE), axis) for axis in range(len(kind.shape)))
        return Array(kind.element, field(POINTER, _DATA), shape)

    def _boxed(self, result: Value) -> Scalar:
        """None, a number, or a tuple of several."""
        code, letters, numbers = self._code, "", []
        for number in scalars(result):
            letters += {BOOL: "N", INT: "L", FLOAT: "d"}[number.type]
            if number.type == BOOL:
                number = code.call(POINTER, "PyBool_FromLong", code.compute(INT, f"zext {number} to i64"))
            numbers.append(f", {number}")
        code.declarations.add(f'@letters = private constant [{len(letters) + 1} x i8] c"{letters}\\00"')
        code.declarations.add("declare ptr @Py_BuildValue(ptr, ...)")
        return code.compute(POINTER, f"call ptr (ptr, ...) @Py_BuildValue(ptr @letters{''.join(numbers)})")
