"""ECMP, the routing that IP networks run by default: equal splits over the next hops of shortest paths."""

import heapq
from collections.abc import Mapping
from fractions import Fraction
from typing import Literal, get_args

from multitm.model.errors import require_choice
from multitm.model.graph import reverse
from multitm.model.instance import Instance, Link
from multitm.model.numbers import ONE, ZERO
from multitm.model.routing import Routing, Splits

Metric = Literal["inverse-capacity", "hops"]
METRICS: tuple[Metric, ...] = get_args(Metric)


def ecmp_routing(instance: Instance, metric: Metric = "inverse-capacity") -> Routing:
    """A loop-free routing, with an entry at every node for every destination that it can reach. Ties are exact.

    >>> square = Instance(tuple("abcd"), dict.fromkeys([("a", "b"), ("a", "c"), ("b", "d"), ("c", "d")], 1))
    >>> ecmp_routing(square).splits[None, "d"]["a"]
    {'b': Fraction(1, 2), 'c': Fraction(1, 2)}
    """
    require_choice("the metric", metric, METRICS)
    lengths = {link: ONE if metric == "hops" else 1 / capacity for link, capacity in instance.links.items()}
    tails = reverse(instance.successors)
    tables = ((destination, _towards(destination, tails, lengths)) for destination in instance.nodes)
    return Routing("loop-free", {(None, destination): splits for destination, splits in tables if splits})


def _towards(destination: str, tails: Mapping[str, list[str]], lengths: Mapping[Link, Fraction]) -> Splits:
    """Dijkstra's algorithm from the destination, which keeps every next hop that ties."""
    distances: dict[str, Fraction] = {}
    next_hops: dict[str, list[str]] = {}
    heap = [(ZERO, destination, destination)]
    while heap:
        distance, node, head = heapq.heappop(heap)
        if node not in distances:
            distances[node] = distance
            for tail in tails[node]:
                if tail not in distances:
                    heapq.heappush(heap, (distance + lengths[tail, node], tail, node))
        if node != destination and distance == distances[node]:
            next_hops.setdefault(node, []).append(head)
    return {node: dict.fromkeys(heads, ONE / len(heads) if heads[1:] else ONE) for node, heads in next_hops.items()}
