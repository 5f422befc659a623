"""From link rates to splits, in floats.

A split is a link's share of all that leaves its tail. For a loop-free routing, whatever circulates is taken out first,
by lowering every link of a cycle until one is empty. That delivers the same traffic and raises no load.
"""

import numpy as np

from multitm.runtime.jit import compiled
from multitm.solvers.core.array_types import Floats, Integers
from multitm.solvers.core.network import Graph
from multitm.solvers.core.shortest_paths import fill_tree


@compiled
def _cancel_cycles(graph: Graph, flow: Floats, destination: int) -> None:
    """Depth first: take out every circulation, and every trickle that round-off left leading nowhere."""
    _, heads, first_out, _, _ = graph
    nodes = len(first_out) - 1
    depth_of, delivers, finished = np.full(nodes, -1), np.zeros(nodes, np.bool_), np.zeros(nodes, np.bool_)
    stack, cursor = np.empty(nodes, np.int64), first_out.copy()
    delivers[destination] = finished[destination] = True
    for link in range(first_out[destination], first_out[destination + 1]):
        flow[link] = 0
    for root in range(nodes):
        depth = -1 if finished[root] else 0
        stack[0], depth_of[root] = root, depth
        while depth >= 0:
            node = stack[depth]
            link = cursor[node]
            if link == first_out[node + 1]:
                finished[node], depth_of[node], depth = True, -1, depth - 1
            elif flow[link] <= 0 or finished[heads[link]]:
                if not delivers[heads[link]]:
                    flow[link] = 0
                delivers[node] |= flow[link] > 0
                cursor[node] += 1
            elif depth_of[heads[link]] < 0:
                depth += 1
                stack[depth], depth_of[heads[link]] = heads[link], depth
            else:
                start, least = depth_of[heads[link]], np.inf
                for at in range(start, depth + 1):
                    least = min(least, flow[cursor[stack[at]]])
                for at in range(start, depth + 1):
                    flow[cursor[stack[at]]] -= least
                    depth_of[stack[at]] = -1
                depth, depth_of[stack[start]] = start, start


def splits_from_flows(graph: Graph, flows: Floats, destinations: Integers, lengths: Floats, loop_free: bool) -> Floats:
    """Equations (4) and (17) for each row of `flows`. A node that carries nothing takes its shortest path.

    Such nodes matter, since another matrix may reach them.
    """
    splits = np.array(flows, order="C")
    _to_splits(graph, splits, destinations, lengths, loop_free)
    return splits


@compiled
def _to_splits(graph: Graph, flows: Floats, destinations: Integers, lengths: Floats, loop_free: bool) -> None:
    first_out = graph.first_out
    distances, first_links = np.empty(len(first_out) - 1), np.empty(len(first_out) - 1, np.int64)
    for row in range(len(flows)):
        flow = flows[row]
        if loop_free:
            _cancel_cycles(graph, flow, destinations[row])
        fill_tree(graph, lengths, destinations[row], distances, first_links)
        for node in range(len(first_links)):
            total = 0.0
            for link in range(first_out[node], first_out[node + 1]):
                total += flow[link]
            for link in range(first_out[node], first_out[node + 1]):
                is_split = first_links[node] >= 0 and total > 0
                flow[link] = flow[link] / total if is_split else float(link == first_links[node])
