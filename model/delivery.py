"""Whether a routing's splits deliver all of the traffic. Only then are its rates defined.

They do if every node that traffic reaches passes on exactly what it has, over real links, and has a way to the
destination. The splits of a node that no traffic reaches are never read.
"""

from collections.abc import Iterator, Mapping
from fractions import Fraction

from multitm.model.graph import find_cycle, reachable, reverse, topological_order
from multitm.model.instance import Instance, arrow
from multitm.model.numbers import ONE, excerpt, guard_size, show
from multitm.model.routing import Routing, RoutingError, Splits

Sources = Mapping[str, list[Fraction]]  # source → its demand in each matrix
Order = list[str] | None  # nodes, with every link in use pointing forward; None if those links form a loop


def deliveries(instance: Instance, routing: Routing) -> Iterator[tuple[str, Sources, Splits, Order]]:
    """Each commodity's destination, its sources, the splits that carry its traffic, and their order.

    Raises RoutingError at the first commodity that is not delivered.
    """
    for destination, sources in instance.traffic.items():
        commodities = [(s, {s: sources[s]}) for s in sources] if routing.kind == "flow" else [(None, sources)]
        for source, senders in commodities:
            given = routing.splits.get((source, destination), {})
            carried, order = _follow(instance, given, senders, destination, routing.kind == "loop-free")
            yield destination, senders, carried, order


def _follow(
    instance: Instance, given: Splits, sources: Sources, destination: str, loop_free: bool
) -> tuple[Splits, Order]:
    """Walk from the sources along the positive splits, breadth first, and check each node on the way."""
    origins = {source: source for source in sources}  # each node that is reached, and a source whose traffic gets there

    def fault(node: str, what: str) -> RoutingError:
        source = origins[node]
        y = next(y for y, demand in enumerate(sources[source]) if demand)
        name = excerpt(instance.matrices[y].name)
        return RoutingError(f"matrix {name}: traffic {arrow((source, destination))} {what}", matrix=y)

    carried: dict[str, Mapping[str, Fraction]] = {}
    queue = list(sources)
    has_link_back = False  # to a node that came earlier in the walk
    for node in queue:
        row = given.get(node)
        if node == destination:
            if row and any(row.values()):
                raise fault(node, "is forwarded again after it has arrived")
            continue
        if not row:
            raise fault(node, f"reaches node {excerpt(node)}, which has no fractions")
        carried[node] = row
        # Most splits of a large routing are the object ONE. Each `is ONE` only skips arithmetic on it.
        for head, split in row.items():
            if (node, head) not in instance.links:
                raise fault(node, f"is sent over {arrow((node, head))}, which is not a link")
            if split is not ONE and (not isinstance(split, int | Fraction) or split.numerator < 0):
                raise fault(node, f"has a negative or inexact fraction, {excerpt(split)}, on {arrow((node, head))}")
            if head in carried:
                has_link_back = True
            elif head not in origins and (split is ONE or split):
                origins[head] = origins[node]
                queue.append(head)
        if len(row) > 1 or split is not ONE:
            if (total := _total(row)) != 1:
                amount = f"{'leaks' if total < 1 else 'gains'} a share of {show(abs(1 - total))}"
                raise fault(node, f"{amount} at node {excerpt(node)}, whose fractions must sum to 1")
            carried[node] = {head: split for head, split in row.items() if split}

    order = topological_order(carried) if has_link_back else list(carried)
    if len(order) == len(carried):
        return carried, order

    # There is a loop. A node that cannot reach the destination leads only to others that cannot, and so into a cycle.
    tails = reverse(carried)
    delivering = reachable([destination], lambda node: tails.get(node, ()))
    if trapped := find_cycle({node: row for node, row in carried.items() if node not in delivering}):
        raise fault(trapped[0], f"is trapped in the loop {_spelled(trapped)}, and none of it gets out")
    if loop_free:
        cycle = find_cycle(carried)
        raise fault(cycle[0], f"goes round the loop {_spelled(cycle)}, though the routing is called loop-free")
    return carried, None


def _total(row: Mapping[str, Fraction]) -> Fraction:
    total, *others = row.values()
    for split in others:
        total += split
        guard_size(total.denominator)
    return total


def _spelled(cycle: list[str]) -> str:
    """Up to eight nodes, and the first one again if that closes the cycle."""
    return " -> ".join([*map(excerpt, cycle[:8]), "..." if len(cycle) > 8 else excerpt(cycle[0])])
