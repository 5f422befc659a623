"""Certificates: a claim about an instance, with what is needed to check it."""

from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar

from multitm.model.costs import CostName
from multitm.model.instance import Pair
from multitm.model.prices import Prices
from multitm.model.proof import Proof
from multitm.model.routing import Routing, RoutingKind


@dataclass(frozen=True)
class Bounds:
    """The routing costs at most `upper`, and the prices prove that no routing costs less than `lower`."""

    cost: CostName
    upper: Fraction
    lower: Fraction
    prices: Prices


@dataclass(frozen=True)
class Feasible:
    """The routing keeps every link within its capacity in every matrix."""

    claim: ClassVar[str] = "feasible"
    routing: Routing
    bounds: Bounds | None = None

    @property
    def kind(self) -> RoutingKind:
        return self.routing.kind


@dataclass(frozen=True)
class Unreachable:
    """This pair has a demand and no path."""

    pair: Pair


@dataclass(frozen=True)
class Lengths:
    """Under these lengths the pairs' shortest paths cost more than the capacities are worth."""

    prices: Prices


@dataclass(frozen=True)
class Infeasible:
    """No routing of this kind is feasible."""

    claim: ClassVar[str] = "infeasible"
    kind: RoutingKind
    evidence: Unreachable | Lengths | Proof


Certificate = Feasible | Infeasible
