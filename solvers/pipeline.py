"""One run of `optimize`: relax, search, refine, certify.

The first three work in floats, and may be as wrong as they like. The last works in exact numbers, and decides.
"""

import pkgutil
import time
from contextlib import suppress
from dataclasses import replace

import numpy as np

from multitm.model.errors import LimitError
from multitm.runtime.budget import Budget
from multitm.runtime.progress import announce
from multitm.solvers import solutions
from multitm.solvers.baseline import ecmp_baseline
from multitm.solvers.certify.bounds import certified
from multitm.solvers.certify.rounding import LoadedRouting, in_kind, rounded, roundings, with_loads
from multitm.solvers.core.problem import Found, Problem
from multitm.solvers.flow.projected_newton import flow_optimum, least_loaded
from multitm.solvers.methods import methods_for
from multitm.solvers.refine.choices import in_whole_weights, refine, stages_after_search
from multitm.solvers.refine.circulations import without_circulations
from multitm.solvers.result import Solution


def solve(problem: Problem, method: str, budget: Budget, *, showing: bool, comparing: bool) -> Solution:
    """The budget is for searching. `showing` adds the best routing where none fits, and `comparing` adds ECMP."""
    started = time.perf_counter()
    if problem.kind != "flow" or method == "ecmp":
        problem = _relaxed(problem, budget.part(0.5))
    kept_back = (0.1 if method == "exact" else 0.2) * stages_after_search(problem)
    found = _search(problem, method, budget.part(1 - kept_back))
    refined = refine(problem, found, budget)

    searched, stopped = time.perf_counter(), budget.spent or budget.cut_short
    announce("making it exact", bound=found.bound)
    if answer := certified(problem, refined.found, refined.choices):
        solution = solutions.feasible(problem, *answer, stopped=stopped)
        solution = replace(
            solution,
            reason=f"equal splits over the shortest paths by {problem.metric}" if found.routing else solution.reason,
            seconds={"search": searched - started, "certificate": time.perf_counter() - searched},
            loop_free_cost=refined.loop_free_cost if solution.has_loops else None,
        )
    else:
        solution = _failure(problem, method, refined.found, budget, showing)

    if problem.buckets and not found.best.overload:
        solution = replace(solution, free_cost=min(found.best.cost, solution.cost or np.inf))
    ecmp = ecmp_baseline(problem.instance, problem.cost_name, problem.metric) if comparing else None
    return replace(solution, counts=found.counts, ecmp=ecmp)


def _relaxed(problem: Problem, budget: Budget) -> Problem:
    """With the flow optimum, which no routing of any kind can beat."""
    return replace(problem, flow=flow_optimum(problem.network, problem.cost_name, min(problem.gap / 10, 1e-6), budget))


def _search(problem: Problem, method: str, budget: Budget) -> Found:
    if problem.flow.overloaded and method != "ecmp":  # no search could help, but ECMP is shown whether it fits or not
        return problem.flow
    search = pkgutil.resolve_name(f"multitm.solvers.{methods_for(problem.kind)[method].function}")
    found: Found = search(problem, budget)
    return found


def _failure(problem: Problem, method: str, found: Found, budget: Budget, showing: bool) -> Solution:
    """Why no routing was certified, and the one that overloads least."""
    if found.overloaded or (problem.kind == "flow" and not found.routing):
        flow = least_loaded(problem, problem.flow if found.routing else found, budget)
        failure = solutions.no_flow_routing(problem, flow)
    else:
        flow = problem.flow
        failure = solutions.no_routing_found(problem, found)
    if found.routing:
        return solutions.showing(problem, failure, in_kind(problem, with_loads(problem, found.routing)))
    if showing:
        with suppress(LimitError):  # the verdict stands without a routing to show
            return solutions.showing(problem, failure, _least_overloading(problem, method, found, flow, budget))
    return failure


def _least_overloading(
    problem: Problem, method: str, found: Found, flow: Found, budget: Budget
) -> LoadedRouting | None:
    """If the search gave no routing of this kind, it is repeated with the worst utilization as its cost."""
    if problem.kind == "flow":
        return rounded(problem, without_circulations(problem.network, flow.best.splits), 10**9)
    best = found.best
    if found.overloaded or best.overload == np.inf:
        by_peak = replace(problem, cost_name="mlu", flow=replace(flow, overloaded=False))
        best = _search(by_peak, "auto" if method == "exact" else method, budget.part(0.7)).best
        if problem.buckets:
            best, _ = in_whole_weights(by_peak, best, None, budget)
    return next(roundings(problem, best.splits, 10**6)) if best.overload < np.inf else None
