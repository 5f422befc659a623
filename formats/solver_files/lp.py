"""The LP format, with bilinear rows as SCIP and Gurobi read them."""

import math
import textwrap
import warnings
from collections.abc import Iterator
from decimal import MAX_EMAX, MIN_EMIN, Context
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from multitm.formats.solver_files.formulation import Constraint, Formulation, Term
from multitm.model.errors import InputWarning
from multitm.model.numbers import ZERO, format_number

_WIDTH, _LONGEST_NUMBER = 200, 100  # readers limit the length of both
_TINY, _HUGE = Fraction(1, 10**9), 10**15  # HiGHS drops a coefficient this small, and refuses one this large
_DOUBLE = Context(prec=17, Emax=MAX_EMAX, Emin=MIN_EMIN)


class _Spelling(NamedTuple):
    sign: str
    digits: str
    rounded: bool
    extreme: bool


@lru_cache(maxsize=1 << 16)  # a demand recurs on every link
def _spelling(numerator: int, denominator: int) -> _Spelling:
    size = Fraction(abs(numerator), denominator)
    digits = format_number(size)
    if rounded := "/" in digits or len(digits) > _LONGEST_NUMBER:
        digits = str(_DOUBLE.divide(abs(numerator), denominator).normalize(_DOUBLE))
    return _Spelling("-" if numerator < 0 else "+", digits, rounded, bool(size) and not _TINY < size < _HUGE)


def _spelled(value: Fraction) -> _Spelling:
    return _spelling(*value.as_integer_ratio())  # quicker to hash than a Fraction


def _numbers(constraint: Constraint) -> list[Fraction]:
    return [constraint.constant, *(coefficient for coefficient, _ in constraint.terms)]


def _without_fractions(constraint: Constraint) -> Constraint:
    """The format has none, so a row that holds thirds, say, is multiplied through, unless that makes it huge."""
    numbers, scale = _numbers(constraint), 1
    if not (denominators := {value.denominator for value in numbers if _spelled(value).rounded}):
        return constraint
    largest = max(map(abs, numbers))
    for denominator in denominators:
        scale = math.lcm(scale, denominator)
        if scale * largest >= _HUGE:
            return constraint
    terms, sense, constant = constraint
    return Constraint([(coefficient * scale, variables) for coefficient, variables in terms], sense, constant * scale)


def _terms(terms: list[Term]) -> list[str]:
    spelled = ((_spelled(coefficient), variables) for coefficient, variables in terms)
    return [f"{number.sign} {number.digits} {' * '.join(variables)}" for number, variables in spelled]


def _row(number: int, constraint: Constraint) -> str:
    terms, sense, constant = constraint
    linear = _terms([term for term in terms if len(term[1]) == 1] or [(ZERO, ("unused",))])
    products = _terms([term for term in terms if len(term[1]) == 2])
    side = _spelled(constant)
    pieces = [*linear, *(["+ [", *products, "]"] if products else []), f"{sense} {side.sign.strip('+')}{side.digits}"]
    lines = [f" c{number}:"]
    for piece in pieces:
        if len(lines[-1]) + len(piece) > _WIDTH:
            lines.append("  ")
        lines[-1] += " " + piece
    return "\n".join(lines) + "\n"


def _warn(rows: list[int], trouble: str) -> None:
    if rows:
        others = f" and {len(rows) - 1:,} more" if len(rows) > 1 else ""
        warnings.warn(f"LP row c{rows[0]}{others}: {trouble}; the format smt2 is exact", InputWarning, stacklevel=2)


def program(formulation: Formulation, description: list[str]) -> Iterator[str]:
    """A whole file. Variables are at least 0 by the format's default. The description is printable ASCII."""
    for line in description:
        yield from (f"\\ {part}\n" for part in textwrap.wrap(line, _WIDTH))
    yield "Minimize\n obj: 0 unused\nSubject To\n"
    constraints = formulation.constraints or [Constraint([], "=", ZERO)]  # GLPK needs a row
    rounded, extreme = [], []
    for number, constraint in enumerate(map(_without_fractions, constraints), 1):
        spellings = set(map(_spelled, _numbers(constraint)))
        if any(spelling.rounded for spelling in spellings):
            rounded.append(number)
            yield "\\ The next row is rounded.\n"
        if any(spelling.extreme for spelling in spellings):
            extreme.append(number)
        yield _row(number, constraint)
    yield "Bounds\n unused = 0\nEnd\n"
    _warn(
        rounded, "rounded to 17 digits, since exact numbers would outgrow solvers; a tight instance's answer may change"
    )
    _warn(extreme, "solvers may misread numbers outside 1e-9 to 1e15, so give the rates in another unit")
