"""From listings to an instance: names, directions, merging, and what the user should be told."""

import difflib
import re
import statistics
import unicodedata
import warnings
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from pathlib import Path

from multitm.formats.files import PathLike, label, located, stem
from multitm.formats.networks.detect import read_listing
from multitm.formats.networks.listing import Listing, Traffic
from multitm.formats.networks.spreadsheet import DecimalMark
from multitm.formats.networks.tables import read_demand_table, read_link_table
from multitm.model.errors import InputError, InputWarning
from multitm.model.instance import Instance, Link, Matrix, Pair
from multitm.model.limits import enforce
from multitm.model.numbers import ONE, ZERO, exact, excerpt, show

_APART = "look a thousandfold or more apart; check their units"


@dataclass(frozen=True)
class Imported:
    """The instance, and a few lines on what was read, merged and dropped."""

    instance: Instance
    summary: Sequence[str]


def import_network(
    topology: PathLike,
    demands: Sequence[PathLike] = (),
    *,
    capacity: Fraction | float | None = None,
    scale: Fraction | float = 1,
    weights: Sequence[Fraction | float] | None = None,
    directed: bool | None = None,
    decimal: DecimalMark | None = None,
) -> Imported:
    """Read a topology, and matrices from files or folders, which replace any demands in the topology's own file.

    `capacity` fills those that are missing. `directed` overrides what the file says or suggests of its links, and
    `decimal` settles a CSV file's numbers. Doubts are reported as InputWarning.
    """
    listing = read_listing(topology, partial(read_link_table, decimal=decimal), as_topology=True)
    with located(label(topology)):
        if not listing.labels:
            raise InputError("it has no nodes" + ("; pass demands with --demands" if listing.matrices else ""))
        assembly = _Assembly(listing, label(topology))
        links = assembly.links(None if capacity is None else exact(capacity), directed)
    found = [(topology, listing.matrices)] if not demands else []
    known = {*assembly.names, *assembly.names.values()}
    read_csv = partial(read_demand_table, decimal=decimal, nodes=known, size=len(assembly.names))
    for path in _files([demands] if isinstance(demands, str | Path) else demands):
        found.append((path, read_listing(path, read_csv, as_topology=False).matrices))
        if not found[-1][1]:
            raise InputError(f"{label(path)}: it has no demands")
    matrices = []
    for path, series in found:
        for number, traffic in enumerate(series, 1):
            name = traffic.name or stem(path) + (f" {number}" if len(series) > 1 else "")
            with located(label(path)):
                matrices.append(Matrix(name, assembly.demands(traffic), (len(found) == 1 and traffic.weight) or ONE))
    if weights is not None:
        if len(weights) != len(matrices):
            raise InputError(f"there are {len(weights)} weights for {len(matrices)} matrices")
        matrices = [replace(matrix, weight=exact(weight)) for matrix, weight in zip(matrices, weights, strict=True)]
    positions = {assembly.names[node]: point for node, point in listing.positions.items()}
    instance = Instance(
        tuple(assembly.names.values()), links, tuple(matrices), listing.name or stem(topology), positions
    )
    instance = instance if scale == 1 else instance.scaled(scale)
    for doubt in _doubts(instance):
        _warn(doubt)
    assembly.counts["isolated nodes kept"] = len(set(instance.nodes).difference(*links))
    total = sum(len(matrix.demands) for matrix in matrices)
    sizes = f"nodes: {len(instance.nodes)}, directed links: {len(links)}, matrices: {len(matrices)}, demands: {total}"
    notes = [f"{what}: {count}" for what, count in assembly.counts.items() if count]
    return Imported(instance, [f"read {listing.format}; {sizes}", *notes])


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)


def _files(paths: Sequence[PathLike]) -> Iterator[PathLike]:
    for path in paths:
        if not Path(path).is_dir():
            yield path
            continue
        files = [f for f in Path(path).iterdir() if f.is_file() and not re.match(r"\.|readme|licen[cs]e", f.name, re.I)]
        if not files:
            raise InputError(f"{path}: the folder has no files")
        yield from sorted(files, key=lambda file: re.sub(r"\d+", lambda digits: digits[0].zfill(20), file.name))


def _unknown(node: str, known: Collection[str], place: str) -> InputError:
    folded = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(node.casefold(), folded, 1, 0)
    hint = f"; the nearest name is {excerpt(folded[nearest[0]])}" if nearest else ""
    return InputError(f"{place}: the topology has no node {excerpt(node)}{hint}")


class _Assembly:
    def __init__(self, listing: Listing, file: str) -> None:
        self.listing, self.file = listing, file
        self.counts: Counter[str] = Counter()
        enforce("count", max(len(listing.labels), len(listing.edges)), "it has too many nodes or links")
        wishes = {node: wish or node for node, wish in listing.labels.items()}
        taken = Counter(wishes.values())
        self.names: dict[str, str] = {}  # by id
        for node, name in wishes.items():
            if taken[name] > 1:
                self.counts["nodes whose label repeats, named 'label #id'"] += 1
                while name in taken:
                    name += f" #{node}"
                taken[name] = 1
            self.names[node] = name

    def links(self, filler: Fraction | None, directed: bool | None) -> dict[Link, Fraction]:
        for edge in self.listing.edges:
            for node in edge[:2]:
                if node not in self.names:
                    raise _unknown(node, self.names, edge.place)
        edges = [edge for edge in self.listing.edges if edge.tail != edge.head]
        self.counts["self-loops dropped"] = len(self.listing.edges) - len(edges)
        self._check_missing([edge.capacity for edge in edges], filler)
        listed = Counter(edge[:2] for edge in edges)
        both_ways = sum(listed[head, tail] > 0 for tail, head in listed)
        if directed is None and any(edge.directed is None for edge in edges):
            directed = both_ways == len(listed)
            self.counts["links listed in both directions, so not doubled"] = directed * len(edges)
            if both_ways and not directed and self.listing.format == "CSV":
                _warn(
                    f"{self.file}: only some links are listed in both directions, so all are read as "
                    "undirected and those are added up; pass --directed if each row is one direction"
                )
        links: dict[Link, Fraction] = {}
        for edge in edges:
            capacity = filler if edge.capacity is None else edge.capacity
            if not capacity:
                self.counts["links of capacity 0 dropped"] += 1
                continue
            link = self.names[edge.tail], self.names[edge.head]
            one_way = edge.directed if directed is None else directed
            self.counts["undirected links made into two"] += not one_way
            self.counts["parallel links merged"] += link in links
            for way in [link] if one_way else [link, (link[1], link[0])]:
                links[way] = links.get(way, ZERO) + capacity
        return links

    def _check_missing(self, capacities: list[Fraction | None], filler: Fraction | None) -> None:
        given = [capacity for capacity in capacities if capacity is not None]
        missing = self.counts["missing capacities filled"] = len(capacities) - len(given)
        if filler is not None and filler <= 0:
            raise InputError("the capacity to fill in must be positive")
        if missing and filler is None:
            offers = list(self.listing.offers)
            listed = ", ".join(offers[:12]).replace(", modules of", ",") + (", ..." if offers[12:] else "")
            hint = f" (the file offers {listed})" if offers else ""
            hint += f" (the others have from {show(min(given))} to {show(max(given))})" if given else ""
            raise InputError(f"{missing} of {len(capacities)} links have no capacity{hint}; give one with --capacity")
        if missing and filler and any(given):
            usual = statistics.median_low(filter(None, given))
            if not usual / 1000 < filler < usual * 1000:
                _warn(f"the capacity {show(filler)} and the file's usual {show(usual)} {_APART}")

    def demands(self, traffic: Traffic) -> dict[Pair, Fraction]:
        if traffic.size not in (None, len(self.names)):
            raise InputError(f"the matrix is {traffic.size} × {traffic.size}, and there are {len(self.names)} nodes")
        # A file speaks of names or of ids throughout, so that a mixture cannot be misread.
        mentioned = {node for demand in traffic.demands for node in demand[:2]}
        lookup = {name: name for name in self.names.values()}
        if traffic.positional:
            lookup = {str(position): name for position, name in enumerate(self.names.values())}
        elif len(mentioned & self.names.keys()) > len(mentioned & lookup.keys()):
            lookup = self.names
        rates: dict[Pair, Fraction] = defaultdict(Fraction)
        for source, destination, rate, place in traffic.demands:
            for node in (source, destination):
                if node not in lookup:
                    raise _unknown(node, lookup, place)
            pair = lookup[source], lookup[destination]
            if rate and source == destination:
                self.counts["self-demands dropped"] += 1
            elif rate:
                self.counts["repeated demands added up"] += pair in rates
                rates[pair] += rate
        return rates


def _doubts(instance: Instance) -> Iterator[str]:
    if not instance.links:
        yield "the topology has no links; a file of measured traffic belongs after --demands"
    spellings: dict[str, str] = {}
    for node in instance.nodes:
        other = spellings.setdefault(unicodedata.normalize("NFKC", node).casefold().strip(". "), node)
        if other != node:
            yield f"{excerpt(other)} and {excerpt(node)} are read as two nodes, and may be meant as one"
            break
    outlets: dict[str, Fraction] = defaultdict(Fraction)
    for (tail, _), capacity in instance.links.items():
        outlets[tail] += capacity
    totals, busiest = [], ZERO
    for matrix in instance.matrices:
        if not matrix.demands:
            yield f"the matrix {excerpt(matrix.name)} is empty"
            continue
        sent: dict[str, Fraction] = defaultdict(Fraction)
        for (source, _), rate in matrix.demands.items():
            sent[source] += rate
        totals.append((sum(sent.values(), ZERO), matrix.name))
        busiest = max([busiest, *(rate / outlets[node] for node, rate in sent.items() if node in outlets)])
    if totals and max(totals)[0] > 300 * min(totals)[0]:
        yield f"the matrices {excerpt(max(totals)[1])} and {excerpt(min(totals)[1])} {_APART}"
    if busiest and not Fraction(1, 1000) < busiest < 100:
        yield f"a node sends {show(busiest)} times its links' capacity, so demands and capacities {_APART} (--scale)"
