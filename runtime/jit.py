"""Compilation of inner loops, with their types kept for mypy."""

import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from multitm.runtime.budget import Budget
from multitm.runtime.jit_cache import SourceKeyedCache

Function = TypeVar("Function", bound=Callable[..., Any])


class _Stopwatch(event.TimingListener):  # type: ignore[misc]
    def on_end(self, happening: object) -> None:
        super().on_end(happening)
        if self.done:
            Budget.compiling = self.duration


class _Announcer(event.Listener):  # type: ignore[misc]
    """Explains the wait, once. The events of a caller's own Numba functions come here too."""

    def __init__(self) -> None:
        self.ours: list[object] = []

    def on_start(self, happening: Any) -> None:
        if happening.data["dispatcher"] in self.ours:
            self.ours.clear()
            with suppress(OSError):
                if sys.stderr:  # or `print` would take standard output
                    print("compiling the optimizer; later runs reuse it if it can be saved", file=sys.stderr)

    def on_end(self, happening: object) -> None:
        pass


_announcer = _Announcer()
event.register("numba:compile", _announcer)
event.register("numba:compiler_lock", _Stopwatch())


def compiled(function: Function) -> Function:
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    with suppress(RuntimeError, OSError):  # nowhere to keep a cache, or no source to key it on
        dispatcher._cache = SourceKeyedCache(function)
    _announcer.ours.append(dispatcher)
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """For the innermost helpers, where a call's reference counting would cost more than their work."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))
