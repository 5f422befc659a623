"""Kernels: inner loops that are compiled at their first call.

A kernel is an annotated function in a small part of Python, and gives the same results compiled or not. It may use:

- `bool`, `int` (64 bits) and `float`, NumPy arrays of those, and tuples. A variable keeps the type that it first had.
- `if`, `while`, `for` over a range or an array, operators on numbers, global constants, and other kernels.
- `len`, `min`, `max`, `abs`, `round`, `int`, `float`, `bool` and `math.log`.
- `a[i, j]`, a row `a[i]`, `a[:] = number` and `a.shape`. An index must be from 0 to below the length.
- `np.empty`, `np.zeros`, `np.full` and `a.copy()`, outside loops. Those arrays last until the kernel returns, so it
  can return only numbers, and writes anything larger into an array of its caller's.

Anything else is a TypeError that names the line. Nothing is checked at run time: integers wrap, division by zero gives
what NumPy gives, and an index, a shift or an `int(x)` out of range is undefined.
"""

import inspect
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar, cast

import numpy as np

from multitm.runtime.budget import Budget
from multitm.runtime.compiler import machine
from multitm.runtime.compiler.entry import translated
from multitm.runtime.compiler.source import Source
from multitm.runtime.compiler.values import DTYPES, Array, Record, Value, declared
from multitm.runtime.jit_cache import CacheEntry

Function = TypeVar("Function", bound=Callable[..., Any])

_compiler_lock = threading.Lock()


def compiled(function: Function) -> Function:
    return cast(Function, Kernel(function, is_inlined=False))


def inlined(function: Function) -> Function:
    """For the innermost helpers, where a call would cost more than their work."""
    return cast(Function, Kernel(function, is_inlined=True))


class Kernel(Source):
    _entry: machine.Entry | None = None
    _kinds = Record()  # of the arguments. Each array keeps the number of axes that it had at the first call.

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if named:
            arguments = inspect.signature(self.function).bind(*arguments, **named).args
        entry = self._entry or self._prepared(arguments)
        try:
            return entry(arguments)
        except BufferError:
            return self._call_on_copies(entry, arguments)

    def _prepared(self, arguments: tuple[Any, ...]) -> machine.Entry:
        with _compiler_lock:
            if self._entry is None:
                started = time.monotonic()
                examples = zip(self.parameters.values(), arguments, strict=True)
                self._kinds = Record(tuple(declared(annotation, example) for annotation, example in examples))
                self._entry = _load_or_compile(self.name, translated(self, self._kinds))
                Budget.compiling += time.monotonic() - started
            return self._entry

    def _call_on_copies(self, entry: machine.Entry, arguments: tuple[Any, ...]) -> Any:
        """For arrays that are transposed, strided, read-only or of a narrower type."""
        copies: list[tuple[Any, Any]] = []
        try:
            result = entry(_conformed(arguments, self._kinds, copies))
        except BufferError:
            raise TypeError(f"{self.name} was compiled for other kinds of arguments") from None
        for original, copy in copies:
            if not np.array_equal(original, copy, equal_nan=True):
                np.copyto(original, copy, casting="safe")
        return result


def _conformed(argument: Any, kind: Value, copies: list[tuple[Any, Any]]) -> Any:
    """The argument as compiled code needs it. Each array that is replaced is added to `copies`, with its copy."""
    if isinstance(kind, Record):
        return tuple(_conformed(item, part, copies) for item, part in zip(argument, kind.items, strict=True))
    if not isinstance(kind, Array) or (argument.flags.carray and argument.dtype is DTYPES[kind.element]):
        return argument
    copy = np.empty(argument.shape, DTYPES[kind.element])
    np.copyto(copy, argument, casting="safe")
    copies.append((argument, copy))
    return copy


def _load_or_compile(name: str, text: str) -> machine.Entry:
    saved = CacheEntry(name, machine.target(), text)
    code = saved.load()
    if code is None:
        _explain_the_wait()
        code = machine.machine_code(text)
        saved.save(code)
    return machine.loaded(text, code)


@cache  # so that it is said once
def _explain_the_wait() -> None:
    with suppress(OSError):
        if sys.stderr:  # or `print` would take standard output
            print("compiling the optimizer; later runs reuse it if it can be saved", file=sys.stderr)
