"""What link prices prove about every routing, by weak duality.

Let a unit of matrix y's traffic pay p_y(e) ≥ 0 on link e. Under any routing the pair (i, j) pays at least its shortest
path under the lengths Σ_y R_y(i,j)·p_y(e), so the sum of those paths is a lower bound on Σ p·f.
"""

import heapq
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import count
from operator import mul

from multitm.model.costs import CostName, link_cost
from multitm.model.errors import InputError
from multitm.model.instance import Instance, Link, Pair, arrow
from multitm.model.numbers import ZERO, common_denominator, guard_size

Prices = Sequence[Mapping[Link, Fraction]]  # for each matrix; a link left out is free
_Graph = Mapping[str, list[tuple[str, list[int]]]]  # node → its neighbours, each with the link's price in every matrix
_PWL_GRID = 4**5  # the corners of `pwl` lie on a grid this fine
_PWL_CORNERS = [
    (int(u * _PWL_GRID), int((link_cost("pwl", u) or ZERO) * _PWL_GRID))
    for u in (*(1 - Fraction(1, 4**i) for i in range(6)), Fraction(1))
]


class NoPath(InputError):
    """A demand whose destination cannot be reached."""

    def __init__(self, pair: Pair) -> None:
        super().__init__(pair)
        self.pair = pair

    def __str__(self) -> str:
        return f"no path serves the demand {arrow(self.pair)}"


def _distances(graph: _Graph, weights: list[int], start: str, goal: str | None = None) -> dict[str, int]:
    """Dijkstra's algorithm, under the lengths weights·prices, stopping at the goal."""
    settled: dict[str, int] = {}
    arrival = count()  # ties go breadth first, so free links do not lead the search astray
    heap = [(0, next(arrival), start)]
    while heap and goal not in settled:
        distance, _, node = heapq.heappop(heap)
        if node not in settled:
            settled[node] = distance
            for neighbour, prices in graph[node]:
                if neighbour not in settled:
                    heapq.heappush(heap, (distance + sum(map(mul, weights, prices)), next(arrival), neighbour))
    return settled


def least_payments(instance: Instance, prices: Prices) -> dict[Pair, Fraction]:
    """The least that each pair can pay."""
    width = len(instance.matrices)
    price_unit = common_denominator(price for row in prices for price in row.values())
    demand_unit = common_denominator(rate for matrix in instance.matrices for rate in matrix.demands.values())
    forward: dict[str, list[tuple[str, list[int]]]] = {node: [] for node in instance.nodes}
    backward: dict[str, list[tuple[str, list[int]]]] = {node: [] for node in instance.nodes}
    for link in instance.links:
        scaled = [int(row.get(link, 0) * price_unit) for row in prices]
        forward[link[0]].append((link[1], scaled))
        backward[link[1]].append((link[0], scaled))
    payments = {}
    for destination, sources in instance.traffic.items():
        graph: _Graph = forward
        floors: list[dict[str, int]] = []
        if len(sources) > 2 * width:
            # Take each matrix's own distances out of its prices (A*): the searches then head for the destination.
            floors = [_distances(backward, [int(y == z) for z in range(width)], destination) for y in range(width)]
            graph = {
                tail: [
                    (head, [price + floor[head] - floor[tail] for price, floor in zip(scaled, floors, strict=True)])
                    for head, scaled in forward[tail]
                    if head in floors[0]
                ]
                for tail in floors[0]
            }
        for source, demands in sources.items():
            weights = [rate.numerator * (demand_unit // rate.denominator) for rate in demands]
            distances = _distances(graph, weights, source, destination) if source in graph else {}
            if destination not in distances:
                raise NoPath((source, destination))
            least = distances[destination] + sum(map(mul, weights, (floor[source] for floor in floors)))
            payments[source, destination] = Fraction(least, price_unit * demand_unit)
    return payments


def cheapest_total(instance: Instance, prices: Prices) -> Fraction:
    return sum(least_payments(instance, prices).values(), ZERO)


def capacity_worth(instance: Instance, prices: Prices) -> Fraction:
    """Σ p·c: the most that traffic within the capacities can pay."""
    total = ZERO
    for row in prices:
        for link, price in row.items():
            total += price * instance.links[link]
            guard_size(total.denominator)
    return total


def _surplus(cost: CostName, slope: Fraction) -> Fraction:
    """At least the maximum of slope·u − D(u) over utilizations u from 0 to 1."""
    if cost == "pwl":
        rise, run = slope.as_integer_ratio()
        return Fraction(max(rise * corner - run * height for corner, height in _PWL_CORNERS), run * _PWL_GRID)
    root_below = Fraction(math.isqrt(math.floor(slope * 10**80)), 10**40)
    return slope - 2 * root_below + 1 if slope > 1 else ZERO  # (√slope − 1)²


def lower_bound(instance: Instance, cost: CostName, prices: Prices) -> Fraction:
    """A bound on the cost of every feasible routing, by flow and hence by destination too."""
    return least_cost(instance, cost, prices, cheapest_total(instance, prices))


def least_cost(instance: Instance, cost: CostName, prices: Prices, paid: Fraction) -> Fraction:
    """A bound on the cost of any feasible loads that pay at least so much under the prices."""
    if cost == "mlu":
        return paid / (capacity_worth(instance, prices) or 1)
    bound = paid
    for matrix, row in zip(instance.matrices, prices, strict=True):
        for link, price in row.items():
            bound -= matrix.weight * _surplus(cost, price * instance.links[link] / matrix.weight)
            guard_size(bound.denominator)
    return max(bound, ZERO)
