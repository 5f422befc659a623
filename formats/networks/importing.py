"""`import_network`: from files to an instance, and a summary of how they were read."""

import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path

from multitm.formats.files import PathLike, label, located, stem
from multitm.formats.networks.assembly import Assembly
from multitm.formats.networks.doubts import doubts_about
from multitm.formats.networks.listing import Listing, Traffic, some
from multitm.formats.networks.node_order import NodeOrder, node_orders, wrong_size
from multitm.formats.networks.numerals import DecimalMark
from multitm.formats.networks.reading import Reading
from multitm.formats.networks.sources import Part, open_parts, parts_with_demands
from multitm.formats.networks.stated import Stated, Statement, Statements
from multitm.formats.networks.units import Unit
from multitm.model.errors import InputError, InputWarning
from multitm.model.instance import Instance, Matrix
from multitm.model.numbers import ONE, exact, excerpt

_Read = tuple[Part, Listing]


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
    columns: Statement | Sequence[Statement] = (),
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
    network, files = open_parts(topology, demands, Statements(columns), decimal)
    with located(network.place):
        listing = network.links(decimal)
        assembly = Assembly(listing)
        links = assembly.links(None if capacity is None else exact(capacity), directed, fill_reverse)
    _warn_of(network, listing)
    orders = node_orders(listing, assembly.names, None if node_order is None else [*map(str, node_order)])
    nodes = {*assembly.names, *assembly.names.values()}
    read: list[_Read] = [] if files else [(network, listing)]
    for part in (part for parts in files for part in parts_with_demands(parts, nodes, required=bool(demands))):
        with located(part.place):
            read.append((part, part.demands(decimal, nodes, orders.keys())))
        _warn_of(*read[-1])

    unit = listing.unit or next((found.unit for _, found in read if found.unit), None)
    matrices = _weighted(list(_matrices(assembly, read, orders, unit)), weights)
    positions = {assembly.names[node]: point for node, point in listing.positions.items()}
    instance = Instance(tuple(assembly.names.values()), links, matrices, listing.name or stem(topology), positions)
    instance = instance if scale == 1 else instance.scaled(scale)
    used = {order.basis: order for _, found in read for m in found.matrices if (order := _order(m, orders))}
    for order in used.values():
        if order.doubtful:
            _warn(f"a matrix without labels takes the nodes {order}; if its order is another, pass --node-order")
    for doubt in (*_unit_doubts(listing, read, unit), *doubts_about(instance)):
        _warn(doubt)

    assembly.counts["isolated nodes kept"] = len(set(instance.nodes).difference(*links))
    everything = [(network, listing), *(read if files else [])]
    summary = [
        _sizes(instance, listing),
        *_notes(everything),
        *_unread_sheets(files, [part for part, _ in everything]),
        *_units(listing, read, unit),
        *(f"node order, {order}" for order in used.values()),
        *([f"matrices: {some([excerpt(matrix.name) for matrix in matrices])}"] if matrices else []),
        *(f"{what}: {count}" for what, count in assembly.counts.items() if count),
    ]
    return Imported(instance, summary, {part.place: part.reading for part, _ in everything if part.reading})


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)


def _warn_of(part: Part, listing: Listing) -> None:
    for doubt in listing.doubts:
        _warn(f"{part.place}: {doubt}")


def _order(traffic: Traffic, orders: Mapping[int, NodeOrder]) -> NodeOrder | None:
    if traffic.size and traffic.size not in orders:
        raise wrong_size(traffic.size, orders)
    return orders[traffic.size or max(orders)] if traffic.positional else None


def _matrices(
    assembly: Assembly, read: list[_Read], orders: Mapping[int, NodeOrder], unit: Unit | None
) -> Iterator[Matrix]:
    for part, listing in read:
        among_sheets = sum(other.path == part.path and other.sheet != part.sheet for other, _ in read) > 0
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


def _unit_doubts(links: Listing, read: list[_Read], unit: Unit | None) -> Iterator[str]:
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


def _sizes(instance: Instance, listing: Listing) -> str:
    total = sum(len(matrix.demands) for matrix in instance.matrices)
    sizes = f"nodes: {len(instance.nodes)}, directed links: {len(instance.links)}, matrices: {len(instance.matrices)}"
    return f"read {listing.format}; {sizes}, demands: {total}"


def _notes(read: list[_Read]) -> Iterator[str]:
    """Files that were read alike share a line."""
    places = defaultdict(list)
    for part, listing in read:
        for note in listing.notes:
            places[note].append(part.place)
    return (f"{some(files, 2)}: {note}" for note, files in places.items())


def _unread_sheets(files: list[list[Part]], used: list[Part]) -> Iterator[str]:
    places = {part.place for part in used}
    for parts in files:
        if unread := [excerpt(part.sheet) for part in parts if part.place not in places]:
            yield f"{label(parts[0].path)}: ignored sheets: {some(unread)}"


def _units(links: Listing, read: list[_Read], unit: Unit | None) -> Iterator[str]:
    def told(own: Unit | None) -> str:
        if own is None or unit is None:
            return f"taken to be in {unit}"
        return f"in {own}" if own == unit or own.base != unit.base else f"converted from {own} to {unit}"

    demands = dict.fromkeys(told(listing.unit) for _, listing in read if listing.matrices)
    if unit:
        yield f"units: capacities {told(links.unit)}" + (f"; demands {', or '.join(demands)}" if demands else "")
    else:
        yield "units: none stated" + (", so capacities and demands are taken to share one" if demands else "")
