"""The second aim under `mlu`: with the worst utilization settled, keep the other links low and the paths short.

The worst utilization alone is indifferent to every other link, and tomorrow one of those may be the worst. So a
second stage minimizes the *strain*: the sum over links and matrices of v + 2v², where v is the link's utilization
as a share of the worst. The first term favours short paths over wide links, and the second even loads.

The worst utilization is held by a wall: past it, a link's price rises steeply. Traffic presses into any wall of
finite slope, so each link that it presses on also gets a surcharge, which grows until the link is back at the wall.
These are the multipliers of `smoothing`.
"""

import numpy as np

from multitm.solvers.core.array_types import Floats
from multitm.solvers.core.network import Network
from multitm.solvers.core.smoothing import Loads, reprice

_EVENNESS = 2.0  # the factor of v²
_MARGIN = 1e-4  # between the wall and what is allowed, where there is room for it


def strain(share_of_worst: Floats) -> Floats:
    return share_of_worst + _EVENNESS * share_of_worst**2


class Strain:
    """Owns the loads, and prices them by their strain and the wall."""

    def __init__(self, network: Network, use: Floats, *, worst: float, allowed: float, ceiling: float = np.inf) -> None:
        """Some routing has the `worst` utilization, and one up to `allowed` will do. No shift passes the `ceiling`."""
        self.wall = max(worst, allowed * (1 - _MARGIN))
        matrices = use.shape[1]  # the wall may have to hold in one of them against the pull of all
        ramps = [
            [0, 2 * _EVENNESS / self.wall, np.inf],
            [self.wall, (1 + 2 * _EVENNESS) * matrices / self.wall, np.inf],
        ]
        self.loads = Loads(
            use=use.copy(),
            price=np.empty(use.shape),
            bend=np.empty(use.shape),
            multipliers=np.zeros((*use.shape, len(ramps))),
            ramps=np.array(ramps),
            level=np.ones(1),
            weights=np.ones(matrices),
            inverse_capacities=1 / network.capacities,
            ceiling=ceiling,
        )
        reprice(self.loads)

    def sharpen(self, stiffening: float = 1.0) -> None:
        """Update the surcharges, and make the wall so many times steeper."""
        loads = self.loads
        surcharges, steepness = loads.multipliers[..., 1], loads.ramps[1, 1]
        surcharges[:] = np.maximum(0, surcharges + steepness * (loads.use - self.wall))
        loads.ramps[1, 1] = steepness * stiffening
        reprice(loads)
