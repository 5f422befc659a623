"""The method `exact`: the routing of `auto` as a start, and then branch and bound."""

from dataclasses import replace

from multitm.runtime.budget import Budget
from multitm.solvers.branch_and_bound.optimum import branch
from multitm.solvers.core.problem import Found, Problem
from multitm.solvers.destination import descent


def search(problem: Problem, budget: Budget) -> Found:
    start = descent.search(problem, budget.part(0.5))
    if start.best.within(start.bound * (1 + problem.search_gap)) or budget.spent:
        return start
    branched = branch(problem, start.best.splits, budget)
    return replace(
        start,
        best=start.best if branched.best.overload else branched.best,
        bound=max(start.bound, branched.bound),
        proved=branched.proved,
        counts=branched.counts,
    )
