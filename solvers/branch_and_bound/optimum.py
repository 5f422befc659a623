"""First a routing that fits, then the least cost, and for either search its proof, checked.

A search under a cost needs a routing to compare its bounds with. If the start does not fit, a first one lowers the
worst utilization until some routing does, or until its bound shows that none can.
"""

import math
from dataclasses import replace
from fractions import Fraction

from multitm.model.rules.refutation import check_proof
from multitm.runtime.budget import Budget
from multitm.runtime.progress import announce
from multitm.solvers.branch_and_bound.best_routing import BestRouting
from multitm.solvers.branch_and_bound.search import DECIDING_GAP, Search
from multitm.solvers.certify.bounds import shortened
from multitm.solvers.core.array_types import Floats
from multitm.solvers.core.network import Network
from multitm.solvers.core.problem import NO_ROUTING, Candidate, Found, Problem, Proved

_LIGHT = 0.01  # a worst utilization


def branch(problem: Problem, start: Floats | None, budget: Budget) -> Found:
    """`start` are the splits of some routing, which need not fit."""
    best = _starting(BestRouting(problem, problem.search_gap, budget), start)
    if problem.cost_name == "mlu" and best.cost < _LIGHT:
        best = _starting(BestRouting(_narrowed(problem, best.cost), problem.search_gap, budget), start)
    if not best.fits:
        by_peak = BestRouting(replace(problem, cost_name="mlu"), DECIDING_GAP, budget, enough=1 - DECIDING_GAP)
        fitting = Search(_starting(by_peak, start))
        for _ in fitting.steps():
            announce(f"seeking a fit, open nodes: {fitting.open_nodes:,}", by_peak.cost, fitting.bound)
        if not _starting(best, by_peak.splits).fits:
            return _found(problem, fitting, NO_ROUTING)
    search, narrowing = Search(best), float(best.problem.instance.least_capacity / problem.instance.least_capacity)
    for _ in search.steps():
        announce(f"branching, open nodes: {search.open_nodes:,}", best.cost * narrowing, search.bound * narrowing)
    assert best.splits is not None
    return _found(problem, search, Candidate(0.0, best.cost * narrowing, best.splits))


def _starting(best: BestRouting, splits: Floats | None) -> BestRouting:
    if splits is not None:
        best.offer(splits)
    return best


def _narrowed(problem: Problem, worst_utilization: float) -> Problem:
    """With all capacities cut alike, until the worst utilization is large beside the LPs' tolerances.

    Under `mlu` that changes no routing's rank, and the proof holds for the true capacities as it stands.
    """
    factor = Fraction(2) ** math.ceil(math.log2(2 * worst_utilization))
    links = {link: capacity * factor for link, capacity in problem.instance.links.items()}
    narrow = replace(problem.instance, links=links)
    return replace(problem, instance=narrow, network=Network.of(narrow))


def _found(problem: Problem, search: Search, best: Candidate) -> Found:
    announce("checking the proof", best.cost)
    proof = search.proof(problem)
    bound = check_proof(problem.instance, problem.kind, proof, search.best.problem.cost_name)
    proved = Proved(proof, bound and shortened(bound))
    return Found(best, float(bound or 0), proved=proved, counts={"branchings": search.branchings})
