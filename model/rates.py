"""Node rates t and link loads f under a routing, equations (5) and (7), loops included.

Every step is monotone in its inputs. So the same code gives the exact rates on fractions, and rigorous upper or
lower bounds on decimals that round one way (directed rounding), which stay short where loops make fractions huge.
"""

import heapq
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from decimal import MAX_EMAX, MIN_EMIN, ROUND_FLOOR, Context, Decimal, localcontext
from fractions import Fraction
from functools import lru_cache
from typing import TypeVar

from multitm.model.delivery import Sources, deliveries
from multitm.model.graph import reverse, topological_order
from multitm.model.instance import Instance, Link
from multitm.model.numbers import ONE, ZERO, exact, guard_size
from multitm.model.routing import Routing, Splits

Number = TypeVar("Number", Fraction, Decimal)
Loads = Mapping[Link, Fraction] | Mapping[Link, Decimal]  # in one matrix; a link left out carries nothing


def carried_splits(instance: Instance, routing: Routing) -> Iterator[tuple[str, Sources, Splits]]:
    """Each commodity's destination, sources, and positive splits at the nodes that its traffic reaches.

    Raises RoutingError unless these splits deliver all of the traffic.
    """
    return ((destination, sources, carried) for destination, sources, carried, _ in deliveries(instance, routing))


def link_loads(instance: Instance, routing: Routing, only: Container[Link] | None = None) -> list[dict[Link, Fraction]]:
    """The exact rate f_y on each link that carries traffic (or on those in `only`), for each matrix."""
    return _loads(instance, routing, exact, only)


def directed(rounding: str) -> Context:
    """Decimal arithmetic that rounds every result this way."""
    return Context(prec=60, rounding=rounding, Emax=MAX_EMAX, Emin=MIN_EMIN)


def rounded_loads(instance: Instance, routing: Routing, rounding: str) -> list[dict[Link, Decimal]]:
    """Bounds on the link loads: from above with decimal.ROUND_CEILING, from below with ROUND_FLOOR."""
    with localcontext(directed(rounding)) as context:
        divide = lru_cache(maxsize=1024)(context.divide)
        one = Decimal(1)

        def convert(value: Fraction) -> Decimal:
            return one if value is ONE else divide(*value.as_integer_ratio())

        try:
            return _loads(instance, routing, convert, None)
        except ArithmeticError:  # rounded up, a loop lets nothing out: solve exactly, and round the result
            return [{link: convert(load) for link, load in row.items()} for row in link_loads(instance, routing)]


def first_overload(
    instance: Instance, routing: Routing, above: list[dict[Link, Decimal]]
) -> tuple[int, Link, Fraction] | None:
    """A matrix, a link past its capacity, and its load, or None if all fit. `above` are the loads rounded up."""
    # A link that fits when its load is rounded up does fit.
    doubtful = {link for _, link, _ in _overloads(instance, above)}
    if not doubtful:
        return None
    # One that is overloaded when its load is rounded down is overloaded. Only the rest needs fractions.
    overloads = _overloads(instance, rounded_loads(instance, routing, ROUND_FLOOR))
    if not overloads:
        overloads = _overloads(instance, link_loads(instance, routing, only=doubtful))
    return overloads[0] if overloads else None


def _overloads(instance: Instance, loads: Sequence[Loads]) -> list[tuple[int, Link, Fraction]]:
    fits_anywhere = directed(ROUND_FLOOR).divide(*instance.least_capacity.as_integer_ratio())  # a quick first test
    return [
        (y, link, Fraction(load))
        for y, row in enumerate(loads)
        for link, load in row.items()
        if load > fits_anywhere and _exceeds(load, instance.links[link])
    ]


def _exceeds(load: Fraction | Decimal, capacity: Fraction) -> bool:
    """The same as `>`, which is slow between a Decimal and a Fraction."""
    (a, b), (c, d) = load.as_integer_ratio(), capacity.as_integer_ratio()
    return a * d > c * b


def _loads(
    instance: Instance, routing: Routing, convert: Callable[[Fraction], Number], only: Container[Link] | None
) -> list[dict[Link, Number]]:
    """f(k, m) = Σ t(k)·φ(k, m) over the commodities, in the numbers that `convert` makes."""
    loads: list[dict[Link, Number]] = [{} for _ in instance.matrices]
    for _, sources, carried, order in deliveries(instance, routing):
        if only is not None and not any((node, head) in only for node, row in carried.items() for head in row):
            continue
        # A node's rate starts as its own demand. With a loop, a linear system adds what arrives.
        node_rates: list[dict[str, Number]] = [{} for _ in loads]
        for source, demands in sources.items():
            for y, demand in enumerate(demands):
                if demand is not ZERO:
                    node_rates[y][source] = convert(demand)
        if order is None:
            splits = {node: {head: convert(split) for head, split in row.items()} for node, row in carried.items()}
            node_rates = solve_rates(splits, node_rates)
        for y, load in enumerate(loads):
            rates = node_rates[y]
            for node in order or carried:
                if node not in rates:  # it has no traffic in this matrix
                    continue
                for head, split in carried[node].items():
                    flow = rates[node] if split is ONE else _guarded(rates[node] * convert(split))
                    if order:  # without a loop, what arrives is added here, before the head has its turn
                        rates[head] = _guarded(rates[head] + flow) if head in rates else flow
                    link = node, head
                    if only is None or link in only:
                        load[link] = _guarded(load[link] + flow) if link in load else flow
    return loads


def solve_rates(
    splits: Mapping[str, Mapping[str, Number]], injections: list[dict[str, Number]]
) -> list[dict[str, Number]]:
    """Solve t = r + t·φ for each injection r. The splits must deliver; the destination has no entry in them."""
    order = topological_order(splits)
    is_acyclic = len(order) == len(splits)
    pivots = [(node, None, splits[node], {}) for node in order] if is_acyclic else _eliminate(splits)
    solutions = []
    for injection in injections:
        rates = dict(injection)
        # Forward substitution: each node passes what it has to those that were eliminated after it.
        for node, escape, row, _ in pivots:
            if node in rates:
                rate = rates[node] = _with_returns(rates[node], escape)
                for head, split in row.items():
                    rates[head] = rates.get(head, 0) + rate * split
        # Back substitution: each node gets what those send back, whose own rates are complete by then.
        for node, _, _, column in reversed(pivots):
            for tail, split in column.items():
                if tail in rates:
                    rates[node] = _guarded(rates.get(node, 0) + rates[tail] * split)
        solutions.append(rates)
    return solutions


def _eliminate(
    splits: Mapping[str, Mapping[str, Number]],
) -> list[tuple[str, Number | None, Mapping[str, Number], dict[str, Number]]]:
    """Gaussian elimination: take out one node after another, and lead the traffic that went through it past it.

    Each pivot is a node, its `escape` (see `_with_returns`), its splits to the nodes that are left (its row), and
    theirs to it, returns included (its column). The node that adds the fewest entries goes first (Markowitz's rule).
    """
    rows = {node: {head: split for head, split in row.items() if head in splits} for node, row in splits.items()}
    tails = {node: set(before) for node, before in reverse(rows).items()}
    heap = [(0, node) for node in sorted(rows)]
    pivots: list[tuple[str, Number | None, Mapping[str, Number], dict[str, Number]]] = []
    while heap:
        queued_fill, node = heapq.heappop(heap)
        if (fill := len(rows[node]) * len(tails[node])) > queued_fill:
            heapq.heappush(heap, (fill, node))
            continue
        row = rows.pop(node)
        # 1 − φ(k, k), computed as a negation: a divisor must be rounded the other way than its quotient.
        escape = -(row.pop(node) - 1) if node in row else None
        if escape is not None and escape <= 0:
            raise ArithmeticError("rounding closed a loop")
        column = {}
        for tail in tails.pop(node) - {node}:
            through = column[tail] = _with_returns(rows[tail].pop(node), escape)
            for head, split in row.items():
                rows[tail][head] = rows[tail].get(head, 0) + through * split
                tails[head].add(tail)
        for head in row:
            tails[head].discard(node)
        pivots.append((node, escape, row, column))
    return pivots


def _with_returns(arriving: Number, escape: Number | None) -> Number:
    """All that a node has, if only the part `escape` of what leaves it stays away. None: nothing comes back."""
    return _guarded(arriving if escape is None else arriving / escape)


def _guarded(value: Number) -> Number:
    """The value, unless it is a fraction past the limit on digits. Decimals do not grow."""
    if type(value) is Fraction:
        guard_size(value.denominator)
    return value
