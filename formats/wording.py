"""Counts, shares and lines, as people read them."""

import textwrap

from multitm.model.extras.text import printable

WIDTH = 80


def counted(count: int, one: str, several: str = "") -> str:
    """
    >>> counted(1, "link"), counted(2016, "matrix", "matrices")
    ('1 link', '2,016 matrices')
    """
    return f"{count:,} {one if count == 1 else several or one + 's'}"


def percent(utilization: float) -> str:
    """Rounding never hides an overload.

    >>> [percent(use) for use in (0.256, 1, 1.000001, 0.00002, 1e9)]
    ['25.6%', '100.0%', '>100%', '0.002%', '1e+11%']
    """
    text = f"{utilization:.1%}" if 0.01 <= utilization < 100 else f"{100 * utilization:.2g}%"
    return ">100%" if utilization > 1 and text == "100.0%" else text


def wrapped(line: str) -> list[str]:
    """A line of any text, as lines that fit a terminal."""
    return textwrap.wrap(printable(line), WIDTH, subsequent_indent="  ", break_on_hyphens=False)
