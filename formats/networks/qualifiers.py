"""Columns and attributes that are not read, and yet may change what a row means: a state, a count, a direction."""

from collections.abc import Sequence
from itertools import permutations

from multitm.formats.networks import vocabulary
from multitm.formats.networks.draft import Draft
from multitm.formats.networks.listing import Listing, some
from multitm.formats.networks.numerals import is_missing, is_number, whole_id
from multitm.model.numbers import excerpt

_MOST_STATES, _MOST_MEMBERS = 4, 64  # that a column of states, and a bundle, plausibly have


def _doubt(name: str, cells: Sequence[str], unknown_too: bool) -> str:
    """Names are many, so with `unknown_too` any that is not known to be harmless counts, if its cells look the part."""
    values = {whole_id(cell).casefold(): cell for cell in cells if not is_missing(cell)}
    has = f"{excerpt(name)} is ignored, and has {some([*map(excerpt, values.values())], _MOST_STATES)}"
    numeric = all(map(is_number, values))
    if numeric and vocabulary.is_count(name) and values.keys() - {"1"}:
        return f"{has}; if it is a factor, multiply by it in the file"
    if all(map(vocabulary.is_up, values)):
        return ""
    varies = len(values) + any(map(is_missing, cells)) > 1
    if any(vocabulary.says_down(name, value) for value in values) or (varies and vocabulary.is_state(name)):
        return f"{has}; all count as in service, so remove those that are not"
    if numeric:
        looks_the_part = all(value.isdigit() and len(value) < 9 and int(value) <= _MOST_MEMBERS for value in values)
    else:
        looks_the_part = len(values) <= _MOST_STATES
    if unknown_too and varies and looks_the_part and not vocabulary.is_descriptive(name):
        return f"{has}; if it is a state, a factor or a direction, apply it in the file"
    return ""


def doubt_unread_columns(draft: Draft) -> None:
    for column in draft.free():
        is_named = any(draft.title(column) in doubt for doubt in draft.doubts)
        unknown_too = not is_named and not (draft.is_numeric(column) and draft.stated.one("demand"))
        if doubt := _doubt(draft.names[column], draft.cells(column), unknown_too):
            draft.doubts.append(f"{doubt}, or to accept this pass {draft.option(ignore=column)}")


def doubt_unread_attributes(listing: Listing) -> None:
    """Graph files hold much that is only for drawing, so only known words count."""
    attributes = [edge.attributes for edge in listing.edges if edge.attributes]
    for key in dict.fromkeys(key for each in attributes for key in each):
        if doubt := _doubt(key, [str(each[key]) for each in attributes if key in each], unknown_too=False):
            listing.doubts.append(f"the links' attribute {doubt}")


def opposite_demands(draft: Draft, likely: list[int]) -> str:
    """What to say if one of the `likely` columns and another are the directions of one matrix, as in and out are."""
    numeric = [*likely, *(column for column in draft.free() if column not in likely and draft.is_numeric(column))]
    columns = [column for column in numeric if vocabulary.may_name_a_way(draft.names[column])]
    for forth, back in permutations(columns[:20], 2):
        if (forth in likely or back in likely) and vocabulary.are_opposite(draft.names[forth], draft.names[back]):
            return (
                f"{draft.titles(sorted([forth, back]))} may be the two directions, yet each demand goes from source "
                f"to target; for one matrix with both pass {draft.option(demand=forth, reverse=back)}"
            )
    return ""
