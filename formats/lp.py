"""The LP format, with bilinear rows as SCIP and Gurobi read them."""

import textwrap
from collections.abc import Iterator
from fractions import Fraction

from multitm.model.formulation import Constraint, Formulation, Term
from multitm.model.numbers import common_denominator, format_number

_WIDTH = 200  # readers limit the length of a line


def _terms(terms: list[Term], scale: int) -> list[str]:
    return [
        f"{'-' if coefficient < 0 else '+'} {format_number(abs(coefficient) * scale)} {' * '.join(variables)}"
        for coefficient, variables in terms
    ]


def _row(number: int, constraint: Constraint) -> str:
    terms, sense, constant = constraint
    # The format has no fractions, so a row that holds thirds, say, is multiplied through.
    numbers = [constant, *(coefficient for coefficient, _ in terms)]
    scale = common_denominator(value for value in numbers if "/" in format_number(value))
    linear = _terms([term for term in terms if len(term[1]) == 1] or [(Fraction(0), ("unused",))], scale)
    products = _terms([term for term in terms if len(term[1]) == 2], scale)
    pieces = [*linear, *(["+ [", *products, "]"] if products else []), f"{sense} {format_number(constant * scale)}"]
    lines = [f" c{number}:"]
    for piece in pieces:
        if len(lines[-1]) + len(piece) > _WIDTH:
            lines.append("  ")
        lines[-1] += " " + piece
    return "\n".join(lines) + "\n"


def program(formulation: Formulation, description: list[str]) -> Iterator[str]:
    """A whole file. Variables are at least 0 by the format's default. The description is printable ASCII."""
    for line in description:
        yield from (f"\\ {part}\n" for part in textwrap.wrap(line, _WIDTH))
    yield "Minimize\n obj: 0 unused\nSubject To\n"
    for number, constraint in enumerate(formulation.constraints, 1):
        yield _row(number, constraint)
    yield "Bounds\n unused = 0\nEnd\n"
