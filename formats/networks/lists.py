"""What lists of links and of demands share: a header, a source and a target, and rows that are no data."""

import re
from collections.abc import Collection

from multitm.formats.networks import vocabulary
from multitm.formats.networks.draft import Draft
from multitm.formats.networks.headers import holds_nodes, is_pandas_header, list_header, recurs
from multitm.formats.networks.numerals import BLANKS, counts_up, is_number, is_word
from multitm.formats.networks.reading import Role
from multitm.formats.networks.spreadsheet import Row, Table
from multitm.formats.networks.stated import Stated
from multitm.model.errors import InputError


def list_draft(table: Table, stated: Stated, amount: Role, nodes: Collection[str] = ()) -> Draft:
    """A draft with its source and target. Without a header, it has its `amount` (capacity or demand) too."""
    draft = Draft(table, stated, list_header(table, stated, nodes))
    if draft.header:
        _refuse_unnamed_cells(draft, draft.header)
        _ends_by_name(draft, draft.header, amount, nodes)
    else:
        _skip_line_of_counts(draft)
        _roles_by_position(draft, amount, nodes)
        if not stated.one("header"):
            _doubt_the_first_row(draft, amount, nodes)
    ends = draft.having("source", "target")
    draft.skip(lambda row: all(cell in BLANKS for cell in row.cells), "blank")
    draft.skip(lambda row: _is_total(row, ends, nodes), "a total")
    draft.take_column_of_units()
    return draft


def _refuse_unnamed_cells(draft: Draft, header: Row) -> None:
    """A number beyond the header may be the second half of one with a decimal comma."""
    for column in draft.free():
        for row in draft.body if column >= len(header.cells) else ():
            if row.at(column) and (is_number(row.at(column)) or column >= header.width):
                cause = f"{row.place}: there are {len(row.cells)} cells, which is more than the header names"
                beyond = draft.all[len(header.cells) :]
                raise InputError(f"{cause}; if the rest can go, pass {draft.option(ignore=beyond)}")


def _ends_by_name(draft: Draft, header: Row, amount: Role, nodes: Collection[str]) -> None:
    def allowed(column: int, role: Role) -> bool:
        return column in (draft.having(role) or draft.free())

    if draft.having("source") and draft.having("target"):
        return
    pairs = vocabulary.end_pairs(draft.names)
    pairs = [pair for pair in pairs if allowed(pair.source, "source") and allowed(pair.target, "target")]
    pairs.sort(key=lambda pair: not all(holds_nodes(draft.body, end, nodes) for end in (pair.source, pair.target)))
    if not pairs:
        names_numbers = any(map(draft.is_numeric, draft.free(is_word)))
        or_data = "" if names_numbers else f", or if that is no header pass {draft.stated.option(header='no')}"
        raise InputError(
            f"{header.place}: the header ({draft.titles(draft.all)}) does not say which columns are the source and "
            f"the target; name them, as in {_likely_roles(draft, amount, nodes)}{or_data}"
        )
    draft.give(pairs[0].source, "source")
    draft.give(pairs[0].target, "target")
    rivals = [pair for pair in pairs if pair.sure and {pair.source, pair.target} <= set(draft.free())]
    for rival in [] if nodes else rivals:  # with a topology, its nodes have told which pair it is
        if _group_differently(draft, rival.source, pairs[0].source):
            draft.doubts.append(
                f"{draft.titles([rival.source, rival.target])} could be the ends too, and would give other nodes; "
                f"for those pass {draft.option(source=rival.source, target=rival.target)}"
            )


def _group_differently(draft: Draft, one: int, other: int) -> bool:
    """Whether two columns group the rows differently, unlike an id and a name of the same thing."""
    ones, others = draft.cells(one), draft.cells(other)
    return not len(set(ones)) == len(set(others)) == len(set(zip(ones, others, strict=True)))


def _likely_roles(draft: Draft, amount: Role, nodes: Collection[str]) -> str:
    """An option that is likely right, for the user to check."""

    def unlikely_end(column: int) -> tuple[bool, ...]:
        name, cells = draft.names[column], draft.cells(column)
        numbering = column == 0 and len(draft.names) > 3 and counts_up([re.sub(r"^\D+", "", cell) for cell in cells])
        meanings = vocabulary.is_known, vocabulary.is_time, vocabulary.is_index
        named_otherwise = bool(draft.header) and any(meaning(name) for meaning in meanings)
        return not holds_nodes(draft.body, column, nodes), named_otherwise, numbering, draft.is_numeric(column)

    missing: list[Role] = [role for role in ("source", "target") if not draft.having(role)]
    ends = sorted(sorted(draft.free(), key=unlikely_end)[: len(missing)])
    numeric = [column for column in draft.free() if column not in ends and draft.is_numeric(column)]
    after = [column for column in numeric if column > max(ends, default=0)] or numeric
    roles: dict[str, int | list[int]] = dict(zip(missing, ends, strict=False))
    understood = vocabulary.mentions_capacity if amount == "capacity" else vocabulary.mentions_amount
    needed = not draft.having(amount) and not any(understood(draft.names[column]) for column in numeric)
    if needed and after:
        roles[amount] = after if amount == "demand" and draft.header else after[0]
    return draft.option(**roles)


def _skip_line_of_counts(draft: Draft) -> None:
    """Some lists begin with the number of nodes and the number of rows."""
    first, rest = draft.body[:1], draft.body[1:]
    if rest and first[0].cells[1:] == [str(len(rest))] and all(len(row.cells) > 2 for row in rest):
        draft.skip(lambda row: row is first[0] and row.at(0).isdigit(), "the counts")


def _roles_by_position(draft: Draft, amount: Role, nodes: Collection[str]) -> None:
    missing: list[Role] = [role for role in ("source", "target", amount) if role not in draft.stated.values]
    free, ends = draft.free(), [role for role in missing if role != amount]
    if len(free) < len(ends):
        raise InputError("there are too few columns for a source and a target")
    if len(free) > len(missing) and missing:
        widest = max(draft.body, key=lambda row: len(row.cells))
        if not ends and not any(map(draft.is_numeric, free)):
            return
        raise InputError(
            f"{widest.place}: there are {len(widest.cells)} cells, and no header names them; "
            f"give their positions, as in {_likely_roles(draft, amount, nodes)}"
        )
    for column, role in zip(free, missing, strict=False):
        cells = draft.filled(column)
        if role == "capacity" and cells and not any(cell[0].isdigit() or is_number(cell) for cell in cells):
            cause = f"{draft.body[0].place}: {draft.title(column)} should hold capacities, and has no number"
            raise InputError(f"{cause}; if it holds something else, pass {draft.option(ignore=column)}")
        draft.give(column, role)


def _doubt_the_first_row(draft: Draft, amount: Role, nodes: Collection[str]) -> None:
    if len(draft.body) < 2:
        return
    first, ends = draft.body[0], draft.having("source", "target")
    if is_pandas_header(first) and len(first.cells) == 3:
        option = draft.stated.option(source="0", target="1", **{amount: "2"})
    elif not nodes and all(map(is_word, first.cells)) and not recurs(draft.table, first, ends):
        option = draft.stated.option(source=first.at(ends[0]), target=first.at(ends[1]))
    else:
        return
    draft.doubts.append(f"{first.place} is read as data, and may be a header; if it is, pass {option}")


def _is_total(row: Row, ends: list[int], nodes: Collection[str]) -> bool:
    """A total stands in place of a node, or before ends that are left empty."""
    cells = [row.at(end) for end in ends]
    if not any(cells):
        return any(map(vocabulary.is_total, row.cells))
    if nodes:
        return any(cell not in nodes and vocabulary.is_total(cell) for cell in cells)
    one_label = len({vocabulary.plain(cell) for cell in cells if cell}) == 1  # a link from Total is no total
    return one_label and any(map(vocabulary.is_total, cells))
