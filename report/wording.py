"""Numbers and names as a page or a figure spells them: short, and never rounded into something false."""

import re
from collections.abc import Sequence
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from itertools import takewhile

from multitm.model.extras.text import printable
from multitm.model.instance import Link

_PREFIXES = {6: "M", 9: "G", 12: "T"}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MATRIX_NAME = 24  # characters, which fit a phone's selector


def amount(value: Fraction | Decimal | float, rounding: str = ROUND_HALF_EVEN, digits: int = 4) -> str:
    """A load, a capacity or a demand. A bound names its rounding.

    >>> [amount(value) for value in (9920, 83.77996, 2_500_000_000, 0.000012)]
    ['9,920', '83.78', '2.5G', '1.2×10⁻⁵']
    """
    context = Context(prec=digits, rounding=rounding, Emax=MAX_EMAX, Emin=MIN_EMIN)
    rounded = context.divide(*value.as_integer_ratio()).normalize(context)
    power = rounded.adjusted()
    if -4 < power < 6:
        return f"{rounded:,f}"
    if prefix := _PREFIXES.get(power - power % 3):
        return f"{rounded.scaleb(power % 3 - power, context):f}{prefix}"
    return f"{rounded.scaleb(-power, context):f}×10{str(power).translate(_RAISED)}"


def cost(value: Fraction | None, rounding: str = ROUND_CEILING) -> str:
    """None stands for the `mm1` cost of a full link."""
    return "infinite" if value is None else amount(value, rounding, digits=5)


def percent(share: float) -> str:
    """Only nothing is 0%, and only the whole is 100%.

    >>> [percent(share) for share in (0, 1e-7, 0.7, 0.8378, 0.99999, 1, 1.00001)]
    ['0%', '<0.1%', '70%', '83.8%', '>99.9%', '100%', '>100%']
    """
    text = amount(100 * share) if share >= 10 else f"{100 * share:.1f}".removesuffix(".0")
    if text == "0" and share:
        return "<0.1%"
    if text == "100" and share != 1:
        return ">100%" if share > 1 else ">99.9%"
    return f"{text}%"


def short(name: str, length: int = 22) -> str:
    """The middle goes, since names in a series differ at their ends."""
    name = printable(name)
    return name if len(name) <= length else f"{name[: (length - 1) // 2]}…{name[-(length // 2) :]}"


def listed(items: Sequence[str], word: str = "and", most: int | None = None, total: int | None = None) -> str:
    """`total` is the whole count, if `items` are only the first ones.

    >>> listed(["a", "b", "c"], "or"), listed(["a", "b", "c"], most=1)
    ('a, b or c', 'a and 2 more')
    """
    shown = list(items[:most])
    if rest := (len(items) if total is None else total) - len(shown):
        shown.append(f"{rest:,} more")
    return f"{', '.join(shown[:-1])} {word} {shown[-1]}" if len(shown) > 1 else "".join(shown)


def ends(link: Link) -> str:
    return f"{short(link[0], 30)} → {short(link[1], 30)}"


def told_apart(names: Sequence[str]) -> list[str]:
    """Short names for matrices. Long ones lose words that all of them share, and one without a name gets its number.

    >>> told_apart([f"demandMatrix-abilene-zhang-5min-20040301-{hour}00" for hour in (11, 12)])
    ['…5min-20040301-1100', '…5min-20040301-1200']
    """
    longest = max(map(len, names), default=0)
    if longest > _MATRIX_NAME:
        shared = "".join(
            a for a, _ in takewhile(lambda both: both[0] == both[1], zip(min(names), max(names), strict=False))
        )
        words = [match.end() for match in re.finditer(r"[\W_]", shared)] or [max(0, len(shared) - 8)]
        if cut := next((start for start in words if longest - start < _MATRIX_NAME), words[-1]):
            names = [f"…{name[cut:]}" for name in names]
    return [short(name, _MATRIX_NAME) or f"no. {number}" for number, name in enumerate(names, 1)]
