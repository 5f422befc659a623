"""Exact numbers as whole multiples of one unit, which add much faster than fractions."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import chain

import numpy as np
from numpy.typing import NDArray

_DIGITS = 40  # that the least number keeps


@dataclass(frozen=True)
class FixedPoint:
    """A table of numbers from 0 up, times `scale` and rounded up. Decimals of ordinary length lose nothing."""

    above: NDArray[np.object_]
    scale: int

    @classmethod
    def of(cls, table: list[list[Fraction]], least: Fraction) -> "FixedPoint":
        """`least` is about the least positive number in the table."""
        bits = least.denominator.bit_length() - least.numerator.bit_length()
        scale = 10 ** max(0, _DIGITS + bits * 3 // 10)
        ratios = map(Fraction.as_integer_ratio, chain.from_iterable(table))
        return cls(np.array([-(-a * scale // b) for a, b in ratios], object).reshape(len(table), -1), scale)
