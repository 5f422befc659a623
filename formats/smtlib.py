"""SMT-LIB 2.6."""

import re
from collections.abc import Iterator
from fractions import Fraction

from multitm.formats.formulation import Formulation, Term
from multitm.model.numbers import format_number


def real(number: Fraction) -> str:
    """A coefficient as QF_LRA spells it: d, (- d), (/ m n) or (/ (- m) n), with a decimal d and numerals m and n."""
    numerator, denominator = (format_number(Fraction(part)) for part in abs(number).as_integer_ratio())
    size = f"{numerator}.0" if number.denominator == 1 else numerator
    signed = f"(- {size})" if number < 0 else size
    return signed if number.denominator == 1 else f"(/ {signed} {denominator})"


def _term(term: Term) -> str:
    coefficient, variables = term
    factors = variables if coefficient == 1 else (real(coefficient), *variables)
    return factors[0] if len(factors) == 1 else f"(* {' '.join(factors)})"


def total(terms: list[Term]) -> str:
    return f"(+ {' '.join(map(_term, terms))})" if len(terms) > 1 else _term(terms[0]) if terms else "0.0"


def assertions(formulation: Formulation) -> Iterator[str]:
    for variable in formulation.variables:
        yield f"(declare-fun {variable} () Real)\n(assert (>= {variable} 0.0))\n"
    for terms, sense, constant in formulation.constraints:
        yield f"(assert ({sense} {total(terms)} {real(constant)}))\n"


def benchmark(
    formulation: Formulation, logic: str, description: list[str], terms: str, category: str, status: str
) -> Iterator[str]:
    """A whole file, with the header that the SMT-LIB collection asks for. The description is printable ASCII."""
    source = "\n".join(description).replace("\\", "/").replace("|", "!")  # a quoted symbol can hold neither
    licence = terms.replace('"', '""')
    yield f"(set-info :smt-lib-version 2.6)\n(set-logic {logic})\n(set-info :source |\n{source}\n|)\n"
    yield f'(set-info :license "{licence}")\n(set-info :category "{category}")\n(set-info :status {status})\n'
    yield from assertions(formulation)
    yield "(check-sat)\n(exit)\n"


def as_question(benchmark: bytes) -> bytes:
    """One of our files without its status, which a solver could copy or fail on, and asking for a model."""
    hidden = re.sub(rb"(?m)^\(set-info :status \w+\)$", b"(set-info :status unknown)", benchmark, count=1)
    return b"(set-option :produce-models true)\n" + hidden.removesuffix(b"(exit)\n") + b"(get-model)\n(exit)\n"
