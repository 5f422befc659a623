"""The methods, with the costs that each can handle, and their settings."""

from dataclasses import dataclass

from multitm.model.costs import COST_NAMES, CostName
from multitm.model.errors import InputError, require_choice
from multitm.model.routing import ROUTING_KINDS, RoutingKind
from multitm.solvers.core.ecmp import METRICS, Metric

FLOW_METHODS = {
    "auto": COST_NAMES,
    "lp": ("pwl", "mlu"),
    "gradient": ("mm1",),
    "protocol": ("mm1",),
    "ecmp": COST_NAMES,
}
DESTINATION_METHODS = dict.fromkeys(("auto", "exact", "mean", "single", "single+max", "mix", "ecmp"), COST_NAMES)
GAP, EXACT_GAP = 1e-6, 1e-4  # by default
MOST_BUCKETS = 2**16


@dataclass(frozen=True)
class MixSettings:
    """The paper's values: uniform samples, how many go on to the local stage, the grid's δ, and steps from each."""

    samples: int = 183
    keep: int = 10
    delta: int = 10
    steps: int = 100

    def __post_init__(self) -> None:
        if min(self.samples, self.keep, self.steps) < 0 or not 1 <= self.delta < 2**31:
            raise InputError("samples, keep and steps must be at least 0, and delta at least 1")


@dataclass(frozen=True, kw_only=True)
class Request:
    """The arguments of `optimize` that say what to look for. Those that cannot be combined are refused."""

    kind: RoutingKind
    cost: CostName
    method: str
    gap: float
    seed: int
    mix: MixSettings
    metric: Metric
    buckets: int | None
    refine: bool

    def __post_init__(self) -> None:
        require_choice("the routing", self.kind, ROUTING_KINDS)
        require_choice("the cost", self.cost, COST_NAMES)
        require_choice("the metric", self.metric, METRICS)
        methods = FLOW_METHODS if self.kind == "flow" else DESTINATION_METHODS
        require_choice(f"the method for {self.kind} routing", self.method, tuple(methods))
        if self.cost not in methods[self.method]:
            raise InputError(f"the method {self.method} needs the cost {' or '.join(methods[self.method])}")
        if not self.gap >= 0:
            raise InputError("the gap must be at least 0")
        if self.buckets is None:
            return
        if type(self.buckets) is not int or not 1 <= self.buckets <= MOST_BUCKETS:
            raise InputError(f"the buckets must be a whole number from 1 to {MOST_BUCKETS:,}")
        if self.kind == "flow":
            raise InputError("buckets are for routers' tables, so they need loop-free or destination routing")
        if self.method != "auto":
            raise InputError(f"the method {self.method} cannot keep to buckets; only the method auto can")
