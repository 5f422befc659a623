"""`import_network`: from files to an instance, and a summary of how they were read."""

import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path

from multitm.formats.files import PathLike, located, stem
from multitm.formats.networks.assembly import Assembly
from multitm.formats.networks.conversion import make_rates
from multitm.formats.networks.detect import is_one_sndlib_matrix
from multitm.formats.networks.doubts import busiest_sender, doubts_about
from multitm.formats.networks.listing import Listing, Traffic, some
from multitm.formats.networks.node_order import NodeOrder, node_orders, wrong_size
from multitm.formats.networks.numerals import DecimalMark
from multitm.formats.networks.picking import Pick
from multitm.formats.networks.reading import Reading
from multitm.formats.networks.sources import DemandFile, Part, Read, open_parts, parts_with_demands
from multitm.formats.networks.stated import Stated, Statement, Statements
from multitm.formats.networks.summary import summarize
from multitm.formats.networks.times import time_order
from multitm.formats.networks.units import BYTES, Unit
from multitm.model.errors import InputError, InputWarning
from multitm.model.instance import Instance, Matrix
from multitm.model.numbers import ONE, counted, exact, excerpt
from multitm.runtime.progress import announce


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
    node_order: Sequence[str] | PathLike | None = None,
    pick: slice | None = None,
    interval: Fraction | float | None = None,
    drop_unknown: bool = False,
) -> Imported:
    """Read a topology, and matrices from files or folders, which replace any demands in the topology's own file.

    `capacity` fills those that are missing. `directed` overrides what the file says or suggests of its links, and
    `fill_reverse` adds just the directions that it does not list. `decimal` settles a table's numbers, `columns` its
    reading, as in {"source": "A", "target": "B"} or a list of such, and `node_order` the rows of a matrix without
    labels, as names or a file of them. `pick` keeps a slice of the matrices, such as slice(0, 288, 12), and `weights`
    are then for those. `interval` is the seconds over which each demand's bytes were counted. `drop_unknown` leaves
    out the demands with an end that the topology lacks. Doubts are reported as InputWarning.
    """
    if fill_reverse and directed is not None:
        raise InputError("`directed` and `fill_reverse` each settle the directions, so give only one")
    if interval is not None and exact(interval) <= 0:
        raise InputError("the interval must be positive")
    demands = [demands] if isinstance(demands, str | Path) else demands
    picking = Pick(pick)
    network, files = open_parts(topology, demands, Statements(columns or ()), decimal)
    if interval is not None and not files:
        raise InputError("--interval is for the counters in a file of demands; give that with --demands")
    with located(network.place):
        listing = network.links(decimal, picking.wants)
        assembly = Assembly(listing, drop_unknown)
        links = assembly.links(None if capacity is None else exact(capacity), directed, fill_reverse)
    _warn_of(network, listing)
    read_links = Read(network, listing, () if files else picking.take(len(listing.matrices)))

    orders = node_orders(listing, assembly.names, node_order)
    nodes = {*assembly.names, *assembly.names.values()}
    read, opened = [] if files else [read_links], []
    for file in _worth_opening(files, picking):
        opened.append(file.parts)
        for part in parts_with_demands(file.parts, nodes, required=bool(demands)):
            with located(part.place):
                found = part.demands(decimal, nodes, orders.keys(), picking.wants)
                if interval is not None:
                    make_rates(found, exact(interval))
            read.append(Read(part, found, picking.take(len(found.matrices))))
            _warn_of(part, found)
    if shortfall := picking.shortfall():
        _warn(shortfall)
    announce("making the matrices")
    unit = listing.unit or next((each.listing.unit for each in read if each.listing.unit), None)
    matrices = _weighted(list(_matrices(assembly, read, orders, unit, own_weights=len(files) <= 1)), weights, picking)

    positions = {assembly.names[node]: point for node, point in listing.positions.items()}
    instance = Instance(tuple(assembly.names.values()), links, matrices, listing.name or stem(topology), positions)
    instance = instance if scale == 1 else instance.scaled(scale)
    taken = [_order(each.listing.matrices[offset], orders) for each in read for offset in each.picked]
    used, busiest = [order for order in orders.values() if order in taken], busiest_sender(instance)
    if assembly.unknown:
        _warn(f"demands are left out, as the topology has no node {some([*map(excerpt, assembly.unknown)])}")
    hosts = [assembly.names[host] for host in listing.end_systems if len(listing.end_systems) < len(instance.nodes)]
    of_files = *_order_doubts(used), *_time_doubts(instance, read), *_unit_doubts(listing, read, unit)
    for doubt in (*of_files, *doubts_about(instance, busiest, hosts)):
        _warn(doubt)
    assembly.counts["isolated nodes kept"] = len(set(instance.nodes).difference(*links))
    summary = summarize(instance, read_links, read, opened, unit, used, picking, assembly.counts, busiest)
    readings = {each.part.place: each.part.reading for each in (read_links, *read) if each.part.reading}
    return Imported(instance, summary, readings)


def _worth_opening(files: list[DemandFile], picking: Pick) -> Iterator[DemandFile]:
    """The first always is, since it may set the unit. The caller advances `picking` past each one that it gets."""
    for file in files:
        if picking.is_done:
            return
        if file is not files[0] and not picking.wants(0) and is_one_sndlib_matrix(file.path):
            picking.take(1)
        else:
            yield file


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)


def _warn_of(part: Part, listing: Listing) -> None:
    for doubt in listing.doubts:
        _warn(f"{part.place}: {doubt}")


def _order_doubts(orders: list[NodeOrder]) -> Iterator[str]:
    for order in orders:
        if order.advice:
            yield f"a matrix without labels takes the nodes {order}; if its order is another, {order.advice}"


def _time_doubts(instance: Instance, read: list[Read]) -> Iterator[str]:
    """Each table is in the order of its times, but files stay as they were given."""
    names = [matrix.name for matrix in instance.matrices]
    order, doubt = time_order(names) if read[1:] else ([], "")
    if order != sorted(order):
        later, earlier = next((names[place], names[due]) for place, due in enumerate(order) if place != due)
        yield f"the files are not in the order of their times: {excerpt(later)} comes before {excerpt(earlier)}"
    elif doubt:
        yield doubt


def _order(traffic: Traffic, orders: Mapping[int, NodeOrder]) -> NodeOrder | None:
    if traffic.size and traffic.size not in orders:
        raise wrong_size(traffic.size, orders)
    return orders[traffic.size or max(orders)] if traffic.positional else None


def _matrices(
    assembly: Assembly, read: list[Read], orders: Mapping[int, NodeOrder], unit: Unit | None, *, own_weights: bool
) -> Iterator[Matrix]:
    """A file's own weights mean nothing beside another file's."""
    sheets = Counter(each.part.path for each in read if each.part.sheet)
    for part, listing, picked in read:
        among_sheets = sheets[part.path] > 1
        whole = part.sheet if among_sheets else stem(part.path)
        for offset in picked:
            traffic = listing.matrices[offset]
            name = f"{whole} {traffic.name}" if among_sheets and traffic.name else traffic.name
            name = name or (f"{whole} {offset + 1}" if len(listing.matrices) > 1 else whole)
            with located(part.place):
                rates = assembly.demands(traffic, _order(traffic, orders), listing.unit, unit)
                matrix = Matrix(name, rates, (own_weights and traffic.weight) or ONE)
            yield matrix


def _weighted(matrices: list[Matrix], weights: Sequence[Fraction | float] | None, picking: Pick) -> tuple[Matrix, ...]:
    if weights is None:
        return tuple(matrices)
    if len(weights) != len(matrices):
        have = counted(len(matrices), "matrix", "matrices") + (f" of --pick {picking}" if picking.given else "")
        raise InputError(f"--weights gives {counted(len(weights), 'weight')} for {have}")
    return tuple(replace(matrix, weight=exact(weight)) for matrix, weight in zip(matrices, weights, strict=True))


def _unit_doubts(links: Listing, read: list[Read], unit: Unit | None) -> Iterator[str]:
    """A file without a unit is taken to share the others', which is a guess only if they have several."""
    named = {edge.unit for edge in links.edges} | {links.unit, *(each.listing.unit for each in read)}
    for part, listing, _ in read:
        if listing.unit and unit and listing.unit.base != unit.base:
            advice = "for counters pass --interval, or else --scale" if listing.unit.base == BYTES.base else "--scale"
            yield f"{part.place}: {listing.unit} cannot be converted to {unit}, so nothing is converted ({advice})"
            return
        if listing.matrices and not listing.unit and len(named - {None}) > 1:
            option = Stated("demands").option(unit="Mbps")
            yield f"{part.place}: it states no unit, and is taken to be in {unit}; for another pass, say, {option}"
            return
