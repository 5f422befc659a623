"""Bounds on the blends and totals, each with the reason why it holds."""

from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from multitm.solvers.core.array_types import Floats, Integers

_serials = count()


class Box(NamedTuple):
    """The range of each column: row 0 has the lower ends, and row 1 the upper. It is never changed in place."""

    ends: Floats
    bounds: NDArray[np.object_]  # the `Bound` at each end, or None where that goes without saying

    def within(self, *bounds: "Bound") -> "Box":
        box = Box(self.ends.copy(), self.bounds.copy())
        for bound in bounds:
            place = int(bound.sign < 0), bound.column
            box.ends[place], box.bounds[place] = bound.value, bound
        return box

    @property
    def widths(self) -> Floats:
        return np.asarray(self.ends[1] - self.ends[0])


class Duals(NamedTuple):
    """What an LP over a box proves of its objective, and the duals other than 0 that prove it."""

    value: float
    bounds: NDArray[np.object_]  # of the box
    rows: Integers
    multipliers: Floats
    columns: Integers  # blends and totals that are held at an end of their range
    reduced_costs: Floats


@dataclass(eq=False)
class Bound:
    """The column is at least the value (sign 1), or at most that (−1). Without a reason, it is a decision."""

    column: int
    sign: int
    value: float
    reason: Duals | None = None
    serial: int = field(default_factory=_serials.__next__)  # a reason rests only on bounds with lower ones
