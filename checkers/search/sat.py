"""CaDiCaL, with its refutation as hinted steps."""

import os
from collections.abc import Sequence

from pysat.solvers import Cadical195

from multitm.model.proof import Step

_OPTIONS = {"CADICAL_LRAT": "1", "CADICAL_BINARY": "0"}  # PySAT starts the trace before it lets us set an option


class ProvingSolver:
    def __init__(self) -> None:
        os.environ.update(_OPTIONS)
        try:
            self._solver = Cadical195(with_proof=True)
        finally:
            for option in _OPTIONS:
                del os.environ[option]

    def add(self, clause: Sequence[int]) -> None:
        self._solver.add_clause(list(clause))

    def solve(self) -> list[int] | None:
        return list(self._solver.get_model()) if self._solver.solve() else None

    def close(self) -> None:
        self._solver.delete()

    def refutation(self) -> tuple[list[int], list[Step]]:
        """After "unsatisfiable": the added clauses that the empty clause needs, by position, and the steps to it."""
        with os.fdopen(os.dup(self._solver.prfile.fileno()), "rb") as trace:
            self.close()  # flushes the trace
            trace.seek(0)
            derived: dict[int, bytes] = {}
            for line in trace:
                label, _, rest = line.partition(b" ")
                if not rest.startswith(b"d"):
                    derived[last := int(label)] = rest
                    if rest.startswith(b"0"):
                        break
        needed, steps = {last}, {}
        for number in reversed(derived):
            if number in needed:
                numbers = list(map(int, derived[number].split()))
                end = numbers.index(0)
                steps[number] = Step(numbers[:end], numbers[end + 1 : -1])
                needed.update(steps[number].hints)
        # CaDiCaL numbers added and derived clauses in one sequence, so the added ones are those never derived.
        added = [number for number in range(1, last) if number not in derived]
        used = {number: position for position, number in enumerate(added) if number in needed}
        renumbered = {number: new for new, number in enumerate([*used, *reversed(steps)], 1)}.__getitem__
        return list(used.values()), [
            Step(clause, list(map(renumbered, hints))) for clause, hints in reversed(steps.values())
        ]
