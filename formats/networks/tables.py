"""CSV: link lists, and demands as rows or as a square matrix."""

import re
from collections.abc import Callable, Collection
from typing import NamedTuple

from multitm.formats.networks.listing import Demand, Edge, Listing, Traffic, is_capacity, plain
from multitm.formats.networks.spreadsheet import DecimalMark, Row, is_number, number_reader, read_table
from multitm.model.errors import InputError
from multitm.model.numbers import excerpt

_SOURCE = re.compile(
    r"(source|src|from|origin|tail|start|ingress)(node|id|router)?|(node|router|site)?(a|1|u)|aend|s|i"
)
_TARGET = re.compile(
    r"(target|dst|dest|destination|to|head|end|sink|egress)(node|id|router)?|(node|router|site)?(b|2|v)|[bz]end|[tdj]"
)
_RATE = re.compile(
    r"(demand|rate|traffic|volume|value|amount|load|flow|bandwidth|bw|)(value)?(in)?([kmgt]?(bps|bits?|bs))?"
)
_MATRIX = re.compile(r"matrix|tm|scenario|time|timestamp|hour|period|date")
_AMBIGUOUS = "this could be a 3 × 3 matrix or a list of demands; add the header source,target,demand, or labels"
_EMPTY = ("", "-", "–")


class _Layout(NamedTuple):
    header: list[str]  # empty if the table has none
    source: int
    target: int
    rows: list[Row]

    def ends(self, row: Row) -> tuple[str, str]:
        if not (row.at(self.source) and row.at(self.target)):
            raise InputError(f"{row.place}: a node is missing; each row needs a source and a target")
        if len(row.cells) > (len(self.header) or 3):
            raise InputError(f"{row.place}: there are {len(row.cells)} cells, which is more than a header names")
        return row.at(self.source), row.at(self.target)

    def others(self, fits: Callable[[str], object] = bool) -> list[int]:
        return [i for i, name in enumerate(self.header) if i not in (self.source, self.target) and name and fits(name)]


def _named_layout(rows: list[Row]) -> _Layout | None:
    for number, row in enumerate(rows[:10]):
        names = [plain(cell) for cell in row.cells]
        source, target = (next((i for i, n in enumerate(names) if p.fullmatch(n)), None) for p in (_SOURCE, _TARGET))
        if source is None or target is None:
            continue
        # One letter could as well be a node, so it needs a telling name beside it.
        if max(len(names[source]), len(names[target])) > 1 and not any(map(is_number, row.cells[2:3])):
            if re.match("node|router|site", names[source]) and len(names) == 2 and _is_node(row.cells[source], rows):
                continue
            return _Layout(
                row.cells, source, target, [other for other in rows[number + 1 :] if other.cells != row.cells]
            )
    return None


def _is_node(name: str, rows: list[Row]) -> bool:
    return sum(name in row.cells for row in rows) > 1


def _layout(rows: list[Row]) -> _Layout:
    if not rows:
        raise InputError("this is in no format that multitm reads; as CSV it has no row with two cells")
    if named := _named_layout(rows):
        return named
    has_header = (
        rows[0].at(2) not in _EMPTY and not is_number(rows[0].at(2)) and not re.match(r"[+-]?\d", rows[0].at(2))
    )
    return _Layout(rows[0].cells, 0, 1, rows[1:]) if has_header else _Layout([], 0, 1, rows)


def read_link_table(text: str, decimal: DecimalMark | None) -> Listing:
    rows, delimiter = read_table(text)
    layout, listing = _layout(rows), Listing("CSV")
    columns = layout.others(lambda name: is_capacity(name) or plain(name) in ("speed", "c")) if layout.header else [2]
    if len(columns) > 1:
        raise InputError(f"the columns {_names(layout, columns)} could each be the capacity; keep one")
    listing.offers = {f"the column {excerpt(layout.header[i])}": None for i in layout.others() if not columns}
    cells = [(row.at(columns[0]) if columns else "", row.place) for row in layout.rows]
    read = number_reader(cells, delimiter, decimal)
    for row, (cell, place) in zip(layout.rows, cells, strict=True):
        tail, head = layout.ends(row)
        listing.labels.update({tail: "", head: ""})
        listing.edges.append(Edge(tail, head, None if cell in _EMPTY else read(cell, place), None, place))
    return listing


def _names(layout: _Layout, columns: list[int]) -> str:
    return ", ".join(excerpt(layout.header[i]) for i in columns)


def read_demand_table(text: str, decimal: DecimalMark | None, nodes: Collection[str], size: int) -> Listing:
    """`nodes` are the names and ids of the topology's `size` nodes, which tell a matrix's labels from a header."""
    rows, delimiter = read_table(text)
    entries: list[tuple[str, str, str, str, str]] = []  # matrix, source, destination, cell, place
    bare = False
    if rows and (labelled := _labelled_matrix(rows, nodes)) is not None:
        entries = labelled
    elif bare := _is_bare_matrix(rows, nodes, size):
        entries = [("", str(i), str(j), c, row.place) for i, row in enumerate(rows) for j, c in enumerate(row.cells)]
    else:
        entries = _demand_rows(_layout(rows))
    read = number_reader(((cell, place) for *_, cell, place in entries), delimiter, decimal)
    matrices: dict[str, Traffic] = {}
    for name, source, destination, cell, place in entries:
        traffic = matrices.setdefault(name, Traffic(name, positional=bare, size=len(rows) if bare else None))
        if cell not in _EMPTY:
            traffic.demands.append(Demand(source, destination, read(cell, place), place))
    return Listing("CSV", matrices=list(matrices.values()) or [Traffic()])


def _labelled_matrix(rows: list[Row], nodes: Collection[str]) -> list[tuple[str, str, str, str, str]] | None:
    """Destinations along the top, and sources down the side or else in the same order."""
    top, body = rows[0].cells, rows[1:]
    side = next((j for j in range(len(top) + 1) if body and all(row.at(j) in nodes for row in body)), 0)
    if side and rows[0].at(side) not in nodes and not any(is_number(row.at(side)) for row in body):
        moved = [Row(r.place, [r.at(side), *map(r.at, range(side)), *r.cells[side + 1 :]]) for r in rows]
        top, body = moved[0].cells, moved[1:]
    sources = [row.cells[0] for row in body]
    by_case = {source.casefold(): source for source in sources}
    top = [name if name in nodes else by_case.get(name.casefold(), name) for name in top]
    if len(top) == len(set(top)) == len(body) and all(name in nodes for name in top):
        if len(top) == 3 and all(len(row.cells) == 3 and row.at(0) in nodes and row.at(1) in nodes for row in rows):
            raise InputError(_AMBIGUOUS)
        if set(sources) == set(top):  # R writes no corner cell
            top = ["", *top]
        elif all(len(row.cells) <= len(top) for row in body):
            top, body = ["", *top], [Row(row.place, [name, *row.cells]) for name, row in zip(top, body, strict=True)]
    known = sum(name in nodes for name in top[1:])
    if not body or (top[0] and (top[0] in nodes or is_number(top[0]) or 2 * known <= len(top[1:]))):
        return None
    if not top[0] and _named_layout(rows[:1]):  # rows after an unnamed index column
        return None
    if all(map(is_number, filter(None, top))) and (
        known < len(top[1:]) or len(set(top)) < len(top)
    ):  # no labels after all
        return None
    for row in body:
        if len(row.cells) > len(top):
            raise InputError(f"{row.place}: there are more numbers than destinations along the top")
    return [("", row.cells[0], name, row.at(j), row.place) for row in body for j, name in enumerate(top) if j]


def _is_bare_matrix(rows: list[Row], nodes: Collection[str], size: int) -> bool:
    numeric = [is_number(cell) or cell in _EMPTY for row in rows for cell in row.cells]
    width = max((len(row.cells) for row in rows), default=0)
    if not rows or not all(numeric):
        return size == len(rows) == width > 3 and numeric.count(False) < size - 1  # then reading names the bad cell
    as_rows = width == 3 and all(row.at(0) in nodes and row.at(1) in nodes for row in rows)
    if as_rows and size == len(rows) == 3:
        raise InputError(_AMBIGUOUS)
    if not as_rows and (width != 3 or len(rows) == 3) and not len(rows) - 1 <= width <= len(rows):
        raise InputError(f"{len(rows)} rows of {width} numbers are neither a square matrix nor source,target,demand")
    return not as_rows and len(rows) - 1 <= width <= len(rows) and (width != 3 or len(rows) == size)


def _demand_rows(layout: _Layout) -> list[tuple[str, str, str, str, str]]:
    """One column of rates, perhaps with a column that names the matrix; or a column for each matrix."""
    series = layout.others(lambda name: _MATRIX.fullmatch(plain(name)))[:1]
    columns = layout.others(lambda name: plain(name) and _RATE.fullmatch(plain(name))) if layout.header else [2]
    if not columns:
        numeric = [i for i in layout.others() if any(is_number(row.at(i)) for row in layout.rows) or not layout.rows]
        columns = [i for i in numeric if i not in series and plain(layout.header[i]) not in ("id", "index", "")]
    if not columns:
        raise InputError("no column holds the demands; name one 'demand'")
    entries = []
    for row in layout.rows:
        if len(columns) == 1 and not row.at(columns[0]):
            raise InputError(f"{row.place}: the demand is missing")
        for column in columns:
            name = " ".join([*map(row.at, series), *([layout.header[column]] if len(columns) > 1 else [])])
            entries.append((name, *layout.ends(row), row.at(column), row.place))
    return entries
