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
    """The routing costs at most `upper`, and no feasible routing costs less than `lower`.

    The prices show that for every kind of routing. A proof takes their place, and shows it for this routing's kind.
    """

    cost: CostName
    upper: Fraction
    lower: Fraction
    prices: Prices
    proof: Proof | None = None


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
    """A Farkas certificate: under these prices the pairs' shortest paths cost more than the capacities are worth."""

    prices: Prices


@dataclass(frozen=True)
class Infeasible:
    """No routing of this kind is feasible."""

    claim: ClassVar[str] = "infeasible"
    kind: RoutingKind
    evidence: Unreachable | Lengths | Proof


Certificate = Feasible | Infeasible

_FREEDOM = ("loop-free", "destination", "flow")  # each kind of routing is a special case of the next


def settles(certificate: Certificate, kind: RoutingKind) -> bool:
    """Whether a true certificate's claim holds for this kind of routing too."""
    if isinstance(certificate, Feasible):
        return _FREEDOM.index(kind) >= _FREEDOM.index(certificate.kind)
    if not isinstance(certificate.evidence, Proof):  # the other evidence rules out every kind
        return True
    return _FREEDOM.index(kind) <= _FREEDOM.index(certificate.kind)
