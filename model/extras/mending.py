"""Mending what an LP, or rounding, leaves in a routing."""

from collections.abc import Iterable, Mapping
from fractions import Fraction

from multitm.model.extras.ratios import splits_of
from multitm.model.graph import find_cycle, reachable, reverse
from multitm.model.instance import Link
from multitm.model.numbers import ONE
from multitm.model.routing import Splits


def without_cycles(flows: Mapping[Link, Fraction]) -> dict[Link, Fraction]:
    """The same supply, delivered with every circulation taken out."""
    rest = dict(flows)
    while cycle := find_cycle(splits_of(rest)):
        links = list(zip(cycle, [*cycle[1:], cycle[0]], strict=True))
        least = min(rest[link] for link in links)
        for link in links:
            rest[link] -= least
    return rest


def completed(given: Splits, sources: Iterable[str], destination: str, graph: Mapping[str, list[str]]) -> Splits:
    """The splits at the nodes that the sources reach. Where rounding lost a trickle, it takes the fewest hops."""
    splits = dict(given)
    hops: dict[str, str | None] = {}

    def heads(node: str) -> Iterable[str]:
        if node not in splits and node != destination:
            if not hops:
                tails = reverse(graph)
                hops.update(reachable([destination], lambda node: tails.get(node, ())))
            splits[node] = {hops[node] or destination: ONE}
        return splits.get(node, ())

    return {node: splits[node] for node in reachable(sources, heads) if node != destination}
