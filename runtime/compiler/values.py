"""What a kernel's variables hold. At run time there are only scalars: arrays and tuples exist while translating."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import repeat
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np

BOOL, INT, FLOAT, POINTER = "i1", "i64", "double", "ptr"  # LLVM's names
NUMBERS = (BOOL, INT, FLOAT)  # each widens to those after it
DTYPES: dict[str, np.dtype[Any]] = {BOOL: np.dtype(bool), INT: np.dtype(np.int64), FLOAT: np.dtype(float)}


class Unsupported(Exception):
    """A kernel uses more of Python than is compiled."""


@dataclass(frozen=True)
class Scalar:
    type: str
    name: str = ""  # a register or a literal. A value without names stands for its kind.

    def __str__(self) -> str:
        return f"{self.type} {self.name}"


@dataclass(frozen=True)
class Array:
    """In C order, without gaps."""

    element: str
    data: Scalar
    shape: tuple[Scalar, ...]


@dataclass(frozen=True)
class Record:
    """A tuple, named or not. The empty one stands for None."""

    items: tuple["Value", ...] = ()
    fields: tuple[str, ...] = ()


Value = Scalar | Array | Record


def scalars(value: Value) -> list[Scalar]:
    if isinstance(value, Record):
        return [scalar for item in value.items for scalar in scalars(item)]
    return [value.data, *value.shape] if isinstance(value, Array) else [value]


def renamed(value: Value, names: Iterator[str]) -> Value:
    """A value of the same kind, whose `scalars` have these names."""
    if isinstance(value, Record):
        return Record(tuple(renamed(item, names) for item in value.items), value.fields)
    fresh = [Scalar(scalar.type, next(names)) for scalar in scalars(value)]
    return Array(value.element, fresh[0], tuple(fresh[1:])) if isinstance(value, Array) else fresh[0]


def kind_of(value: Value) -> Value:
    return renamed(value, repeat(""))


def literal(number: object) -> Scalar:
    if isinstance(number, bool):
        return Scalar(BOOL, str(number).lower())
    if isinstance(number, int) and -(2**63) <= number < 2**63:
        return Scalar(INT, str(number))
    if isinstance(number, float):
        return Scalar(FLOAT, f"0x{np.float64(number).view(np.uint64):016X}")
    raise Unsupported(f"{number!r} is no truth value, float or 64-bit integer")


def number_type(python_type: Any) -> str:
    for name, dtype in DTYPES.items():
        if python_type in (bool, int, float, dtype.type) and np.dtype(python_type) == dtype:
            return name
    raise Unsupported(f"{python_type!r} is not the type of a truth value, float or 64-bit integer")


def declared(annotation: Any, example: Any = None) -> Value:
    """The kind of value that an annotation stands for. Only an example can tell how many axes an array has."""
    if annotation is type(None):
        return Record()
    if get_origin(annotation) is tuple:
        return Record(tuple(map(declared, get_args(annotation))))
    if hasattr(annotation, "_fields"):
        hints = get_type_hints(annotation)
        return Record(tuple(declared(hint, getattr(example, name)) for name, hint in hints.items()), tuple(hints))
    if not get_args(annotation):
        return Scalar(number_type(annotation))
    if not np.ndim(example):
        raise Unsupported("an array must come from the caller, and have an axis")
    while get_args(annotation):  # the type of an `NDArray`'s elements is innermost
        annotation = get_args(annotation)[-1]
    return Array(number_type(annotation), Scalar(POINTER), (Scalar(INT),) * np.ndim(example))
