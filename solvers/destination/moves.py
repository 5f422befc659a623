"""Rates under destination splits, and descent on one node's split at a time, compiled. Loops are allowed.

Moving a share δ of node k's traffic from one link to another changes matrix y's loads by δ'·t_y(k)·v, where v is the
difference between a unit sent down either link, δ' = δ / (1 − δρ), and ρ is how much more of it comes back to k.
Neither v nor δ' depends on the matrix, so the cost is convex along the move, and a line search finds its best.
"""

import numpy as np

from multitm.solvers.arrays import Floats, Integers
from multitm.solvers.jit import compiled
from multitm.solvers.network import Graph
from multitm.solvers.smoothing import Loads, shift

_SWEEPS = 3000  # after which traffic that still goes round a loop counts as trapped


@compiled
def _upstream_first(graph: Graph, splits: Floats) -> Integers:
    """The nodes in reverse postorder, in which only a loop leads backward."""
    _, heads, first_out, _, _ = graph
    free = len(first_out) - 1
    order, stack, seen = np.empty(free, np.int64), np.empty(free, np.int64), np.zeros(free, np.bool_)
    cursor = first_out[:-1].copy()
    for root in range(len(order)):
        depth = -1 if seen[root] else 0
        stack[0], seen[root] = root, True
        while depth >= 0:
            node = stack[depth]
            link = cursor[node]
            cursor[node] += 1
            if link == first_out[node + 1]:
                free, depth = free - 1, depth - 1
                order[free] = node
            elif splits[link] > 0 and not seen[heads[link]]:
                depth += 1
                stack[depth], seen[heads[link]] = heads[link], True
    return order


@compiled
def _spread(graph: Graph, splits: Floats, order: Integers, waiting: Floats, visits: Floats) -> bool:
    """Send what is waiting at each node on its way, and count it in `visits`. Whether it all arrives."""
    _, heads, first_out, _, _ = graph
    negligible = 0.0
    for node in range(len(order)):
        visits[node], negligible = 0.0, negligible + 1e-15 * abs(waiting[node])
    for _ in range(_SWEEPS):
        moved = False
        for node in order:
            amount = waiting[node]
            if amount:
                waiting[node] = 0.0
                if abs(amount) > negligible:
                    moved = True
                    visits[node] += amount
                    for link in range(first_out[node], first_out[node + 1]):
                        waiting[heads[link]] += amount * splits[link]
        if not moved:
            return True
    waiting[:] = 0.0
    return False


@compiled
def _node_rates(graph: Graph, splits: Floats, order: Integers, supply: Floats) -> Floats:
    """Equation (5), by matrix and node; infinite if traffic is trapped."""
    rates = np.empty(supply.shape)
    for y in range(len(supply)):
        if not _spread(graph, splits, order, supply[y].copy(), rates[y]):
            rates[y] = np.inf
    return rates


@compiled
def link_rates(graph: Graph, splits: Floats, supplies: Floats) -> Floats:
    """Equation (7), by link and matrix. `supplies` is by destination, matrix and node."""
    loads = np.zeros((len(graph.tails), supplies.shape[1]))
    for row in range(len(splits)):
        rates = _node_rates(graph, splits[row], _upstream_first(graph, splits[row]), supplies[row])
        for link in range(len(loads)):
            for y in range(loads.shape[1] if splits[row, link] > 0 else 0):
                loads[link, y] += rates[y, graph.tails[link]] * splits[row, link]
    return loads


@compiled
def _leads_to(graph: Graph, splits: Floats, start: int, goal: int) -> bool:
    _, heads, first_out, _, _ = graph
    seen, stack, size = np.zeros(len(first_out), np.bool_), np.full(len(first_out), start), 1
    seen[start] = True
    while size and not seen[goal]:
        size -= 1
        node = stack[size]
        for link in range(first_out[node], first_out[node + 1]):
            if splits[link] > 0 and not seen[heads[link]]:
                seen[heads[link]], stack[size] = True, heads[link]
                size += 1
    return bool(seen[goal])


@compiled
def improve(
    graph: Graph, splits: Floats, supply: Floats, usable: Floats, loads: Loads, loop_free: bool, trifle: float
) -> float:
    """One pass over the nodes for one destination, nearest first. Returns what its traffic was overpaying."""
    tails, heads, first_out, _, _ = graph
    price, (width, nodes) = loads.price, supply.shape
    order = _upstream_first(graph, splits)
    rates = _node_rates(graph, splits, order, supply)
    onward = np.zeros((nodes, width))  # ∂A/∂r_y, equation (23)
    for _ in range(50):
        settled = True
        for at in range(nodes - 1, -1, -1):
            node = order[at]
            for y in range(width):
                value = 0.0
                for link in range(first_out[node], first_out[node + 1]):
                    value += splits[link] * (price[link, y] + onward[heads[link], y])
                settled = settled and value <= onward[node, y] * (1 + 1e-7)
                onward[node, y] = value
        if settled:
            break

    offers, here = np.empty(len(tails)), np.empty(width)
    waiting, visits = np.zeros(nodes), np.empty(nodes)
    changed, shares = np.empty(len(tails), np.int64), np.empty(len(tails))
    excess = 0.0
    for at in range(nodes - 1, -1, -1):
        node = order[at]
        first, end = first_out[node], first_out[node + 1]
        idle = True
        for y in range(width):
            here[y] = rates[y, node]
            idle = idle and here[y] <= 0
        best = -1
        for link in range(first, end):
            offers[link] = 0.0 if usable[link] else np.inf
            for y in range(width):
                offers[link] += (1.0 if idle else here[y]) * (price[link, y] + onward[heads[link], y])
            if splits[link] > 0 and (best < 0 or offers[link] < offers[best]):
                best = link
        for link in range(first, end if best >= 0 else first):
            if offers[link] < offers[best] and not (
                (loop_free or idle) and _leads_to(graph, splits, heads[link], node)
            ):
                best = link
        for worse in range(first, end):
            if splits[worse] <= 0 or offers[worse] <= offers[best]:
                continue
            moved = splits[worse]
            if not idle:
                excess += moved * (offers[worse] - offers[best])
                if moved * (offers[worse] - offers[best]) <= trifle:
                    continue
                waiting[heads[best]], waiting[heads[worse]] = 1.0, -1.0
                if not _spread(graph, splits, order, waiting, visits):
                    continue
                count = 0
                for tail in range(nodes):
                    for link in range(first_out[tail], first_out[tail + 1] if visits[tail] or tail == node else 0):
                        shares[count] = visits[tail] * splits[link] + (link == best) - (link == worse)
                        changed[count] = link
                        count += shares[count] != 0
                returning = visits[node]
                if moved * returning > 0.5:  # or the loop might close
                    moved = 0.5 / returning
                longest = moved / (1 - moved * returning)
                step = shift(loads, changed, shares, count, here, longest)
                if step < longest:
                    moved = step / (1 + step * returning)
                for y in range(width):
                    for tail in range(nodes):
                        rates[y, tail] += step * here[y] * visits[tail]
                    here[y] = rates[y, node]
            splits[best] += moved
            splits[worse] = max(0.0, splits[worse] - moved)
        for y in range(width):
            value = 0.0
            for link in range(first, end):
                value += splits[link] * (price[link, y] + onward[heads[link], y])
            onward[node, y] = value
    return excess


@compiled
def improve_all(
    graph: Graph, splits: Floats, supplies: Floats, usable: Floats, loads: Loads, loop_free: bool, trifle: float
) -> float:
    excess = 0.0
    for row in range(len(splits)):
        excess += improve(graph, splits[row], supplies[row], usable[row], loads, loop_free, trifle)
    return excess
