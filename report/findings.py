"""What a certificate says about links, demands and matrices, as floats for display."""

import math
from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from fractions import Fraction
from functools import cached_property

from multitm.checkers import Verification, verify
from multitm.checkers.verifier.claims import check_feasible
from multitm.model.certificate import Certificate, Feasible
from multitm.model.extras.ratios import splits_of
from multitm.model.instance import Instance, Link, Matrix, Pair
from multitm.model.numbers import ZERO, excerpt
from multitm.model.rates import Loads, carried_splits, directed, rounded_loads
from multitm.model.routing import Routing, RoutingError, Splits
from multitm.model.rules.rejection import Rejection
from multitm.report.blame import blamed_links
from multitm.report.explaining.explanation import Explanation, Fork, Loop
from multitm.report.explaining.telling import explain_verified
from multitm.runtime.progress import announce

_MOST_USE = Decimal(10**9)  # keeps a wild overload within floats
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
    findings = _of_routing(instance, certificate) if isinstance(certificate, Feasible) else None
    findings = findings or Findings(verify(instance, certificate))
    if (verification := findings.verification) is not None and not verification:
        findings.at_fault = _matrix_named(instance, verification.reason, findings.peaks)
        return findings
    told = findings.explanation = explain_verified(instance, certificate, findings.loads or None)
    findings.forks, findings.loops = () if findings.is_by_flow else told.forks, told.loops
    if not isinstance(certificate, Feasible):
        findings.links, findings.demands = blamed_links(instance, told), told.demands
        findings.at_fault, findings.clauses = sorted(told.matrices), told.clauses
    return findings


def _of_routing(instance: Instance, certificate: Feasible) -> Findings | None:
    """The verifier's check, on loads that then serve the picture too. None unless the routing delivers."""
    routing = certificate.routing
    try:
        loads = rounded_loads(instance, routing, ROUND_CEILING)
        verification = Verification(True, certificate.claim, check_feasible(instance, certificate, loads))
        use = [{link: min(value, 1) for link, value in row.items()} for row in utilizations(instance, loads)]
    except RoutingError:
        return None
    except Rejection as rejection:
        verification = Verification(False, certificate.claim, str(rejection))
        loads = rounded_loads(instance, routing, ROUND_FLOOR)  # so that only a true overload is above 1
        use = utilizations(instance, loads)
    return Findings(verification, routing=routing, loads=loads, use=use)


def utilizations(instance: Instance, loads: Sequence[Loads]) -> list[dict[Link, float]]:
    """Only no load is 0, and only an overload is above 1."""
    context = directed(ROUND_FLOOR)

    def use(load: Fraction | Decimal, capacity: Fraction) -> float:
        (a, b), (c, d) = load.as_integer_ratio(), capacity.as_integer_ratio()
        if a * d <= b * c:
            return max(a * d / (b * c), _JUST_USED) if a else 0
        return max(_JUST_OVER, float(min(context.divide(a * d, b * c), _MOST_USE)))

    return [{link: use(load, instance.links[link]) for link, load in row.items()} for row in loads]


def _matrix_named(instance: Instance, reason: str, peaks: Sequence[float]) -> list[int]:
    """Of several that are spelled alike, the verifier means the first that overloads a link."""
    named = [y for y, matrix in enumerate(instance.matrices) if reason.startswith(f"matrix {excerpt(matrix.name)}: ")]
    return ([y for y in named if peaks and peaks[y] > 1] or named)[:1]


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
