"""`optimize`: the choice of method. The compiled code is loaded only when there is something to solve."""

from dataclasses import replace

from multitm.model.certificate import Bounds, Feasible, Infeasible, Unreachable
from multitm.model.costs import CostName
from multitm.model.instance import Instance
from multitm.model.numbers import ZERO
from multitm.model.prices import NoPath
from multitm.model.routing import Routing, RoutingKind
from multitm.runtime.budget import Budget, Progress
from multitm.solvers.core.ecmp import Metric
from multitm.solvers.refine.complete_tables import is_worth_completing, require_room, with_complete_tables
from multitm.solvers.result import Solution
from multitm.solvers.settings import EXACT_GAP, GAP, MixSettings, Request


def optimize(
    instance: Instance,
    routing: RoutingKind = "flow",
    *,
    cost: CostName = "mm1",
    method: str = "auto",
    gap: float | None = None,
    timeout: float | None = None,
    seed: int = 0,
    mix: MixSettings | None = None,
    progress: Progress | None = None,
    metric: Metric = "inverse-capacity",
    buckets: int | None = None,
    complete: bool | None = None,
    refine: bool = True,
) -> Solution:
    """Find a cheap routing, and a lower bound on the cost.

    The bound holds for every kind of routing, except with the method "exact", which branches until it is close to the
    optimum of this kind. `gap` is 10⁻⁶ by default, and 10⁻⁴ for "exact".

    The search ends once the cost is within `gap` of the bound, when the method has nothing more to try, at
    `timeout`, or at Ctrl-C. Its best result is then made exact. `progress` gets the stage, the cost and the bound.

    `metric` is ECMP's, as a method and as the baseline. With `buckets`, every split is a multiple of 1/buckets.
    `complete` says whether the tables get entries for traffic that no matrix has; by default they do unless that
    makes them very large. `refine=False` is for a caller who wants only the cost. It leaves out the choice among
    equally good routings, the completion by default, the baseline, and the search for a routing when none can fit.

    >>> from multitm.model import Matrix
    >>> half_full = Instance(("a", "b"), {("a", "b"): 2}, (Matrix("day", {("a", "b"): 1}),))
    >>> optimize(half_full).cost
    1.0
    """
    if gap is None:
        gap = EXACT_GAP if method == "exact" else GAP
    request = Request(
        kind=routing,
        cost=cost,
        method=method,
        gap=gap,
        seed=seed,
        mix=mix or MixSettings(),
        metric=metric,
        buckets=buckets,
        refine=refine,
    )
    if pair := instance.unreachable_pair():
        return Solution("infeasible", str(NoPath(pair)), Infeasible(routing, Unreachable(pair)), largest_scale=0.0)
    if complete:
        require_room(instance)
    budget = Budget(timeout, progress)
    with budget.catching_interrupt():
        solution = _search(instance, request, budget) if instance.traffic else _idle(instance, request)
        if complete or (complete is None and refine and is_worth_completing(instance, routing)):
            solution = with_complete_tables(instance, solution, request)
    return replace(solution, interrupted=budget.interrupted)


def _idle(instance: Instance, request: Request) -> Solution:
    bounds = Bounds(request.cost, ZERO, ZERO, [{} for _ in instance.matrices])
    certificate = Feasible(Routing(request.kind, {}), bounds)
    return Solution("feasible", "the instance has no traffic", certificate, cost=0.0, lower_bound=0.0)


def _search(instance: Instance, request: Request, budget: Budget) -> Solution:
    from multitm.solvers.baseline import baseline, by_ecmp
    from multitm.solvers.destination.run import by_destination
    from multitm.solvers.flow.run import by_flow
    from multitm.solvers.run import Run

    solve = by_ecmp if request.method == "ecmp" else by_flow if request.kind == "flow" else by_destination
    run = Run(instance, request, budget)
    solution = solve(run)
    return replace(solution, ecmp=baseline(run)) if request.refine else solution
