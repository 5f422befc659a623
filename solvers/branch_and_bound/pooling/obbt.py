"""Optimization-based bound tightening (OBBT): minimize and maximize a factor over the relaxation itself.

Only routings that cost no more than the cutoff matter, so the LP is held to that. Each new bound narrows the
envelopes, which in turn makes the next bound tighter.
"""

import math
from collections.abc import Iterator

import numpy as np

from multitm.runtime.budget import Budget
from multitm.solvers.branch_and_bound.pooling.blend_lp import MARGIN, BlendProgram
from multitm.solvers.branch_and_bound.pooling.ranges import Bound, Box
from multitm.solvers.core.array_types import Floats

_SLIGHT = 0.02  # of a range: a gain that is not worth a lemma


class Tightener:
    """For one round. It remembers how far each column has been seen to go, since no LP can tighten past that."""

    def __init__(self, program: BlendProgram, box: Box, values: Floats, budget: Budget) -> None:
        self.program, self.budget = program, budget
        self._seen = np.array([values, values])  # the least and the greatest
        self._slight = _SLIGHT * np.where(box.ends[1] < np.inf, box.widths, 0) + MARGIN

    def bounds(self, box: Box, column: int) -> Iterator[Bound]:
        """New ones for the column, over the box that the program holds. `box` may be narrower than that."""
        for side, sign in enumerate((1, -1)):
            worthwhile = sign * box.ends[side, column] + self._slight[column]
            if sign * self._seen[side, column] <= worthwhile:
                continue
            if not (vertex := self.program.extreme(column, sign, self.budget)):
                return
            self._seen = np.array([np.minimum(self._seen[0], vertex.values), np.maximum(self._seen[1], vertex.values)])
            if vertex.duals.value > worthwhile:
                width = sign * box.ends[1 - side, column] - vertex.duals.value
                yield Bound(column, sign, sign * _rounded_down(vertex.duals.value - MARGIN, width), vertex.duals)


def _rounded_down(value: float, width: float) -> float:
    """To a short decimal, at the loss of no more than a thousandth of the range that is left."""
    scale = 10 ** (3 - math.floor(math.log10(max(width, 1e-4))))
    return float(math.floor(value * scale) / scale)
