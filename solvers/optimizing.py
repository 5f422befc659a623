"""`optimize`: the choice of method. The compiled code is loaded only when there is something to solve."""

from dataclasses import replace

from multitm.model.certificate import Bounds, Feasible, Infeasible, Unreachable
from multitm.model.costs import COST_NAMES, CostName
from multitm.model.errors import InputError, require_choice
from multitm.model.instance import Instance
from multitm.model.numbers import ZERO
from multitm.model.prices import NoPath
from multitm.model.routing import ROUTING_KINDS, Routing, RoutingKind
from multitm.solvers.budget import Budget, Progress
from multitm.solvers.result import Solution
from multitm.solvers.settings import DESTINATION_METHODS, EXACT_GAP, FLOW_METHODS, MixSettings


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
) -> Solution:
    """Find a cheap routing, and a lower bound on the cost.

    The bound holds for every kind of routing, except with the method "exact", which branches until it is close to the
    optimum of this kind. `gap` is 10⁻⁶ by default, and 10⁻⁴ for "exact".

    The search ends once the cost is within `gap` of the bound, when the method has nothing more to try, at
    `timeout`, or at Ctrl-C. Its best result is then made exact. `progress` gets the stage, the cost and the bound.

    >>> from multitm.model import Matrix
    >>> half_full = Instance(("a", "b"), {("a", "b"): 2}, (Matrix("day", {("a", "b"): 1}),))
    >>> optimize(half_full).cost
    1.0
    """
    require_choice("the routing", routing, ROUTING_KINDS)
    require_choice("the cost", cost, COST_NAMES)
    methods = FLOW_METHODS if routing == "flow" else DESTINATION_METHODS
    require_choice(f"the method for {routing} routing", method, tuple(methods))
    if cost not in methods[method]:
        raise InputError(f"the method {method} needs the cost {' or '.join(methods[method])}")
    if gap is None:
        gap = EXACT_GAP if method == "exact" else 1e-6
    if not gap >= 0:
        raise InputError("the gap must be at least 0")
    if pair := instance.unreachable_pair():
        return Solution("infeasible", str(NoPath(pair)), Infeasible(routing, Unreachable(pair)), largest_scale=0.0)
    if not instance.traffic:
        idle = Feasible(Routing(routing, {}), Bounds(cost, ZERO, ZERO, [{} for _ in instance.matrices]))
        return Solution("feasible", "the instance has no traffic", idle, 0.0, 0.0)

    budget = Budget(timeout, progress)
    from multitm.solvers.run import Run

    with budget.catching_interrupt():
        run = Run(instance, routing, cost, gap, budget)
        solution = run.flow(method) if routing == "flow" else run.destination(method, mix or MixSettings(), seed)
    return replace(solution, interrupted=budget.interrupted)
