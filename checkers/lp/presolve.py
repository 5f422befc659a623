"""What can be seen without an LP: the links that forced traffic fills, and those that are left for each stream."""

from collections import defaultdict
from collections.abc import Container
from fractions import Fraction
from functools import cached_property

from multitm.checkers.lp.corridors import Corridors
from multitm.model.graph import between
from multitm.model.instance import Instance, Link, Pair
from multitm.model.numbers import ONE
from multitm.model.proof import Evidence
from multitm.model.rules.paths import StreamPaths
from multitm.model.streams import streams


class Presolved:
    """An instance with its streams and saturations, found once for all the methods that need them."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.streams = streams(instance)
        self.saturations = self._saturations()
        self._paths = StreamPaths(instance, self.streams)
        filled: dict[Link, dict[int, frozenset[Pair]]] = defaultdict(dict)  # in which matrix, by which streams
        for saturation in self.saturations:
            fillers = frozenset(saturation.streams)
            self._paths.reserve(saturation.prices, fillers)
            for y, link in saturation.prices:
                filled[link][y] = fillers
        # Links that are full in every matrix are of use only to the streams that fill them.
        self._reserved = {link for link, fills in filled.items() if len(fills) == len(instance.matrices)}
        self._privileged: set[Pair] = set().union(*{f for link in self._reserved for f in filled[link].values()})

    def _saturations(self) -> list[Evidence]:
        """Follow each source for as long as it has one way to go, and see which links this traffic fills."""
        successors = self.instance.successors
        loads: dict[tuple[int, Link], Fraction] = {}
        users: dict[tuple[int, Link], set[Pair]] = defaultdict(set)
        for key, stream in self.streams.items():
            for source in stream.supply:
                node, passed = source, set()
                while node != stream.destination and node not in passed and len(successors[node]) == 1:
                    passed.add(node)
                    link = node, successors[node][0]
                    for y, demand in enumerate(self.instance.traffic[stream.destination][source]):
                        if demand:
                            loads[y, link] = loads[y, link] + demand if (y, link) in loads else demand
                            users[y, link].add(key)
                    node = link[1]
        groups: dict[tuple[Pair, ...], dict[tuple[int, Link], Fraction]] = defaultdict(dict)
        for place, load in loads.items():
            if load >= self.instance.links[place[1]]:
                groups[tuple(sorted(users[place]))][place] = ONE
        # The largest goes first, since what it closes shortens the searches that check the others.
        return sorted((Evidence(*group) for group in groups.items()), key=lambda evidence: -len(evidence.prices))

    @cached_property
    def _corridors(self) -> Corridors:
        heads = dict(self.instance.successors)
        for tail in {tail for tail, _ in self._reserved}:
            heads[tail] = [head for head in heads[tail] if (tail, head) not in self._reserved]
        return Corridors(heads)

    def graph(self, key: Pair, allowed: Container[Link] | None = None) -> dict[str, list[str]]:
        """The links, of those allowed, that lie between the stream's sources and destination and are open to it."""
        stream, open_heads = self.streams[key], self._paths.open_heads
        promising = None if key in self._privileged else self._corridors.towards(stream.destination)

        def heads(node: str) -> list[str]:
            return [
                head
                for head in open_heads(key, node)
                if (promising is None or promising(head)) and (allowed is None or (node, head) in allowed)
            ]

        return between(stream.supply, stream.destination, heads)
