"""A kernel as it is written."""

import ast
import linecache
from collections.abc import Callable
from functools import cache, cached_property
from typing import Any, get_type_hints


class Source:
    def __init__(self, function: Callable[..., Any], *, is_inlined: bool) -> None:
        self.function, self.is_inlined = function, is_inlined
        self.name = f"{function.__module__}.{function.__name__}"
        # Read now, since an upgrade may replace the file before the first call.
        self._file = function.__code__.co_filename
        linecache.checkcache(self._file)
        self._lines = linecache.getlines(self._file, function.__globals__)

    @cached_property
    def tree(self) -> ast.FunctionDef:
        for node in _parsed("".join(self._lines)).body:
            if isinstance(node, ast.FunctionDef) and node.name == self.function.__name__:
                return node
        raise OSError(f"{self._file}: the source of {self.name} is needed to compile it")

    @cached_property
    def annotations(self) -> dict[str, Any]:
        return get_type_hints(self.function)

    @cached_property
    def parameters(self) -> dict[str, Any]:
        """With their annotations."""
        return {argument.arg: self.annotations[argument.arg] for argument in self.tree.args.args}

    def place(self, node: ast.stmt) -> str:
        return f"{self._file}, line {node.lineno}"


@cache
def _parsed(text: str) -> ast.Module:
    return ast.parse(text)
