"""Deciding how to read a list of demands, which has a column of numbers for each matrix or a column that names it."""

import re
from collections.abc import Collection

from multitm.formats.networks import vocabulary
from multitm.formats.networks.draft import Draft
from multitm.formats.networks.lists import list_draft
from multitm.formats.networks.numerals import are_sums, counts_up, is_number
from multitm.formats.networks.reading import Reading
from multitm.formats.networks.series import find_series, question_repeats
from multitm.formats.networks.spreadsheet import Table
from multitm.formats.networks.stated import Stated
from multitm.formats.networks.units import split_name
from multitm.model.errors import InputError


def demand_list(table: Table, stated: Stated, nodes: Collection[str]) -> Reading:
    draft = list_draft(table, stated, "demand", nodes)
    named = draft.having("demand") or _named_amounts(draft)
    if draft.header:
        find_series(draft, named)
    guessed = [] if named else _unnamed_amounts(draft)
    for column in named or guessed:
        draft.give(column, "demand")
    question_repeats(draft, guessed)
    if named and "demand" not in stated.values:
        for column in _other_numbers(draft):
            option = draft.option(demand=[*named, column])
            draft.doubts.append(f"the numbers in {draft.title(column)} are ignored; for a matrix of them pass {option}")
    return draft.reading("list")


def _named_amounts(draft: Draft) -> list[int]:
    """The columns whose whole name says that they hold demands, such as `volume`, or `demand (day)` and its like."""
    named = [c for c in draft.free(vocabulary.is_amount) if any(map(is_number, draft.cells(c))) or not draft.body]
    named = [column for column in named if vocabulary.is_demand(draft.names[column])] or named
    if len({vocabulary.plain(draft.names[column]) for column in named}) > 1 or _differ_only_in_unit(draft, named):
        raise InputError(
            f"the columns {draft.titles(named)} could each be the demand; choose one, as in "
            f"{draft.option(demand=named[0])}, or make a matrix of each with {draft.option(demand=named)}"
        )
    return named


def _differ_only_in_unit(draft: Draft, columns: list[int]) -> bool:
    names, units = zip(*(split_name(draft.names[column]) for column in columns), strict=True) if columns else ((), ())
    return len(set(units)) > 1 and len({name.strip(" _") for name in names}) == 1


def _is_no_traffic(name: str) -> bool:
    capacity = vocabulary.mentions_capacity(name) and not vocabulary.mentions_amount(name)
    return capacity or vocabulary.is_index(name) or vocabulary.is_property(name) or vocabulary.capacity_rank(name) == 0


def _other_numbers(draft: Draft) -> list[int]:
    """The free columns of numbers that nothing explains."""
    explained = vocabulary.is_total, vocabulary.is_statistic, vocabulary.first_end, _is_no_traffic
    return [c for c in draft.free(lambda name: not any(test(name) for test in explained)) if draft.is_numeric(c)]


def _unnamed_amounts(draft: Draft) -> list[int]:
    """Each column of numbers is a matrix, unless it is known for something else or is made from the others."""
    numeric = [column for column in draft.free() if draft.is_numeric(column) or not draft.body]
    columns = [c for c in numeric if not (_is_no_traffic(draft.names[c]) or vocabulary.first_end(draft.names[c]))]
    if not columns:
        return _last_resort(draft, numeric)
    if (
        columns[1:]
        and columns[0] == 0
        and len(draft.body) > 2
        and counts_up(draft.cells(0))
        and _stands_out(draft, 0, columns)
    ):
        draft.doubts.append(
            f"{draft.title(0)} is ignored, as it counts the rows; else pass {draft.option(demand=columns)}"
        )
        columns = columns[1:]
    columns = _without_summaries(draft, columns)
    plain = [column for column in columns if not vocabulary.mentions_amount(draft.names[column])]
    if plain and len(plain) < len(columns):
        option = draft.option(demand=[column for column in columns if column not in plain])
        draft.doubts.append(f"{draft.titles(plain)} is read as demands too; if it holds none, pass {option}")
    return columns


def _stands_out(draft: Draft, column: int, columns: list[int]) -> bool:
    """Whether the column's name is unlike the others', as it is not in `tm1, tm2, tm3`."""
    patterns = [re.sub(r"\d+", "0", draft.names[other]) for other in columns]
    return patterns.count(patterns[columns.index(column)]) == 1


def _without_summaries(draft: Draft, columns: list[int]) -> list[int]:
    """Ignore the totals and means beside the columns that they sum up."""

    def is_sum(column: int, parts: list[int]) -> bool:
        return are_sums((row.at(column), [row.at(part) for part in parts]) for row in draft.body)

    totals = [column for column in columns if vocabulary.is_total(draft.names[column])]
    parts = [c for c in columns if c not in totals and not vocabulary.is_statistic(draft.names[c])]
    if len(parts) == 1 and totals and not is_sum(totals[0], parts):
        cause = f"{draft.title(totals[0])} may be a total or a matrix, beside {draft.title(parts[0])}"
        raise InputError(f"{cause}; name the demands, as in {draft.option(demand=parts)}")
    if not parts or (len(parts) == 1 and not totals):
        return columns
    for column in set(columns) - set(parts):
        draft.give(column, "ignore", why="a total" if column in totals else "a statistic")
    for column in (parts[-1], parts[0]) if len(parts) > 2 else ():
        others = [part for part in parts if part != column]
        if _stands_out(draft, column, parts) and is_sum(column, others):
            cause = f"{draft.title(column)} is the sum of the other columns"
            if len(draft.body) == 1:  # which may be chance
                draft.doubts.append(f"{cause}; if it is no matrix, pass {draft.option(demand=others)}")
                break
            draft.doubts.append(f"{cause}, so it is ignored; if it is a matrix, pass {draft.option(demand=parts)}")
            draft.give(column, "ignore", why="a total")
            return others
    return parts


def _last_resort(draft: Draft, numeric: list[int]) -> list[int]:
    """Graph libraries call any number on an edge its weight, and a wanted rate is sometimes called a capacity."""
    numeric = [column for column in numeric if not vocabulary.is_index(draft.names[column])]
    if len(numeric) == 1 and vocabulary.plain(draft.names[numeric[0]]) == "weight":
        return numeric
    if len(numeric) == 1 and vocabulary.mentions_capacity(draft.names[numeric[0]]):
        draft.doubts.append(f"the demands are taken from {draft.title(numeric[0])}, the only column of numbers")
        return numeric
    if unreadable := draft.free(vocabulary.is_amount):  # reading then names the cell
        return unreadable[:1]
    if likely := numeric or [column for column in draft.having("matrix") if draft.is_numeric(column)]:
        raise InputError(f"no column is known to hold the demands; name it, as in {draft.option(demand=likely[0])}")
    raise InputError("no column holds the demands; each row needs a source, a target and a number")
