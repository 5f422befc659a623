"""Names, numbers and lists as they stand in a sentence. A number is exact, or is cut off and ends in "…"."""

import re
from collections.abc import Iterable, Sequence
from decimal import ROUND_DOWN, ROUND_UP
from fractions import Fraction

from multitm.model.extras.text import printable
from multitm.model.instance import Instance, Link
from multitm.model.numbers import show
from multitm.report.wording import listed

_THOUSANDS = "", "thousand", "million", "billion", "trillion"


def name(text: str) -> str:
    return printable(text) if text.strip() else repr(text)


def way(nodes: Iterable[str]) -> str:
    return " → ".join(map(name, nodes))


def from_least(cycle: list[str]) -> tuple[str, ...]:
    """One spelling for each loop."""
    first = cycle.index(min(cycle))
    return (*cycle[first:], *cycle[:first])


def link_name(link: Link) -> str:
    return f"link {way(link)}"


def matrix_name(instance: Instance, y: int) -> str:
    """By its place too, if the name alone would not tell it from the others."""
    own = instance.matrices[y].name
    is_clear = own.strip() and sum(matrix.name == own for matrix in instance.matrices) == 1
    return name(own) if is_clear else f"matrix {y + 1}" + (f" ({name(own)})" if own.strip() else "")


def traffic(sources: Iterable[str], destination: str) -> str:
    return f"the traffic from {nodes_named(sorted(sources))} to node {name(destination)}"


def nodes_named(nodes: Sequence[str]) -> str:
    return f"{'node' if len(nodes) == 1 else 'nodes'} {listed([name(node) for node in nodes], most=5)}"


def capital(text: str) -> str:
    """For text that begins with a word of ours, never with a name."""
    return text[:1].upper() + text[1:]


def amount(value: Fraction | int) -> str:
    """
    >>> [amount(Fraction(text)) for text in ("1200", "1283.14", "2/3", "9000/19", "4048321", "2.5e9", "1e-30")]
    ['1,200', '1,283.14', '2/3', '473.68…', '4.0483… million', '2.5 billion', '1e-30']
    """
    value = Fraction(value)
    if abs(value) < 10 and value.denominator < 20 and 10**6 % value.denominator:
        return str(value)
    if 10**6 <= abs(value) < 10**15 or (10**4 <= abs(value) < 10**6 and not _is_short(value)):
        power = (len(str(int(abs(value)))) - 1) // 3
        return f"{_in_decimals(value / 1000**power)} {_THOUSANDS[power]}"
    return _in_decimals(value)


def _in_decimals(value: Fraction) -> str:
    text = _cut_off(value, 6 if _is_short(value) else 5)
    return re.sub(r"^(-?\d+)(\d{3})\b", r"\1,\2", text)


def _is_short(value: Fraction) -> bool:
    return show(value, ROUND_DOWN, 6) == show(value, ROUND_UP, 6)


def share(value: Fraction) -> str:
    """
    >>> [share(Fraction(text)) for text in ("3/4", "15/19", "1000/1001")]
    ['75%', '15/19 (78.94…%)', '99.90…%']
    """
    percent = f"{_cut_off(100 * value, 4)}%"
    return f"{value} ({percent})" if "…" in percent and value.denominator <= 100 else percent


def _cut_off(value: Fraction, digits: int) -> str:
    text = show(value, ROUND_DOWN, digits)
    if text == show(value, ROUND_UP, digits):
        return text
    mantissa, e, exponent = text.partition("e")
    if missing := digits - len(mantissa.lstrip("-0.").replace(".", "")):
        mantissa += "." * ("." not in mantissa) + "0" * missing
    return f"{mantissa}…{e}{exponent}"
