"""Splits φ to ratio variables B and back (Theorems III.1 and III.2), and the node rates t."""

from collections.abc import Mapping
from fractions import Fraction

from multitm.model.errors import InputError
from multitm.model.instance import Instance, Link, Pair, arrow
from multitm.model.numbers import ONE, excerpt
from multitm.model.rates import carried_splits, solve_rates
from multitm.model.routing import Commodity, Routing, RoutingKind, Splits


def _visits(instance: Instance, routing: Routing) -> dict[Pair, tuple[Splits, dict[str, Fraction]]]:
    """Each pair's splits, and its b_k of equation (2)."""
    visits = {}
    for destination, sources, splits in carried_splits(instance, routing):
        for source, shares in zip(sources, solve_rates(splits, [{source: ONE} for source in sources]), strict=True):
            visits[source, destination] = splits, {**shares, destination: ONE}
    return visits


def node_rates(instance: Instance, routing: Routing) -> list[dict[Pair, dict[str, Fraction]]]:
    """The rate t_{y,k}(i, j) of equation (5): for each matrix and pair, at every node that it reaches."""
    visits = _visits(instance, routing)
    return [
        {pair: {node: rate * share for node, share in visits[pair][1].items()} for pair, rate in matrix.demands.items()}
        for matrix in instance.matrices
    ]


def to_ratios(instance: Instance, routing: Routing) -> dict[Pair, dict[Link, Fraction]]:
    """The share B of each pair's traffic that each link carries, equation (3)."""
    return {
        pair: {
            (node, head): share * part for node, share in shares.items() for head, part in splits.get(node, {}).items()
        }
        for pair, (splits, shares) in _visits(instance, routing).items()
    }


def splits_of(flows: Mapping[Link, Fraction]) -> dict[str, dict[str, Fraction]]:
    """The splits that produce these link rates, equations (4) and (17)."""
    rows: dict[str, dict[str, Fraction]] = {}
    for (tail, head), flow in flows.items():
        if flow > 0:
            rows.setdefault(tail, {})[head] = flow
    for row in rows.values():
        total = sum(row.values())
        for head in row:
            row[head] /= total
    return rows


def from_ratios(ratios: Mapping[Pair, Mapping[Link, Fraction]], kind: RoutingKind = "flow") -> Routing:
    """The routing that implements the ratios. Routing by destination needs them to satisfy equation (14)."""
    tables: dict[Commodity, dict[str, dict[str, Fraction]]] = {}
    for (source, destination), shares in ratios.items():
        table = tables.setdefault((source if kind == "flow" else None, destination), {})
        for node, row in splits_of(shares).items():
            if table.setdefault(node, row) != row:
                pair = arrow((source, destination))
                raise InputError(f"the pair {pair} splits at node {excerpt(node)} unlike another of its destination")
    return Routing(kind, tables)
