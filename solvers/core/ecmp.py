"""ECMP, the routing that IP networks run by default: equal splits over the next hops of shortest paths."""

import heapq
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Literal, get_args

from multitm.model.errors import require_choice
from multitm.model.graph import reachable
from multitm.model.instance import Instance, Link
from multitm.model.numbers import ONE
from multitm.model.routing import Routing, Splits

Metric = Literal["inverse-capacity", "hops"]
METRICS: tuple[Metric, ...] = get_args(Metric)


def ecmp_routing(instance: Instance, metric: Metric = "inverse-capacity") -> Routing:
    """A loop-free routing, with an entry at every node for every destination that it can reach. Ties are exact.

    >>> square = Instance(tuple("abcd"), dict.fromkeys([("a", "b"), ("a", "c"), ("b", "d"), ("c", "d")], 1))
    >>> ecmp_routing(square).splits[None, "d"]["a"]
    {'b': Fraction(1, 2), 'c': Fraction(1, 2)}
    """
    tables = shortest_ways(instance, metric_lengths(instance, metric), instance.nodes)
    return Routing("loop-free", {(None, destination): splits for destination, splits in tables if splits})


def ecmp_for_traffic(instance: Instance, metric: Metric) -> Routing:
    """The same, for the destinations that have a demand."""
    tables = shortest_ways(instance, metric_lengths(instance, metric), instance.traffic)
    return Routing("loop-free", {(None, destination): splits for destination, splits in tables})


def metric_lengths(instance: Instance, metric: Metric) -> dict[Link, int]:
    """In a unit that makes them all integers, which tie exactly, and add much faster than fractions."""
    require_choice("the metric", metric, METRICS)
    if metric == "hops":
        return dict.fromkeys(instance.links, 1)
    whole = math.lcm(*{capacity.numerator for capacity in instance.links.values()})
    return {link: whole // capacity.numerator * capacity.denominator for link, capacity in instance.links.items()}


def shortest_ways(
    instance: Instance, lengths: Mapping[Link, int], destinations: Iterable[str]
) -> Iterator[tuple[str, Splits]]:
    """Each destination, with equal splits over the shortest paths at every node that can reach it."""
    entering: dict[str, list[tuple[str, int]]] = {node: [] for node in instance.nodes}
    for (tail, head), length in lengths.items():
        entering[head].append((tail, length))
    return ((destination, _towards(destination, entering)) for destination in destinations)


def _towards(destination: str, entering: Mapping[str, list[tuple[str, int]]]) -> Splits:
    """Dijkstra's algorithm from the destination, which keeps every next hop that ties."""
    distances: dict[str, int] = {}
    next_hops: dict[str, list[str]] = {}
    heap = [(0, destination, destination)]
    while heap:
        distance, node, head = heapq.heappop(heap)
        if node not in distances:
            distances[node] = distance
            for tail, length in entering[node]:
                if tail not in distances:
                    heapq.heappush(heap, (distance + length, tail, node))
        if node != destination and distance == distances[node]:
            next_hops.setdefault(node, []).append(head)
    return {node: dict.fromkeys(heads, ONE / len(heads) if heads[1:] else ONE) for node, heads in next_hops.items()}


def extended(routing: Routing, additions: Iterable[tuple[str, Splits, Iterable[str]]]) -> Routing:
    """Each addition is a destination, a way to it from every node, and sources that go that way if they have none."""
    tables = dict(routing.splits)
    for destination, way, sources in additions:
        if routing.kind == "flow":
            for source in sources:
                if (source, destination) not in tables:
                    tables[source, destination] = _reached(way, [source])
        elif way:
            tables[None, destination] = {**_reached(way, sources), **tables.get((None, destination), {})}
    return Routing(routing.kind, tables)


def _reached(way: Splits, sources: Iterable[str]) -> Splits:
    return {node: way[node] for node in reachable(sources, lambda node: way.get(node, ())) if node in way}
