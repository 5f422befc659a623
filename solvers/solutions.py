"""The `Solution` for each way in which a run can end."""

import math
from collections.abc import Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction

from multitm.model.certificate import Bounds, Feasible, Infeasible
from multitm.model.costs import matrix_cost
from multitm.model.graph import find_cycle
from multitm.model.numbers import show
from multitm.model.rates import Loads
from multitm.model.routing import Routing
from multitm.solvers.certify.bounds import proved_overload
from multitm.solvers.certify.rounding import LoadedRouting
from multitm.solvers.core.problem import NEARLY_FULL, Found, Problem
from multitm.solvers.result import MatrixResult, Solution

_HEADROOM = 0.002  # left on the busiest link by the scale that fits, so that a search finds a routing there again


def feasible(problem: Problem, loaded: LoadedRouting, bounds: Bounds, *, stopped: bool) -> Solution:
    if bounds.upper <= bounds.lower * (1 + Fraction(problem.gap)):
        optimum = f"{problem.kind} optimum" if bounds.proof else "optimum"
        reason = f"within {problem.gap:g} of the {optimum}"
    else:
        reason = "the best found before the stop" if stopped else "the best that the method finds"
    return Solution(
        "feasible",
        reason,
        Feasible(loaded.routing, bounds),
        cost=float(bounds.upper),
        lower_bound=float(bounds.lower),
        matrices=_by_matrix(problem, loaded.loads),
        has_loops=_has_loops(loaded.routing),
    )


def no_flow_routing(problem: Problem, least_loaded: Found) -> Solution:
    """When not even flow routing was made to fit. `least_loaded` is the flow optimum under `mlu`."""
    if overload := proved_overload(problem, least_loaded.prices):
        lengths, least = overload
        reason = f"every routing loads some link to at least {show(least, ROUND_FLOOR)} times its capacity"
        return Solution("infeasible", reason, Infeasible(problem.kind, lengths), largest_scale=float(1 / least))
    # The cost alone may be that of a hurried start.
    if least_loaded.bound > 1 - NEARLY_FULL and least_loaded.best.cost < 1 + NEARLY_FULL:
        reason = "the best routing fills a link to within round-off; `check --routing flow` decides that exactly"
        unless = ", but a full link has no mm1 cost" if problem.cost_name == "mm1" else ""
        return Solution("unknown", reason + unless)
    return Solution("unknown", "the search ended before it found a feasible routing")


def no_routing_found(problem: Problem, found: Found) -> Solution:
    """When flow routing may fit, but nothing that the method found does."""
    if found.proved and found.proved.bound is None:
        return Solution("infeasible", f"no {problem.kind} routing fits", Infeasible(problem.kind, found.proved.proof))
    if found.routing:
        return Solution("unknown", "ECMP does not fit, though another routing may")
    in_buckets = (" in groups" if problem.fewer_buckets else " in buckets") if problem.buckets else ""
    reason = f"no feasible {problem.kind} routing was found{in_buckets}, which does not show that there is none"
    if 0 < found.best.overload < math.inf:
        reason += f"; the best one loads a link to {found.best.overload:.1%}"
    return Solution("unknown", reason)


def showing(problem: Problem, failure: Solution, loaded: LoadedRouting | None) -> Solution:
    """A verdict other than "feasible", with the best routing all the same, if that fills some link."""
    matrices = _by_matrix(problem, loaded.loads) if loaded else []
    peak = max((matrix.max_utilization for matrix in matrices), default=0.0)
    if not loaded or peak < 1:
        return failure
    return replace(
        failure,
        overloading=loaded.routing,
        matrices=matrices,
        fitting_scale=float(show(Fraction((1 - _HEADROOM) / peak), ROUND_FLOOR, digits=4)),
        has_loops=_has_loops(loaded.routing),
    )


def _by_matrix(problem: Problem, loads: Sequence[Loads]) -> list[MatrixResult]:
    instance, results = problem.instance, []
    for matrix, row in zip(instance.matrices, loads, strict=True):
        utilizations = {link: float(Fraction(load) / instance.links[link]) for link, load in row.items()}
        cost = matrix_cost(instance, row, problem.cost_name, ROUND_CEILING)
        peak = max(utilizations.values(), default=0.0)
        results.append(MatrixResult(matrix.name, math.inf if cost is None else float(cost), peak, utilizations))
    return results


def _has_loops(routing: Routing) -> bool:
    return routing.kind == "destination" and any(map(find_cycle, routing.splits.values()))
