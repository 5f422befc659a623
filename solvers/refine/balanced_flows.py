"""The second objective for a flow routing, at the same worst utilization.

A few rounds of shifts between paths come close to its least value, and leave the busiest links a little past the cap.
The LP of the first stage then brings those back, and pays a little for what it moves, so that the rest stays.
"""

from functools import partial

from multitm.runtime.budget import Budget
from multitm.runtime.progress import announce, listening
from multitm.solvers.core.network import Network
from multitm.solvers.core.problem import Found
from multitm.solvers.flow.column_generation import finished_by_lp
from multitm.solvers.flow.incumbent import Incumbent
from multitm.solvers.flow.path_flows import Shifter, shortest
from multitm.solvers.refine.second_objective import CappedCost, second_objective

_ROUNDS, _BLOCKS, _PASSES = 10, 8, 3  # searches for paths, updates of the penalty after each, and passes before each
_STIFFENING = 1.04  # at each update
_MOVING_COST = 1e-6


def balanced_flows(network: Network, found: Found, *, allowed: float, budget: Budget) -> Found:
    """A routing whose worst utilization is at most `allowed`, as that of the one found is. The bound may rise too."""
    best, shifter = found.best, Shifter(network)
    cost = CappedCost(network, shifter.utilization(), worst=best.cost, allowed=allowed)
    for _ in range(_ROUNDS):
        if budget.spent:
            return found
        announce("easing the other links", best.cost, found.bound)
        shifter.learn(cost.state, *shortest(network, cost.state.price))
        for _ in range(_BLOCKS):
            shifter.shift(cost.state, _PASSES)
            cost.sharpen(_STIFFENING)

    result = Incumbent(network, "mlu", gap=allowed / found.bound - 1, budget=budget)
    result.bound, result.prices = found.bound, found.prices
    result.offer(shifter.utilization(), partial(shifter.paths.ratios, network))
    if result.cost > allowed:
        with listening(None):
            finished_by_lp(result, shifter.paths, from_best=True, moving_cost=_MOVING_COST)
    balanced = result.found()
    before, after = (second_objective(network.utilization(one.best.splits), best.cost) for one in (found, balanced))
    return balanced if result.cost <= allowed and after < before else found
