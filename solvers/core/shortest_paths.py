"""Shortest paths, compiled.

This is Dijkstra's algorithm on a binary heap. A pair's length on a link is the sum over the matrices of its demand
times the link's price, so each pair needs a search of its own.
"""

import numpy as np

from multitm.runtime.jit import compiled, inlined
from multitm.solvers.core.array_types import Floats, Integers
from multitm.solvers.core.network import Graph


@inlined
def _push(keys: Floats, items: Integers, size: int, key: float, item: int) -> int:
    at = size
    while at and keys[(at - 1) // 2] > key:
        keys[at], items[at] = keys[(at - 1) // 2], items[(at - 1) // 2]
        at = (at - 1) // 2
    keys[at], items[at] = key, item
    return size + 1


@inlined
def _pop(keys: Floats, items: Integers, size: int) -> int:
    size -= 1
    key, item, at = keys[size], items[size], 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and keys[child + 1] < keys[child]:
            child += 1
        if keys[child] >= key:
            break
        keys[at], items[at] = keys[child], items[child]
        at = child
    keys[at], items[at] = key, item
    return size


def tree_to(graph: Graph, lengths: Floats, destination: int) -> tuple[Floats, Integers]:
    """Each node's distance to the destination, and its first link on the way there (-1 if it has none)."""
    distances, first_links = np.empty(len(graph.first_in) - 1), np.empty(len(graph.first_in) - 1, np.int64)
    fill_tree(graph, lengths, destination, distances, first_links)
    return distances, first_links


@compiled
def fill_tree(graph: Graph, lengths: Floats, destination: int, distances: Floats, first_links: Integers) -> None:
    """`tree_to`, into the given arrays."""
    tails, _, _, first_in, links_in = graph
    distances[:], first_links[:] = np.inf, -1
    keys, items = np.empty(len(tails) + 1), np.empty(len(tails) + 1, np.int64)
    distances[destination] = 0.0
    keys[0], items[0], size = 0.0, destination, 1
    while size:
        distance, node = keys[0], items[0]
        size = _pop(keys, items, size)
        if distance == distances[node]:
            for at in range(first_in[node], first_in[node + 1]):
                link = links_in[at]
                if distance + lengths[link] < distances[tails[link]]:
                    distances[tails[link]], first_links[tails[link]] = distance + lengths[link], link
                    size = _push(keys, items, size, distance + lengths[link], tails[link])


def cheapest_paths(
    graph: Graph, sources: Integers, destinations: Integers, demands: Floats, prices: Floats
) -> tuple[Floats, Integers, Integers]:
    """Each pair's shortest path under its own lengths Σ_y R_y·price_y: the costs, and the paths' starts and links.

    The pairs cannot share a tree, but each matrix's tree bounds them all from below, which steers an A* search.
    """
    by_matrix = np.ascontiguousarray(prices.T)
    costs, starts = np.zeros(len(sources)), np.zeros(len(sources) + 1, np.int64)
    links, done = np.empty(4 * len(sources) + len(graph.first_out), np.int64), 0
    while True:
        done = _fill_paths(graph, sources, destinations, demands, prices, by_matrix, done, costs, starts, links)
        if done == len(sources):
            return costs, starts, links[: starts[-1]]
        links = np.concatenate((links, links))


@compiled
def _fill_paths(
    graph: Graph,
    sources: Integers,
    destinations: Integers,
    demands: Floats,
    prices: Floats,
    by_matrix: Floats,
    first_pair: int,
    costs: Floats,
    starts: Integers,
    links: Integers,
) -> int:
    """From the first pair on, for as long as `links` surely has room. Returns the number of pairs that are done."""
    tails, heads, first_out, _, _ = graph
    nodes, width = len(first_out) - 1, prices.shape[1]
    floors, extra = np.empty((nodes, width)), np.empty(prices.shape)
    tree, first_links = np.empty(nodes), np.empty(nodes, np.int64)
    seen, settled, via = np.full(nodes, -1), np.full(nodes, -1), np.empty(nodes, np.int64)
    distances, keys, items = np.empty(nodes), np.empty(len(tails) + 1), np.empty(len(tails) + 1, np.int64)
    for pair in range(first_pair, len(sources)):
        if starts[pair] + nodes > len(links):
            return pair
        source, destination = sources[pair], destinations[pair]
        if pair == first_pair or destination != destinations[pair - 1]:
            for y in range(width):
                fill_tree(graph, by_matrix[y], destination, tree, first_links)
                for node in range(nodes):
                    floors[node, y] = tree[node]
                for link in range(len(tails)):
                    extra[link, y] = max(0.0, prices[link, y] + tree[heads[link]] - tree[tails[link]])
        seen[source], distances[source] = pair, 0.0
        keys[0], items[0], size = 0.0, source, 1
        while items[0] != destination:
            distance, node = keys[0], items[0]
            size = _pop(keys, items, size)
            if settled[node] == pair:
                continue
            settled[node] = pair
            for link in range(first_out[node], first_out[node + 1]):
                head = heads[link]
                if settled[head] != pair and floors[head, 0] < np.inf:
                    through = distance
                    for y in range(width):
                        through += demands[pair, y] * extra[link, y]
                    if seen[head] != pair or through < distances[head]:
                        seen[head], distances[head], via[head] = pair, through, link
                        size = _push(keys, items, size, through, head)
        end, node = starts[pair], destination
        while node != source:
            links[end], node = via[node], tails[via[node]]
            for y in range(width):
                costs[pair] += demands[pair, y] * prices[links[end], y]
            end += 1
        starts[pair + 1] = end
    return len(sources)
