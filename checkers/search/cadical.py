"""CaDiCaL, with its refutation as hinted steps."""

import ctypes
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import IO

from pysat.solvers import Cadical195

from multitm.formats.proofs.lrat import Refutation, step_of, trimmed

_OPTIONS = {"CADICAL_LRAT": "1", "CADICAL_BINARY": "0"}  # PySAT starts the trace before it lets us set an option


class ProofLost(Exception):
    """The temporary file of the refutation could not be written. The solver's answer stands."""

    def __init__(self, cause: str | None) -> None:
        super().__init__(f"its proof could not be kept in the temporary folder ({cause}); TMPDIR can name another")


class ProvingSolver:
    def __init__(self) -> None:
        self._added = 0
        self._lost: ProofLost | None = None
        with _only_our_options():
            try:
                self._solver = Cadical195(with_proof=True)
            except OSError as error:  # a routing needs no proof, so the search is still worth running
                self._solver, self._lost = Cadical195(), ProofLost(error.strerror)

    def add(self, clause: Sequence[int]) -> None:
        self._solver.add_clause(list(clause))
        self._added += 1

    def solve(self) -> list[int] | None:
        return list(self._solver.get_model()) if self._solver.solve() else None

    def close(self) -> None:
        # PySAT closes the descriptor under the trace's C stream, and never flushes that.
        ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
        self._solver.delete()

    def refutation(self) -> Refutation:
        """After "unsatisfiable": the added clauses that the empty clause needs, by position, and the steps to it."""
        if self._lost:
            raise self._lost
        with os.fdopen(os.dup(self._solver.prfile.fileno()), "rb") as trace:
            self.close()
            trace.seek(0)
            try:
                derived = _derived_clauses(trace)
                if next(reversed(derived)) - len(derived) > self._added:
                    raise ValueError("lines are missing")
                return trimmed(derived, step_of, self._added)
            except ValueError:
                raise ProofLost(_why_incomplete(trace)) from None


@contextmanager
def _only_our_options() -> Iterator[None]:
    """A new solver takes every option from the environment, where the user's could change the proof's format."""
    theirs = {name: os.environ.pop(name) for name in list(os.environ) if name.startswith("CADICAL_")}
    os.environ.update(_OPTIONS)
    try:
        yield
    finally:
        for name in _OPTIONS:
            del os.environ[name]
        os.environ.update(theirs)


def _derived_clauses(trace: IO[bytes]) -> dict[int, bytes]:
    """The LRAT lines by their numbers, up to the empty clause."""
    derived = {}
    for line in trace:
        label, _, rest = line.partition(b" ")
        if not rest.startswith(b"d"):
            derived[int(label)] = rest
            if rest.startswith(b"0") and rest.endswith(b"\n"):
                return derived
    raise ValueError("the end is missing")


def _why_incomplete(trace: IO[bytes]) -> str | None:
    """CaDiCaL ignores a failed write, so we repeat one to hear the cause."""
    try:
        os.lseek(trace.fileno(), 0, os.SEEK_END)
        os.write(trace.fileno(), b"\n")
    except OSError as error:
        return error.strerror
    return "part of it was not written"
