"""The default method: projected Newton shifts between paths, and for `pwl` and `mlu` an LP to finish.

Each pair keeps a few paths. A round looks for every pair's cheapest path under the present link prices, and then shifts
traffic among the known ones (`path_flows`) many times, since that is much cheaper than looking. Shifts close in on a
corner of the cost only slowly, but they find nearly all of the optimum's paths, which leaves the LP
(`column_generation`) small and a few rounds from done.
"""

from functools import partial
from itertools import count

import numpy as np

from multitm.model.costs import CostName
from multitm.runtime.budget import Budget
from multitm.solvers.core.network import Network
from multitm.solvers.core.problem import ROUND_OFF, Found, Problem
from multitm.solvers.core.smoothing import SmoothCost
from multitm.solvers.flow.column_generation import finished_by_lp
from multitm.solvers.flow.incumbent import Incumbent
from multitm.solvers.flow.path_flows import Shifter, extrapolate

_WIDTHS = {"mm1": 2.5, "pwl": 0.3, "mlu": 3.0}
_BLOCKS, _PASSES = 8, 5  # blocks between two searches, and passes in a block
_LP_GAP = 1e-3  # from which the LP is quicker than more shifts
_NARROW = 0.5  # a width at which `mm1` is exact on all the loads in use
_PATIENCE = 40  # rounds


def search(problem: Problem, budget: Budget) -> Found:
    return flow_optimum(problem.network, problem.cost_name, problem.search_gap, budget)


def flow_optimum(network: Network, cost_name: CostName, gap: float, budget: Budget, *, settle: bool = False) -> Found:
    """With `settle`, it is enough to know on which side of 1 the worst utilization is."""
    best = Incumbent(network, cost_name, gap, budget, settle)
    _solve(best)
    return best.found()


def least_loaded(problem: Problem, flow: Found, budget: Budget) -> Found:
    """The flow optimum under `mlu`, which `flow` may already be."""
    if problem.cost_name == "mlu" and flow.best.cost < np.inf:
        return flow
    return flow_optimum(problem.network, "mlu", gap=1e-7, budget=budget)


def _solve(best: Incumbent) -> None:
    descent = _Descent(best)
    for rounds in count(1):
        descent.round()
        if best.done or best.stalled(10 * _PATIENCE):
            return
        if rounds == _PATIENCE and best.cost_name != "mlu" and not best.fits:
            best.adopt(flow_optimum(best.network, "mlu", ROUND_OFF, best.budget))
            if not best.fits:
                return
        if best.cost_name == "mm1":
            if best.stalled(2 * _PATIENCE):  # the multipliers are not settling, so do without
                descent.cost.set_width(_NARROW)
            continue
        is_near = rounds >= 8 and best.cost < best.bound * (1 + _LP_GAP) and (best.fits or best.cost_name == "mlu")
        if is_near or rounds % (2 * _PATIENCE) == 0:
            paths = descent.shifter.paths
            # Close to capacity no mix of the descent's paths may fit, and the LP needs a start that does.
            if finished_by_lp(best, paths) or (best.fits and finished_by_lp(best, paths, from_best=True)):
                return


class _Descent:
    def __init__(self, best: Incumbent) -> None:
        self.best, self.shifter = best, Shifter(best.network)
        self.cost = SmoothCost(best.network, best.cost_name, self.shifter.utilization(), _WIDTHS[best.cost_name])
        self.reach = 2.0  # of an extrapolation
        self._offer()

    def _offer(self) -> None:
        self.best.offer(self.cost.state.utilization, partial(self.shifter.paths.ratios, self.best.network))

    def round(self) -> None:
        """One search for new paths, then many passes over the known ones."""
        shifter, state, cost_name = self.shifter, self.cost.state, self.best.cost_name
        costs, cheapest = self.best.price(state.price)
        if self.best.done:
            return
        shifter.learn(state, costs, cheapest)
        overpaid_at_first, earlier = shifter.overpaid, shifter.paths.shares.copy()
        for _ in range(_BLOCKS):
            before = shifter.paths.shares.copy()
            shifter.shift(state, _PASSES, self.cost.refresh if cost_name == "mlu" else lambda: None)
            if cost_name == "mm1":
                is_true_cost = state.utilization.max() < state.level[0] and not state.multipliers.any()
                if is_true_cost and shifter.overpaid < 0.02 * overpaid_at_first:
                    break
                demands = self.best.network.demands
                step = extrapolate(shifter.paths, earlier, demands, state, shifter.split_pairs, self.reach)
                self.reach, earlier = float(np.clip(self.reach * 2 * max(step, 0.25), 1, 1000)), before
            self.cost.sharpen()
        self._offer()
