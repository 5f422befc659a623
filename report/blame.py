"""Which links and demands evidence of infeasibility rests on, and how much.

Under lengths, a link weighs its share of the capacities' worth, and a demand its share of what the paths cost. In a
proof, each weighs the number of lemmas that cite it.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple, TypeVar

from multitm.model.certificate import Lengths, Unreachable
from multitm.model.instance import Instance, Link, Pair
from multitm.model.numbers import ZERO
from multitm.model.prices import NoPath, least_payments
from multitm.model.proof import CoupledEvidence, Evidence, Proof
from multitm.model.rules.couplings import Return

Key = TypeVar("Key")
_FAINT = Fraction(1, 1000)  # of the heaviest. Optimizers put a faint length on every link, which blames none of them.


class Blame(NamedTuple):
    by_matrix: Mapping[int, Mapping[Link, float]]
    links: Mapping[Link, float]  # the heaviest first, as are the demands
    demands: Mapping[Pair, float]


def blame(instance: Instance, evidence: Unreachable | Lengths | Proof) -> Blame:
    if isinstance(evidence, Unreachable):
        return Blame({}, {}, {evidence.pair: 1})
    if isinstance(evidence, Lengths):
        try:
            payments = least_payments(instance, evidence.prices)
        except NoPath as no_path:
            return Blame({}, {}, {no_path.pair: 1})
        prices = {(y, link): price for y, row in enumerate(evidence.prices) for link, price in row.items()}
        priced, links = _shares(_worths(instance, prices)), defaultdict[Link, float](float)
        for (_, link), share in priced.items():
            links[link] += share
        return Blame(_by_matrix(priced), _ranked(links), _ranked(_shares(payments)))
    cited = [lemma.evidence for lemma in evidence.lemmas if lemma.evidence]
    uses = [_priced(instance, lemma) for lemma in cited]
    return Blame(
        _by_matrix(Counter(place for places in uses for place in places)),
        _ranked(Counter(link for places in uses for link in dict.fromkeys(link for _, link in places))),
        _ranked(Counter(pair for lemma in cited for pair in _pairs_named(instance, lemma))),
    )


def _worths(instance: Instance, prices: Mapping[tuple[int, Link], Fraction]) -> dict[tuple[int, Link], Fraction]:
    return {(y, link): price * instance.links[link] for (y, link), price in prices.items() if price}


def _priced(instance: Instance, evidence: Evidence | CoupledEvidence) -> list[tuple[int, Link]]:
    worths = _worths(instance, evidence.prices)
    return list(_shares(worths) if isinstance(evidence, CoupledEvidence) else worths)


def _pairs_named(instance: Instance, evidence: Evidence | CoupledEvidence) -> list[Pair]:
    if isinstance(evidence, Evidence):
        pairs = set(evidence.streams)
    else:
        pairs = {coupling.pair for coupling, _ in evidence.couplings if not isinstance(coupling, Return)}
    return sorted((source, end) for source, end in pairs if source in instance.traffic.get(end, ()))


def _shares(weights: Mapping[Key, Fraction]) -> dict[Key, float]:
    total, faint = sum(weights.values()), max(weights.values(), default=ZERO) * _FAINT
    return {key: float(weight / total) for key, weight in weights.items() if weight > faint}


def _ranked(weights: Mapping[Key, float]) -> dict[Key, float]:
    return dict(sorted(weights.items(), key=lambda item: -item[1]))


def _by_matrix(weights: Mapping[tuple[int, Link], float]) -> dict[int, dict[Link, float]]:
    rows: dict[int, dict[Link, float]] = {}
    for (y, link), weight in weights.items():
        rows.setdefault(y, {})[link] = weight
    return rows
