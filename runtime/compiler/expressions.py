"""The expressions of a kernel."""

import ast
import builtins
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from multitm.runtime.compiler import arithmetic, arrays
from multitm.runtime.compiler.code import Code
from multitm.runtime.compiler.source import Source
from multitm.runtime.compiler.values import (
    BOOL,
    FLOAT,
    INT,
    Array,
    Record,
    Scalar,
    Unsupported,
    Value,
    literal,
    number_type,
)


class Expressions(ABC):
    def __init__(self, source: Source, code: Code) -> None:
        self.source, self.code = source, code
        self.variables: dict[str, Value] = {}

    @abstractmethod
    def allocate(self, element: str, shape: tuple[Scalar, ...]) -> Array: ...

    @abstractmethod
    def call_kernel(self, callee: Source, arguments: list[Value]) -> Value: ...

    def value(self, node: ast.expr) -> Value:
        code = self.code
        if self.is_global(node):
            return literal(self.global_object(node))
        match node:
            case ast.Constant(constant):
                return literal(constant)
            case ast.Name(name) if name in self.variables:
                return code.load(self.variables[name])
            case ast.Tuple(items):
                return Record(tuple(map(self.value, items)))
            case ast.Attribute(owner, name):
                return _attribute(self.value(owner), name)
            case ast.Subscript(owner, index):
                whole = self.value(owner)
                if isinstance(whole, Record):
                    return whole.items[self.constant(index)]
                return arrays.read(code, self.indexed(whole, index))
            case ast.BinOp(left, operator, right):
                return arithmetic.binary(code, type(operator), self.number(left), self.number(right))
            case ast.UnaryOp(ast.USub(), operand):
                return arithmetic.negated(code, self.number(operand))
            case ast.UnaryOp(ast.Not(), operand):
                return code.compute(BOOL, f"xor {self.condition(operand)}, true")
            case ast.BoolOp(operator, operands):
                return self._short_circuit(operator, operands, is_condition=False)
            case ast.Compare(left, operators, operands):
                return self._chain(self.number(left), operators, operands)
            case ast.IfExp(test, if_true, if_false):
                return code.choose(self.condition(test), lambda: self.number(if_true), lambda: self.number(if_false))
            case ast.Call(function, arguments, []) if self.is_global(function):
                return self._call(self.global_object(function), arguments)
            case ast.Call(ast.Attribute(owner, "copy"), [], []):
                return self._copy(_array(self.value(owner)))
        raise Unsupported(f"`{ast.unparse(node)}` cannot be compiled")

    def number(self, node: ast.expr) -> Scalar:
        return as_number(self.value(node))

    def integer(self, node: ast.expr) -> Scalar:
        return arithmetic.widened(self.code, self.number(node), INT)

    def condition(self, node: ast.expr) -> Scalar:
        if isinstance(node, ast.BoolOp):
            return self._short_circuit(node.op, node.values, is_condition=True)
        return arithmetic.truth(self.code, self.number(node))

    def constant(self, node: ast.expr) -> int:
        match node:
            case ast.Constant(int(number)):
                return number
            case ast.UnaryOp(ast.USub(), operand):
                return -self.constant(operand)
        raise Unsupported(f"`{ast.unparse(node)}` must be an integer that is written out")

    def indexed(self, whole: Value, index: ast.expr) -> Array:
        array = _array(whole)
        if isinstance(index, ast.Slice) and not (index.lower or index.upper or index.step):
            return array
        indices = index.elts if isinstance(index, ast.Tuple) else [index]
        if any(isinstance(node, ast.UnaryOp) for node in indices):
            raise Unsupported("an index cannot count from the end")
        return arrays.part(self.code, array, list(map(self.number, indices)))

    def is_global(self, node: ast.expr) -> bool:
        if isinstance(node, ast.Attribute):
            return self.is_global(node.value)
        return isinstance(node, ast.Name) and node.id not in self.source.function.__code__.co_varnames

    def global_object(self, node: ast.expr) -> Any:
        if isinstance(node, ast.Attribute):
            return getattr(self.global_object(node.value), node.attr)
        name, names = ast.unparse(node), self.source.function.__globals__
        return names[name] if name in names else getattr(builtins, name)

    def _short_circuit(self, operator: ast.boolop, operands: Sequence[ast.expr], *, is_condition: bool) -> Scalar:
        first = self.condition(operands[0]) if is_condition else self.number(operands[0])
        if len(operands) == 1:
            return first

        def rest() -> Scalar:
            return self._short_circuit(operator, operands[1:], is_condition=is_condition)

        if isinstance(operator, ast.And):
            return self.code.choose(arithmetic.truth(self.code, first), rest, lambda: first)
        return self.code.choose(arithmetic.truth(self.code, first), lambda: first, rest)

    def _chain(self, left: Scalar, operators: Sequence[ast.cmpop], operands: Sequence[ast.expr]) -> Scalar:
        right = self.number(operands[0])
        holds = arithmetic.compare(self.code, type(operators[0]), left, right)
        if len(operators) == 1:
            return holds
        return self.code.choose(holds, lambda: self._chain(right, operators[1:], operands[1:]), lambda: holds)

    def _call(self, function: Any, arguments: list[ast.expr]) -> Value:
        if isinstance(function, Source):
            return self.call_kernel(function, list(map(self.value, arguments)))
        if function in arithmetic.FUNCTIONS and len(arguments) == (2 if function in (min, max) else 1):
            return arithmetic.FUNCTIONS[function](self.code, *map(self.number, arguments))
        if function is len:
            return _array(self.value(arguments[0])).shape[0]
        if function is np.full and len(arguments) == 2:
            shape, content = self._shape(arguments[0]), self.number(arguments[1])
            array = self.allocate(content.type, shape)
            arrays.fill(self.code, array, content)
            return array
        if function in (np.empty, np.zeros) and len(arguments) <= 2:
            element = number_type(self.global_object(arguments[1])) if arguments[1:] else FLOAT
            array = self.allocate(element, self._shape(arguments[0]))
            if function is np.zeros:
                arrays.fill(self.code, array, literal(False))
            return array
        raise Unsupported(f"this call of `{function.__name__}` cannot be compiled")

    def _shape(self, node: ast.expr) -> tuple[Scalar, ...]:
        shape = self.value(node)
        lengths = shape.items if isinstance(shape, Record) else (shape,)
        return tuple(arithmetic.widened(self.code, as_number(length), INT) for length in lengths)

    def _copy(self, array: Array) -> Array:
        copy, size = (
            self.allocate(array.element, array.shape),
            arrays.size_in_bytes(self.code, array.element, array.shape),
        )
        self.code.call("ptr", "memcpy", copy.data, array.data, size)
        return copy


def as_number(value: Value) -> Scalar:
    if not isinstance(value, Scalar):
        raise Unsupported("a single number is needed here")
    return value


def _array(value: Value) -> Array:
    if not isinstance(value, Array):
        raise Unsupported("an array is needed here")
    return value


def _attribute(owner: Value, name: str) -> Value:
    if isinstance(owner, Record) and name in owner.fields:
        return owner.items[owner.fields.index(name)]
    if isinstance(owner, Array) and name == "shape":
        return Record(owner.shape)
    raise Unsupported(f"the attribute `{name}` cannot be compiled")
