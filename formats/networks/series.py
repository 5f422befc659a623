"""Which rows belong to which matrix. Rows of one pair that something tells apart are never added up unasked."""

from multitm.formats.networks import vocabulary
from multitm.formats.networks.draft import Draft, differing
from multitm.formats.networks.numerals import is_time
from multitm.formats.networks.times import may_come_twice
from multitm.model.errors import InputError


def holds_times(draft: Draft, column: int) -> bool:
    cells = draft.filled(column)
    return bool(cells) and all(map(is_time, cells))


def find_series(draft: Draft, amounts: list[int]) -> None:
    """Give the role `matrix` to the columns that name one. `amounts` are those known to hold demands."""
    if "matrix" not in draft.stated.values:
        repeats = draft.repeats(draft.having("source", "target"))
        for column in draft.free():
            if column not in amounts and draft.filled(column):
                _consider(draft, column, amounts, bool(differing(repeats, [column])))
    skip_total_matrices(draft)
    if draft.blocks and draft.repeats(draft.having("source", "target", "matrix")):
        draft.starts = draft.blocks
        draft.doubts.append(f"the header stands {len(draft.blocks)} times, so each part is a matrix of its own")


def skip_total_matrices(draft: Draft) -> None:
    mixed = [column for column in draft.having("matrix") if not all(map(vocabulary.is_total, set(draft.cells(column))))]
    draft.skip(lambda row: any(vocabulary.is_total(row.at(column)) for column in mixed), "a total")


def _consider(draft: Draft, column: int, amounts: list[int], tells_apart: bool) -> None:
    name, numeric, leads = draft.names[column], draft.is_numeric(column), draft.leads(column)
    varies = len(set(draft.cells(column))) > 1
    if vocabulary.plain(name) == "time" and numeric and varies and not (tells_apart or leads):
        raise InputError(
            f"{draft.title(column)} may name the matrices, or be a travel time; "
            f"pass {draft.option(matrix=column)} or {draft.option(ignore=column)}"
        )
    about_time = vocabulary.mentions_time(name) or holds_times(draft, column)
    if vocabulary.is_matrix(name):
        names_matrices = True
    elif numeric:
        names_matrices = about_time and _numbers_are_times(draft, column, amounts, tells_apart)
    else:
        names_matrices = vocabulary.is_time(name) or (about_time and (tells_apart or leads))
    if names_matrices:
        draft.give(column, "matrix")
    elif about_time and varies and not numeric:
        option = draft.option(matrix=column)
        draft.doubts.append(f"{draft.title(column)} is ignored; for a matrix at each of its times pass {option}")


def _numbers_are_times(draft: Draft, column: int, amounts: list[int], tells_apart: bool) -> bool:
    """Under a name such as `day` or `week_1`, numbers may as well be the demands of that time."""
    name, leads = draft.names[column], draft.leads(column)
    only_a_time = vocabulary.is_time(name) and not vocabulary.is_daytime(name)
    if not amounts:
        others_follow = any(draft.is_numeric(other) and not draft.leads(other) for other in draft.free())
        return only_a_time and leads and others_follow
    if only_a_time:
        return tells_apart or column < max(amounts)
    leads_alone = leads and not any(map(draft.leads, amounts))
    return leads_alone or (tells_apart and "demand" not in draft.stated.values)


def question_repeats(draft: Draft, guessed: list[int]) -> None:
    """`guessed` are the columns taken for demands only because they hold numbers."""

    def variety(column: int) -> int:
        return len(set(draft.cells(column)))

    repeats = draft.repeats(draft.having("source", "target", "matrix"))
    if not repeats:
        return
    places = f"{repeats[0][0].place} and {repeats[0][1].place} are about the same nodes"
    series = draft.having("matrix")
    if telling := differing(repeats, draft.free()):
        likeliest = min(telling, key=variety)
        raise InputError(
            f"{places}, and differ in {draft.titles(telling)}; for a matrix for each value pass "
            f"{draft.option(matrix=[*series, likeliest])}, or to add them up {draft.option(ignore=telling)}"
        )
    if guessed[1:] and (telling := differing(repeats, guessed)):
        likeliest = min(telling, key=lambda column: (not vocabulary.is_time(draft.names[column]), variety(column)))
        raise InputError(
            f"{places}; if {draft.title(likeliest)} names their matrices pass "
            f"{draft.option(matrix=[*series, likeliest])}, or to add them up {draft.option(demand=guessed)}"
        )
    is_hour = any(vocabulary.is_hour(draft.names[column]) for column in series)
    if all(may_come_twice(name, is_hour) for name in {" ".join(map(rows[0].at, series)) for rows in repeats}):
        draft.doubts.append(
            f"{places} and time, and are added up; if the hour comes twice because daylight saving ends, "
            "that doubles its traffic, so give the times in UTC or with their offsets"
        )
    elif not draft.stated.one("ignore"):
        draft.doubts.append(f"{places}, and are added up; if they are of different matrices, add a column 'matrix'")
