"""The least that a stream pays for its paths, over the links that are open to it.

A stream goes by its name, which is the pair of its least source and its destination.
"""

import heapq
from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction
from functools import partial
from itertools import count

from multitm.model.graph import between, reverse
from multitm.model.instance import Instance, Link, Pair, arrow
from multitm.model.numbers import ZERO, common_denominator, numerator_over
from multitm.model.rules.rejection import Rejection
from multitm.model.streams import Stream


class StreamPaths:
    """Remembers which links the saturations have closed to which streams."""

    def __init__(self, instance: Instance, streams: Mapping[Pair, Stream]) -> None:
        self.successors, self.streams = instance.successors, streams
        self._filled: dict[Link, list[tuple[int, frozenset[Pair]]]] = {}  # in which matrix, and by which streams
        self._contracted: dict[Pair, tuple[dict[str, list[str]], dict[Link, Link]]] = {}

    def reserve(self, places: Iterable[tuple[int, Link]], fillers: frozenset[Pair]) -> None:
        """These streams fill the links, each in one matrix."""
        for y, link in places:
            self._filled.setdefault(link, []).append((y, fillers))
        self._contracted.clear()

    def open_heads(self, stream: Pair, node: str) -> list[str]:
        """Where the stream can go from the node.

        A link that is filled in a matrix is closed to it, unless it is among the fillers or has no traffic there.
        """
        shares = self.streams[stream].shares
        return [
            head
            for head in self.successors[node]
            if (node, head) not in self._filled
            or all(stream in fillers or not shares[y] for y, fillers in self._filled[node, head])
        ]

    def cheapest(self, stream: Pair, lengths: Mapping[Link, Fraction], closed: Collection[Link]) -> Fraction | None:
        """Supply times distance, summed over the sources. None if one is cut off."""
        supply = self.streams[stream].supply
        scale = common_denominator(lengths.values())
        scaled = {link: numerator_over(length, scale) for link, length in lengths.items()}
        if len(supply) == 1 and min(scaled.values(), default=0) >= 0:
            distances = self._by_dijkstra(stream, scaled, closed)
        else:
            distances = self._by_bellman_ford(stream, scaled, closed)
        if not distances:
            return None
        return sum((rate * distances[source] for source, rate in supply.items()), ZERO) / scale

    def _by_dijkstra(self, stream: Pair, lengths: Mapping[Link, int], closed: Collection[Link]) -> dict[str, int]:
        """The distance of the only source, or nothing if it is cut off. No length may be negative.

        It stops at the destination, and ties go breadth first. So a short way is found without a long search.
        """
        source, destination = stream
        settled, arrival = set(), count()
        heap = [(0, next(arrival), source)]
        while heap:
            distance, _, node = heapq.heappop(heap)
            if node == destination:
                return {source: distance}
            if node not in settled:
                settled.add(node)
                for head in self.open_heads(stream, node):
                    if (node, head) not in closed:
                        heapq.heappush(heap, (distance + lengths.get((node, head), 0), next(arrival), head))
        return {}

    def _by_bellman_ford(self, stream: Pair, lengths: Mapping[Link, int], closed: Collection[Link]) -> dict[str, int]:
        """Distances to the destination, or nothing if a source is cut off. A negative cycle on the way is rejected."""
        supply, destination = self.streams[stream].supply, stream[1]
        if stream not in self._contracted:
            self._contracted[stream] = self._contract(stream)
        contracted, first_link = self._contracted[stream]

        # A run's first link stands for all of it. Links off the stream's way have none, and end up under None.
        closed_runs = set(map(first_link.get, closed))
        run_lengths: dict[Link | None, int] = defaultdict(int)
        for link, length in lengths.items():
            run_lengths[first_link.get(link)] += length
        graph = between(supply, destination, lambda k: [m for m in contracted.get(k, ()) if (k, m) not in closed_runs])
        if any(source not in graph for source in supply):
            return {}

        tails, distances = reverse(graph), {destination: 0}
        queue = deque([(destination, 0, 0)])  # a node, the length of a walk from it, and that walk's hops
        while queue:
            node, distance, hops = queue.popleft()
            if hops > len(graph):  # the walk repeats a node, and was shorter the second time
                raise Rejection(f"the lengths of stream {arrow(stream)} have a negative cycle")
            if distance == distances[node]:  # else a shorter walk from this node is in the queue
                for tail in tails[node]:
                    through = distance + run_lengths[tail, node]
                    if tail not in distances or through < distances[tail]:
                        distances[tail] = through
                        queue.append((tail, through, hops + 1))
        return distances

    def _contract(self, stream: Pair) -> tuple[dict[str, list[str]], dict[Link, Link]]:
        """The stream's graph with its runs contracted, and for each link the first link of its run.

        A run is a path whose inner nodes have one way in, one way out and no supply. It keeps its first inner node,
        so that two runs between the same ends stay apart.
        """
        supply = self.streams[stream].supply
        graph = between(supply, stream[1], partial(self.open_heads, stream))
        tails = reverse(graph)
        inner = {node for node in graph if node not in supply and len(graph[node]) == len(tails[node]) == 1}
        contracted = {node: heads for node, heads in graph.items() if node not in inner}
        first_link = {}
        for link in [(tail, head) for tail in contracted for head in contracted[tail]]:
            first_link[link] = link
            kept = node = link[1]
            while node in inner:
                (head,) = graph[node]
                first_link[node, head] = link
                contracted[kept] = [head]
                node = head
        return contracted, first_link
