"""A link's cost as straight pieces that lie below it. Each is a column of the LP, and the cheap ones fill first."""

import numpy as np

from multitm.model.costs import CostName
from multitm.solvers.core.array_types import Floats
from multitm.solvers.core.link_costs import PWL_SLOPES, PWL_WIDTHS

# Where `mm1` has tangents: its slack there, as a multiple of the likely slack. They are dense where the optimum is.
_SLACKS = np.exp([np.inf, 1, 0.25, 0.06, 0.015, 0.004, 0, -0.004, -0.015, -0.06, -0.25, -1, -3])
_LEAST_SLACK = 1e-4


def pieces(cost_name: CostName, likely_utilization: Floats) -> tuple[Floats, Floats]:
    """The slopes and the widths, with a row for each of these utilizations."""
    if cost_name == "pwl":
        return np.tile(PWL_SLOPES, (len(likely_utilization), 1)), np.tile(PWL_WIDTHS, (len(likely_utilization), 1))
    slacks = np.clip(np.outer(np.maximum(1 - likely_utilization, _LEAST_SLACK), _SLACKS), _LEAST_SLACK, 1)
    corners = 1 - 2 / (1 / slacks[:, :-1] + 1 / slacks[:, 1:])  # two tangents meet at the harmonic mean of their slacks
    return slacks**-2, np.diff(corners, prepend=0, append=1)
