"""Splits and link loads as CSV, for people and spreadsheets."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence

from multitm.formats.files import PathLike, write_text
from multitm.model.errors import InputError
from multitm.model.instance import Instance, Link
from multitm.model.numbers import common_denominator, format_number
from multitm.model.routing import Routing


def as_text(name: str) -> str:
    """A spreadsheet would run a name that begins like a formula, unless an apostrophe leads it."""
    return "'" + name if name.lstrip()[:1] in ("=", "+", "-", "@") or name[:1] in ("\t", "\r", "\n") else name


def write_table(path: PathLike, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    buffer = io.StringIO()
    csv.writer(buffer).writerows([header, *rows])
    write_text(path, [buffer.getvalue()])


def write_splits(routing: Routing, path: PathLike) -> None:
    rows = (
        [*(as_text(name) for name in (*commodity, node, head) if name is not None), f"{float(fraction):.15g}"]
        for commodity, splits in routing.splits.items()
        for node, row in splits.items()
        for head, fraction in row.items()
    )
    write_table(path, ["source", "destination", "node", "next_hop", "fraction"][routing.kind != "flow" :], rows)


def write_routers(routing: Routing, path: PathLike, buckets: int | None = None, *, in_groups: bool = False) -> None:
    """A destination or loop-free routing, sorted by router.

    With `buckets`, each share is also a weight: a number of those. `in_groups` gives weights in lowest terms.
    """
    if routing.kind == "flow":
        raise InputError("a router's table goes by destination alone, so it cannot hold a flow routing")
    entries = sorted(
        ((router, destination, next_hop), share, common_denominator(row.values()) if in_groups else buckets)
        for (_, destination), splits in routing.splits.items()
        for router, row in splits.items()
        for next_hop, share in row.items()
    )
    rows = (
        [*map(as_text, names), f"{float(share):.15g}", *([format_number(share * total)] if total else [])]
        for names, share, total in entries
    )
    write_table(
        path, ["router", "destination", "next_hop", "share", *(["weight"] if buckets or in_groups else [])], rows
    )


def write_loads(instance: Instance, utilizations: Sequence[Mapping[Link, float]], path: PathLike) -> None:
    rows = (
        [*map(as_text, (matrix.name, *link)), format_number(capacity), f"{use * capacity:.12g}", f"{use:.12g}"]
        for matrix, row in zip(instance.matrices, utilizations, strict=False)
        for link, capacity in instance.links.items()
        for use in [row.get(link, 0.0)]
    )
    write_table(path, ["matrix", "from", "to", "capacity", "load", "utilization"], rows)
