"""Which node each row of a matrix without labels stands for."""

import csv
import os
import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from multitm.formats.files import PathLike, label, read_text
from multitm.formats.networks.listing import Listing, natural, no_such_node, quoted
from multitm.model.errors import InputError


class NodeOrder(NamedTuple):
    names: Sequence[str]
    basis: str
    advice: str = ""  # where the order is only a guess

    def __str__(self) -> str:
        return f"{self.basis}: {quoted(self.names)}"


def wrong_size(size: int, sizes: Collection[int]) -> InputError:
    nodes = "is 1 node" if max(sizes) == 1 else f"are {max(sizes)} nodes"
    cause = f"the matrix is {size} × {size}, and there {nodes}"
    return InputError(cause + ("; if it covers only some, list those with --node-order" if size < max(sizes) else ""))


def _by_number(names: Mapping[str, str]) -> list[str] | None:
    """The names in the order of their keys, if those are 0 … n−1 or 1 … n."""
    numbers = {key.lstrip("0") or "0" for key in names}
    counts = any(numbers == set(map(str, range(first, first + len(names)))) for first in (0, 1))
    return [names[key] for key in sorted(names, key=int)] if counts else None


def split_names(text: str) -> list[str]:
    """Separated by commas or line ends, and quoted as in CSV if they hold a comma."""
    try:
        return [name.strip() for row in csv.reader(text.splitlines(), skipinitialspace=True) for name in row]
    except csv.Error as error:
        raise InputError(f"not a list of names ({error})") from None


def _names_in_file(text: str, known: Collection[str]) -> list[str]:
    """Blanks and semicolons separate them too, unless a node is named so."""
    names: list[str] = []
    for line in map(str.strip, unicodedata.normalize("NFC", text).splitlines()):
        if line.startswith("#") and line not in known:
            continue
        for name in [line] if line in known else split_names(line):
            parts = [*filter(None, re.split(r"[\s;]+", name))]
            names += parts if name not in known and all(part in known for part in parts) else [name]
    return names


def node_orders(
    listing: Listing, names: Mapping[str, str], stated: Sequence[str] | PathLike | None
) -> dict[int, NodeOrder]:
    """The order for each size that a matrix may have. `names` are by id, and `stated` are names or a file of them."""
    if isinstance(stated, os.PathLike) or (isinstance(stated, str) and os.path.isfile(stated)):
        known = {*names, *names.values()}
        listed = read_text(stated, lambda text: _stated(_names_in_file(text, known), names), "cp1252")
        return {len(listed): NodeOrder(listed, f"as in {label(stated)}")}
    if stated is not None:
        return {len(stated): NodeOrder(_stated([*map(str, stated)], names), "as stated")}
    # networkx's GML numbers the nodes as it writes them, and keeps their own numbers as labels.
    by_label = None if listing.format == "REPETITA" else _by_number({name: name for name in names.values()})
    if numbered := by_label or _by_number(names):
        order = NodeOrder(numbered, "by number")
    elif listing.only_links:
        order = NodeOrder(list(names.values()), "by first appearance in the links", "pass --node-order")
    else:
        order = NodeOrder(list(names.values()), "as the topology lists them")
    hosts = [names[host] for host in sorted(listing.hosts, key=natural)]
    advice = "pass --node-order; YATES goes by the lines of its .hosts file, so give that file"
    if 0 < len(hosts) < len(names):
        return {len(hosts): NodeOrder(hosts, "the hosts by name", advice), len(names): order}
    return {len(names): order._replace(advice=advice) if hosts else order}


def _stated(order: Sequence[str], names: Mapping[str, str]) -> list[str]:
    known = {name: name for name in names.values()}
    lookup = known if set(order) <= known.keys() or not set(order) <= names.keys() else names
    for node in order:
        if node not in lookup:
            nor_a_file = "" if order[1:] else "; nor is there such a file"
            raise InputError(f"--node-order: {no_such_node(node, lookup)}{nor_a_file}")
    if not order or len(set(order)) < len(order):
        raise InputError("--node-order must name some nodes, each of them once")
    return [lookup[node] for node in order]
