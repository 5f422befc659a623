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
from multitm.formats.networks.spreadsheet import Row, Stored, Table
from multitm.formats.networks.stated import Stated
from multitm.formats.networks.times import moment, time_order
from multitm.formats.networks.units import Unit, parse_unit
from multitm.model.errors import InputError
from multitm.model.instance import arrow
from multitm.model.numbers import counted, excerpt

_NO_COLUMN: list[Column | None] = [None]  # links without capacities


class _Entry(NamedTuple):
    matrix: tuple[int, int, str]  # a row and a column that tell matrices apart, and the name
    source: str
    target: str
    row: Row
    column: Column | None

    @property
    def stored(self) -> Stored:
        return self.row.behind(self.column.position) if self.column else Stored()

    @property
    def cell(self) -> str:
        """Whatever marks a matrix's diagonal counts as empty."""
        cell = self.row.at(self.column.position) if self.column else ""
        cell = (self.row.stored and self.stored.numeral) or cell
        return "" if self.source == self.target and is_nothing(cell) and not is_number(cell) else cell


def _entries(table: Table, reading: Reading) -> Iterator[_Entry]:
    rows = [row for row in table.rows if row.place != reading.header and row.place not in reading.skipped]
    amounts, series = reading.having("capacity", "demand", "entry"), reading.having("matrix")
    sources, targets = reading.having("source"), reading.having("target")
    reverses, of_demands = reading.having("reverse"), bool(reading.having("demand"))
    if reverses and len(amounts) != 1:
        raise InputError(f"the reverse {reverses[0].title} needs one column of capacities or demands beside it")
    number, title = 0, ""
    for index, row in enumerate(rows):
        if row.place in reading.starts:
            number, title = index, reading.starts[row.place]
        name = " ".join(filter(None, [title, *(_filled(row, column, "the matrix's name") for column in series)]))
        ends = [row.at(c.position) if of_demands else _filled(row, c, "a node") for c in (*sources, *targets)]
        if reading.shape == "list":
            for index_of_column, column in enumerate([*amounts] or _NO_COLUMN):
                full_name = f"{name} {column.name or column.title}".strip() if column and len(amounts) > 1 else name
                yield _Entry((number, index_of_column, full_name), ends[0], ends[1], row, column)
            for column in reverses:
                yield _Entry((number, 0, name), ends[1], ends[0], row, column)
        elif reading.shape == "series":
            yield from (_Entry((index, 0, name), c.nodes[0], c.nodes[1], row, c) for c in amounts)
        elif targets:
            yield from (_Entry((number, 0, name), c.nodes[0], ends[0], row, c) for c in amounts)
        elif sources:
            yield from (_Entry((number, 0, name), ends[0], c.nodes[0], row, c) for c in amounts)
        else:  # rows come in the order of the columns, and then begin the next matrix
            layer, source = divmod(index, len(amounts))
            yield from (_Entry((layer, 0, name), amounts[source].nodes[0], c.nodes[0], row, c) for c in amounts)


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
        unit = unit or entry.stored.unit
        for column in units:
            spelled = entry.row.at(column.position)
            if not ((beside := parse_unit(spelled)) or is_missing(spelled)):
                raise InputError(f"{entry.row.place}: {excerpt(spelled)} is no unit")
            unit = unit or beside
        return entry, value, unit or entry.column.unit

    return [amount(entry) for entry in entries]


def _listing(table: Table, reading: Reading) -> Listing:
    unit = next((column.unit for column in reading.columns if column.unit), None)
    listing = Listing(table.format, unit=unit, notes=[str(reading)], doubts=list(reading.doubts))
    places: dict[str, str] = {}
    for place, stored in _used_cells(table, reading):
        if stored.uncalculated:
            raise InputError(f"{place}: {never_calculated(stored)}")
        if stored.doubt:
            places.setdefault(stored.doubt, place)
    listing.doubts += [f"{place}: {doubt}" for doubt, place in places.items()]
    if reading.having("reverse"):
        pairs = {(e.source, e.target) for e in _entries(table, reading) if e.column and e.column.role != "reverse"}
        if twice := min((pair for pair in pairs if pair[0] < pair[1] and pair[::-1] in pairs), default=None):
            listing.doubts.append(f"{arrow(twice)} has a row of its own and is the reverse of another, so they add up")
    return listing


def _used_cells(table: Table, reading: Reading) -> Iterator[tuple[str, Stored]]:
    used = [column.position for column in reading.columns if column.role != "ignore"]
    for row in table.rows:
        if row.stored and row.place not in reading.skipped:
            yield from ((row.place, row.behind(position)) for position in used)


def never_calculated(stored: Stored) -> str:
    cause = f"the formula in {stored.uncalculated} was never calculated, and has no saved value"
    return f"{cause}; recalculate the workbook in a spreadsheet program, and save it"


def _is_directed(row: Row, reading: Reading, stated: Stated) -> bool | None:
    if reading.having("reverse"):
        return True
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
    matrices: dict[tuple[int, int, str], Traffic] = {}
    timed = _is_timed(reading)
    gaps = []
    for entry, rate, unit in _amounts(table, reading, decimal):
        if entry.matrix not in matrices:
            matrices[entry.matrix] = Traffic(entry.matrix[-1], positional=reading.positional, size=size)
        if rate is not None:
            matrices[entry.matrix].demands.append(Demand(entry.source, entry.target, rate, entry.row.place, unit))
        elif columns == 1 and reading.shape == "list" and entry.column and entry.row.width <= entry.column.position:
            raise InputError(f"{entry.row.place}: the demand is missing")
        else:
            gaps.append(entry)
    listed = list(matrices.values()) or [Traffic()]
    is_list_of_samples = reading.shape == "list" and columns == 1
    is_measured = is_list_of_samples or (reading.shape != "matrix" and bool(moment(listed[0].name, timed)))
    if unknown := [e for e in gaps if e.cell not in BLANKS or (is_measured and not e.cell and e.source != e.target)]:
        what = excerpt(unknown[0].cell) if unknown[0].cell else "a sample is missing, and its empty cell"
        more = f", like {counted(len(unknown) - 1, 'more such cell')}" if unknown[1:] else ""
        listing.doubts.append(f"{unknown[0].row.place}: {what} counts as no demand{more}")
    order, doubt = time_order([traffic.name for traffic in listed], timed)
    listing.matrices = [listed[place] for place in order]
    listing.doubts += filter(None, [doubt])
    if order != sorted(order):
        listing.notes.append("its matrices are put in the order of their times")
    return listing


def _is_timed(reading: Reading) -> bool:
    series = reading.having("matrix")
    return bool(series) and all(vocabulary.counts_time(column.name) for column in series)
