"""Compilation of inner loops, with their types kept for mypy."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

from multitm.solvers.budget import Budget

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Function = TypeVar("Function", bound=Callable[..., Any])


class _Stopwatch(event.TimingListener):  # type: ignore[misc]
    def on_end(self, happening: object) -> None:
        super().on_end(happening)
        if self.done:
            Budget.compiling = self.duration


event.register("numba:compiler_lock", _Stopwatch())


def compiled(function: Function) -> Function:
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # nowhere to keep the cache
        return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))


def inlined(function: Function) -> Function:
    """For the innermost helpers, where a call's reference counting would cost more than their work."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))
