"""The lines that tell how an import read its files."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import ROUND_CEILING

from multitm.formats.files import label
from multitm.formats.networks.doubts import Sender
from multitm.formats.networks.listing import Listing, some
from multitm.formats.networks.node_order import NodeOrder
from multitm.formats.networks.picking import Pick
from multitm.formats.networks.sources import Part, Read
from multitm.formats.networks.units import Unit
from multitm.model.instance import Instance
from multitm.model.numbers import counted, excerpt, show

_MOST_NAMES = 12


def summarize(
    instance: Instance,
    links: Read,
    demands: list[Read],
    files: list[list[Part]],
    unit: Unit | None,
    orders: Sequence[NodeOrder],
    picking: Pick,
    counts: Mapping[str, int],
    busiest: Sender | None,
) -> list[str]:
    """`files` are all parts that might have had demands, and `demands` those that were read."""
    everything = [links, *(read for read in demands if read is not links)]
    return [
        _sizes(instance, links.listing),
        *_notes(everything),
        *_unread_sheets(files, [read.part for read in everything]),
        *_units(links.listing, demands, unit),
        *(f"node order, {order}" for order in orders),
        *_matrices([excerpt(matrix.name) for matrix in instance.matrices], picking),
        *(f"{what}: {count}" for what, count in counts.items() if count),
        *_overload(busiest),
    ]


def _sizes(instance: Instance, listing: Listing) -> str:
    total = sum(len(matrix.demands) for matrix in instance.matrices)
    sizes = f"nodes: {len(instance.nodes)}, directed links: {len(instance.links)}, matrices: {len(instance.matrices)}"
    return f"read {listing.format}; {sizes}, demands: {total}"


def _matrices(names: list[str], picking: Pick) -> Iterator[str]:
    if picking.given:
        yield f"picked {picking}, which is {counted(len(names), 'matrix', 'matrices')}"
    if names:
        shown = names if len(names) <= _MOST_NAMES else [*names[:2], "...", names[-1]]
        yield f"{'matrices' if names[1:] else 'matrix'}: {', '.join(shown)}"


def _overload(busiest: Sender | None) -> Iterator[str]:
    if busiest and busiest.share > 1:
        sends = (
            f"{excerpt(busiest.node)} sends {show(busiest.share, ROUND_CEILING, digits=3)} times its links' capacity"
        )
        yield f"no routing can fit: {sends}; `multitm optimize` prints the --scale that would"


def _notes(read: list[Read]) -> Iterator[str]:
    """Files that were read alike share a line."""
    places = defaultdict(list)
    for part, listing, _ in read:
        for note in listing.notes:
            places[note].append(part.place)
    return (f"{some(files, 2)}: {note}" for note, files in places.items())


def _unread_sheets(files: list[list[Part]], used: list[Part]) -> Iterator[str]:
    places = {part.place for part in used}
    for parts in files:
        if unread := [excerpt(part.sheet) for part in parts if part.place not in places]:
            yield f"{label(parts[0].path)}: ignored sheets: {some(unread)}"


def _units(links: Listing, read: list[Read], unit: Unit | None) -> Iterator[str]:
    def told(own: Unit | None) -> str:
        if own is None or unit is None:
            return f"taken to be in {unit}"
        return f"in {own}" if own == unit or own.base != unit.base else f"converted from {own} to {unit}"

    demands = dict.fromkeys(told(listing.unit) for _, listing, _ in read if listing.matrices)
    if unit:
        yield f"units: capacities {told(links.unit)}" + (f"; demands {', or '.join(demands)}" if demands else "")
    else:
        yield "units: none stated" + (", so capacities and demands are taken to share one" if demands else "")
