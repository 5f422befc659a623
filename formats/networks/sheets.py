"""Which sheets of a workbook hold the links, and which the demands."""

from collections.abc import Collection

from multitm.formats.networks import vocabulary
from multitm.formats.networks.headers import understood_header
from multitm.formats.networks.listing import some
from multitm.formats.networks.numerals import is_word
from multitm.formats.networks.spreadsheet import Table
from multitm.formats.networks.stated import Stated
from multitm.model.errors import InputError
from multitm.model.numbers import excerpt


def _has_capacities(table: Table) -> bool:
    header = understood_header(table)
    names = header.cells if header else []
    return any(map(vocabulary.mentions_capacity, names)) and not any(map(vocabulary.is_demand, names))


def _with_links(tables: list[Table]) -> list[int]:
    named = [index for index, table in enumerate(tables) if vocabulary.names_links(table.sheet)]
    possible = named or [index for index, table in enumerate(tables) if not vocabulary.names_demands(table.sheet)]
    return [index for index in possible if _has_capacities(tables[index])] or named


def link_sheet(tables: list[Table]) -> int:
    likely = _with_links(tables)
    if len(likely) != 1:
        sheets = [tables[index].sheet for index in likely or range(len(tables))]
        cause = f"the links could be in any of the sheets {some([*map(excerpt, sheets)])}"
        raise InputError(f"{cause}; choose one, as in {Stated('links').option(sheet=sheets[0])}")
    return likely[0]


def _is_about_pairs(table: Table, nodes: Collection[str]) -> bool:
    """Unlike notes, or a list of the nodes, it has two nodes in a row, or only numbers."""
    two_nodes = any(sum(cell in nodes for cell in set(row.cells)) > 1 for row in table.rows[:20])
    only_numbers = not any(is_word(cell) for row in table.rows[:20] for cell in row.cells)
    return not vocabulary.names_nodes(table.sheet) and (two_nodes or only_numbers or bool(understood_header(table)))


def demand_sheets(tables: list[Table], nodes: Collection[str]) -> list[int]:
    """Every sheet with traffic, but for one that sums up the others."""
    links = _with_links(tables)
    found = [
        index
        for index, table in enumerate(tables)
        if index not in links and (vocabulary.names_demands(table.sheet) or _is_about_pairs(table, nodes))
    ]
    return [index for index in found if not vocabulary.is_total(tables[index].sheet)] or found
