"""The methods of `optimize`. Each is a function from a `Problem` and a `Budget` to what it has `Found`.

To add one, write that function in a file of its own, and give it a line here. It is named in a string, so that it is
imported only when it is used.
"""

from typing import NamedTuple

from multitm.model.costs import COST_NAMES, CostName
from multitm.model.errors import InputError, require_choice
from multitm.model.routing import RoutingKind

GAP, EXACT_GAP = 1e-6, 1e-4  # by default
MOST_BUCKETS = 2**16


class Method(NamedTuple):
    function: str  # below multitm.solvers
    costs: tuple[CostName, ...] = COST_NAMES
    is_refined: bool = False  # the paper's methods and ECMP are references, so their routings stay as they are


FLOW_METHODS = {
    "auto": Method("flow.projected_newton:search", is_refined=True),
    "lp": Method("flow.ratio_lp:search", costs=("pwl", "mlu")),
    "gradient": Method("flow.gradient:search", costs=("mm1",)),
    "protocol": Method("flow.protocol:search", costs=("mm1",)),
    "ecmp": Method("destination.equal_cost:search"),
}
DESTINATION_METHODS = {
    "auto": Method("destination.descent:search", is_refined=True),
    "exact": Method("branch_and_bound.exact:search", is_refined=True),
    "mean": Method("destination.mixes:by_mean"),
    "single": Method("destination.mixes:by_single"),
    "single+max": Method("destination.mixes:by_single_and_max"),
    "mix": Method("destination.mixes:by_mix"),
    "ecmp": Method("destination.equal_cost:search"),
}


def methods_for(kind: RoutingKind) -> dict[str, Method]:
    return FLOW_METHODS if kind == "flow" else DESTINATION_METHODS


def require_method(name: str, kind: RoutingKind, cost: CostName, buckets: int | None, group_size: int | None) -> None:
    """Refuse a method that cannot do what is asked."""
    methods = methods_for(kind)
    require_choice(f"the method for {kind} routing", name, tuple(methods))
    if cost not in methods[name].costs:
        raise InputError(f"the method {name} needs the cost {' or '.join(methods[name].costs)}")
    if buckets is not None and group_size is not None:
        raise InputError("weights total either exactly the buckets or at most the group size, so give only one of them")
    for most, noun, subject in (buckets, "buckets", "buckets"), (group_size, "groups", "group size"):
        if most is None:
            continue
        if type(most) is not int or not 1 <= most <= MOST_BUCKETS:
            raise InputError(f"the {subject} must be a whole number from 1 to {MOST_BUCKETS:,}")
        if kind == "flow":
            raise InputError(f"{noun} are for routers' tables, so they need loop-free or destination routing")
        if name != "auto":
            raise InputError(f"the method {name} cannot keep to {noun}; only the method auto can")
