"""How a check says no."""

from fractions import Fraction

from multitm.model.numbers import excerpt


class Rejection(Exception):
    """The certificate does not show what it claims."""


def require_nonnegative(value: Fraction, what: str) -> None:
    if not isinstance(value, int | Fraction) or value < 0:  # a float would make the arithmetic inexact
        raise Rejection(f"{what} is {excerpt(value)}, and must be an exact number of at least 0")
