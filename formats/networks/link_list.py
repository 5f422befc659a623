"""Deciding how to read a list of links."""

from multitm.formats.networks import vocabulary
from multitm.formats.networks.draft import Draft, differing
from multitm.formats.networks.lists import list_draft
from multitm.formats.networks.qualifiers import doubt_unread_columns
from multitm.formats.networks.reading import Reading
from multitm.formats.networks.series import holds_times
from multitm.formats.networks.spreadsheet import Table
from multitm.formats.networks.stated import Stated
from multitm.model.errors import InputError


def link_list(table: Table, stated: Stated) -> Reading:
    draft = list_draft(table, stated, "capacity")
    if draft.header and "capacity" not in stated.values:
        _find_capacity(draft)
    if not draft.having("directed", "undirected"):
        _find_direction(draft)
    _question_parallel_links(draft)
    doubt_unread_columns(draft)
    return draft.reading("list")


def _find_capacity(draft: Draft) -> None:
    ranks = {
        column: rank
        for column in draft.free()
        if (rank := vocabulary.column_capacity_rank(draft.names[column])) is not None
        if draft.is_numeric(column) or vocabulary.capacity_rank(draft.names[column]) is not None
    }
    filled = {column: rank for column, rank in ranks.items() if draft.filled(column)} or ranks
    best = [column for column, rank in filled.items() if rank == min(filled.values())]
    if len(best) > 1:
        cause = f"the columns {draft.titles(best)} could each be the capacity"
        raise InputError(
            f"{cause}; choose one, as in {draft.option(capacity=best[0])}{_or_both_ways(draft, *best[:2])}"
        )
    for column in best:
        draft.give(column, "capacity")
    for column in draft.free() if best else ():
        name = draft.names[column]
        is_rival = vocabulary.is_reverse_capacity(name) or (vocabulary.mentions_capacity(name) and column not in ranks)
        if is_rival and draft.is_numeric(column):
            ignored = f"the capacity is {draft.title(best[0])}, and {draft.title(column)} is ignored"
            draft.doubts.append(ignored + _or_both_ways(draft, best[0], column))


def _or_both_ways(draft: Draft, forth: int, back: int) -> str:
    if vocabulary.are_opposite(draft.names[back], draft.names[forth]):
        forth, back = back, forth
    option = draft.option(capacity=forth, reverse=back)
    return "" if draft.having("reverse") else f"; if they are the two directions, pass {option}"


def _find_direction(draft: Draft) -> None:
    """A column named like `directed` or `two_way`, or one whose cells say so, as Gephi's `Type` does."""
    for column in draft.free():
        one_way, cells = vocabulary.direction(draft.names[column]), draft.filled(column)
        if one_way is not None or (cells and all(vocabulary.direction(cell) is not None for cell in cells)):
            draft.give(column, "undirected" if one_way is False else "directed")
            return
    for column in draft.free(vocabulary.is_direction):
        draft.doubts.append(f"{draft.title(column)} is ignored, since its cells do not say 'directed' or 'undirected'")


def _question_parallel_links(draft: Draft) -> None:
    """Rows of one pair are parallel links and add up, unless they are the same link at different times."""
    repeats = draft.repeats(draft.having("source", "target"))
    telling = differing(repeats, draft.free(lambda name: vocabulary.is_time(name) or not vocabulary.is_index(name)))
    if not telling:
        return
    places = f"{repeats[0][0].place} and {repeats[0][1].place} have the same ends"
    if times := [column for column in telling if vocabulary.is_time(draft.names[column]) or holds_times(draft, column)]:
        raise InputError(
            f"{places}, and differ in {draft.titles(times)}; a topology has one capacity for each link, so keep "
            f"the rows of one time, or add them up as parallel links with {draft.option(ignore=times)}"
        )
    draft.doubts.append(f"{places}, and add up as parallel links, though they differ in {draft.titles(telling)}")
