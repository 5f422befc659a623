"""The default method: shifts between paths under a smooth cost, and for `pwl` and `mlu` an LP to finish.

Each pair keeps a few paths. A round looks for every pair's cheapest path under the present link prices, and then shifts
traffic among the known ones (`paths`) many times, since that is much cheaper than looking. Shifts close in on a corner
of the cost only slowly, but they find nearly all of the optimum's paths, which leaves the LP (`master`) small and a few
rounds from done.
"""

from functools import partial
from itertools import count

import numpy as np

from multitm.model.costs import CostName
from multitm.runtime.budget import Budget
from multitm.solvers.core.cost_lp import ProgramRefused
from multitm.solvers.core.network import Network
from multitm.solvers.core.smoothing import SmoothCost
from multitm.solvers.flow.column_generation import Master
from multitm.solvers.flow.incumbent import ROUNDOFF, Incumbent
from multitm.solvers.flow.path_flows import Paths, balance, extrapolate, merge, shortest, utilization

_WIDTHS = {"mm1": 2.5, "pwl": 0.3, "mlu": 3.0}
_BLOCKS, _PASSES = 8, 5  # blocks between two searches, and passes in a block
_LP_GAP = 1e-3  # from which the LP is quicker than more shifts
_NARROW = 0.5  # a width at which `mm1` is exact on all the loads in use
_PATIENCE = 40  # rounds


class _Descent:
    def __init__(self, best: Incumbent) -> None:
        network = self.network = best.network
        self.best, self.links = best, len(network.capacities)
        self.paths = shortest(network, np.outer(1 / network.capacities, network.weights))[1]
        use = utilization(network, self.paths.ratios(self.links))
        self.cost = SmoothCost(network, best.name, use, _WIDTHS[best.name])
        self.reach = 2.0
        self._offer()

    def _offer(self) -> None:
        self.best.offer(self.cost.loads.use, partial(self.paths.ratios, self.links))

    def round(self) -> None:
        """One search for new paths, then many passes over the known ones."""
        loads, demands, name = self.cost.loads, self.network.demands, self.best.name
        costs, found = self.best.search(loads.price)
        if self.best.done:
            return
        excess = overpaid = float((loads.price * loads.use).sum(axis=1) @ self.network.capacities - costs.sum())
        paths = self.paths = merge(self.paths, found)
        split = np.flatnonzero(np.diff(paths.first_path) > 1)
        earlier = paths.shares.copy()
        for _ in range(_BLOCKS):
            before, pairs = paths.shares.copy(), split
            trifle = 0.1 * max(overpaid, 0.0) / max(1, len(split))
            for number in range(_PASSES):
                total, pairs = balance(paths, demands, loads, pairs, trifle)
                overpaid = overpaid if number else total
                if name == "mlu":
                    self.cost.refresh()
            if name == "mm1":
                if overpaid < 0.02 * excess and loads.use.max() < loads.level[0] and not loads.multipliers.any():
                    break
                step = extrapolate(paths, earlier, demands, loads, split, self.reach)
                self.reach, earlier = float(np.clip(self.reach * 2 * max(step, 0.25), 1, 1000)), before
            self.cost.sharpen()
        self._offer()


def solve(best: Incumbent) -> None:
    descent = _Descent(best)
    for rounds in count(1):
        descent.round()
        if best.done or best.stalled(10 * _PATIENCE):
            return
        if rounds == _PATIENCE and best.name != "mlu" and not best.fits:
            worst = optimum(best.network, "mlu", ROUNDOFF, best.budget)
            best.adopt(worst)
            if not best.fits:
                return
        if best.name == "mm1" and best.stalled(2 * _PATIENCE):  # the multipliers are not settling, so do without
            descent.cost.set_width(_NARROW)
        near = rounds >= 8 and best.cost < best.bound * (1 + _LP_GAP) and (best.fits or best.name == "mlu")
        if best.name == "mm1" or not (near or rounds % (2 * _PATIENCE) == 0):
            continue
        # Close to capacity no mix of the descent's paths may fit, and the LP needs a start that does.
        if finished_by_lp(best, descent.paths) or (best.fits and finished_by_lp(best, descent.paths, from_best=True)):
            return


def finished_by_lp(best: Incumbent, paths: Paths, *, from_best: bool = False, toll: float = 0.0) -> bool:
    try:
        return Master(best, paths, from_best=from_best, toll=toll).run()
    except ProgramRefused:  # the shifts go on without it
        return False


def optimum(network: Network, name: CostName, gap: float, budget: Budget, *, settle: bool = False) -> Incumbent:
    best = Incumbent(network, name, gap, budget, settle)
    solve(best)
    return best
