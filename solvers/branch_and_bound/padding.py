"""Prices that are a little higher, for a proof with loops on a network whose capacities dwarf its traffic.

Round-off leaves some loops a hair cheaper than free. The verifier then supposes that traffic fills the links concerned,
which costs the bound nothing unless one of them is huge. A slight price on all other links makes those loops dear.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import compress, product

from multitm.model.costs import CostName
from multitm.model.instance import Instance, Link
from multitm.model.numbers import ZERO
from multitm.model.proof import BlendEvidence, CoupledEvidence, Lemma, Proof
from multitm.model.rules.lemmas import LemmaChecker
from multitm.solvers.certify.bounds import shortened
from multitm.solvers.core.network import Network
from multitm.solvers.core.problem import Problem

_PADDINGS = [Fraction(1, 10**digits) for digits in (12, 10, 9, 8, 7, 6)]  # as shares of a lemma's size


def needs_padding(problem: Problem) -> bool:
    return not problem.loop_free and problem.network.has_room_for_many_loops


def padded(proof: Proof, instance: Instance, network: Network, cost: CostName, goal: float) -> Proof:
    """Each lemma with the least padding that shows the `goal`, or else with the one that shows most.

    The network is the one that was searched, whose links may be narrower than the instance's.
    """
    checker = LemmaChecker(instance, False, proof.atoms, cost, proof.components)
    places = list(product(range(len(instance.matrices)), compress(network.links, ~network.is_huge)))
    capacities = dict(zip(network.links, (network.unit * Fraction(rate) for rate in network.capacities), strict=True))
    capacity = sum(capacities[link] for _, link in places)

    def versions(lemma: Lemma) -> Iterator[Lemma]:
        yield lemma
        if isinstance(lemma.evidence, BlendEvidence | CoupledEvidence) and places:
            prices, size = lemma.evidence.prices, _size(lemma.evidence, capacities, network.unit)
            for share in _PADDINGS:
                padding = shortened(share * size / capacity)
                higher = {place: prices.get(place, ZERO) + padding for place in places}
                yield replace(lemma, evidence=replace(lemma.evidence, prices={**prices, **higher}))

    def strongest(lemma: Lemma) -> Lemma:
        tried = []
        for version in versions(lemma):
            bound = checker.check(version)
            if bound is None or bound >= goal:
                return version
            tried.append((bound, version))
        return max(tried, key=lambda attempt: attempt[0])[1]

    return replace(proof, lemmas=[strongest(lemma) for lemma in proof.lemmas])


def _size(evidence: BlendEvidence | CoupledEvidence, capacities: Mapping[Link, Fraction], unit: Fraction) -> Fraction:
    """Of the largest terms in the lemma's sum, to which its round-off is in proportion."""
    worth = sum((price * capacities[link] for (_, link), price in evidence.prices.items()), ZERO)
    if isinstance(evidence, BlendEvidence):
        return max([worth, *(unit * one.multiplier for one in evidence.products)])
    return max([worth, *(multiplier for _, multiplier in evidence.couplings)])
