"""A link's cost as straight pieces that lie below it. Each is a column of the LP, and the cheap ones fill first."""

from typing import NamedTuple

import numpy as np

from multitm.model.costs import CostName
from multitm.solvers.core.array_types import Floats
from multitm.solvers.core.link_costs import PWL_SLOPES, PWL_WIDTHS

_LEAST_SLACK = 1e-4


class Guess(NamedTuple):
    """Where the optimum may be, so that the tangents of `mm1` can be dense there."""

    utilization: Floats  # by load
    gap: float = 1.0  # between the bound and the cutoff. A wide one needs no fine tangents, which only cost pivots.


def pieces(cost_name: CostName, guess: Guess) -> tuple[Floats, Floats]:
    """The slopes and the widths, by load and piece."""
    if cost_name == "pwl":
        return np.tile(PWL_SLOPES, (len(guess.utilization), 1)), np.tile(PWL_WIDTHS, (len(guess.utilization), 1))
    # A tangent is placed by its slack 1 − u: at 1, at the likely slack, and at ever larger multiples to either side.
    steps = np.geomspace(np.clip(guess.gap**0.5, 0.004, 0.3), 2, num=4)
    multiples = np.exp([np.inf, *steps[::-1], 0, *-steps])
    slacks = np.clip(np.outer(np.maximum(1 - guess.utilization, _LEAST_SLACK), multiples), _LEAST_SLACK, 1)
    corners = 1 - 2 / (1 / slacks[:, :-1] + 1 / slacks[:, 1:])  # two tangents meet at the harmonic mean of their slacks
    return slacks**-2, np.diff(corners, prepend=0, append=1)
