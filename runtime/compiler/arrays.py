"""Arrays in a kernel. No index is checked."""

import ast
from collections.abc import Sequence

from multitm.runtime.compiler.arithmetic import binary, widened
from multitm.runtime.compiler.code import Code
from multitm.runtime.compiler.values import BOOL, DTYPES, INT, POINTER, Array, Scalar, Unsupported, literal


def part(code: Code, array: Array, indices: Sequence[Scalar]) -> Array:
    """What the first indices leave of the array. All of them leave one element, which has no axes."""
    if len(indices) > len(array.shape) or any(index.type != INT for index in indices):
        raise Unsupported("an array takes at most one integer for each axis")
    offset = literal(0)
    for axis, length in enumerate(array.shape):
        offset = code.compute(INT, f"mul nsw {offset}, {length.name}")
        if axis < len(indices):
            offset = code.compute(INT, f"add nsw {offset}, {indices[axis].name}")
    data = code.compute(POINTER, f"getelementptr inbounds {_stored(array)}, {array.data}, {offset}")
    return Array(array.element, data, array.shape[len(indices) :])


def read(code: Code, array: Array) -> Array | Scalar:
    """The number in an array without axes. Any other array stands for itself."""
    if array.shape:
        return array
    number = code.compute(_stored(array), f"load {_stored(array)}, {array.data}")
    return code.compute(BOOL, f"icmp ne {number}, 0") if array.element == BOOL else number


def fill(code: Code, array: Array, number: Scalar) -> None:
    if array.shape:
        with code.counting(literal(0), array.shape[0]) as (index, _, _):
            fill(code, part(code, array, [index]), number)
        return
    number = widened(code, number, array.element)
    if array.element == BOOL:
        number = code.compute("i8", f"zext {number} to i8")
    code.do(f"store {number}, {array.data}")


def size_in_bytes(code: Code, element: str, shape: Sequence[Scalar]) -> Scalar:
    size = literal(DTYPES[element].itemsize)
    for length in shape:
        size = binary(code, ast.Mult, size, length)
    return size


def _stored(array: Array) -> str:
    return "i8" if array.element == BOOL else array.element
