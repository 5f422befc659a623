"""Ways to make an instance smaller. Any of them may change a verdict, so each result is only a candidate."""

import math
from collections.abc import Callable, Collection, Container, Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import chain

from multitm.model.instance import Instance, Link, Matrix, Pair
from multitm.model.numbers import ZERO, counted

Demand = tuple[int, Pair]  # with the index of its matrix
Table = Mapping[Link, Fraction]
Place = tuple[int, Link]  # of a number: table 0 has the capacities, and the matrices follow

_EVERY_SIZE = 16  # up to here, no whole number is passed over
_STRIDE = Fraction(6, 5)
_LARGEST_ROUNDED = 10**6


def demands_of(instance: Instance) -> dict[Demand, Fraction]:
    return {(y, pair): rate for y, matrix in enumerate(instance.matrices) for pair, rate in matrix.demands.items()}


def demand_count(instance: Instance) -> int:
    return sum(len(matrix.demands) for matrix in instance.matrices)


def sizes(instance: Instance) -> dict[str, int]:
    return {
        "nodes": len(instance.nodes),
        "links": len(instance.links),
        "matrices": len(instance.matrices),
        "demands": demand_count(instance),
    }


def size_in_words(instance: Instance) -> str:
    return ", ".join(counted(sizes(instance)[f"{word}s"], word) for word in ("node", "link", "demand"))


def numbers_of(instance: Instance) -> dict[Place, Fraction]:
    return {(at, ends): value for at, table in enumerate(_tables(instance)) for ends, value in table.items()}


def _tables(instance: Instance) -> list[Table]:
    return [instance.links, *(matrix.demands for matrix in instance.matrices)]


def _rebuilt(instance: Instance, tables: Iterable[Table], also_keep: Iterable[str] = ()) -> Instance:
    """Without empty matrices and unused nodes.

    Weights play no part in feasibility, so they become equal. Nor do IGP metrics and parallel links, which are dropped.
    """
    links, *traffic = tables
    matrices = tuple(Matrix(old.name, table) for old, table in zip(instance.matrices, traffic, strict=True) if table)
    used = {*also_keep, *chain.from_iterable(chain(links, *traffic))}
    nodes = tuple(node for node in instance.nodes if node in used)
    positions = {node: point for node, point in instance.positions.items() if node in used}
    return Instance(nodes, links, matrices, instance.name, positions)


def without_demands(instance: Instance, dropped: Container[Demand]) -> Instance:
    """The network stays whole."""
    traffic = (
        {pair: rate for pair, rate in matrix.demands.items() if (y, pair) not in dropped}
        for y, matrix in enumerate(instance.matrices)
    )
    return _rebuilt(instance, [instance.links, *traffic], also_keep=instance.nodes)


def without_matrices(instance: Instance, dropped: Container[int]) -> Instance:
    return without_demands(instance, {demand for demand in demands_of(instance) if demand[0] in dropped})


def without_links(instance: Instance, dropped: Container[Link]) -> Instance:
    links = {link: capacity for link, capacity in instance.links.items() if link not in dropped}
    return _rebuilt(instance, [links, *_tables(instance)[1:]])


def contractions(instance: Instance, node: str) -> Iterator[Instance]:
    """The instance without this node: bypassed, or merged into a neighbour, across the widest link first."""
    touching = {link: capacity for link, capacity in instance.links.items() if node in link}
    if not any(node in pair for _, pair in demands_of(instance)):
        ways = [
            ((tail, head), min(instance.links[tail, node], instance.links[node, head]))
            for tail, _ in touching
            for head in instance.successors[node]
            if tail not in (node, head)
        ]
        if len(ways) <= len(touching):
            others = ((link, capacity) for link, capacity in instance.links.items() if link not in touching)
            yield _rebuilt(instance, [_summed(chain(others, ways)), *_tables(instance)[1:]])
    widest_first = sorted(touching, key=touching.__getitem__, reverse=True)
    for neighbour in dict.fromkeys(end for link in widest_first for end in link if end != node):
        yield _rebuilt(instance, (_renamed(table, {node: neighbour}) for table in _tables(instance)))


def _renamed(table: Table, names: Mapping[str, str]) -> Table:
    return _summed(((names.get(tail, tail), names.get(head, head)), value) for (tail, head), value in table.items())


def _summed(entries: Iterable[tuple[Link, Fraction]]) -> Table:
    """Parallel entries add up, and those from a node to itself vanish."""
    table: dict[Link, Fraction] = {}
    for ends, value in entries:
        if ends[0] != ends[1]:
            table[ends] = table.get(ends, ZERO) + value
    return table


def roundings(instance: Instance) -> Iterator[Instance]:
    """The instance in whole numbers, from the coarsest unit to the exact one, if it is not in that already."""
    numbers = numbers_of(instance).values()
    exact_unit = Fraction(math.gcd(*(n.numerator for n in numbers)), math.lcm(*(n.denominator for n in numbers)))
    largest, size = max(demands_of(instance).values()), 1
    while size < largest / exact_unit and size < _LARGEST_ROUNDED:
        yield _rounded(instance, largest / size, round, round)
        yield _rounded(instance, largest / size, math.ceil, math.floor)  # what fitted mostly still does
        size = size + 1 if size < _EVERY_SIZE else int(size * _STRIDE)
    if exact_unit != 1:
        yield _rounded(instance, exact_unit, round, round)


def _rounded(
    instance: Instance, unit: Fraction, capacities: Callable[[Fraction], int], demands: Callable[[Fraction], int]
) -> Instance:
    return _rebuilt(
        instance,
        (
            {ends: Fraction(max(1, (demands if at else capacities)(value / unit))) for ends, value in table.items()}
            for at, table in enumerate(_tables(instance))
        ),
    )


def lowerings(instance: Instance, places: Collection[Place]) -> Iterator[Instance]:
    """With a lower whole number in these places. Large steps keep two numbers from creeping down in turns."""
    numbers = numbers_of(instance)
    value = int(min(numbers[place] for place in places))
    lower = {1, math.isqrt(value), value // 2, value * 3 // 4, *([value - 1] if value <= _EVERY_SIZE else [])}
    for number in sorted(number for number in lower if 0 < number < value):
        tables = [dict(table) for table in _tables(instance)]
        for at, ends in places:
            tables[at][ends] = Fraction(number)
        yield _rebuilt(instance, tables)
