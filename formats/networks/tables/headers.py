"""Which row of a list is its header, if any is."""

from collections.abc import Collection

from multitm.formats.networks import vocabulary
from multitm.formats.networks.cells import Row, Table, holds_nodes, holds_numbers, is_number, is_word
from multitm.formats.networks.stated import Stated, column_names

_SEARCHED = 20  # rows at the top


def recurs(table: Table, row: Row, columns: Collection[int]) -> bool:
    """Whether one of the row's cells stands in these columns again, as a node does and a column's name does not."""
    names = {row.at(column) for column in columns}
    return any(other.at(c) in names for other in table.rows if other.cells[1:] != row.cells[1:] for c in columns)


def _names_numbers(row: Row, below: list[Row], apart_from: Collection[int] = ()) -> bool:
    """Whether the row has no number, and a word above a column of numbers."""
    words = [column for column, cell in enumerate(row.cells) if is_word(cell) and column not in apart_from]
    return not any(map(is_number, row.cells)) and any(holds_numbers(below, column) for column in words)


def _names_the_ends(table: Table, index: int, nodes: Collection[str]) -> bool:
    row, below = table.rows[index], table.rows[index + 1 :]
    if not (pairs := vocabulary.end_pairs(row.cells)):
        return False
    best, at_the_top = pairs[0], index <= table.first_full_row
    ends = best.source, best.target
    has_numbers = any(map(is_number, row.cells))
    has_known_name = not has_numbers and any(map(vocabulary.is_known, row.cells[2:]))
    others_are_names = has_known_name or _names_numbers(row, below, ends)
    if others_are_names and (best.sure or at_the_top):
        return True
    if recurs(table, row, ends) or (has_numbers and not (below and at_the_top)):
        return False
    if best.sure:
        return True
    if nodes:
        return at_the_top and not any(row.at(end) in nodes for end in ends)
    return at_the_top and bool(below) and not has_numbers and (not best.nodelike or _names_numbers(row, below))


def understood_header(table: Table, nodes: Collection[str] = ()) -> Row | None:
    """The row that names a source and a target. `nodes` are the topology's, if it is known."""
    return next((row for index, row in enumerate(table.rows[:_SEARCHED]) if _names_the_ends(table, index, nodes)), None)


def _other_header(table: Table, nodes: Collection[str]) -> Row | None:
    """A row that is no data, though it does not name the ends."""
    row, below = table.top, table.below_top
    if not below:
        return None
    if row.is_pandas_header:
        above_words = not (holds_numbers(below, 0) or holds_numbers(below, 1))
        repeated = len(row.cells) > 2 and any(other.cells[:2] == row.cells[:2] for other in below)
        return row if above_words or repeated or not row.at(0) else None
    if recurs(table, row, (0, 1)):
        return None
    strangers = all(is_word(cell) and cell not in nodes for cell in row.cells[:2]) and holds_nodes(below, 1, nodes)
    known_word = not any(map(is_number, row.cells)) and any(map(vocabulary.is_known, row.cells))
    return row if strangers or known_word or _names_numbers(row, below) else None


def header_naming(table: Table, names: list[str]) -> Row | None:
    """The row at the top that has all these names."""
    rows = filter(None, [understood_header(table), *table.rows[: table.first_full_row + 1], table.comment])
    return next((row for row in rows if set(map(str.casefold, names)) <= set(map(str.casefold, row.cells))), None)


def may_be_data(table: Table, row: Row) -> bool:
    """Whether the row is like A,B,10, which has no column A."""
    if row is understood_header(table) or row.is_pandas_header or _names_numbers(row, table.rows):
        return False
    return (len(row.cells) <= 3 and any(map(is_number, row.cells))) or recurs(table, row, (0, 1))


def _commented_header(table: Table) -> Row | None:
    comment = table.comment
    fits = comment and len(comment.cells) == len(table.rows[0].cells) and vocabulary.end_pairs(comment.cells)
    return comment if fits else None


def list_header(table: Table, stated: Stated, nodes: Collection[str]) -> Row | None:
    if stated.one("header") == "no":
        return None
    if names := column_names(stated.values):
        return header_naming(table, names)
    if stated.one("header") == "yes":
        return understood_header(table, nodes) or table.top
    return understood_header(table, nodes) or _other_header(table, nodes) or _commented_header(table)
