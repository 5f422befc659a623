"""The paper's LP over ratio variables (Section IV): one for each pair and link. It is the reference, and slow.

A ratio is the share of a pair's traffic that a link carries. It is the same in every matrix, so all loads are linear in
the ratios.
"""

from functools import partial

from scipy.sparse import csr_array

from multitm.runtime.budget import Budget, at_this_pace
from multitm.solvers.core.cost_lp import ratio_optimum
from multitm.solvers.core.problem import Found, Problem
from multitm.solvers.flow.incumbent import Incumbent
from multitm.solvers.flow.path_flows import Shifter

_TO_SET_UP = 2  # microseconds for each variable, during which HiGHS cannot be stopped


def search(problem: Problem, budget: Budget) -> Found:
    """Stopped, the LP has no routing, and shortest paths stand in."""
    network = problem.network
    best = Incumbent(network, problem.cost_name, problem.search_gap, budget)
    is_late = budget.lacks(at_this_pace(len(network.sources) * len(network.capacities) * _TO_SET_UP))
    if not is_late and (solution := ratio_optimum(network, problem.cost_name, budget)):
        ratios, prices = solution
        best.offer(network.utilization(csr_array(ratios)), partial(csr_array, ratios))
        best.price(prices)
    elif is_late or budget.spent:
        shifter = Shifter(network)
        best.offer(shifter.utilization(), partial(shifter.paths.ratios, network))
    return best.found()
