"""What can be seen without an LP: links that forced traffic fills."""

from collections import defaultdict
from fractions import Fraction

from multitm.model.instance import Link, Pair
from multitm.model.numbers import ONE
from multitm.model.proof import Evidence
from multitm.model.rules.lemmas import LemmaChecker


def saturate(checker: LemmaChecker) -> list[Evidence]:
    """Follow each source for as long as it has one way to go, and close the links that this traffic fills."""
    instance = checker.instance
    loads: dict[tuple[int, Link], Fraction] = defaultdict(Fraction)
    users: dict[tuple[int, Link], set[Pair]] = defaultdict(set)
    for key, stream in checker.streams.items():
        for node, rate in stream.supply.items():
            passed = set()
            while node != stream.destination and node not in passed and len(instance.successors[node]) == 1:
                passed.add(node)
                link = node, instance.successors[node][0]
                for y, share in enumerate(stream.shares):
                    if share:
                        loads[y, link] += share * rate
                        users[y, link].add(key)
                node = link[1]
    groups: dict[tuple[Pair, ...], dict[tuple[int, Link], Fraction]] = defaultdict(dict)
    for place, load in loads.items():
        if load >= instance.links[place[1]]:
            groups[tuple(sorted(users[place]))][place] = ONE
    # The largest goes first, since what it closes shortens the searches that check the others.
    saturations = sorted((Evidence(*group) for group in groups.items()), key=lambda evidence: -len(evidence.prices))
    for saturation in saturations:
        checker.add_saturation(saturation)
    return saturations
