"""Numbers for a reader. None is rounded into something false.

| For | Numbers | Shares |
| --- | --- | --- |
| pages, figures and tables, where short matters | `rounded`, `cost` | `percent` |
| an argument, which must add up: exact, or cut off with "…" | `amount` | `exact_percent` |
"""

import math
import re
from collections.abc import Sequence
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, ROUND_DOWN, ROUND_HALF_EVEN, ROUND_UP, Context, Decimal
from fractions import Fraction

from multitm.model.instance import Instance, Link
from multitm.model.numbers import show
from multitm.model.rates import Loads

_PREFIXES = {6: "M", 9: "G", 12: "T"}
_THOUSANDS = "", "thousand", "million", "billion", "trillion"
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_JUST_USED, _JUST_OVER = math.nextafter(0, 1), math.nextafter(1, 2)


def utilizations(instance: Instance, loads: Sequence[Loads], most: int = 10**9) -> list[dict[Link, float]]:
    """Load over capacity, as floats. Only no load is 0, and only an overload is above 1. None is above `most`."""

    def of_link(load: Fraction | Decimal, capacity: Fraction) -> float:
        (a, b), (c, d) = load.as_integer_ratio(), capacity.as_integer_ratio()
        numerator, denominator = a * d, b * c
        if numerator >= most * denominator:
            return most
        least = _JUST_OVER if numerator > denominator else _JUST_USED
        return max(numerator / denominator, least) if numerator else 0

    return [{link: of_link(load, instance.links[link]) for link, load in row.items()} for row in loads]


def rounded(value: Fraction | Decimal | float, rounding: str = ROUND_HALF_EVEN, digits: int = 4) -> str:
    """A load, a capacity or a demand. A bound names its rounding.

    >>> [rounded(value) for value in (9920, 83.77996, 2_500_000_000, 0.000012)]
    ['9,920', '83.78', '2.5G', '1.2×10⁻⁵']
    """
    context = Context(prec=digits, rounding=rounding, Emax=MAX_EMAX, Emin=MIN_EMIN)
    number = context.divide(*value.as_integer_ratio()).normalize(context)
    power = number.adjusted()
    if -4 < power < 6:
        return f"{number:,f}"
    if prefix := _PREFIXES.get(power - power % 3):
        return f"{number.scaleb(power % 3 - power, context):f}{prefix}"
    return f"{number.scaleb(-power, context):f}×10{str(power).translate(_RAISED)}"


def cost(value: Fraction | None, rounding: str = ROUND_CEILING) -> str:
    """None stands for the `mm1` cost of a full link."""
    return "infinite" if value is None else rounded(value, rounding, digits=5)


def percent(share: Fraction | float) -> str:
    """A utilization, a split or a weight. Only nothing is 0%, and only the whole is 100%.

    >>> [percent(share) for share in (0, 1e-7, 0.00042, 0.7, 0.8378, 0.99999, 1, 1.00001, 12.5, 1e9)]
    ['0%', '<0.001%', '0.042%', '70%', '83.8%', '>99.9%', '100%', '>100%', '1,250%', '>99,999%']
    """
    if 0 < share < 1e-5:
        return "<0.001%"
    if share >= 1000:
        return ">99,999%"
    # Tenths of a percent, but at least two digits and at most four.
    hundredths = 100 * float(share)
    text = f"{hundredths:.1f}".removesuffix(".0")
    if not 1 <= hundredths < 1000:
        text = rounded(hundredths, digits=2 if hundredths < 1 else 4)
    if text == "100" and share != 1:
        return ">100%" if share > 1 else ">99.9%"
    return f"{text}%"


def amount(value: Fraction) -> str:
    """
    >>> [amount(Fraction(text)) for text in ("1200", "1283.14", "2/3", "9000/19", "4048321", "2.5e9", "1e-30")]
    ['1,200', '1,283.14', '2/3', '473.68…', '4.0483… million', '2.5 billion', '1e-30']
    """
    if abs(value) < 10 and value.denominator < 20 and 10**6 % value.denominator:
        return str(value)
    if 10**6 <= abs(value) < 10**15 or (10**4 <= abs(value) < 10**6 and not _has_digits(value, 6)):
        power = (len(str(int(abs(value)))) - 1) // 3
        return f"{_in_decimals(Fraction(value, 1000**power))} {_THOUSANDS[power]}"
    return _in_decimals(value)


def exact_percent(value: Fraction) -> str:
    """
    >>> [exact_percent(Fraction(text)) for text in ("3/4", "15/19", "1000/1001")]
    ['75%', '15/19 (78.94…%)', '99.90…%']
    """
    text = f"{_cut_off(100 * value, 4)}%"
    return f"{value} ({text})" if "…" in text and value.denominator <= 100 else text


def _in_decimals(value: Fraction) -> str:
    text = _cut_off(value, 6 if _has_digits(value, 6) else 5)
    return re.sub(r"^(-?\d+)(\d{3})\b", r"\1,\2", text)


def _has_digits(value: Fraction, digits: int) -> bool:
    """Whether so many spell it exactly."""
    return show(value, ROUND_DOWN, digits) == show(value, ROUND_UP, digits)


def _cut_off(value: Fraction, digits: int) -> str:
    text = show(value, ROUND_DOWN, digits)
    if _has_digits(value, digits):
        return text
    mantissa, e, exponent = text.partition("e")
    if missing := digits - len(mantissa.lstrip("-0.").replace(".", "")):  # zeros that `show` drops
        mantissa += ("" if "." in mantissa else ".") + "0" * missing
    return f"{mantissa}…{e}{exponent}"
