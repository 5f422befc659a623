"""Deciding how to read numbers without labels: a matrix, several below each other, or one matrix a row."""

from collections.abc import Collection
from itertools import pairwise, product

from multitm.formats.networks.draft import Draft
from multitm.formats.networks.headers import is_pandas_header
from multitm.formats.networks.node_order import wrong_size
from multitm.formats.networks.numerals import is_nothing, is_word, whole_id
from multitm.formats.networks.reading import Reading, Shape
from multitm.formats.networks.spreadsheet import Row, Table
from multitm.formats.networks.stated import Stated
from multitm.model.errors import InputError


def three_by_three(stated: Stated, labelled: bool = False) -> InputError:
    as_list = stated.option(shape="list", header="no") if labelled else stated.option(shape="list")
    return InputError(f"this could be a 3 × 3 matrix or a list; pass {stated.option(shape='matrix')} or {as_list}")


def require_full_rows(draft: Draft, shape: Shape) -> None:
    """In a short row, nothing tells which cell is missing. A lower triangle is whole, in its way."""
    needed = draft.having("entry")[-1] + 1
    triangle = len(draft.body) > 2 and all(a.width + 1 == b.width for a, b in pairwise(draft.body))
    if draft.stated.one("pad") == "yes" or (triangle and shape == "matrix"):
        return
    for row in draft.body:
        if row.width < needed:
            raise InputError(
                f"{row.place}: there are {row.width} cells, and the {shape} needs {needed}; write 0 for each one "
                f"missing, or if they are the last ones pass {draft.stated.option(pad='yes')}"
            )


def _is_hollow(rows: list[Row], size: int) -> bool:
    """Whether matrices of that size, below each other, have nothing on their diagonals."""
    return all(is_nothing(row.at(index % size)) for index, row in enumerate(rows))


def _matrices(table: Table, stated: Stated, size: int) -> Reading:
    draft = Draft(table, stated, None, [""] * size)  # the last columns may be empty
    for column in draft.all:
        draft.give(column, "entry", nodes=(str(column),))
    require_full_rows(draft, "matrix")
    return draft.reading("matrix", positional=True)


def bare_adjacency(table: Table, stated: Stated) -> Reading | None:
    rows, size = table.rows, len(table.rows)
    square = max(len(row.cells) for row in rows) <= size <= max(row.width for row in rows)
    if not square or any(is_word(cell) and not is_nothing(cell) for row in rows for cell in row.cells):
        return None
    if stated.one("shape") != "matrix":
        if size < 3 or not _is_hollow(rows, size):
            return None
        if size == 3:
            raise three_by_three(stated)
    return _matrices(table, stated, size)


def bare_demands(table: Table, stated: Stated, nodes: Collection[str], sizes: Collection[int]) -> Reading | None:
    """The reading, unless the table is a list or has labels. A matrix must have one of the `sizes`."""
    rows, shape = table.rows, stated.one("shape")
    width = max(len(row.cells) for row in rows)
    starts_with_pairs = all(whole_id(row.at(0)) in nodes and whole_id(row.at(1)) in nodes for row in rows)
    for size in sizes if shape != "matrix" else ():
        if reading := _series(table, stated, size, starts_with_pairs and not shape):
            return reading
    words = sum(is_word(cell) and not is_nothing(cell) for row in rows for cell in row.cells)
    if shape == "series" or (words and (words >= width - 1 or width <= 3)):  # a few are slips, which reading names
        return None
    for size in sizes:
        if width <= size <= max(row.width for row in rows) and len(rows) % size == 0:
            hollow = _is_hollow(rows, size)
            if shape or hollow or len(rows) == size:
                if starts_with_pairs and not shape:
                    _question_list_or_matrix(rows, stated, width, hollow)
                return _matrices(table, stated, size)
    if (width == 3 and not shape) or (starts_with_pairs and width != len(rows)) or words:
        return None
    if width == len(rows):
        raise wrong_size(width, sizes)
    raise InputError(
        f"{len(rows)} rows of {width} numbers are neither matrices of {max(sizes)} nodes nor source,target,demand; "
        "if they cover only some nodes, list those with --node-order"
    )


def _question_list_or_matrix(rows: list[Row], stated: Stated, width: int, hollow: bool) -> None:
    """Every row begins with two nodes, as in a list, and the rows also make a matrix."""
    if width == 3:
        raise three_by_three(stated)
    if width > 3 and not hollow and all(row.at(0) != row.at(1) for row in rows):
        raise _or_a_list(stated, "matrix", width)


def _or_a_list(stated: Stated, shape: Shape, width: int) -> InputError:
    as_list = stated.option(source="1", target="2", demand=[str(position) for position in range(3, width + 1)])
    return InputError(f"this could be a {shape} or a list; pass {stated.option(shape=shape)} or {as_list}")


def _series(table: Table, stated: Stated, size: int, may_be_a_list: bool) -> Reading | None:
    """Each row has a matrix's rows one after another, perhaps after its name."""
    first, count = table.rows[0], size * size
    named = max(len(row.cells) for row in table.rows) - count
    if named not in (0, 1) or count < 4:
        return None
    header = first if is_pandas_header(first) and table.rows[1:] and count > 4 else None
    draft = Draft(table, stated, header)
    entries = draft.all[named:]
    if any(is_word(first.at(column)) for column in entries):
        return None
    if may_be_a_list and not all(is_nothing(row.at(column)) for row in draft.body for column in entries[:: size + 1]):
        raise _or_a_list(stated, "series", len(draft.all))
    if named and 0 in draft.free():
        draft.give(0, "matrix")
    for column, pair in zip(entries, product(map(str, range(size)), repeat=2), strict=True):
        draft.give(column, "entry", nodes=pair)
    require_full_rows(draft, "series")
    return draft.reading("series", positional=True)
