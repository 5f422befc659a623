"""A table of text cells, and how to get one from CSV as spreadsheets save it."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from multitm.formats.networks.numerals import is_number, is_word
from multitm.formats.networks.units import Unit, parse_unit
from multitm.model.errors import InputError


class Stored(NamedTuple):
    """What a workbook knows of a cell besides its text."""

    numeral: str = ""  # its number, spelled so that the decimal mark is beyond doubt
    unit: Unit | None = None  # that its format shows
    doubt: str = ""
    uncalculated: str = ""  # its address, if it is a formula without a value. The text then only stands in for one.


_NOTHING_STORED = Stored()


class Row(NamedTuple):
    place: str
    cells: list[str]  # stripped, and without the empty ones at the end
    width: int  # with those
    stored: Sequence[Stored] = ()

    @classmethod
    def of(cls, place: str, raw: list[str]) -> "Row":
        cells = [cell.strip() for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        return cls(place, cells, len(raw))

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def behind(self, column: int) -> Stored:
        return self.stored[column] if column < len(self.stored) else _NOTHING_STORED

    @property
    def lone_cell(self) -> str | None:
        """The only filled cell, if the row is like a title or a footnote."""
        filled = list(filter(None, self.cells))
        return filled[0] if len(filled) == 1 else None

    @property
    def is_footnote(self) -> bool:
        """Such as "Source: a survey" or "(12 rows)", and unlike a lone node."""
        return bool(re.search(r"^\(|:|\s\S+\s", self.lone_cell or ""))


@dataclass(frozen=True)
class Table:
    """The rows, without blank ones, comments, titles or empty columns on the left."""

    format: str
    rows: list[Row]
    titles: list[str]
    delimiter: str = ""
    sheet: str = ""
    comment: Row | None = None  # the last one above the rows, where NumPy puts the header

    @cached_property
    def first_full_row(self) -> int:
        """The index of the first row that cannot be a title of several cells."""
        rows = self.rows[:200]
        widths = Counter(len(row.cells) for row in rows)
        usual = max(widths, key=lambda width: (widths[width], width))
        labels = {row.cells[0] for row in rows} | {row.cells[-1] for row in rows if len(row.cells) >= usual}

        def may_be_title(row: Row) -> bool:
            names_others = labels.intersection(filter(None, row.cells[1:]))
            return len(row.cells) < usual and any(map(is_word, row.cells)) and not names_others

        return next(index for index, row in enumerate(rows) if not may_be_title(row))

    @property
    def top(self) -> Row:
        return self.rows[self.first_full_row]

    @cached_property
    def below_top(self) -> list[Row]:
        return self.rows[self.first_full_row + 1 :]


def trimmed(rows: list[Row]) -> tuple[list[Row], list[str]]:
    """The rows without their titles and margin, and the titles."""
    titles = []
    for row in rows:
        if row.lone_cell is None or (len(row.cells) > 1 and is_number(row.lone_cell)):
            break
        titles.append(row.lone_cell)
    rows = rows[len(titles) :]
    margin = min((next(i for i, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    in_bare_matrix = margin and all(map(is_number, filter(None, rows[0].cells))) and rows[0].width == len(rows)
    if not margin or in_bare_matrix:  # there an empty column has a meaning
        return rows, titles
    return [Row(row.place, row.cells[margin:], row.width - margin, row.stored[margin:]) for row in rows], titles


def _with_units_joined(cells: list[str]) -> list[str]:
    """Blanks separate cells, except in `10 Gbps` and `capacity (Gbps)`."""
    joined: list[str] = []
    for cell in filter(None, cells):
        after_number = len(joined) > 2 and len(cell) > 2 and parse_unit(cell) and is_number(joined[-1])
        if after_number or (joined and cell[0] in "([" and parse_unit(cell[1:-1])):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined


def _split(text: str, delimiter: str) -> tuple[list[Row], Row | None]:
    """The rows, and the last comment above them."""
    reader = csv.reader(
        io.StringIO(text.replace("\t", " ") if delimiter == " " else text),
        delimiter=delimiter,
        skipinitialspace=delimiter != "\t",
    )
    rows: list[Row] = []
    comment = None
    try:
        for raw in reader:
            row = Row.of(f"line {reader.line_num}", _with_units_joined(raw) if delimiter == " " else raw)
            if row.at(0).startswith("# ") or (row.at(0) == "#" and delimiter == " "):
                uncommented = [*filter(None, [row.at(0)[2:]]), *row.cells[1:]]
                comment = comment if rows else Row.of(row.place, uncommented)
            elif row.cells and not all(re.fullmatch(r":?[-=+]{3,}:?|```\w*|", cell) for cell in row.cells):  # Markdown
                rows.append(row)
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: not valid CSV ({error})") from None
    return rows, comment


def past_comments(text: str) -> str:
    """The text without its opening comment, which may be longer than any sample."""
    return re.sub(r"\A(?:\s*#(?: .*)?\n)+", "", text)


def _delimiter(text: str) -> str:
    """Decimal commas make commas look regular too, so they lose a tie. Blanks count only if nothing else does."""
    sample = "\n".join(past_comments(text).split("\n", 200)[:200])
    sample = sample[:100_000]  # the csv module refuses longer cells, and a wrong delimiter makes one of each line
    rows = {mark: _split(sample, mark)[0] for mark in "\t;|,"}
    filled = {mark: sum(len(row.cells) > 1 for row in rows[mark]) for mark in rows}
    best = max(filled, key=filled.__getitem__)
    commas_are_rare = best == "," and 2 * sum(row.width > 1 for row in rows[best]) < len(rows[best])
    return " " if commas_are_rare or not filled[best] else best


def read_csv(text: str) -> Table:
    if declared := re.match(r'"?sep=([^\n"])"?\n', text, re.IGNORECASE):
        delimiter, text = declared[1], "\n" + text[declared.end() :]
    else:
        delimiter = _delimiter(text)
    rows, comment = _split(text, delimiter)
    rows, titles = trimmed(rows)
    if not rows:
        raise InputError("this is in no format that multitm reads; as CSV it has no row with two cells")
    return Table("CSV", rows, titles, delimiter, comment=comment)
