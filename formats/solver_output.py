"""What a solver printed for an exported file: its status, and its values for our variables.

Only lines and terms that name one of our variables count as values, so a log may stand around them.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from multitm.formats.formulation import VARIABLE_NAME
from multitm.model.errors import InputError
from multitm.model.numbers import excerpt, parse_number

Status = Literal["sat", "unsat", "unknown"]

_NAME = VARIABLE_NAME.pattern
_SMT_BINDING = re.compile(rf"\(\s*(?:define-fun\s+\|?({_NAME})\|?\s*\(\s*\)\s*Real|\|?({_NAME})\|?(?=[\s(]))\s*")
_SMT_TOKEN = re.compile(r"\s*([()]|[^\s()]+)")
_ALGEBRAIC = re.compile(r"\(\s*(root-obj|root-of-with-\w+|_\s+real_algebraic_number|witness)\b")
_DEEPEST = 8  # a rational number needs three levels
_ROWS = (
    re.compile(rf"^[ \t]*(?P<name>{_NAME})[ \t]+(?P<value>\S+)", re.MULTILINE),  # SCIP, Gurobi, and HiGHS's raw styles
    re.compile(  # HiGHS's pretty style: index, status, bounds, value, dual, type and name
        rf"^[ \t]*\d+[ \t]+(?:[A-Z]{{2}}[ \t]+)?\S+[ \t]+\S+[ \t]+(?P<value>\S+)[ \t].*[ \t](?P<name>{_NAME})[ \t]*$",
        re.MULTILINE,
    ),
    re.compile(rf'"VarName"\s*:\s*"(?P<name>{_NAME})"[^{{}}]*?"X"\s*:\s*"?(?P<value>[^\s",}}]+)'),  # Gurobi's JSON
)
_AFTER_THE_VALUES = re.compile(r"^# (Dual solution values|Basis)", re.MULTILINE)  # HiGHS lists the names again there
_STATUS_LINES: dict[Status, str] = {
    "unsat": r"unsat$|(solution status|SCIP Status|Model +status)[\s:]*(problem is solved \[)?(primal )?infeasible"
    r'|Model is infeasible|Infeasible (or unbounded )?model|.*"Status"\s*:\s*[34]\b',
    "sat": r"sat$|(solution status|SCIP Status|Model +status)[\s:]*(problem is solved \[)?optimal"
    r'|Optimal (solution found|objective)|.*"Status"\s*:\s*2\b',
    "unknown": r"(unknown|timeout)$|no solution available|Time limit reached"
    r"|# Primal solution values\s+(None|Infeasible)",
}
_FLAGS = re.MULTILINE | re.IGNORECASE
_SOLVER_SIGN = re.compile(
    rf'\b{_NAME}\b|"SolutionInfo"'
    r"|^[ \t]*(\(|objective value:|# Objective value|(solution|SCIP|Model) +status|no solution|Gurobi Optimizer)",
    _FLAGS,
)


@dataclass(frozen=True)
class SolverOutput:
    """`exact` values come from an SMT solver; the others from floating point, where those left out are 0."""

    status: Status | None
    values: dict[str, Fraction]
    exact: bool
    algebraic: frozenset[str] = frozenset()  # the variables whose values are irrational, and so not in `values`

    @property
    def has_model(self) -> bool:
        return bool(self.values or self.algebraic)


def is_solver_output(text: str) -> bool:
    """Whether this comes from an SMT or LP solver, as opposed to a SAT solver."""
    return not re.search(r"^[ \t]*v\s", text, re.MULTILINE) and bool(_SOLVER_SIGN.search(text))


def parse_solver_output(text: str) -> SolverOutput:
    """A model from Z3 or cvc5, or a solution from SCIP, Gurobi or HiGHS. Of several, the first counts."""
    if re.search(rf"^\(declare-fun {_NAME}|^Subject To$", text, re.MULTILINE):
        raise InputError("this is the exported problem, not a solver's answer to it")
    status = _status(text)
    if status in ("unsat", "unknown") and not _SMT_BINDING.search(text):
        return SolverOutput(status, {}, False)  # HiGHS prints its last values even so
    terms: dict[str, Fraction | None] = {}
    rounded = False
    for binding in _SMT_BINDING.finditer(text):
        if (name := binding[1] or binding[2]) in terms:
            continue
        if _ALGEBRAIC.match(text, binding.end()):
            terms[name] = None
            continue
        try:
            terms[name], cut = _smt_value(_tokens(text, binding.end()))
        except InputError as error:
            raise _misread(text, binding.start(), name, error) from None
        rounded |= cut
    if not terms:
        return SolverOutput(status, _solution_rows(text), False)
    values = {name: value for name, value in terms.items() if value is not None}
    return SolverOutput(status, values, not rounded, frozenset(terms.keys() - values.keys()))


def _status(text: str) -> Status | None:
    """The first that is stated."""
    stated = ((re.search(rf"^[ \t]*({line})", text, _FLAGS), status) for status, line in _STATUS_LINES.items())
    return min(((match.start(), status) for match, status in stated if match), default=(0, None))[1]


def _misread(text: str, position: int, name: str, error: InputError) -> InputError:
    line = text.count("\n", 0, position) + 1
    return type(error)(f"line {line}: the value of {name}: {error}")


def _tokens(text: str, position: int) -> Iterator[str]:
    while token := _SMT_TOKEN.match(text, position):
        position = token.end()
        if position == len(text) and token[1] != ")":
            break
        yield token[1]
    raise InputError("the file ends in the middle of it")


def _smt_value(tokens: Iterator[str], first: str | None = None, depth: int = 0) -> tuple[Fraction, bool]:
    """A numeral, (- x) or (/ x y), and whether it was cut short, as Z3's decimals that end in "?" are."""
    token = first or next(tokens)
    if token != "(":
        return parse_number(token.removesuffix("?")), token.endswith("?")
    operator, operands = next(tokens), []
    while operator in ("-", "/") and depth < _DEEPEST and (token := next(tokens)) != ")":
        operands.append(_smt_value(tokens, token, depth + 1))
    match operator, operands:
        case "-", [(value, cut)]:
            return -value, cut
        case "/", [(above, cut), (below, cut_below)] if below:
            return above / below, cut or cut_below
    raise InputError(f"the term that begins with {excerpt('(' + operator)} is no rational number")


def _solution_rows(text: str) -> dict[str, Fraction]:
    end = _AFTER_THE_VALUES.search(text)
    values: dict[str, Fraction] = {}
    for style in _ROWS:
        for row in style.finditer(text, 0, end.start() if end else len(text)):
            if row["name"] in values:  # a second solution, which may list variables that are 0 in the first
                break
            try:
                values[row["name"]] = parse_number(row["value"])
            except InputError as error:
                raise _misread(text, row.start(), row["name"], error) from None
    return values
