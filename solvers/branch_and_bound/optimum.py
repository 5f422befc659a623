"""First a routing that fits, then the least cost, and for either search its proof, checked.

A tree under a cost needs a routing to compare its bounds with. If the start does not fit, a first tree lowers the worst
utilization until some routing does, or until its bound shows that none can.
"""

import math
from dataclasses import replace
from fractions import Fraction

from multitm.model.rules.refutation import check_proof
from multitm.runtime.budget import Budget
from multitm.runtime.progress import announce
from multitm.solvers.branch_and_bound.proving import proof_of
from multitm.solvers.branch_and_bound.tree import DECIDING_GAP, Tree
from multitm.solvers.certify.bounds import shortened
from multitm.solvers.core.array_types import Floats
from multitm.solvers.core.network import Network
from multitm.solvers.core.problem import NO_ROUTING, Candidate, Found, Problem, Proved

_LIGHT = 0.01  # a worst utilization


def branch(problem: Problem, start: Floats | None, budget: Budget) -> Found:
    """`start` are the splits of some routing, which need not fit."""
    tree = Tree(problem, problem.search_gap, budget, start)
    if problem.cost_name == "mlu" and tree.cost < _LIGHT:
        tree = Tree(_narrowed(problem, worst_utilization=tree.cost), problem.search_gap, budget, start)
    if not tree.fits:
        fitting = Tree(replace(problem, cost_name="mlu"), DECIDING_GAP, budget, start)
        for _ in fitting.steps(enough=1 - DECIDING_GAP):
            announce(f"seeking a fit, open nodes: {fitting.open_nodes:,}", fitting.cost, fitting.bound)
        if fitting.splits is not None:
            tree.offer(fitting.splits)
        if not tree.fits:
            return _found(problem, fitting, NO_ROUTING)
    narrowing = float(tree.problem.instance.least_capacity / problem.instance.least_capacity)
    for _ in tree.steps():
        announce(f"branching, open nodes: {tree.open_nodes:,}", tree.cost * narrowing, tree.bound * narrowing)
    assert tree.splits is not None
    return _found(problem, tree, Candidate(0.0, tree.cost * narrowing, tree.splits))


def _narrowed(problem: Problem, worst_utilization: float) -> Problem:
    """With all capacities cut alike, until the worst utilization is large beside the LPs' tolerances.

    Under `mlu` that changes no routing's rank, and the proof holds for the true capacities as it stands.
    """
    factor = Fraction(2) ** math.ceil(math.log2(2 * worst_utilization))
    links = {link: capacity * factor for link, capacity in problem.instance.links.items()}
    narrow = replace(problem.instance, links=links)
    return replace(problem, instance=narrow, network=Network.of(narrow))


def _found(problem: Problem, tree: Tree, best: Candidate) -> Found:
    announce("checking the proof", best.cost)
    proof = proof_of(tree)
    bound = check_proof(problem.instance, problem.kind, proof, tree.problem.cost_name)
    proved = Proved(proof, bound and shortened(bound))
    return Found(best, float(bound or 0), proved=proved, counts={"branchings": tree.branchings})
