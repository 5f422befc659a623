"""`import_network`: from files to an instance, and a summary of how they were read."""

import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path

from multitm.formats.files import PathLike, located, stem
from multitm.formats.networks.assembly import Assembly
from multitm.formats.networks.doubts import doubts_about
from multitm.formats.networks.listing import Listing, Traffic
from multitm.formats.networks.node_order import NodeOrder, node_orders, wrong_size
from multitm.formats.networks.numerals import DecimalMark
from multitm.formats.networks.reading import Reading
from multitm.formats.networks.sources import Read, open_parts, parts_with_demands
from multitm.formats.networks.stated import Stated, Statement, Statements
from multitm.formats.networks.summary import summarize
from multitm.formats.networks.units import Unit
from multitm.model.errors import InputError, InputWarning
from multitm.model.instance import Instance, Matrix
from multitm.model.numbers import ONE, exact


@dataclass(frozen=True)
class Imported:
    """The instance, and a few lines on what was read, merged and dropped. `readings` tell how each table was read."""

    instance: Instance
    summary: Sequence[str]
    readings: Mapping[str, Reading] = field(default_factory=dict)


def import_network(
    topology: PathLike,
    demands: Sequence[PathLike] = (),
    *,
    capacity: Fraction | float | None = None,
    scale: Fraction | float = 1,
    weights: Sequence[Fraction | float] | None = None,
    directed: bool | None = None,
    fill_reverse: bool = False,
    decimal: DecimalMark | None = None,
    columns: Statement | Sequence[Statement] | None = None,
    node_order: Sequence[str] | None = None,
) -> Imported:
    """Read a topology, and matrices from files or folders, which replace any demands in the topology's own file.

    `capacity` fills those that are missing. `directed` overrides what the file says or suggests of its links, and
    `fill_reverse` adds just the directions that it does not list. `decimal` settles a table's numbers, `columns` its
    reading, as in {"source": "A", "target": "B"} or a list of such, and `node_order` the rows of a matrix without
    labels. Doubts are reported as InputWarning.
    """
    if fill_reverse and directed is not None:
        raise InputError("`directed` and `fill_reverse` each settle the directions, so give only one")
    demands = [demands] if isinstance(demands, str | Path) else demands
    network, files = open_parts(topology, demands, Statements(columns or ()), decimal)
    with located(network.place):
        listing = network.links(decimal)
        assembly = Assembly(listing)
        links = assembly.links(None if capacity is None else exact(capacity), directed, fill_reverse)
    read_links = _warned_of(Read(network, listing))

    orders = node_orders(listing, assembly.names, None if node_order is None else [*map(str, node_order)])
    nodes = {*assembly.names, *assembly.names.values()}
    read = [] if files else [read_links]
    for part in (part for parts in files for part in parts_with_demands(parts, nodes, required=bool(demands))):
        with located(part.place):
            read.append(_warned_of(Read(part, part.demands(decimal, nodes, orders.keys()))))
    unit = listing.unit or next((found.unit for _, found in read if found.unit), None)
    matrices = _weighted(list(_matrices(assembly, read, orders, unit)), weights)

    positions = {assembly.names[node]: point for node, point in listing.positions.items()}
    instance = Instance(tuple(assembly.names.values()), links, matrices, listing.name or stem(topology), positions)
    instance = instance if scale == 1 else instance.scaled(scale)
    used = [order for order in orders.values() if any(_order(m, orders) is order for _, r in read for m in r.matrices)]
    for doubt in (*_order_doubts(used), *_unit_doubts(listing, read, unit), *doubts_about(instance)):
        _warn(doubt)
    assembly.counts["isolated nodes kept"] = len(set(instance.nodes).difference(*links))
    summary = summarize(instance, read_links, read, files, unit, used, assembly.counts)
    return Imported(instance, summary, {part.place: part.reading for part, _ in (read_links, *read) if part.reading})


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)


def _warned_of(read: Read) -> Read:
    for doubt in read.listing.doubts:
        _warn(f"{read.part.place}: {doubt}")
    return read


def _order_doubts(orders: list[NodeOrder]) -> Iterator[str]:
    for order in orders:
        if order.doubtful:
            yield f"a matrix without labels takes the nodes {order}; if its order is another, pass --node-order"


def _order(traffic: Traffic, orders: Mapping[int, NodeOrder]) -> NodeOrder | None:
    if traffic.size and traffic.size not in orders:
        raise wrong_size(traffic.size, orders)
    return orders[traffic.size or max(orders)] if traffic.positional else None


def _matrices(
    assembly: Assembly, read: list[Read], orders: Mapping[int, NodeOrder], unit: Unit | None
) -> Iterator[Matrix]:
    sheets = Counter(part.path for part, _ in read if part.sheet)
    for part, listing in read:
        among_sheets = sheets[part.path] > 1
        for number, traffic in enumerate(listing.matrices, 1):
            whole = part.sheet if among_sheets else stem(part.path)
            name = f"{whole} {traffic.name}" if among_sheets and traffic.name else traffic.name
            name = name or whole + (f" {number}" if listing.matrices[1:] else "")
            with located(part.place):
                rates = assembly.demands(traffic, _order(traffic, orders), listing.unit, unit)
                matrix = Matrix(name, rates, (len(read) == 1 and traffic.weight) or ONE)
            yield matrix


def _weighted(matrices: list[Matrix], weights: Sequence[Fraction | float] | None) -> tuple[Matrix, ...]:
    if weights is None:
        return tuple(matrices)
    if len(weights) != len(matrices):
        raise InputError(f"there are {len(weights)} weights for {len(matrices)} matrices")
    return tuple(replace(matrix, weight=exact(weight)) for matrix, weight in zip(matrices, weights, strict=True))


def _unit_doubts(links: Listing, read: list[Read], unit: Unit | None) -> Iterator[str]:
    """A file without a unit is taken to share the others', which is a guess only if they have several."""
    named = {edge.unit for edge in links.edges} | {links.unit, *(listing.unit for _, listing in read)}
    for part, listing in read:
        if listing.unit and unit and listing.unit.base != unit.base:
            yield f"{part.place}: {listing.unit} cannot be converted to {unit}, so nothing is converted (--scale)"
            return
        if listing.matrices and not listing.unit and len(named - {None}) > 1:
            option = Stated("demands").option(unit="Mbps")
            yield f"{part.place}: it states no unit, and is taken to be in {unit}; for another pass, say, {option}"
            return
