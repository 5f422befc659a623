"""What an instance and its certificate have to show, gathered once for the picture, the tables and the headline."""

from collections.abc import Container, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from fractions import Fraction
from functools import cached_property

from multitm.checkers import Verification, verify
from multitm.model import Certificate, Feasible, Infeasible, InputError, Lengths
from multitm.model.extras.ratios import splits_of
from multitm.model.instance import Instance, Link, Matrix, Pair
from multitm.model.proof import Proof
from multitm.model.rates import Loads, carried_splits, rounded_loads
from multitm.model.routing import Routing, RoutingError, Splits
from multitm.reduction import decode
from multitm.reduction.gadget import Layout, recorded_layout
from multitm.report.explaining.explanation import Explanation, Fork, Loop
from multitm.report.explaining.proof_core import blamed_places, evidence_in
from multitm.report.explaining.telling import explain_verified
from multitm.report.formatting import utilizations
from multitm.runtime.progress import announce


@dataclass
class Findings:
    """A routing that delivers gives `loads` and `utilization`. Evidence that none fits gives `links` and `demands`."""

    certificate: Certificate | None = None
    verification: Verification | None = None
    explanation: Explanation | None = None
    layout: Layout | None = None  # of a reduced formula
    assignment: Sequence[int] = ()  # that its routing encodes
    routing: Routing | None = None
    loads: Sequence[Loads] = ()  # for each matrix
    utilization: Sequence[Mapping[Link, float]] = ()  # likewise
    links: Mapping[Link, Sequence[int]] = field(default_factory=dict)  # the most blamed first, each with its matrices
    demands: Sequence[Pair] = ()
    at_fault: Sequence[int] = ()  # matrices
    forks: Sequence[Fork] = ()
    loops: Sequence[Loop] = ()

    @property
    def is_rejected(self) -> bool:
        return self.verification is not None and not self.verification

    @property
    def is_by_flow(self) -> bool:
        """Then each pair has splits of its own, and no node is a fork."""
        return self.routing is not None and self.routing.kind == "flow"

    @cached_property
    def peaks(self) -> list[float]:
        return [max(row.values(), default=0) for row in self.utilization]

    def load_in(self, matrix: int | None, link: Link) -> Fraction | Decimal:
        """With None, the highest in any matrix."""
        rows = self.loads if matrix is None else [self.loads[matrix]]
        return max(row.get(link, Decimal(0)) for row in rows)

    def utilization_in(self, matrix: int | None) -> Mapping[Link, float]:
        """With None, each link's worst."""
        if matrix is not None:
            return self.utilization[matrix]
        worst: dict[Link, float] = {}
        for row in self.utilization:
            worst |= {link: value for link, value in row.items() if value > worst.get(link, 0)}
        return worst

    @property
    def overloaded(self) -> list[Link]:
        """In the matrix that a rejection names."""
        row = self.utilization[self.at_fault[0]] if self.utilization and self.at_fault else {}
        return [link for link, value in row.items() if value > 1]

    @property
    def relevance(self) -> Mapping[Link, float]:
        if self.links:
            return {link: 1 / rank for rank, link in enumerate(self.links, 1)}
        return self.utilization_in(self.at_fault[0] if self.overloaded else None)


def examine(instance: Instance, certificate: Certificate | None) -> Findings:
    """A rejected certificate shows nothing, except the loads of a routing that at least delivers."""
    findings = Findings(certificate)
    with suppress(InputError):  # the instance records no formula
        findings.layout = recorded_layout(instance)
    if certificate is None:
        return findings
    announce("verifying")
    verification = findings.verification = verify(instance, certificate)
    if isinstance(certificate, Feasible):
        # Loads that fit are rounded up, but not past the capacity; others down. So only a true overload is above 1.
        rounding = ROUND_CEILING if verification else ROUND_FLOOR
        with suppress(RoutingError):
            loads = findings.loads = rounded_loads(instance, certificate.routing, rounding)
            findings.utilization = utilizations(instance, loads, 1) if verification else utilizations(instance, loads)
            findings.routing = certificate.routing
    if not verification:
        findings.at_fault = [] if verification.matrix is None else [verification.matrix]
        return findings
    told = findings.explanation = explain_verified(instance, certificate, findings.loads or None)
    findings.forks, findings.loops = () if findings.is_by_flow else told.forks, told.loops
    if isinstance(certificate, Infeasible):
        findings.links, findings.demands = _blamed_links(instance, told), told.demands
        findings.at_fault = sorted(told.matrices)
    elif findings.layout:
        with suppress(InputError):  # a flow routing encodes no assignment
            findings.assignment = decode(instance, certificate)
    return findings


def _blamed_links(instance: Instance, told: Explanation) -> dict[Link, list[int]]:
    """In the explanation's order, each with the matrices in which its simplified certificate blames it."""
    tables: list[Mapping[tuple[int, Link], Fraction]] = []
    match told.certificate:
        case Infeasible(evidence=Lengths(prices)):
            tables = [{(y, link): price for y, row in enumerate(prices) for link, price in row.items()}]
        case Infeasible(evidence=Proof() as proof):
            tables = [evidence.prices for evidence in evidence_in(proof)]
    blamed = {place for table in tables for place in blamed_places(instance, table)}
    priced = {link for table in tables for (_, link), price in table.items() if price}
    # A link whose price the simple form rounds to 0 is still part of the argument, in any of its matrices.
    found = {
        link: [y for y in sorted(told.matrices) if (y, link) in blamed or link not in priced] for link in told.links
    }
    return {link: matrices for link, matrices in found.items() if matrices}


def destination_splits(instance: Instance, routing: Routing, wanted: Container[str]) -> dict[str, Splits]:
    """The splits that carry traffic towards each wanted destination. A flow routing's are its sources' mean."""
    if routing.kind != "flow":
        return {end: splits for end, _, splits in carried_splits(instance, routing) if end in wanted}
    averaged: dict[str, Splits] = {}
    for end in filter(wanted.__contains__, instance.traffic):
        mean = {
            (source, end): sum((m.weight * rate for m, rate in zip(instance.matrices, rates, strict=True)), Fraction())
            for source, rates in instance.traffic[end].items()
        }
        alone = Instance(instance.nodes, instance.links, (Matrix("mean", mean),))
        loads = rounded_loads(alone, routing, ROUND_FLOOR)[0]
        averaged[end] = splits_of({link: Fraction(load) for link, load in loads.items()})
    return averaged
