"""Cells and numbers from CSV as spreadsheets save it."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Literal, NamedTuple

from multitm.formats.networks.listing import amount
from multitm.model.errors import InputError
from multitm.model.numbers import excerpt

DecimalMark = Literal["point", "comma"]

_SPACES = "[ \u00a0\u202f\u2009'’]"
_SHAPES = {
    mark: re.compile(rf"[+-]?(?:\d*|[1-9]\d{{0,2}}(?:(?:{group}|{_SPACES})\d{{3}})+)(?:{point}\d*)?(?:[eE][+-]?\d+)?")
    for mark, point, group in (("point", r"\.", ","), ("comma", ",", r"\."))
}


class Row(NamedTuple):
    place: str
    cells: list[str]  # stripped, and without the empty ones at the end

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def _split(text: str, delimiter: str) -> list[Row]:
    reader = csv.reader(
        io.StringIO(text.replace("\t", " ") if delimiter == " " else text),
        delimiter=delimiter,
        skipinitialspace=delimiter != "\t",
    )
    rows = []
    try:
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if cells and not (cells[0].startswith("# ") or (cells[0] == "#" and delimiter == " ")):
                rows.append(Row(f"line {reader.line_num}", cells))
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: not valid CSV ({error})") from None
    return rows


def read_table(text: str) -> tuple[list[Row], str]:
    """The rows, without blank ones, comments, titles or an empty first column, and the delimiter."""
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        delimiter, text = declared[1], "\n" + text[declared.end() :]
    else:
        # Decimal commas make commas look regular too, so they lose a tie. Blanks count only if nothing else does.
        sample = "\n".join(text.split("\n", 200)[:200])
        filled = {mark: Counter(len(row.cells) > 1 for row in _split(sample, mark))[True] for mark in "\t;|,"}
        delimiter = max(filled, key=filled.__getitem__) if any(filled.values()) else " "
        if delimiter == "," and 2 * filled[","] < len(_split(sample, ",")):
            delimiter = " "
    rows = _split(text, delimiter)
    while rows and sum(map(bool, rows[0].cells)) < 2 and (len(rows[0].cells) < 2 or not is_number(rows[0].cells[-1])):
        del rows[0]
    margin = min((next(i for i, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    if margin and all(map(is_number, filter(None, rows[0].cells))):  # in a bare matrix that column has a meaning
        margin = 0
    return [Row(row.place, row.cells[margin:]) for row in rows], delimiter


def _reading(cell: str, mark: str) -> str | None:
    """The cell in plain notation, if it is a number under that decimal mark."""
    cell = cell.replace("\u2212", "-")
    if re.fullmatch(r"\d+/\d+", cell):
        return cell
    if not (_SHAPES[mark].fullmatch(cell) and re.match(r"[^eE]*\d", cell)):
        return None
    return re.sub(_SPACES, "", cell.replace(",", "") if mark == "point" else cell.replace(".", "").replace(",", "."))


def is_number(cell: str) -> bool:
    return any(_reading(cell, mark) for mark in _SHAPES)


def number_reader(
    cells: Iterable[tuple[str, str]], delimiter: str, decimal: DecimalMark | None
) -> Callable[[str, str], Fraction]:
    """Settle the decimal mark from all the numbers (cell and place), and return their reader."""
    mark: str | None = decimal
    doubtful = None
    for cell, place in () if decimal else cells:
        point, comma = _reading(cell, "point"), _reading(cell, "comma")
        if point != comma and not (point and comma):
            mark = "point" if point else "comma"
            break
        if point != comma and ("," in cell or delimiter == ";"):  # elsewhere 1.500 is surely a decimal
            doubtful = doubtful or f"{place}: {excerpt(cell)} may be {point} or {comma}; say which with --decimal"
    if mark is None and doubtful:
        raise InputError(f"{doubtful} point or --decimal comma")

    def read(cell: str, place: str) -> Fraction:
        spelled = _reading(cell, mark or "point")
        if spelled is None:
            hint = f" with a decimal {mark}, as the others have" if is_number(cell) else ""
            raise InputError(f"{place}: {excerpt(cell)} is not a number{hint}")
        return amount(spelled, place)

    return read
