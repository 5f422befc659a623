"""The values in an SMT solver's model: `(define-fun x () Real v)`, `(x v)` from get-value, or Yices's `(= x v)`."""

import re
from collections.abc import Iterator
from fractions import Fraction

from multitm.formats.formulation import VARIABLE_NAME
from multitm.model.errors import InputError
from multitm.model.numbers import excerpt, parse_number

Range = tuple[Fraction, Fraction]

BINDING = re.compile(
    rf"\(\s*(?:(?P<defined>define-fun\s+)|(?P<equal>=\s+))?\|?(?P<name>{VARIABLE_NAME.pattern})\|?"
    r"(?(defined)\s*\(\s*\)\s*(?:Real|Int)|(?=[\s(]))\s*"
)
_TOKEN = re.compile(r"\s*([()]|[^\s()]+)")
_ALGEBRAIC = re.compile(r"\(\s*(root-obj|root-of-with-\w+|_\s+real_algebraic_number|witness)\b")
_ROOT_TOKEN = re.compile(r"[-+*^()x]|root-obj|[0-9]+")
_CVC5_RANGE = re.compile(r"\(\s*_\s+real_algebraic_number\s*<[^<>]*,\s*\(([^(),]+),([^(),]+)\)\s*>")
_YICES_APPROXIMATION = re.compile(r"-?\d+\.\d{6,}")  # it writes rational numbers as fractions
_DEEPEST = 8  # a rational number needs three levels


def is_algebraic(binding: re.Match[str]) -> bool:
    return bool(_ALGEBRAIC.match(binding.string, binding.end()))


def rational_value(binding: re.Match[str]) -> tuple[Fraction, bool]:
    """The value, and whether the solver has rounded it."""
    value, cut = _value(_tokens(binding))
    return value, cut or bool(binding["equal"] and _YICES_APPROXIMATION.match(binding.string, binding.end()))


def algebraic_range(binding: re.Match[str]) -> Range | None:
    """Bounds on an irrational value, if it is written as Z3 or cvc5 writes it."""
    if stated := _CVC5_RANGE.match(binding.string, binding.end()):
        return parse_number(stated[1]), parse_number(stated[2])
    term, depth = [], 0
    for token in _tokens(binding):
        term.append(token)
        depth += (token == "(") - (token == ")")
        if not depth:
            break
    text = " ".join(term)
    if not all(map(_ROOT_TOKEN.fullmatch, term)) or re.search(r"\^ (?!x [0-9]{1,2} )", text):
        return None

    import z3

    try:
        root = z3.parse_smt2_string(f"(declare-const v Real)(assert (= v {text}))", ctx=z3.Context())[0].arg(1)
    except z3.Z3Exception:
        raise InputError("the polynomial has no such root") from None
    near, width = (
        parse_number((root.approx(40) if z3.is_algebraic_value(root) else root).as_string()),
        Fraction(1, 10**39),
    )
    return near - width, near + width


def _tokens(binding: re.Match[str]) -> Iterator[str]:
    text, position = binding.string, binding.end()
    while token := _TOKEN.match(text, position):
        position = token.end()
        if position == len(text) and token[1] != ")":
            break
        yield token[1]
    raise InputError("the file ends in the middle of it")


def _value(tokens: Iterator[str], first: str | None = None, depth: int = 0) -> tuple[Fraction, bool]:
    """A numeral, (- x) or (/ x y), and whether it was cut short, as Z3's decimals that end in "?" are."""
    token = first or next(tokens)
    if token != "(":
        return parse_number(token.removesuffix("?")), token.endswith("?")
    operator, operands = next(tokens), []
    while operator in ("-", "/", "to_real") and depth < _DEEPEST and (token := next(tokens)) != ")":
        operands.append(_value(tokens, token, depth + 1))
    match operator, operands:
        case "to_real", [operand]:
            return operand
        case "-", [(value, cut)]:
            return -value, cut
        case "/", [(above, cut), (below, cut_below)] if below:
            return above / below, cut or cut_below
    raise InputError(f"the term that begins with {excerpt('(' + operator)} is no rational number")
