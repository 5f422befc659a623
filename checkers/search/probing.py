"""Lemmas found before the search, each about one stream and its neighbours.

A stream is at rest when it keeps off every fork that it could avoid if it were alone. That may leave it no choice but
to fill some links. Where such links cut another stream off, the streams on the cut cannot all be at rest. Where a walk
over the graph shows neither a cut nor a free way, an LP over the neighbourhood looks for streams in each other's way.
"""

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping
from fractions import Fraction
from functools import partial
from itertools import chain
from typing import NamedTuple

from multitm.checkers.lp.margin import MarginProgram, Optimum, Row
from multitm.checkers.search.theory import Assumption, Assumptions, Theory
from multitm.model.graph import reachable
from multitm.model.instance import Pair
from multitm.model.numbers import ONE, ZERO
from multitm.model.proof import Carries, Evidence, Exceeds

_MOST_JUNCTIONS = 2000  # in a neighbourhood; beyond that nothing is local, and the search's own LP does as well
_MOST_CHOICES = 12  # of one stream
_HALF = ONE / 2


class _Forced(NamedTuple):
    """Unless a literal is true, the stream must use the column. The duals of the inequalities prove how much."""

    stream: Pair
    column: int
    literals: list[int]
    duals: Mapping[Row, Fraction]


def probe(theory: Theory) -> None:
    if theory.forks:
        _Probing(theory).run()


class _Probing:
    def __init__(self, theory: Theory) -> None:
        self.theory, self.relaxation = theory, theory.relaxation
        self.own, self.shared = self.relaxation.own, self.relaxation.shared
        self.rest: dict[Pair, Assumptions] = {}
        self.filled: dict[Row, _Forced] = {}  # by a stream at rest

    def run(self) -> None:
        choices = self._choices()
        impossible = self._impossible(chain.from_iterable(choices.values()))
        switched = self._switches(impossible)
        for key, atoms in choices.items():
            ways_off: list[Assumption] = []
            for atom in atoms:
                if barred := switched.get((key, atom.link[0])):
                    ways_off += [] if barred in ways_off else [barred]
                elif not (atom in impossible and self.theory.learn(*impossible[atom])):
                    ways_off.append((atom, False, key))
            self._put_at_rest(key, ways_off)
        if self.rest:
            for centre in self.relaxation.graphs:
                self._probe_around(centre)

    def _choices(self) -> dict[Pair, list[Carries]]:
        """The links that a stream has at its forks, for the streams that have few."""
        choices: dict[Pair, list[Carries]] = defaultdict(list)
        for destination, node in self.theory.forks:
            for key in self.theory.visitors[destination, node]:
                choices[key] += [Carries(key, (node, head)) for head in self.relaxation.graphs[key][node]]
        return {key: atoms for key, atoms in choices.items() if len(atoms) <= _MOST_CHOICES}

    def _impossible(self, atoms: Iterable[Carries]) -> dict[Carries, tuple[Optimum, Assumptions]]:
        """The choices that a stream cannot make even alone, each with the LP that says so."""
        impossible: dict[Carries, tuple[Optimum, Assumptions]] = {}
        seen: set[int] = set()  # columns that some earlier answer uses
        for atom in atoms:
            if self.relaxation.columns[atom.stream][atom.link] in seen:
                continue
            flowing = self.theory.row(atom, True, atom.stream)
            optimum = self.theory.solo(atom.stream).estimate([], [flowing], ONE)
            if optimum and optimum.margin == ZERO:
                impossible[atom] = optimum, {flowing: (atom, True, atom.stream)}
            elif optimum:
                seen.update(optimum.values)
        return impossible

    def _switches(self, impossible: Container[Carries]) -> dict[tuple[Pair, str], Assumption]:
        """For each stream and switch, the assumption that keeps it away.

        A switch is a fork of two links, where each stream can use only its own one. Which of them gets more than half
        then settles everything. One atom for that serves the SAT solver far better than one for each stream and link.
        """
        switched: dict[tuple[Pair, str], Assumption] = {}
        for (destination, node), heads in self.theory.forks.items():
            usable = {
                key: [h for h in self.relaxation.graphs[key][node] if Carries(key, (node, h)) not in impossible]
                for key in self.theory.visitors[destination, node]
            }
            if len(heads) == 2 and {tuple(row) for row in usable.values()} == {(head,) for head in heads}:
                atom = Exceeds(destination, (node, heads[0]), _HALF)
                self.theory.number(atom)
                switched |= {(key, node): (atom, row != heads[:1], key) for key, row in usable.items()}
        return switched

    def _put_at_rest(self, key: Pair, ways_off: list[Assumption]) -> None:
        """Assume as many as the stream can bear, learn that it cannot bear the others, and see what it then fills."""
        solo = self.theory.solo(key)
        rest: Assumptions = {}
        shares: Mapping[int, Fraction] = {}
        for assumption in ways_off:
            closed = self.theory.row(*assumption)
            if rest and shares.keys().isdisjoint(closed.terms):  # the last answer keeps off it already
                rest[closed] = assumption
                continue
            optimum = solo.estimate([], [*rest, closed])
            if optimum and optimum.margin == ZERO:
                rest[closed], shares = assumption, optimum.values
            elif optimum:
                self.theory.learn(optimum, rest | {closed: assumption})
        if rest:
            self.rest[key] = rest
        for column, share in shares.items():
            enough = 1 / share
            if rows := [row for row in self.shared[key] if column in row.terms and row.terms[column] >= enough]:
                least, duals = solo.least(column, list(rest))
                if least >= share:
                    literals = self.theory.denials(rest[row] for row in duals if row in rest)
                    reasons = {row: dual for row, dual in duals.items() if not row.equal}
                    self.filled.update(dict.fromkeys(rows, _Forced(key, column, literals, reasons)))

    def _probe_around(self, centre: Pair) -> None:
        span, rows = self.relaxation.spans[centre], self.shared[centre]
        full = [row for row in rows if row in self.filled and self.filled[row].stream != centre]
        blocked = {column: row for row in full for column in row.terms if column in span}
        if blocked and (cut := self._cut(centre, blocked)):
            full = list(dict.fromkeys(blocked[column] for column in cut))
            clause = list(dict.fromkeys(literal for row in full for literal in self.filled[row].literals))
            self.theory.add(clause, partial(self._evidence, centre, full))
            return
        keys = dict.fromkeys(self.relaxation.stretches[column][0] for row in rows for column in row.terms)
        if (
            any(key in self.rest for key in keys if key != centre)
            and sum(len(self.relaxation.balance[key]) for key in keys) <= _MOST_JUNCTIONS
            and self._cut(centre, {column for row in (*rows, *self.own[centre]) for column in row.terms})
        ):
            assumptions = {row: meaning for key in keys for row, meaning in self.rest.get(key, {}).items()}
            balance = [row for key in keys for row in self.relaxation.balance[key]]
            private = [row for key in keys for row in self.own[key]]
            optimum = MarginProgram(balance, [*rows, *private, *assumptions]).estimate()
            if optimum and optimum.margin < 0:
                self.theory.learn(optimum, assumptions)

    def _cut(self, key: Pair, closed: Container[int]) -> list[int]:
        """Closed columns, one of which some source of the stream has to use. Empty if all can do without."""
        ends = {column: self.relaxation.ends(column) for column in self.relaxation.spans[key]}
        tails: dict[str, list[str]] = defaultdict(list)
        for column, (tail, head) in ends.items():
            if column not in closed:
                tails[head].append(tail)
        through = reachable([key[1]], tails.__getitem__)
        if all(source in through for source in self.relaxation.streams[key].supply):
            return []
        return [column for column, (tail, head) in ends.items() if head in through and tail not in through]

    def _evidence(self, centre: Pair, cut: list[Row]) -> Evidence:
        """Price the cut. The streams at rest pay all that it is worth, and the centre has to pay something too."""
        duals = dict.fromkeys(cut, ONE)
        for row in cut:
            forced = self.filled[row]
            for reason, dual in forced.duals.items():
                part = dual * row.terms[forced.column]
                duals[reason] = duals[reason] + part if reason in duals else part
        keys = dict.fromkeys(self.filled[row].stream for row in cut)
        assumptions = {row: meaning for key in keys for row, meaning in self.rest[key].items()}
        return self.theory.evidence([centre, *keys], duals, assumptions)
