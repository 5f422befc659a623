"""A chain of deductions as a certificate, so that the verifier judges the very argument that is told.

Each bound on a rate is a weighted sum of capacities, of inequalities that splits give, and of conservation, which the
verifier's shortest paths stand for. Each bound on a split becomes a lemma, with that sum as its evidence.
"""

from collections import defaultdict
from fractions import Fraction

from multitm.checkers import verify
from multitm.model.certificate import Infeasible, Lengths
from multitm.model.instance import Instance, Link, Pair
from multitm.model.numbers import ONE, common_denominator
from multitm.model.proof import Evidence, Exceeds, Lemma, Proof, Step
from multitm.model.routing import RoutingKind
from multitm.report.explaining.chains import Chain
from multitm.report.explaining.facts import Fact, Flow

_FINEST_GRID = 60  # decimals


def certified(instance: Instance, kind: RoutingKind, chain: Chain) -> Infeasible | None:
    """With the roundest thresholds that still leave a contradiction."""
    for decimals in range(1, _FINEST_GRID):
        if ending := chain.replay(grid=ONE / 10**decimals):
            certificate = Infeasible(kind, _Builder().evidence(instance, ending))
            return certificate if verify(instance, certificate) else None
    return None


def is_split(fact: Fact) -> bool:
    return fact.claim is not None and not isinstance(fact.claim[0], Flow)


class _Builder:
    def __init__(self) -> None:
        self.atoms: dict[Exceeds, int] = {}

    def evidence(self, instance: Instance, ending: Fact) -> Lengths | Proof:
        lemmas = [self._lemma(step) for step in ending.steps() if is_split(step) or step is ending]
        if self.atoms:
            return Proof(list(self.atoms), [], lemmas, [Step([], list(range(1, len(lemmas) + 1)))])
        assert lemmas[0].evidence
        prices = lemmas[0].evidence.prices.items()
        return Lengths([{link: p for (z, link), p in prices if z == y} for y in range(len(instance.matrices))])

    def _literal(self, fact: Fact) -> int:
        assert fact.claim and isinstance(fact.claim[0], str)
        destination, link, sign = fact.claim[0], *fact.claim[1:]
        return sign * self.atoms.setdefault(Exceeds(destination, link, fact.value), len(self.atoms) + 1)

    def _lemma(self, conclusion: Fact) -> Lemma:
        clause = [self._literal(conclusion)] if conclusion.claim else []
        if not conclusion.flow and all(is_split(reason) for _, reason in conclusion.reasons):
            return Lemma([*clause, *(-self._literal(reason) for _, reason in conclusion.reasons)])  # order, or cycle
        streams: dict[Pair, None] = {}
        prices: dict[tuple[int, Link], Fraction] = defaultdict(Fraction)
        multipliers: dict[tuple[int, Pair], Fraction] = defaultdict(Fraction)
        if clause and conclusion.flow:
            multipliers[clause[0], conclusion.flow.key] = conclusion.flow.size

        def add(fact: Fact, weight: Fraction) -> None:
            if fact.capacity:
                prices[fact.capacity] += weight
            if fact.flow:
                streams[fact.flow.key] = None
            for factor, reason in fact.reasons:
                if not is_split(reason):
                    add(reason, weight * factor)
                elif fact.flow:
                    multipliers[-self._literal(reason), fact.flow.key] += weight * factor * fact.flow.size

        add(conclusion, ONE)
        clause += [literal for literal, _ in multipliers]
        whole = common_denominator([*prices.values(), *multipliers.values()])
        evidence = Evidence(
            list(streams),
            {place: price * whole for place, price in prices.items()},
            {place: factor * whole for place, factor in multipliers.items()},
        )
        return Lemma(list(dict.fromkeys(clause)), evidence)
