"""What a certificate says about links, demands and matrices, as floats for display."""

import math
from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from fractions import Fraction
from functools import cached_property

from multitm.checkers import Verification, verify
from multitm.model.certificate import Certificate, Feasible
from multitm.model.extras.ratios import splits_of
from multitm.model.instance import Instance, Link, Matrix, Pair
from multitm.model.numbers import ZERO
from multitm.model.rates import Loads, carried_splits, rounded_loads
from multitm.model.routing import Routing, RoutingError, Splits
from multitm.report.blame import blamed_links
from multitm.report.explaining.explanation import Explanation, Fork, Loop
from multitm.report.explaining.telling import explain_verified
from multitm.runtime.progress import announce

_MOST_USE = 10**9  # keeps a wild overload within floats
_JUST_USED, _JUST_OVER = math.nextafter(0, 1), math.nextafter(1, 2)


@dataclass
class Findings:
    """A routing that delivers gives `loads` and `use`. Evidence of infeasibility gives `links` and `demands`."""

    verification: Verification | None = None
    explanation: Explanation | None = None
    routing: Routing | None = None
    loads: Sequence[Loads] = ()  # for each matrix
    use: Sequence[Mapping[Link, float]] = ()  # utilization, for each matrix
    links: Mapping[Link, Sequence[int]] = field(default_factory=dict)  # the most blamed first, each with its matrices
    demands: Sequence[Pair] = ()
    at_fault: Sequence[int] = ()  # matrices
    forks: Sequence[Fork] = ()
    loops: Sequence[Loop] = ()
    clauses: Sequence[int] = ()

    @property
    def is_rejected(self) -> bool:
        return self.verification is not None and not self.verification

    @property
    def is_by_flow(self) -> bool:
        """Then each pair has splits of its own, and no node is a fork."""
        return self.routing is not None and self.routing.kind == "flow"

    @cached_property
    def peaks(self) -> list[float]:
        return [max(row.values(), default=0) for row in self.use]

    @cached_property
    def worst_use(self) -> dict[Link, float]:
        worst: dict[Link, float] = {}
        for row in self.use:
            worst |= {link: use for link, use in row.items() if use > worst.get(link, 0)}
        return worst

    @property
    def overloaded(self) -> list[Link]:
        """In the matrix that a rejection names."""
        return [link for y in self.at_fault if self.use for link, use in self.use[y].items() if use > 1]

    @property
    def relevance(self) -> Mapping[Link, float]:
        if self.links:
            return {link: 1 / rank for rank, link in enumerate(self.links, 1)}
        return self.use[self.at_fault[0]] if self.overloaded else self.worst_use


def examine(instance: Instance, certificate: Certificate | None) -> Findings:
    """A rejected certificate shows nothing, except the loads of a routing that at least delivers."""
    if certificate is None:
        return Findings()
    announce("verifying")
    verification = verify(instance, certificate)
    findings = Findings(verification)
    if isinstance(certificate, Feasible):
        # A rejected routing's loads are rounded down, so that only a true overload is above 1.
        with suppress(RoutingError):
            findings.loads = rounded_loads(
                instance, certificate.routing, ROUND_CEILING if verification else ROUND_FLOOR
            )
            findings.use = utilizations(instance, findings.loads, most=1 if verification else _MOST_USE)
            findings.routing = certificate.routing
    if not verification:
        findings.at_fault = [] if verification.matrix is None else [verification.matrix]
        return findings
    told = findings.explanation = explain_verified(instance, certificate, findings.loads or None)
    findings.forks, findings.loops = () if findings.is_by_flow else told.forks, told.loops
    if not isinstance(certificate, Feasible):
        findings.links, findings.demands = blamed_links(instance, told), told.demands
        findings.at_fault, findings.clauses = sorted(told.matrices), told.clauses
    return findings


def utilizations(instance: Instance, loads: Sequence[Loads], most: int = _MOST_USE) -> list[dict[Link, float]]:
    """Only no load is 0, and only an overload is above 1. None is above `most`."""

    def of_link(load: Fraction | Decimal, capacity: Fraction) -> float:
        (a, b), (c, d) = load.as_integer_ratio(), capacity.as_integer_ratio()
        numerator, denominator = a * d, b * c
        if numerator >= most * denominator:
            return most
        least = _JUST_OVER if numerator > denominator else _JUST_USED
        return max(numerator / denominator, least) if numerator else 0

    return [{link: of_link(load, instance.links[link]) for link, load in row.items()} for row in loads]


def destination_splits(instance: Instance, routing: Routing, wanted: Container[str]) -> dict[str, Splits]:
    """The splits that carry traffic towards each wanted destination. A flow routing's are its sources' mean."""
    if routing.kind != "flow":
        return {end: splits for end, _, splits in carried_splits(instance, routing) if end in wanted}
    averaged: dict[str, Splits] = {}
    for end in filter(wanted.__contains__, instance.traffic):
        mean: dict[Pair, Fraction] = defaultdict(Fraction)
        for source, demands in instance.traffic[end].items():
            mean[source, end] = sum(
                (m.weight * demand for m, demand in zip(instance.matrices, demands, strict=True)), ZERO
            )
        alone = Instance(instance.nodes, instance.links, (Matrix("mean", mean),))
        loads = rounded_loads(alone, routing, ROUND_FLOOR)[0]
        averaged[end] = splits_of({link: Fraction(load) for link, load in loads.items()})
    return averaged
