"""Reading a table by a reading that is decided already. Nothing is guessed here but the decimal mark."""

from collections.abc import Iterator
from fractions import Fraction
from math import isqrt
from typing import NamedTuple

from multitm.formats.networks import vocabulary
from multitm.formats.networks.listing import Demand, Edge, Listing, Traffic
from multitm.formats.networks.numerals import (
    BLANKS,
    DecimalMark,
    is_missing,
    is_nothing,
    is_number,
    number_reader,
    whole_id,
)
from multitm.formats.networks.reading import Column, Reading
from multitm.formats.networks.spreadsheet import Row, Table
from multitm.formats.networks.stated import Stated
from multitm.formats.networks.units import Unit, parse_unit
from multitm.model.errors import InputError
from multitm.model.numbers import counted, excerpt

_NO_COLUMN: list[Column | None] = [None]  # links without capacities


class _Entry(NamedTuple):
    matrix: tuple[int, str]  # a number that tells unnamed matrices apart, and the name
    source: str
    target: str
    row: Row
    column: Column | None

    @property
    def cell(self) -> str:
        """Whatever marks a matrix's diagonal counts as empty."""
        cell = self.row.at(self.column.position) if self.column else ""
        return "" if self.source == self.target and is_nothing(cell) and not is_number(cell) else cell


def _entries(table: Table, reading: Reading) -> Iterator[_Entry]:
    rows = [row for row in table.rows if row.place != reading.header and row.place not in reading.skipped]
    amounts, series = reading.having("capacity", "demand", "entry"), reading.having("matrix")
    sources, targets = reading.having("source"), reading.having("target")
    number, title = 0, ""
    for index, row in enumerate(rows):
        if row.place in reading.starts:
            number, title = index, reading.starts[row.place]
        name = " ".join(filter(None, [title, *(_filled(row, column, "the matrix's name") for column in series)]))
        ends = [_filled(row, column, "a node") for column in (*sources, *targets)]
        if reading.shape == "list":
            for column in [*amounts] or _NO_COLUMN:
                full_name = f"{name} {column.name or column.title}".strip() if column and len(amounts) > 1 else name
                yield _Entry((number, full_name), ends[0], ends[1], row, column)
        elif reading.shape == "series":
            yield from (_Entry((index, name), c.nodes[0], c.nodes[1], row, c) for c in amounts)
        elif targets:
            yield from (_Entry((number, name), c.nodes[0], ends[0], row, c) for c in amounts)
        elif sources:
            yield from (_Entry((number, name), ends[0], c.nodes[0], row, c) for c in amounts)
        else:  # rows come in the order of the columns, and then begin the next matrix
            layer, source = divmod(index, len(amounts))
            yield from (_Entry((layer, name), amounts[source].nodes[0], c.nodes[0], row, c) for c in amounts)


def _filled(row: Row, column: Column, what: str) -> str:
    if not row.at(column.position):
        raise InputError(f"{row.place}: {what} is missing, in {column.title}")
    return row.at(column.position)


def _amounts(
    table: Table, reading: Reading, decimal: DecimalMark | None
) -> list[tuple[_Entry, Fraction | None, Unit | None]]:
    entries = list(_entries(table, reading))
    read = number_reader(((entry.cell, entry.row.place) for entry in entries), table.delimiter, decimal)
    units = reading.having("units")

    def amount(entry: _Entry) -> tuple[_Entry, Fraction | None, Unit | None]:
        if entry.column is None or is_missing(cell := entry.cell):
            return entry, None, None
        value, unit = read(cell, entry.row.place)
        for column in units:
            spelled = entry.row.at(column.position)
            if not ((beside := parse_unit(spelled)) or is_missing(spelled)):
                raise InputError(f"{entry.row.place}: {excerpt(spelled)} is no unit")
            unit = unit or beside
        return entry, value, unit or entry.column.unit

    return [amount(entry) for entry in entries]


def _listing(table: Table, reading: Reading) -> Listing:
    unit = next((column.unit for column in reading.columns if column.unit), None)
    return Listing(table.format, unit=unit, notes=[str(reading)], doubts=list(reading.doubts))


def _is_directed(row: Row, reading: Reading, stated: Stated) -> bool | None:
    for column in reading.having("directed", "undirected"):
        cell = row.at(column.position)
        if (said := vocabulary.direction(cell)) is not None:
            return said
        if (truth := vocabulary.truth(cell)) is not None:
            return truth == (column.role == "directed")
        if not is_missing(cell):
            cause = f"{row.place}: {excerpt(cell)} in {column.title} is neither true nor false"
            raise InputError(
                f"{cause}; to do without the column pass {stated.option(ignore=f'#{column.position + 1}')}"
            )
    return None


def read_links(table: Table, reading: Reading, stated: Stated, decimal: DecimalMark | None) -> Listing:
    listing, amounts = _listing(table, reading), _amounts(table, reading, decimal)
    ids = dict.fromkeys(node for entry, _, _ in amounts for node in (entry.source, entry.target))
    all_whole = all(whole_id(node).isdigit() for node in ids)  # among other names, 1.0 is a name like 1.1
    names = {node: whole_id(node) if all_whole else node for node in ids}
    for entry, capacity, unit in amounts:
        if capacity or reading.shape == "list":
            directed = _is_directed(entry.row, reading, stated)
            listing.edges.append(
                Edge(names[entry.source], names[entry.target], capacity, directed, entry.row.place, unit)
            )
    along_the_top = [names.get(column.nodes[0], column.nodes[0]) for column in reading.having("entry")]
    listing.labels = dict.fromkeys([*along_the_top, *names.values()], "")
    if reading.shape == "list":
        listing.only_links = True
        _offer_other_columns(listing, table, reading, stated)
    else:
        _settle_adjacency(listing)
    return listing


def _offer_other_columns(listing: Listing, table: Table, reading: Reading, stated: Stated) -> None:
    for column in [] if reading.having("capacity") else reading.having("ignore"):
        if column.name and not vocabulary.is_index(column.name) and is_number(table.rows[-1].at(column.position)):
            listing.offers[f"the column {column.title}"] = None
            listing.advice = listing.advice or stated.option(capacity=column.name)


def _settle_adjacency(listing: Listing) -> None:
    """Each entry is one direction, unless only a triangle is filled. Entries that are all 1 only mark the links."""
    order = {node: index for index, node in enumerate(listing.labels)}
    triangle = len({order[edge.tail] < order[edge.head] for edge in listing.edges if edge.tail != edge.head}) == 1
    marks = all(edge.capacity == 1 and not edge.unit for edge in listing.edges)
    if triangle:
        listing.notes.append("only a triangle is filled, so each link goes both ways unless --directed is given")
    if marks:
        listing.offers["only 0 and 1"] = None
    listing.edges = [e._replace(directed=not triangle, capacity=None if marks else e.capacity) for e in listing.edges]


def read_demands(table: Table, reading: Reading, decimal: DecimalMark | None) -> Listing:
    listing, columns = _listing(table, reading), len(reading.having("demand", "entry"))
    nodes = isqrt(columns) if reading.shape == "series" else columns
    size = nodes if reading.positional else None
    matrices: dict[tuple[int, str], Traffic] = {}
    unknown = []
    for entry, rate, unit in _amounts(table, reading, decimal):
        if entry.matrix not in matrices:
            matrices[entry.matrix] = Traffic(entry.matrix[1], positional=reading.positional, size=size)
        if rate is not None:
            matrices[entry.matrix].demands.append(Demand(entry.source, entry.target, rate, entry.row.place, unit))
        elif not entry.cell and columns == 1 and reading.shape == "list":
            raise InputError(f"{entry.row.place}: the demand is missing")
        elif entry.cell not in BLANKS:
            unknown.append(entry)
    if unknown:
        more = f", like {counted(len(unknown) - 1, 'more such cell')}" if unknown[1:] else ""
        listing.doubts.append(f"{unknown[0].row.place}: {excerpt(unknown[0].cell)} counts as no demand{more}")
    listing.matrices = list(matrices.values()) or [Traffic()]
    return listing
