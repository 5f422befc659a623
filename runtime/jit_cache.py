"""Numba's cache on disk, made safe across upgrades and on a full disk."""

import ast
import hashlib
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile


class SourceKeyedCache(FunctionCache):  # type: ignore[misc]
    """Machine code holds a function's callees and constants too, yet Numba looks only at the function's own file."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # The key is in the names: Numba writes the index first, and a failed write would leave that on old code.
        self._key = _fingerprint(function.__module__)
        self._cache_file = IndexDataCacheFile(self.cache_path, f"{self._impl.filename_base}.{self._key}", self._key)

    def load_overload(self, signature: object, context: object) -> object:
        try:
            return super().load_overload(signature, context)
        except (OSError, EOFError, pickle.UnpicklingError):
            with suppress(OSError):
                self.flush()  # forget the damaged entry, so that a new one can be saved
            return None

    def save_overload(self, signature: object, code: object) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):  # the code runs just as well unsaved
            super().save_overload(signature, code)
            for file in Path(self.cache_path).glob(f"{self._impl.filename_base}.*nb[ic]"):
                if self._key not in file.name:
                    file.unlink()


@cache
def _fingerprint(module: str) -> str:
    """Of Numba's version, the module's source, and all that it imports from its own package, however indirectly."""
    modules = [module]
    for name in modules:
        modules += sorted(_own_imports(name).difference(modules))
    return hashlib.sha256(b"\0".join([numba.__version__.encode(), *map(_source, modules)])).hexdigest()[:16]


@cache
def _own_imports(module: str) -> frozenset[str]:
    names = []
    for statement in ast.parse(_source(module)).body:
        if isinstance(statement, ast.Import):
            names += [alias.name for alias in statement.names]
        elif isinstance(statement, ast.ImportFrom) and statement.module:
            names += [statement.module, *(f"{statement.module}.{alias.name}" for alias in statement.names)]
    package = module.partition(".")[0]
    return frozenset(name for name in names if name.partition(".")[0] == package and name in sys.modules)


def _source(module: str) -> bytes:
    return Path(sys.modules[module].__file__ or "").read_bytes()
