"""What a certificate says about links and demands, as floats for display."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import ROUND_FLOOR
from fractions import Fraction

from multitm.checkers import Verification, verify
from multitm.model.certificate import Certificate, Feasible, Lengths, Unreachable
from multitm.model.extras.ratios import splits_of
from multitm.model.instance import Instance, Link, Matrix, Pair
from multitm.model.numbers import ZERO
from multitm.model.prices import NoPath, least_payments
from multitm.model.proof import CoupledEvidence, Evidence, Proof
from multitm.model.rates import carried_splits, rounded_loads
from multitm.model.routing import Routing, RoutingError, Splits
from multitm.model.rules.couplings import Return

_MOST_USE = Fraction(10**6)  # keeps a wild overload within floats


@dataclass
class Findings:
    """A routing gives `use`; a proof gives `links` and `demands`, each with its share of the blame."""

    verification: Verification | None = None
    use: list[dict[Link, float]] = field(default_factory=list)  # utilization, for each matrix
    links: Mapping[Link, float] = field(default_factory=dict)
    demands: Mapping[Pair, float] = field(default_factory=dict)

    def relevance(self) -> Mapping[Link, float]:
        return self.links or {link: max(row.get(link, 0) for row in self.use) for row in self.use for link in row}


def examine(instance: Instance, certificate: Certificate | None) -> Findings:
    """A rejected certificate shows nothing, except the overloads of a routing that at least delivers."""
    if certificate is None:
        return Findings()
    result = verify(instance, certificate)
    if isinstance(certificate, Feasible):
        try:
            loads = rounded_loads(instance, certificate.routing, ROUND_FLOOR)
        except RoutingError:
            return Findings(result)
        use = [
            {e: float(min(Fraction(load) / instance.links[e], _MOST_USE)) for e, load in row.items()} for row in loads
        ]
        return Findings(result, use)
    if not result:
        return Findings(result)
    links, demands = _blame(instance, certificate.evidence)
    return Findings(result, [], _shares(links), _shares(demands))


def _blame(
    instance: Instance, evidence: Unreachable | Lengths | Proof
) -> tuple[Mapping[Link, Fraction | int], Mapping[Pair, Fraction | int]]:
    if isinstance(evidence, Unreachable):
        return {}, {evidence.pair: 1}
    if isinstance(evidence, Lengths):
        worth: dict[Link, Fraction] = defaultdict(Fraction)
        for row in evidence.prices:
            for link, price in row.items():
                worth[link] += price * instance.links[link]
        try:
            return worth, least_payments(instance, evidence.prices)
        except NoPath as no_path:
            return {}, {no_path.pair: 1}
    cited = [lemma.evidence for lemma in evidence.lemmas if lemma.evidence]
    links = Counter(link for lemma in cited for link in _links_priced(instance, lemma))
    return links, Counter(pair for lemma in cited for pair in _pairs_named(instance, lemma))


def _links_priced(instance: Instance, evidence: Evidence | CoupledEvidence) -> set[Link]:
    """Branch and bound puts a faint price on every link, which blames none of them."""
    worths = [(link, price * instance.links[link]) for (_, link), price in evidence.prices.items()]
    faint = max((worth for _, worth in worths), default=ZERO) / 1000 if isinstance(evidence, CoupledEvidence) else ZERO
    return {link for link, worth in worths if worth >= faint}


def _pairs_named(instance: Instance, evidence: Evidence | CoupledEvidence) -> set[Pair]:
    if isinstance(evidence, Evidence):
        return set(evidence.streams)
    pairs = {coupling.pair for coupling, _ in evidence.couplings if not isinstance(coupling, Return)}
    return {(source, end) for source, end in pairs if source in instance.traffic.get(end, ())}


def _shares(weights: Mapping[Link, Fraction | int]) -> dict[Link, float]:
    total = sum(weights.values())
    return {key: float(weight / total) for key, weight in sorted(weights.items(), key=lambda item: -item[1]) if weight}


def destination_splits(instance: Instance, routing: Routing, wanted: set[str]) -> dict[str, Splits]:
    """The splits towards each wanted destination. Those of a flow routing are averaged over its sources' traffic."""
    if routing.kind != "flow":
        return {end: splits for end, _, splits in carried_splits(instance, routing) if end in wanted}
    averaged: dict[str, Splits] = {}
    for end in wanted:
        mean: dict[Pair, Fraction] = defaultdict(Fraction)
        for source, demands in instance.traffic[end].items():
            mean[source, end] = sum(
                (m.weight * demand for m, demand in zip(instance.matrices, demands, strict=True)), ZERO
            )
        alone = Instance(instance.nodes, instance.links, (Matrix("mean", mean),))
        loads = rounded_loads(alone, routing, ROUND_FLOOR)[0]
        averaged[end] = splits_of({link: Fraction(load) for link, load in loads.items()})
    return averaged
