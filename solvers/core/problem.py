"""What every method is given, and what every method returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from multitm.model.costs import CostName
from multitm.model.instance import Instance
from multitm.model.proof import Proof
from multitm.model.routing import Routing, RoutingKind
from multitm.solvers.core.array_types import Floats
from multitm.solvers.core.ecmp import Metric
from multitm.solvers.core.fixed_point import FixedPoint
from multitm.solvers.core.mix_settings import MixSettings
from multitm.solvers.core.network import Network

ROUND_OFF = 1e-9  # an overload that may be no more than the error of floats
NEARLY_FULL = 1e-6  # this near to capacity, floats may not tell whether a link overflows

# The shares of the gap that a search may use, then the choice among equals, and last the rounding.
SEARCH_SHARE, CHOICE_SHARE, ROUNDING_SHARE = 0.99, 0.995, 0.999


@dataclass(frozen=True, order=True)
class Candidate:
    """A routing in floats. They are ordered best first: any that fits comes before any that does not."""

    overload: float  # its worst utilization if it does not fit, and 0 if it does
    cost: float
    splits: Floats = field(compare=False)  # destination × link; for flow routing a sparse pair × link, the ratios B

    @classmethod
    def of(cls, splits: Floats, cost: float, peak: float) -> "Candidate":
        fits = peak <= 1 + ROUND_OFF and cost < np.inf
        return cls(0.0 if fits else peak, cost, splits)

    def within(self, allowed: float) -> bool:
        return not self.overload and self.cost <= allowed


NO_ROUTING = Candidate(np.inf, np.inf, np.zeros((0, 0)))


class Proved(NamedTuple):
    """A proof that the verifier's rules have accepted, and the least cost that it shows. None if nothing fits."""

    proof: Proof
    bound: Fraction | None


@dataclass(frozen=True)
class Found:
    """The best routing of a search, which need not fit, and its best bound."""

    best: Candidate = NO_ROUTING
    bound: float = 0.0
    prices: Floats = field(default_factory=lambda: np.zeros((0, 0)))  # link × matrix: they bound every kind of routing
    overloaded: bool = False  # some prices have shown that no routing fits
    proved: Proved | None = None  # a bound for this kind of routing alone
    routing: Routing | None = None  # loop-free, in place of `best`, from a method that needs no rounding
    start_cost: float = np.inf  # of the method's best start, which rounding must not make it exceed
    counts: Mapping[str, int] = field(default_factory=dict)  # of the method's steps, for the user


@dataclass(frozen=True)
class Problem:
    """An instance with traffic, in which every demand has a path, and what is sought for it."""

    instance: Instance
    network: Network
    kind: RoutingKind
    cost_name: CostName = "mlu"
    gap: float = 0.0
    seed: int = 0
    mix: MixSettings = field(default_factory=MixSettings)
    metric: Metric = "inverse-capacity"
    buckets: int | None = None
    fewer_buckets: bool = False  # a node may use fewer than all of them, so that `buckets` is a group size
    refine: bool = False  # whether to choose among equally good routings
    flow: Found = field(default_factory=Found)  # the flow optimum, for a method that has no bound of its own

    @property
    def loop_free(self) -> bool:
        return self.kind == "loop-free"

    @property
    def search_gap(self) -> float:
        return SEARCH_SHARE * self.gap

    def allowed(self, cost: float, bound: float, share: float) -> float:
        """What a routing may cost and count as just as good: within the gap of the bound if `cost` is, else of that."""
        most = (bound if cost <= bound * (1 + self.gap) else cost) * (1 + share * self.gap)
        if self.cost_name == "mlu":
            most = min(most, 1 - NEARLY_FULL)
        return max(cost * (1 + 1e-13), most)

    @cached_property
    def exact_demands(self) -> FixedPoint:
        """Pair × matrix."""
        traffic, demands = self.instance.traffic, self.network.demands
        least = Fraction(demands[demands > 0].min()) * self.network.unit
        return FixedPoint.of([traffic[destination][source] for source, destination in self.network.pairs], least)
