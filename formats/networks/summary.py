"""The lines that tell how an import read its files."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from multitm.formats.files import label
from multitm.formats.networks.listing import Listing, some
from multitm.formats.networks.node_order import NodeOrder
from multitm.formats.networks.sources import Part, Read
from multitm.formats.networks.units import Unit
from multitm.model.instance import Instance
from multitm.model.numbers import excerpt


def summarize(
    instance: Instance,
    links: Read,
    demands: list[Read],
    files: list[list[Part]],
    unit: Unit | None,
    orders: Sequence[NodeOrder],
    counts: Mapping[str, int],
) -> list[str]:
    """`files` are all parts that might have had demands, and `demands` those that were read."""
    everything = [links, *(read for read in demands if read is not links)]
    names = [excerpt(matrix.name) for matrix in instance.matrices]
    return [
        _sizes(instance, links.listing),
        *_notes(everything),
        *_unread_sheets(files, [part for part, _ in everything]),
        *_units(links.listing, demands, unit),
        *(f"node order, {order}" for order in orders),
        *([f"matrices: {some(names)}"] if names else []),
        *(f"{what}: {count}" for what, count in counts.items() if count),
    ]


def _sizes(instance: Instance, listing: Listing) -> str:
    total = sum(len(matrix.demands) for matrix in instance.matrices)
    sizes = f"nodes: {len(instance.nodes)}, directed links: {len(instance.links)}, matrices: {len(instance.matrices)}"
    return f"read {listing.format}; {sizes}, demands: {total}"


def _notes(read: list[Read]) -> Iterator[str]:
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


def _units(links: Listing, read: list[Read], unit: Unit | None) -> Iterator[str]:
    def told(own: Unit | None) -> str:
        if own is None or unit is None:
            return f"taken to be in {unit}"
        return f"in {own}" if own == unit or own.base != unit.base else f"converted from {own} to {unit}"

    demands = dict.fromkeys(told(listing.unit) for _, listing in read if listing.matrices)
    if unit:
        yield f"units: capacities {told(links.unit)}" + (f"; demands {', or '.join(demands)}" if demands else "")
    else:
        yield "units: none stated" + (", so capacities and demands are taken to share one" if demands else "")
