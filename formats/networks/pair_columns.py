"""Deciding how to read one matrix a row, under a header that names each column's pair: `time,A->B,A->C`."""

import re
from collections.abc import Collection

from multitm.formats.networks import vocabulary
from multitm.formats.networks.draft import Draft
from multitm.formats.networks.reading import Reading
from multitm.formats.networks.series import holds_times, skip_total_matrices
from multitm.formats.networks.spreadsheet import Table
from multitm.formats.networks.stated import Stated
from multitm.model.errors import InputError

_JOINT = re.compile(r"\s*(?:-+>|→|[ _]to[ _]|[-_:>|,;/])\s*|\s+")


def _pair(name: str, nodes: Collection[str]) -> tuple[str, str] | None:
    name = name[:200].strip("()")
    splits = [(name[: joint.start()], name[joint.end() :]) for joint in _JOINT.finditer(name)]
    pairs = [pair for pair in splits if pair[0] in nodes and pair[1] in nodes]
    return pairs[0] if len(pairs) == 1 and name not in nodes else None


def _names_the_matrices(draft: Draft, column: int, leads: bool) -> bool:
    name = draft.names[column]
    if not leads:
        return not draft.having("matrix") and (vocabulary.is_matrix(name) or holds_times(draft, column))
    is_no_pair = vocabulary.mentions_time(name) or vocabulary.is_index(name) or not _JOINT.search(name)
    return is_no_pair or not draft.is_numeric(column)


def pair_columns(table: Table, stated: Stated, nodes: Collection[str]) -> Reading | None:
    header = table.top
    pairs = {column: pair for column, name in enumerate(header.cells) if (pair := _pair(name, nodes))}
    if 2 * len(pairs) < len(header.cells):
        return None
    draft = Draft(table, stated, header)
    for column in draft.free():
        name = draft.names[column]
        if column in pairs:
            draft.give(column, "entry", nodes=pairs[column])
        elif vocabulary.is_total(name):
            draft.give(column, "ignore", why="a total")
        elif _names_the_matrices(draft, column, leads=column < min(pairs)):
            draft.give(column, "matrix")
        elif draft.is_numeric(column):
            cause = f"{header.place}: {draft.title(column)} is no pair of the topology's nodes"
            raise InputError(f"{cause}; to drop it pass {draft.option(ignore=column)}")
    if not draft.having("entry"):
        return None
    skip_total_matrices(draft)
    draft.require_full_rows()
    return draft.reading("series")
