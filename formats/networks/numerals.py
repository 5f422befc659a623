"""What a cell holds: a number as spreadsheets write it, perhaps with a unit; a time; or nothing."""

import re
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import lru_cache
from typing import Literal

from multitm.formats.networks.listing import amount
from multitm.formats.networks.units import Unit, parse_unit
from multitm.model.errors import InputError
from multitm.model.numbers import excerpt

DecimalMark = Literal["point", "comma"]

BLANKS = frozenset(["", "-", "–", "—", "--"])
_UNKNOWNS = frozenset(["nan", "-nan", "na", "n/a", "n.a.", "#n/a", "#nv", "<na>", "null", "none", "no data", "?"])
_SPACES = "[ \u00a0\u202f\u2009'’]"
_SHAPES = {
    mark: re.compile(rf"[+-]?(?:\d*|[1-9]\d{{0,2}}(?:(?:{group}|{_SPACES})\d{{3}})+)(?:{point}\d*)?(?:[eE][+-]?\d+)?")
    for mark, point, group in (("point", r"\.", ","), ("comma", ",", r"\."))
}
_WITH_UNIT = re.compile(r"(.*\d)\s*([A-Za-z][A-Za-z/ ]{0,20})")
_BUNDLE = re.compile(r"([1-9]\d{0,3}) ?[xX×*] ?(\d.{0,40})|(\d.{0,40}?) ?[xX×*] ?([1-9]\d{0,3})")
_FLOAT = re.compile(r"\d{1,15}(\.\d{1,20}([eE]\+?\d\d?)?|,00?)", re.ASCII)
_TIME = re.compile(r"\d{4}[-/]\d\d?\b|\d\d?[./-]\d\d?[./-]\d{4}\b|\d\d?/\d\d?/\d\d\b|\d\d?:\d\d(?!:\w\w:)|\d{8}[T_-]\d")


def is_missing(cell: str) -> bool:
    return cell in BLANKS or cell.lower() in _UNKNOWNS


def is_time(cell: str) -> bool:
    return bool(_TIME.match(cell))


def split_unit(cell: str) -> tuple[str, Unit | None]:
    if cell[-1:].isalpha() and (found := _WITH_UNIT.fullmatch(cell)) and (unit := parse_unit(found[2])):
        return found[1], unit
    return cell, None


def split_bundle(cell: str) -> tuple[int, str]:
    """How many members there are in 2x100G or 100G x 2, and the one's text."""
    found = _BUNDLE.fullmatch(cell)
    return (int(found[1] or found[4]), found[2] or found[3]) if found else (1, cell)


@lru_cache(maxsize=1 << 16)
def _plain(numeral: str, mark: str) -> str | None:
    """The numeral in plain notation, if it is a number under that decimal mark."""
    numeral = numeral.replace("\u2212", "-")
    if re.fullmatch(r"\d+/\d+", numeral):
        return numeral
    if not (_SHAPES[mark].fullmatch(numeral) and re.match(r"[^eE]*\d", numeral)):
        return None
    ungrouped = numeral.replace(",", "") if mark == "point" else numeral.replace(".", "").replace(",", ".")
    return re.sub(_SPACES, "", ungrouped)


def is_number(cell: str) -> bool:
    numeral, unit = split_unit(split_bundle(cell)[1] if not cell.isdigit() else cell)
    numeral = numeral if unit else cell  # 2x3 may be a node of a grid
    return bool(_plain(numeral, "point") or _plain(numeral, "comma"))


def is_word(cell: str) -> bool:
    return not (is_missing(cell) or is_number(cell))


def is_nothing(cell: str) -> bool:
    """Missing or zero, as a matrix's diagonal usually is."""
    return is_missing(cell) or cell in ("x", "X") or _rough(cell, "point") == 0 or _rough(cell, "comma") == 0


def _rough(cell: str, mark: str) -> float:
    try:
        return 0 if is_missing(cell) else float(_plain(cell, mark) or "nan")
    except ValueError:
        return float("nan")


def are_sums(lines: Iterable[tuple[str, list[str]]]) -> bool:
    """Whether each cell is, up to rounding, the sum of the cells that come with it, and not all are zero."""
    lines = list(lines)

    def adds_up(total: str, parts: list[str], mark: str) -> bool:
        return abs(_rough(total, mark) - sum(_rough(part, mark) for part in parts)) <= _rough(total, mark) / 1000

    exact = any(all(adds_up(total, parts, mark) for total, parts in lines) for mark in _SHAPES)
    return exact and not all(is_nothing(total) for total, _ in lines)


def are_proportional(wholes: list[str], parts: list[str]) -> bool:
    def shares(mark: str) -> set[float]:
        pairs = ((_rough(whole, mark), _rough(part, mark)) for whole, part in zip(wholes, parts, strict=True))
        return {round(part / whole, 2) for whole, part in pairs if whole}

    return any(len(shares(mark)) == 1 for mark in _SHAPES)


def whole_id(cell: str) -> str:
    """A whole number that was written as a float, as pandas and NumPy do to ids, without its decimals."""
    if _FLOAT.fullmatch(cell) and (number := Fraction(cell.replace(",", "."))).denominator == 1:
        return str(number)
    return cell


def counts_up(cells: list[str]) -> bool:
    """Whether the cells are 0, 1, 2, … or 1, 2, 3, …"""
    return any(all(whole_id(cell) == str(number) for number, cell in enumerate(cells, first)) for first in (0, 1))


def number_reader(
    cells: Iterable[tuple[str, str]], delimiter: str, decimal: DecimalMark | None
) -> Callable[[str, str], tuple[Fraction, Unit | None]]:
    """Settle the decimal mark from all the numbers (cell and place), and return their reader."""
    mark: str | None = decimal
    doubtful = None
    for cell, place in () if decimal else cells:
        numeral = split_unit(split_bundle(cell)[1])[0]
        point, comma = (_plain(numeral, each) for each in _SHAPES)
        if point != comma and not (point and comma):
            mark = "point" if point else "comma"
            break
        if point != comma and ("," in cell or delimiter == ";"):  # elsewhere 1.500 is surely a decimal
            doubtful = doubtful or f"{place}: {excerpt(cell)} may be {point} or {comma}; say which with --decimal"
    if mark is None and doubtful:
        raise InputError(f"{doubtful} point or --decimal comma")

    def read(cell: str, place: str) -> tuple[Fraction, Unit | None]:
        members, member = split_bundle(cell)
        numeral, unit = split_unit(member)
        spelled = _plain(numeral, mark or "point")
        if spelled is None:
            hint = f" with a decimal {mark}, as the others have" if is_number(cell) else ""
            raise InputError(f"{place}: {excerpt(cell)} is not a number{hint}")
        number = amount(spelled, place)
        return number if members == 1 else members * number, unit

    return read
