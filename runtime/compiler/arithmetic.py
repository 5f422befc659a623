"""Python's operations on numbers, as NumPy's 64-bit scalars do them: integers wrap, and nothing raises."""

import ast
import math
from collections.abc import Callable
from functools import partial

from multitm.runtime.compiler.code import Code
from multitm.runtime.compiler.values import BOOL, FLOAT, INT, NUMBERS, Scalar, Unsupported, literal

_BITWISE: dict[type, str] = {ast.BitAnd: "and", ast.BitOr: "or", ast.BitXor: "xor"}
_INSTRUCTIONS: dict[str, dict[type, str]] = {
    BOOL: _BITWISE,
    INT: {**_BITWISE, ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.LShift: "shl", ast.RShift: "ashr"},
    FLOAT: {ast.Add: "fadd", ast.Sub: "fsub", ast.Mult: "fmul", ast.Div: "fdiv"},
}
_COMPARISONS: dict[type, tuple[str, str]] = {  # of integers, and of floats
    ast.Eq: ("eq", "oeq"),
    ast.NotEq: ("ne", "une"),
    ast.Lt: ("slt", "olt"),
    ast.LtE: ("sle", "ole"),
    ast.Gt: ("sgt", "ogt"),
    ast.GtE: ("sge", "oge"),
}


def widened(code: Code, number: Scalar, type: str) -> Scalar:
    if number.type == type:
        return number
    if NUMBERS.index(number.type) > NUMBERS.index(type):
        raise Unsupported(f"a number of the type {number.type} does not fit the type {type}")
    conversion = "zext" if type == INT else "uitofp" if number.type == BOOL else "sitofp"
    return code.compute(type, f"{conversion} {number} to {type}")


def _alike(code: Code, left: Scalar, right: Scalar, at_least: str = BOOL) -> tuple[Scalar, Scalar]:
    type = max(left.type, right.type, at_least, key=NUMBERS.index)
    return widened(code, left, type), widened(code, right, type)


def _select(code: Code, condition: Scalar, if_true: Scalar, if_false: Scalar) -> Scalar:
    return code.compute(if_true.type, f"select {condition}, {if_true}, {if_false}")


def binary(code: Code, operator: type, left: Scalar, right: Scalar) -> Scalar:
    if operator is ast.Pow and FLOAT in (left.type, right.type):
        return code.call(FLOAT, "llvm.pow.f64", *_alike(code, left, right))
    left, right = _alike(code, left, right, FLOAT if operator is ast.Div else BOOL if operator in _BITWISE else INT)
    if operator in (ast.FloorDiv, ast.Mod) and left.type == INT:
        return _divmod(code, left, right)[operator is ast.Mod]
    if operator not in _INSTRUCTIONS[left.type]:
        raise Unsupported(f"there is no {operator.__name__} for the type {left.type}")
    return code.compute(left.type, f"{_INSTRUCTIONS[left.type][operator]} {left}, {right.name}")


def _divmod(code: Code, dividend: Scalar, divisor: Scalar) -> tuple[Scalar, Scalar]:
    """The processor rounds towards zero, and ends the process on a divisor of 0 or an overflow. Python rounds down."""
    zero = literal(0)
    is_trivial = code.compute(BOOL, f"icmp ule {binary(code, ast.Add, divisor, literal(1))}, 1")  # −1 or 0
    safe = _select(code, is_trivial, literal(1), divisor)
    quotient, rest = (code.compute(INT, f"{instruction} {dividend}, {safe.name}") for instruction in ("sdiv", "srem"))
    signs_differ = compare(code, ast.Lt, binary(code, ast.BitXor, rest, safe), zero)
    is_above = binary(code, ast.BitAnd, truth(code, rest), signs_differ)
    return (
        _select(code, is_trivial, binary(code, ast.Mult, dividend, divisor), binary(code, ast.Sub, quotient, is_above)),
        binary(code, ast.Add, rest, _select(code, is_above, safe, zero)),
    )


def compare(code: Code, operator: type, left: Scalar, right: Scalar) -> Scalar:
    if operator not in _COMPARISONS:
        raise Unsupported(f"there is no comparison {operator.__name__}")
    left, right = _alike(code, left, right, INT)
    of_integers, of_floats = _COMPARISONS[operator]
    instruction = f"icmp {of_integers}" if left.type == INT else f"fcmp {of_floats}"
    return code.compute(BOOL, f"{instruction} {left}, {right.name}")


def truth(code: Code, number: Scalar) -> Scalar:
    return number if number.type == BOOL else compare(code, ast.NotEq, number, literal(0))


def negated(code: Code, number: Scalar) -> Scalar:
    return code.compute(FLOAT, f"fneg {number}") if number.type == FLOAT else binary(code, ast.Sub, literal(0), number)


def _extreme(operator: type, code: Code, first: Scalar, second: Scalar) -> Scalar:
    """The first stays unless the second beats it, which settles ties and NaN as Python does."""
    first, second = _alike(code, first, second)
    return _select(code, compare(code, operator, second, first), second, first)


def _absolute(code: Code, number: Scalar) -> Scalar:
    if number.type == FLOAT:
        return code.call(FLOAT, "llvm.fabs.f64", number)
    return _extreme(ast.Gt, code, number, negated(code, number))


def _truncated(code: Code, number: Scalar) -> Scalar:
    return code.compute(INT, f"fptosi {number} to i64") if number.type == FLOAT else widened(code, number, INT)


FUNCTIONS: dict[object, Callable[..., Scalar]] = {
    min: partial(_extreme, ast.Lt),
    max: partial(_extreme, ast.Gt),
    abs: _absolute,
    bool: truth,
    int: _truncated,
    float: lambda code, number: widened(code, number, FLOAT),
    round: lambda code, number: _truncated(code, code.call(FLOAT, "llvm.rint.f64", widened(code, number, FLOAT))),
    math.log: lambda code, number: code.call(FLOAT, "llvm.log.f64", widened(code, number, FLOAT)),
}
