"""What all pairs must pay under link prices, enclosed by shortest paths in 64-bit integers.

A lower bound needs every pair's shortest path exactly, which is slow in fractions. With demands and prices rounded down
to integers, the paths can only get shorter, so their sum is still a bound. Each link loses less than a known amount,
which limits the sum from above.
"""

from fractions import Fraction
from itertools import chain

import numpy as np

from multitm.model.numbers import ONE, ZERO
from multitm.runtime.jit import compiled, inlined
from multitm.solvers.core.array_types import Integers
from multitm.solvers.core.fixed_point import FixedPoint
from multitm.solvers.core.network import Graph, Network

_HALF = 31
_WHOLE = 1 << 2 * _HALF
_LOST = 5  # a term is short by less than this: 1 for rounding each factor, and 3 in `_product`


@inlined
def _product(a: int, b: int) -> int:
    """a·b / _WHOLE from below, for factors from 0 to _WHOLE, without overflow."""
    high_a, high_b = a >> _HALF, b >> _HALF
    low_a, low_b = a - (high_a << _HALF), b - (high_b << _HALF)
    return high_a * high_b + (high_a * low_b >> _HALF) + (low_a * high_b >> _HALF)


@compiled
def _shortest(
    graph: Graph,
    sources: Integers,
    destinations: Integers,
    demands: Integers,
    prices: Integers,
    least: Integers,
    least_hops: Integers,
) -> None:
    """Fill in each pair's distance (_WHOLE if it has no path) and that path's number of links, by Bellman and Ford."""
    _, heads, first_out, _, _ = graph
    nodes = len(first_out) - 1
    distances, hops = np.empty(nodes, np.int64), np.zeros(nodes, np.int64)
    mask = 1  # the queue is a ring
    while mask < nodes:
        mask = 2 * mask + 1
    queue, is_queued = np.empty(mask + 1, np.int64), np.zeros(nodes, np.bool_)
    for pair in range(len(sources)):
        source, destination = sources[pair], destinations[pair]
        distances[:] = _WHOLE
        queue[0], distances[source], hops[source] = source, 0, 0
        first, size = 0, 1
        while size:
            node = queue[first]
            first, size, is_queued[node] = (first + 1) & mask, size - 1, False
            for link in range(first_out[node], first_out[node + 1]):
                head, through = heads[link], distances[node]
                to_beat = min(distances[head], distances[destination])
                if through < to_beat:
                    for y in range(prices.shape[1]):
                        through += _product(demands[pair, y], prices[link, y])
                    if through < to_beat:
                        distances[head], hops[head] = through, hops[node] + 1
                        if not is_queued[head]:
                            queue[(first + size) & mask], is_queued[head] = head, True
                            size += 1
        least[pair], least_hops[pair] = distances[destination], hops[destination]


def enclosed_total(network: Network, demands: FixedPoint, prices: list[list[Fraction]]) -> tuple[Fraction, Fraction]:
    """Exact bounds on model.prices.cheapest_total, from below and above. Every pair must have a path.

    The tables have a row for each of the network's pairs, or links, and a column for each matrix.
    """
    # No demand is above _WHOLE of its steps, and all prices together are half of that, so no distance overflows.
    demand_step = demands.above.max() // _WHOLE + 1
    price_step = (2 * sum(filter(None, chain.from_iterable(prices)), ZERO) or ONE) / _WHOLE
    whole_demands = np.maximum(((demands.above - 1) // demand_step).astype(np.int64), 0)
    whole_prices = np.array([[price // price_step for price in row] for row in prices], np.int64)
    distances, hops = np.empty_like(network.sources), np.empty_like(network.sources)
    _shortest(network.graph, network.sources, network.destinations, whole_demands, whole_prices, distances, hops)
    unit, total = Fraction(demand_step, demands.scale) * price_step * _WHOLE, sum(distances.tolist())
    return total * unit, (total + _LOST * len(network.weights) * int(hops.sum())) * unit
