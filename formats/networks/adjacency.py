"""Whether a table of links is a labelled matrix, with no topology yet to tell labels from a list's nodes."""

from multitm.formats.networks import vocabulary
from multitm.formats.networks.headers import holds_numbers, holds_words
from multitm.formats.networks.labelled_matrix import aligned_labels, node_of
from multitm.formats.networks.numerals import are_sums, counts_up, is_missing, is_nothing, is_number, is_word, whole_id
from multitm.formats.networks.spreadsheet import Row, Table
from multitm.formats.networks.stated import Stated
from multitm.model.errors import InputError


def adjacency_nodes(table: Table, stated: Stated) -> list[str]:
    """The nodes of such a matrix, or none if the table is not one."""
    body = [row for row in table.below_top if not row.is_footnote]
    if not body or stated.one("header") == "no":
        return []
    if _are_labels_above_a_square(table.top.cells, body):
        return [*map(whole_id, table.top.cells)]
    corner, labels, body = _with_side_first(table, body)
    side = [whole_id(row.at(0)) for row in body]
    corner_is_data = is_number(corner) or corner in side
    if corner_is_data or not any(holds_numbers(body, column + 1) for column in range(len(labels))):
        return []
    notes = [label for column, label in enumerate(labels, 1) if holds_words(body, column) and label not in side]
    dropped = {"", *_totals(labels, body), *notes, *stated.values.get("ignore", ())}
    nodes = [node for node in dict.fromkeys([*labels, *side]) if node not in dropped]
    shared = set(nodes) & set(labels) & set(side)
    # Numbers along the top may as well be the end of a link, or pandas' header; a matrix has an empty diagonal.
    diagonal = (row.at(labels.index(node) + 1) for node, row in zip(side, body, strict=True) if node in shared)
    surely_labels = all(map(is_word, shared)) or all(map(is_nothing, diagonal))
    telling = len(shared) > 1 and 2 * len(shared) >= len(nodes) and surely_labels
    if telling and _may_be_symmetric_numbers(table, labels) and not stated.one("header"):
        raise InputError(
            f"{table.top.place} could hold the nodes' numbers, or capacities; "
            f"pass {stated.option(header='yes')} or {stated.option(header='no')}"
        )
    return nodes if telling or stated.one("shape") == "matrix" else []


def _may_be_symmetric_numbers(table: Table, labels: list[str]) -> bool:
    """Without labels and with a blank diagonal, a symmetric matrix has the same numbers along its top and side."""
    blank_diagonal = all(is_missing(row.at(index)) for index, row in enumerate(table.rows))
    return blank_diagonal and not any(map(is_word, labels)) and not counts_up(labels)


def _with_side_first(table: Table, body: list[Row]) -> tuple[str, list[str], list[Row]]:
    """The corner, the labels along the top as the side spells them, and the rows with their label in front."""
    top = {cell.casefold() for cell in table.top.cells}
    columns = range(len(table.top.cells) + 1)
    side = next((c for c in columns if is_word(body[0].at(c)) and body[0].at(c).casefold() in top), 0)
    down = {whole_id(row.at(side)) for row in body}
    names = [*aligned_labels(table, down), *[""] * (side == len(table.top.cells))]
    labels = [node_of(name, down) or whole_id(name) for name in (*names[:side], *names[side + 1 :])]
    rows = [row._replace(cells=[row.at(side), *map(row.at, range(side)), *row.cells[side + 1 :]]) for row in body]
    return names[side], labels, rows


def _are_labels_above_a_square(labels: list[str], body: list[Row]) -> bool:
    distinct = len(body) == len(set(labels)) == len(labels) and all(labels)
    unlike_a_link = len(labels) > 3 or (len(labels) == 3 and all(map(is_word, labels)))
    return distinct and unlike_a_link and all(is_nothing(row.at(index)) for index, row in enumerate(body))


def _totals(labels: list[str], body: list[Row]) -> list[str]:
    """The labels of a last column and a last row that sum up the others."""
    last, above = len(labels), body[:-1]
    column_sums = last > 2 and are_sums((row.at(last), row.cells[1:last]) for row in body)
    row_sums = last > 2 and are_sums((body[-1].at(c), [row.at(c) for row in above]) for c in range(1, last + 1))
    ends = (labels[-1], column_sums), (body[-1].at(0), row_sums)
    return [label for label, sums in ends if sums or vocabulary.is_total(label)]
