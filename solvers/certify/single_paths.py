"""The pairs that follow a single path, which in an optimal flow routing is nearly all of them.

Their loads are plain sums of demands, which integers can add exactly and quickly. To find them, all pairs walk from
their sources at once, a hop at a time, and drop out at the first split.
"""

from collections.abc import Iterator
from decimal import ROUND_CEILING, Decimal

import numpy as np
from scipy.sparse import csr_array

from multitm.model.rates import directed
from multitm.solvers.core.fixed_point import FixedPoint
from multitm.solvers.core.network import Network


def single_paths(network: Network, parts: csr_array, whole: int) -> csr_array:
    """Pair × link: in order, the path on which whole parts lead each pair to its destination; else no links."""
    pairs, links = parts.tocoo().coords
    pairs, links = pairs[parts.data == whole].astype(np.int64), links[parts.data == whole]
    exits = np.append(pairs * network.nodes + network.graph.tails[links], np.iinfo(np.int64).max)  # sorted, as parts is
    walking, nodes = np.arange(len(network.sources)), network.sources
    has_arrived, walked_at, hop = np.zeros(len(walking), np.bool_), np.zeros(len(exits), np.int64), 0
    while len(walking):
        places, hop = walking * network.nodes + nodes, hop + 1
        steps = np.searchsorted(exits, places)
        goes_on = (exits[steps] == places) & (walked_at[steps] == 0)  # neither a split nor a loop
        walking, steps = walking[goes_on], steps[goes_on]
        walked_at[steps], nodes = hop, network.graph.heads[links[steps]]
        is_there = nodes == network.destinations[walking]
        has_arrived[walking[is_there]] = True
        walking, nodes = walking[~is_there], nodes[~is_there]
    kept = np.flatnonzero((walked_at[:-1] > 0) & has_arrived[pairs])
    starts = np.searchsorted(pairs[kept], np.arange(len(has_arrived) + 1))
    in_order = np.empty(len(kept), np.int64)
    in_order[starts[pairs[kept]] + walked_at[kept] - 1] = links[kept]
    return csr_array((np.ones(len(kept), np.bool_), in_order, starts), shape=parts.shape)


def path_loads(paths: csr_array, demands: FixedPoint) -> Iterator[tuple[int, int, Decimal]]:
    """Each matrix, link and load, rounded up, where the paths put any."""
    by_link = paths.tocsc()
    used = np.flatnonzero(np.diff(by_link.indptr))
    divide = directed(ROUND_CEILING).divide
    for y, column in enumerate(demands.above.T):
        for link, load in zip(
            used.tolist(), np.add.reduceat(column[by_link.indices], by_link.indptr[used]), strict=True
        ):
            if load:
                yield y, link, divide(load, demands.scale)
