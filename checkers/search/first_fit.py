"""Rates for a SAT model without the LP over all streams, whose time grows faster than the network.

The streams that the model constrains go first, each as far out of the others' way as it can. Every other source then
takes the first path that has room. Where probing has found all the conflicts, that is enough.
"""

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction

from multitm.checkers.lp.margin import Optimum, Row
from multitm.checkers.search.theory import Assumptions, Theory
from multitm.model.instance import Pair
from multitm.model.numbers import ONE, ZERO


def first_fit(theory: Theory, assumptions: Assumptions) -> Optimum | None:
    """A point within the capacities, or None, which proves nothing."""
    relaxation = theory.relaxation
    constraints: dict[Pair, list[Row]] = defaultdict(list)
    for row, (_, _, key) in assumptions.items():
        constraints[key].append(row)
    packing = _Packing(theory)
    for key, rows in constraints.items():
        span = relaxation.spans[key]
        crowded = sorted({column for row in relaxation.shared[key] for column in row.terms if column in span})
        alone = theory.solo(key).estimate(rows, [Row(dict.fromkeys(crowded, ONE))])
        if not (alone and packing.place(alone.values)):
            return None
    if all(packing.route(key) for key in relaxation.streams if key not in constraints):
        return Optimum(ZERO, packing.values, {})
    return None


class _Packing:
    def __init__(self, theory: Theory) -> None:
        self.relaxation = theory.relaxation
        self.values: dict[int, Fraction] = {}
        self._used: dict[Row, Fraction] = {}
        self._rows: dict[int, list[Row]] = defaultdict(list)
        for row in self.relaxation.capacity:
            for column in row.terms:
                self._rows[column].append(row)

    def _with(self, column: int, share: Fraction) -> dict[Row, Fraction] | None:
        """The utilizations that this much more on the column would bring, if they fit."""
        after = {}
        for row in self._rows.get(column, ()):
            more = row.terms[column] * share
            after[row] = self._used[row] + more if row in self._used else more
            if after[row] > 1:
                return None
        return after

    def place(self, shares: Mapping[int, Fraction]) -> bool:
        for column, share in shares.items():
            if (after := self._with(column, share)) is None:
                return False
            self._used.update(after)
            self.values[column] = self.values[column] + share if column in self.values else share
        return True

    def route(self, key: Pair) -> bool:
        """Place each source of the stream on one path."""
        relaxation = self.relaxation
        leaving: dict[str, list[tuple[int, str]]] = defaultdict(list)
        for column in relaxation.spans[key]:
            tail, head = relaxation.ends(column)
            leaving[tail].append((column, head))
        for source, rate in relaxation.streams[key].supply.items():
            share = rate / relaxation.supply[key]
            path = self._path(leaving, source, key[1], share)
            if path is None or not self.place(dict.fromkeys(path, share)):
                return False
        return True

    def _path(
        self, leaving: Mapping[str, list[tuple[int, str]]], source: str, destination: str, share: Fraction
    ) -> list[int] | None:
        """The columns of a path with room for the share."""
        entries: dict[str, int] = {}
        queue = [source]
        for node in queue:
            for column, head in leaving[node]:
                if head != source and head not in entries and self._with(column, share) is not None:
                    entries[head] = column
                    if head == destination:
                        return self._traced(entries, destination)
                    queue.append(head)
        return None

    def _traced(self, entries: Mapping[str, int], node: str) -> list[int]:
        path = []
        while node in entries:
            path.append(entries[node])
            node = self.relaxation.ends(path[-1])[0]
        return path
