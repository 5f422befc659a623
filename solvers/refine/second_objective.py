"""The second objective under `mlu`: with the worst utilization settled, keep the other links low and the paths short.

The worst utilization alone is indifferent to every other link, and tomorrow one of those may be the worst. So a
second stage minimizes the sum over links and matrices of v + 2v², where v is the link's utilization as a share of the
worst. The first term favours short paths over wide links, and the second even loads.

The worst utilization is held at a *cap* by an augmented Lagrangian, as in `smoothing`. Past the cap a link's price
rises steeply, and each link that traffic still presses past it gets a multiplier, which grows until the link is back.
"""

import numpy as np

from multitm.solvers.core.array_types import Floats
from multitm.solvers.core.network import Network
from multitm.solvers.core.smoothing import LinkState, reprice

_EVENNESS = 2.0  # the factor of v²
_MARGIN = 1e-4  # between the cap and what is allowed, where there is room for it


def link_terms(share_of_worst: Floats) -> Floats:
    return share_of_worst + _EVENNESS * share_of_worst**2


def second_objective(utilization: Floats, worst: float) -> float:
    return float(link_terms(utilization / worst).sum())


class CappedCost:
    """Owns the state of the links, and prices them by the second objective and the cap."""

    def __init__(
        self, network: Network, utilization: Floats, *, worst: float, allowed: float, ceiling: float = np.inf
    ) -> None:
        """Some routing has the `worst` utilization, and one up to `allowed` will do. No shift passes the `ceiling`."""
        self.cap = max(worst, allowed * (1 - _MARGIN))
        matrices = utilization.shape[1]  # the cap may have to hold in one of them against the pull of all
        ramps = [
            [0, 2 * _EVENNESS / self.cap, np.inf],
            [self.cap, (1 + 2 * _EVENNESS) * matrices / self.cap, np.inf],
        ]
        self.state = LinkState.of(network, utilization, np.array(ramps), 1.0, np.ones(matrices))._replace(
            ceiling=ceiling
        )
        reprice(self.state)

    def sharpen(self, stiffening: float = 1.0) -> None:
        """Update the multipliers, and make the penalty so many times steeper."""
        state = self.state
        multipliers, steepness = state.multipliers[..., 1], state.ramps[1, 1]
        multipliers[:] = np.maximum(0, multipliers + steepness * (state.utilization - self.cap))
        state.ramps[1, 1] = steepness * stiffening
        reprice(state)
