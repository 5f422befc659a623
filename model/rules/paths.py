"""The least that a stream pays for its paths, over the links that are open to it."""

import heapq
from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction
from functools import partial
from itertools import count

from multitm.model.graph import between, reverse
from multitm.model.instance import Instance, Link, Pair, arrow
from multitm.model.numbers import ZERO, common_denominator
from multitm.model.rules.rejection import Rejection
from multitm.model.streams import Stream


class StreamPaths:
    def __init__(self, instance: Instance, streams: Mapping[Pair, Stream]) -> None:
        self.successors, self.streams = instance.successors, streams
        self._filled: dict[Link, list[tuple[int, frozenset[Pair]]]] = {}  # in which matrix, and by which streams
        self._shortened: dict[Pair, tuple[dict[str, list[str]], dict[Link, Link]]] = {}

    def reserve(self, places: Iterable[tuple[int, Link]], fillers: frozenset[Pair]) -> None:
        """These streams fill the links, each in one matrix."""
        for y, link in places:
            self._filled.setdefault(link, []).append((y, fillers))
        self._shortened.clear()

    def open_heads(self, stream: Pair, node: str) -> list[str]:
        """Where the stream can go from the node, over links that no saturation has closed to it."""
        shares = self.streams[stream].shares
        return [
            head
            for head in self.successors[node]
            if (node, head) not in self._filled
            or all(stream in fillers or not shares[y] for y, fillers in self._filled[node, head])
        ]

    def cheapest(self, stream: Pair, lengths: Mapping[Link, Fraction], closed: Collection[Link]) -> Fraction | None:
        """Supply times distance, summed over the sources. None if one is cut off."""
        supply, unit = self.streams[stream].supply, common_denominator(lengths.values())
        whole = {link: length.numerator * (unit // length.denominator) for link, length in lengths.items()}
        is_simple = len(supply) == 1 and min(whole.values(), default=0) >= 0
        distances = (self._by_dijkstra if is_simple else self._by_bellman_ford)(stream, whole, closed)
        return sum((rate * distances[source] for source, rate in supply.items()), ZERO) / unit if distances else None

    def _by_dijkstra(self, stream: Pair, lengths: Mapping[Link, int], closed: Collection[Link]) -> dict[str, int]:
        """It stops at the destination, and ties go breadth first. So a short way is found without a long search."""
        heap, settled, arrival = [(0, 0, stream[0])], set(), count()
        while heap:
            distance, _, node = heapq.heappop(heap)
            if node == stream[1]:
                return {stream[0]: distance}
            for head in () if node in settled else self.open_heads(stream, node):
                if (node, head) not in closed:
                    heapq.heappush(heap, (distance + lengths.get((node, head), 0), next(arrival), head))
            settled.add(node)
        return {}

    def _by_bellman_ford(self, stream: Pair, lengths: Mapping[Link, int], closed: Collection[Link]) -> dict[str, int]:
        if stream not in self._shortened:
            self._shortened[stream] = self._shorten(stream)
        (short, first), supply = self._shortened[stream], self.streams[stream].supply
        shut, summed = set(map(first.get, closed)), defaultdict[Link | None, int](int)
        for link, length in lengths.items():
            summed[first.get(link)] += length
        graph = between(supply, stream[1], lambda k: [head for head in short.get(k, ()) if (k, head) not in shut])
        if any(source not in graph for source in supply):
            return {}
        tails, distances, queue = reverse(graph), {stream[1]: 0}, deque([(stream[1], 0, 0)])
        while queue:
            node, distance, hops = queue.popleft()
            if hops > len(graph):
                raise Rejection(f"the lengths of stream {arrow(stream)} have a negative cycle")
            for tail in tails.get(node, ()) if distance == distances[node] else ():
                through = distance + summed[tail, node]
                if tail not in distances or through < distances[tail]:
                    distances[tail] = through
                    queue.append((tail, through, hops + 1))
        return distances

    def _shorten(self, stream: Pair) -> tuple[dict[str, list[str]], dict[Link, Link]]:
        """The stream's graph with each run that has no way on or off cut to two links, and each link's run's first."""
        supply = self.streams[stream].supply
        graph = between(supply, stream[1], partial(self.open_heads, stream))
        tails, first = reverse(graph), {}
        inner = {node for node in graph if node not in supply and len(graph[node]) == len(tails[node]) == 1}
        short = {node: heads for node, heads in graph.items() if node not in inner}
        for link in [(tail, head) for tail in short for head in short[tail]]:
            first[link], node = link, link[1]
            while node in inner:
                first[node, graph[node][0]], node = link, graph[node][0]
                short[link[1]] = [node]
        return short, first
