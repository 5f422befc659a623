"""Node and link rates under a routing, equations (5) and (7), loops included.

Every step is monotone in its inputs. So the same code gives the exact rates on fractions, and rigorous upper or
lower bounds on decimals that round one way, which stay short where loops make fractions huge.
"""

import heapq
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from decimal import MAX_EMAX, MIN_EMIN, ROUND_FLOOR, Context, Decimal, localcontext
from fractions import Fraction
from functools import lru_cache
from typing import TypeVar

from multitm.model.graph import find_cycle, reachable, reverse, topological_order
from multitm.model.instance import Instance, Link, arrow
from multitm.model.numbers import ONE, ZERO, exact, excerpt, guard_size, show
from multitm.model.routing import Routing, RoutingError, Splits

Number = TypeVar("Number", Fraction, Decimal)
Loads = Mapping[Link, Fraction] | Mapping[Link, Decimal]
Sources = Mapping[str, list[Fraction]]


def carried_splits(instance: Instance, routing: Routing) -> Iterator[tuple[str, Sources, Splits]]:
    """Each commodity's destination, sources, and positive splits at the nodes that its traffic reaches.

    Raises RoutingError unless these splits deliver all of the traffic.
    """
    return ((destination, sources, carried) for destination, sources, carried, _ in _commodities(instance, routing))


def _commodities(instance: Instance, routing: Routing) -> Iterator[tuple[str, Sources, Splits, list[str] | None]]:
    for destination, sources in instance.traffic.items():
        groups = [(s, {s: sources[s]}) for s in sources] if routing.kind == "flow" else [(None, sources)]
        for source, group in groups:
            given = routing.splits.get((source, destination), {})
            carried, order = _carry(instance, given, group, destination, routing.kind == "loop-free")
            yield destination, group, carried, order


def _carry(
    instance: Instance, given: Splits, sources: Sources, destination: str, loop_free: bool
) -> tuple[Splits, list[str] | None]:
    """The splits that carry traffic, and their nodes with every link pointing forward, or None if there is a loop."""
    origins = {source: source for source in sources}

    def fault(node: str, what: str) -> RoutingError:
        matrix = next(m for m, rate in zip(instance.matrices, sources[origins[node]], strict=True) if rate)
        return RoutingError(f"matrix {excerpt(matrix.name)}: traffic {arrow((origins[node], destination))} {what}")

    carried: dict[str, Mapping[str, Fraction]] = {}
    queue, is_ordered = list(sources), True
    for node in queue:
        row = given.get(node)
        if node == destination:
            if row and any(row.values()):
                raise fault(node, "is forwarded again after it has arrived")
            continue
        if not row:
            raise fault(node, f"reaches node {excerpt(node)}, which has no fractions")
        carried[node] = row
        for head, fraction in row.items():
            if (node, head) not in instance.links:
                raise fault(node, f"is sent over {arrow((node, head))}, which is not a link")
            if fraction is not ONE and (not isinstance(fraction, int | Fraction) or fraction.numerator < 0):
                raise fault(node, f"has a negative or inexact fraction, {excerpt(fraction)}, on {arrow((node, head))}")
            if head in carried:
                is_ordered = False
            elif head not in origins and (fraction is ONE or fraction):
                origins[head] = origins[node]
                queue.append(head)
        if len(row) > 1 or fraction is not ONE:
            if (total := _total(row)) != 1:
                amount = f"{'leaks' if total < 1 else 'gains'} a share of {show(abs(1 - total))}"
                raise fault(node, f"{amount} at node {excerpt(node)}, whose fractions must sum to 1")
            carried[node] = {head: fraction for head, fraction in row.items() if fraction}
    order = list(carried) if is_ordered else topological_order(carried)
    if len(order) == len(carried):
        return carried, order
    tails = reverse(carried)
    delivering = reachable([destination], lambda node: tails.get(node, ()))
    if trapped := find_cycle({node: row for node, row in carried.items() if node not in delivering}):
        raise fault(trapped[0], f"is trapped in the loop {_loop(trapped)}, and none of it gets out")
    if loop_free:
        cycle = find_cycle(carried)
        raise fault(cycle[0], f"goes round the loop {_loop(cycle)}, though the routing is called loop-free")
    return carried, None


def _total(row: Mapping[str, Fraction]) -> Fraction:
    total, *others = row.values()
    for fraction in others:
        total += fraction
        guard_size(total.denominator)
    return total


def _loop(cycle: list[str]) -> str:
    return " -> ".join([*map(excerpt, cycle[:8]), "..." if len(cycle) > 8 else excerpt(cycle[0])])


def _guarded(value: Number) -> Number:
    if type(value) is Fraction:
        guard_size(value.denominator)
    return value


def solve_rates(
    splits: Mapping[str, Mapping[str, Number]], injections: list[dict[str, Number]]
) -> list[dict[str, Number]]:
    """Solve t = r + t·φ for each injection r. The splits must deliver; the destination has no entry in them."""
    order = topological_order(splits)
    steps = [(node, None, splits[node], {}) for node in order] if len(order) == len(splits) else _eliminate(splits)
    solutions = []
    for injection in injections:
        rates = dict(injection)
        for node, escape, onward, _ in steps:
            if node in rates:
                rate = rates[node] = _guarded(rates[node] if escape is None else rates[node] / escape)
                for head, fraction in onward.items():
                    rates[head] = rates.get(head, 0) + rate * fraction
        for node, _, _, returning in reversed(steps):
            for tail, share in returning.items():
                if tail in rates:
                    rates[node] = _guarded(rates.get(node, 0) + rates[tail] * share)
        solutions.append(rates)
    return solutions


def _eliminate(
    splits: Mapping[str, Mapping[str, Number]],
) -> list[tuple[str, Number | None, Mapping[str, Number], dict[str, Number]]]:
    """Gaussian elimination, sparsest node first: the node, its share that does not return, its row, its column."""
    rows = {node: {head: share for head, share in row.items() if head in splits} for node, row in splits.items()}
    tails = {node: set(before) for node, before in reverse(rows).items()}
    heap = [(0, node) for node in sorted(rows)]
    steps: list[tuple[str, Number | None, Mapping[str, Number], dict[str, Number]]] = []
    while heap:
        queued, node = heapq.heappop(heap)
        if (fill := len(rows[node]) * len(tails[node])) > queued:
            heapq.heappush(heap, (fill, node))
            continue
        row = rows.pop(node)
        escape = -(row.pop(node) - 1) if node in row else None  # negated, so that a divisor rounds the other way
        if escape is not None and escape <= 0:
            raise ArithmeticError("rounding closed a loop")
        column = {}
        for tail in tails.pop(node) - {node}:
            share = column[tail] = _guarded(rows[tail].pop(node) if escape is None else rows[tail].pop(node) / escape)
            for head, fraction in row.items():
                rows[tail][head] = rows[tail].get(head, 0) + share * fraction
                tails[head].add(tail)
        for head in row:
            tails[head].discard(node)
        steps.append((node, escape, row, column))
    return steps


def _loads(
    instance: Instance, routing: Routing, convert: Callable[[Fraction], Number], only: Container[Link] | None
) -> list[dict[Link, Number]]:
    loads: list[dict[Link, Number]] = [{} for _ in instance.matrices]
    for _, sources, carried, order in _commodities(instance, routing):
        if only is not None and not any((node, head) in only for node, row in carried.items() for head in row):
            continue
        node_rates: list[dict[str, Number]] = [{} for _ in loads]
        for source, demands in sources.items():
            for y, demand in enumerate(demands):
                if demand is not ZERO:
                    node_rates[y][source] = convert(demand)
        if order is None:
            splits = {node: {head: convert(share) for head, share in row.items()} for node, row in carried.items()}
            node_rates = solve_rates(splits, node_rates)
        for y, load in enumerate(loads):
            rates = node_rates[y]
            for node in order or carried:
                if node in rates:
                    for head, share in carried[node].items():
                        flow = rates[node] if share is ONE else _guarded(rates[node] * convert(share))
                        if order:  # without a loop, the rates add up along the way
                            rates[head] = _guarded(rates[head] + flow) if head in rates else flow
                        link = node, head
                        if only is None or link in only:
                            load[link] = _guarded(load[link] + flow) if link in load else flow
    return loads


def link_loads(instance: Instance, routing: Routing, only: Container[Link] | None = None) -> list[dict[Link, Fraction]]:
    """The exact rate f_y on each link that carries traffic (or on those in `only`), for each matrix."""
    return _loads(instance, routing, exact, only)


def directed(rounding: str) -> Context:
    return Context(prec=60, rounding=rounding, Emax=MAX_EMAX, Emin=MIN_EMIN)


def rounded_loads(instance: Instance, routing: Routing, rounding: str) -> list[dict[Link, Decimal]]:
    """Bounds on the link rates: from above with decimal.ROUND_CEILING, from below with ROUND_FLOOR."""
    with localcontext(directed(rounding)) as context:
        divide = lru_cache(maxsize=1024)(context.divide)
        one = Decimal(1)

        def convert(value: Fraction) -> Decimal:
            return one if value is ONE else divide(*value.as_integer_ratio())

        try:
            return _loads(instance, routing, convert, None)
        except ArithmeticError:
            return [{link: convert(rate) for link, rate in load.items()} for load in link_loads(instance, routing)]


def _exceeds(load: Fraction | Decimal, capacity: Fraction) -> bool:
    """The same as `>`, which is slow between a Decimal and a Fraction."""
    (a, b), (c, d) = load.as_integer_ratio(), capacity.as_integer_ratio()
    return a * d > c * b


def first_overload(
    instance: Instance, routing: Routing, above: list[dict[Link, Decimal]]
) -> tuple[int, Link, Fraction] | None:
    """A matrix, a link past its capacity, and its load, given the loads rounded up.

    Those settle most links, loads rounded down settle clear overloads, and only the rest is solved exactly.
    """
    harmless = directed(ROUND_FLOOR).divide(*instance.least_capacity.as_integer_ratio())

    def overloads(loads: Sequence[Loads]) -> list[tuple[int, Link, Fraction]]:
        pairs = ((y, link, load) for y, row in enumerate(loads) for link, load in row.items() if load > harmless)
        return [(y, link, Fraction(load)) for y, link, load in pairs if _exceeds(load, instance.links[link])]

    if not (doubtful := {link for _, link, _ in overloads(above)}):
        return None
    certain = overloads(rounded_loads(instance, routing, ROUND_FLOOR))
    return next(iter(certain or overloads(link_loads(instance, routing, only=doubtful))), None)
