"""Exact numbers, and their way to and from text.

Conversions go through Decimal, because int and str refuse more than 4300 digits.
"""

import math
import numbers
import re
from collections.abc import Collection, Iterable
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from functools import cache, lru_cache

from multitm.model.errors import InputError
from multitm.model.limits import enforce

ZERO, ONE = Fraction(0), Fraction(1)

_DECIMAL = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?(\d+))?", re.ASCII)
_RATIO = re.compile(r"([+-]?\d+)\s*/\s*(\d+)", re.ASCII)
_UNROUNDED = Context(prec=MAX_PREC, Emax=MAX_EMAX, Emin=MIN_EMIN)


@lru_cache(maxsize=4096)
def _whole(value: int) -> Fraction:
    """A reduced formula holds the number 1 a million times, and `is ONE` spares its users the arithmetic."""
    return ONE if value == 1 else Fraction(value)


def parse_number(text: str) -> Fraction:
    """Read a decimal or "p/q" as exactly the number that it spells.

    >>> parse_number("0.1")
    Fraction(1, 10)
    """
    text = text.strip()
    if decimal := _DECIMAL.fullmatch(text):
        # An exponent counts as so many digits. Its first 18 are enough to pass any limit.
        digits = len(text) + int((decimal[1] or "").lstrip("0")[:18] or 0)
        if digits > 30:
            enforce("digits", digits, f"the number {excerpt(text)} has too many digits")
        return Fraction(*Decimal(text).as_integer_ratio())
    if ratio := _RATIO.fullmatch(text):
        if not (denominator := parse_number(ratio[2])):
            raise InputError(f"{excerpt(text)} divides by zero")
        return parse_number(ratio[1]) / denominator
    raise InputError(f"{excerpt(text)} is not a number")


def exact(value: object) -> Fraction:
    """Any kind of number as a Fraction. A float counts as the decimal that it prints as."""
    if type(value) is Fraction:
        return value
    if type(value) is int:
        return _whole(value)
    if isinstance(value, str | Decimal | numbers.Real) and not isinstance(value, bool):
        return parse_number(str(value))
    raise InputError(f"{excerpt(value)} is not a number")


def format_number(value: Fraction) -> str:
    """Spell a number exactly: as a decimal where it has one, else as "p/q"."""
    numerator, denominator = value.numerator, value.denominator
    if denominator == 1:
        return str(Decimal(numerator))
    places = denominator.bit_length()  # enough for any decimal that ends, whose denominator is 2^a·5^b
    digits, rest = divmod(numerator * 10**places, denominator)
    if rest:
        return f"{Decimal(numerator)}/{Decimal(denominator)}"
    return format(Decimal(digits).scaleb(-places, _UNROUNDED), "f").rstrip("0")


def show(value: Fraction | Decimal, rounding: str = ROUND_HALF_EVEN, digits: int = 7) -> str:
    """A number for a message, at any magnitude. A bound is rounded outward, so that what is printed is still true."""
    context = _shown(digits, rounding)
    rounded = context.divide(*value.as_integer_ratio()).normalize(context)
    return format(rounded, "f" if -6 <= rounded.adjusted() < max(digits, 7) else "e")


@cache
def _shown(digits: int, rounding: str) -> Context:
    return Context(prec=digits, rounding=rounding, Emax=MAX_EMAX, Emin=MIN_EMIN)


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """A count with its noun.

    >>> counted(1, "link"), counted(1200, "matrix", "matrices")
    ('1 link', '1,200 matrices')
    """
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def excerpt(value: object) -> str:
    """A user's value for a message, quoted and cut short."""
    if isinstance(value, int | Fraction) and not isinstance(value, bool):
        return show(Fraction(value))
    text = repr(value) if isinstance(value, str | bool | float | None) else f"a {type(value).__name__}"
    return text if len(text) <= 60 else text[:57] + "..."


def guard_size(number: int) -> None:
    """Stop a computation whose numbers outgrow the limit, as crafted input can make them."""
    if number.bit_length() > 1000:  # short numbers are spared the look at the environment; a bit is 0.3 digits
        enforce("digits", number.bit_length() * 3 // 10, "exact arithmetic on this input needs too many digits")


def distinct_objects(values: Collection[Fraction]) -> Collection[Fraction]:
    """Each object once, though two may be equal. Large tables share a few, and hashing a Fraction is slow."""
    return dict(zip(map(id, values), values, strict=True)).values()


def common_denominator(values: Iterable[Fraction]) -> int:
    """The least one. Shortest paths are found in whole multiples of its inverse, as integers add quickly."""
    common = 1
    for denominator in {value.denominator for value in values}:
        common = math.lcm(common, denominator)
        guard_size(common)
    return common


def numerator_over(value: Fraction, denominator: int) -> int:
    """value·denominator, where `denominator` is a multiple of the value's own."""
    return value.numerator * (denominator // value.denominator)
