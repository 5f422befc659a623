"""The paper's LP over ratio variables (Section IV): one for each pair and link. It is the reference, and slow.

A ratio is the share of a pair's traffic that a link carries. It is the same in every matrix, so all loads are linear in
the ratios.
"""

from functools import partial

from scipy.sparse import csr_array

from multitm.runtime.budget import Budget
from multitm.solvers.core.cost_lp import ratio_optimum
from multitm.solvers.core.problem import Found, Problem
from multitm.solvers.flow.incumbent import Incumbent


def search(problem: Problem, budget: Budget) -> Found:
    best = Incumbent(problem.network, problem.cost_name, problem.search_gap, budget)
    if solution := ratio_optimum(problem.network, problem.cost_name, budget):
        ratios, prices = solution
        best.offer(problem.network.utilization(csr_array(ratios)), partial(csr_array, ratios))
        best.price(prices)
    return best.found()
