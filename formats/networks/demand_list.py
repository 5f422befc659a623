"""Deciding how to read a list of demands, which has a column of numbers for each matrix or a column that names it."""

import re
from collections.abc import Collection

from multitm.formats.networks import vocabulary
from multitm.formats.networks.draft import Draft
from multitm.formats.networks.lists import list_draft
from multitm.formats.networks.numerals import are_proportional, are_sums, counts_up, is_number
from multitm.formats.networks.qualifiers import doubt_unread_columns, opposite_demands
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
    if not stated.values.keys() & {"demand", "reverse"} and (doubt := opposite_demands(draft, named or guessed)):
        draft.doubts.append(doubt)
    if named and "demand" not in stated.values:
        _doubt_other_numbers(draft, named)
    for column in draft.free(lambda name: vocabulary.direction(name) is not None or vocabulary.is_direction(name)):
        draft.doubts.append(f"{draft.title(column)} is ignored, and each demand goes only from source to target")
    doubt_unread_columns(draft)
    if table.delimiter == " " and len(draft.having("demand")) > 1:  # blanks cannot show which cell is empty
        draft.require_full_rows()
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
    parts = [split_name(draft.names[column]) for column in columns]
    return len({unit for _, unit in parts}) > 1 and len({name.strip(" _") for name, _ in parts}) == 1


def _is_no_traffic(name: str) -> bool:
    """Whether the name is that of an index, or of something that a pair or one of its ends has."""
    capacity = vocabulary.mentions_capacity(name) and not vocabulary.is_amount(name)
    return capacity or any(test(name) for test in (vocabulary.is_index, vocabulary.is_property, vocabulary.ends_named))


def _doubt_other_numbers(draft: Draft, named: list[int]) -> None:
    explained = vocabulary.is_total, vocabulary.is_statistic, _is_no_traffic
    others = [c for c in draft.free(lambda name: not any(test(name) for test in explained)) if draft.is_numeric(c)]
    if others:
        option = draft.option(demand=[*named, *others])
        draft.doubts.append(f"the numbers in {draft.titles(others)} are ignored; for a matrix of each pass {option}")


def _unnamed_amounts(draft: Draft) -> list[int]:
    """Each column of numbers is a matrix, unless it is known for something else or is made from the others."""
    numeric = [column for column in draft.free() if draft.is_numeric(column) or not draft.body]
    columns = [column for column in numeric if not _is_no_traffic(draft.names[column])]
    if not columns:
        return _last_resort(draft, numeric)
    if _first_counts_rows(draft, columns):
        option = draft.option(demand=columns)
        draft.doubts.append(f"{draft.title(0)} is ignored, as it counts the rows; if it is a matrix, pass {option}")
        columns = columns[1:]
    columns = _without_unnamed_total(draft, _without_summaries(draft, columns))
    _doubt_odd_columns(draft, columns)
    return columns


def _first_counts_rows(draft: Draft, columns: list[int]) -> bool:
    is_first_of_several = columns[0] == 0 and len(columns) > 1
    return is_first_of_several and len(draft.body) > 2 and counts_up(draft.cells(0)) and _stands_out(draft, 0, columns)


def _doubt_odd_columns(draft: Draft, columns: list[int]) -> None:
    """Some may name a unit or traffic where others do not, or be a `year` among names that are no times."""
    plain = [column for column in columns if not vocabulary.mentions_amount(draft.names[column])]
    times = [column for column in columns if vocabulary.is_time(draft.names[column])]
    times = [column for column in times if not vocabulary.is_daytime(draft.names[column]) or draft.leads(column)]
    for odd in (plain, times):
        if odd and len(odd) < len(columns) and not all(map(draft.leads, columns)):
            option = draft.option(demand=[column for column in columns if column not in odd])
            draft.doubts.append(f"the numbers in {draft.titles(odd)} are demands too; if they are not, pass {option}")
            return


def _stands_out(draft: Draft, column: int, columns: list[int]) -> bool:
    """Whether the column's name is unlike the others', as it is not in `tm1, tm2, tm3`."""
    patterns = [re.sub(r"\d+", "0", draft.names[other]) for other in columns]
    return patterns.count(patterns[columns.index(column)]) == 1


def _is_sum(draft: Draft, column: int, parts: list[int]) -> bool:
    return are_sums((row.at(column), [row.at(part) for part in parts]) for row in draft.body)


def _without_summaries(draft: Draft, columns: list[int]) -> list[int]:
    """Ignore the columns named like totals and means, beside those that they sum up."""
    totals = [column for column in columns if vocabulary.is_total(draft.names[column])]
    parts = [c for c in columns if c not in totals and not vocabulary.is_statistic(draft.names[c])]
    if len(parts) == 1 and totals and not _is_sum(draft, totals[0], parts):
        cause = f"{draft.title(totals[0])} may be a total or a matrix, beside {draft.title(parts[0])}"
        raise InputError(f"{cause}; name the demands, as in {draft.option(demand=parts)}")
    if not parts or (len(parts) == 1 and not totals):
        return columns
    for column in set(columns) - set(parts):
        draft.give(column, "ignore", why="a total" if column in totals else "a statistic")
    return parts


def _without_unnamed_total(draft: Draft, columns: list[int]) -> list[int]:
    """Ignore a first or last column that is the sum of the others, unless chance explains it, as in low, mid, high."""
    for column in (columns[-1], columns[0]) if len(columns) > 2 else ():
        others = [other for other in columns if other != column]
        if _stands_out(draft, column, columns) and _is_sum(draft, column, others):
            cause = f"{draft.title(column)} is the sum of the other columns"
            if are_proportional(draft.cells(column), draft.cells(others[0])):
                draft.doubts.append(f"{cause}; if it is no matrix, pass {draft.option(demand=others)}")
                break
            draft.doubts.append(f"{cause}, so it is ignored; if it is a matrix, pass {draft.option(demand=columns)}")
            draft.give(column, "ignore", why="a total")
            return others
    return columns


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
        advice = opposite_demands(draft, likely) or f"name it, as in {draft.option(demand=likely[0])}"
        raise InputError(f"no column is known to hold the demands; {advice}")
    raise InputError("no column holds the demands; each row needs a source, a target and a number")
