"""The costs of `model.costs` and the bound of `model.prices`, in floats. Arrays are by link, then matrix."""

import numpy as np

from multitm.model.costs import PWL_PIECES, CostName
from multitm.solvers.core.array_types import Floats

PWL_SLOPES, PWL_OFFSETS = np.array(PWL_PIECES, dtype=float).T
PWL_BENDS = 1 - 0.25 ** np.arange(1, 6)  # the utilizations at which the slope rises
PWL_WIDTHS = np.diff([0, *PWL_BENDS, 1])  # of the straight pieces


def link_costs(cost_name: CostName, utilization: Floats) -> Floats:
    """D of equations (9) and (10). Past capacity `pwl` goes on, and `mm1` is infinite."""
    if cost_name == "mm1":
        return np.divide(utilization, 1 - utilization, out=np.full_like(utilization, np.inf), where=utilization < 1)
    return np.asarray((utilization[..., None] * PWL_SLOPES + PWL_OFFSETS).max(axis=-1))


def matrix_costs(cost_name: CostName, utilization: Floats) -> Floats:
    """A_y of equation (11), or for `mlu` each matrix's worst utilization."""
    if cost_name == "mlu":
        return np.asarray(utilization.max(axis=0, initial=0))
    return np.asarray(link_costs(cost_name, utilization).sum(axis=0))


def network_cost(cost_name: CostName, utilization: Floats, weights: Floats) -> float:
    """A of equation (12), or for `mlu` the worst utilization."""
    return float(utilization.max() if cost_name == "mlu" else matrix_costs(cost_name, utilization) @ weights)


def least_cost(cost_name: CostName, worth: Floats, weights: Floats, paid: float) -> float:
    """A bound on the cost of loads that pay so much. `worth` is each link's price times its capacity."""
    if cost_name == "mlu":
        return paid / float(worth.sum()) if worth.any() else 0.0
    slopes = worth / weights
    if cost_name == "mm1":
        surplus = (np.sqrt(np.maximum(slopes, 1)) - 1) ** 2
    else:
        surplus = np.maximum(slopes[..., None] - PWL_SLOPES, 0) @ PWL_WIDTHS
    return paid - float(surplus.sum(axis=0) @ weights)
