"""Lemmas found before the search, each from an LP over one stream and its neighbours.

A stream is at rest when it keeps off every fork that it could avoid if it were alone. Where a stream and those it
shares links with cannot all be at rest, the LP's duals name the few that are in each other's way.
"""

from collections import defaultdict

from multitm.checkers.margin import MarginProgram, Row
from multitm.checkers.search.theory import Assumptions, Theory
from multitm.model.instance import Pair
from multitm.model.numbers import ONE, ZERO
from multitm.model.proof import Carries

_MOST_STRETCHES = 2000  # in a neighbourhood; beyond that nothing is local, and the search's own LP does as well
_MOST_CHOICES = 12  # of one stream


def probe(theory: Theory) -> None:
    relaxation = theory.relaxation
    own: dict[Pair, list[Row]] = defaultdict(list)
    shared: dict[Pair, list[Row]] = defaultdict(list)
    for row in relaxation.capacity:
        keys = dict.fromkeys(relaxation.stretches[column][0] for column in row.terms)
        for key in keys:
            (own if len(keys) == 1 else shared)[key].append(row)
    choices: dict[Pair, list[Carries]] = defaultdict(list)
    for destination, node in theory.forks:
        for key in theory.visitors[destination, node]:
            choices[key] += [Carries(key, (node, head)) for head in relaxation.graphs[key][node]]
    rest = {
        key: _probe_alone(theory, key, atoms, own[key]) for key, atoms in choices.items() if len(atoms) <= _MOST_CHOICES
    }
    for centre, rows in shared.items():
        keys = dict.fromkeys(relaxation.stretches[column][0] for row in rows for column in row.terms)
        assumptions = {row: meaning for key in keys for row, meaning in rest.get(key, {}).items()}
        if assumptions and sum(len(relaxation.balance[key]) for key in keys) <= _MOST_STRETCHES:
            balance = [row for key in keys for row in relaxation.balance[key]]
            private = [row for key in keys for row in own[key]]
            optimum = MarginProgram(balance, [*shared[centre], *private, *assumptions]).estimate()
            if optimum and optimum.margin < 0:
                theory.learn(optimum, assumptions)


def _probe_alone(theory: Theory, key: Pair, atoms: list[Carries], capacity: list[Row]) -> Assumptions:
    """Learn which links the stream can never use or must use, and return the assumptions that put it at rest."""
    hard = [*theory.relaxation.balance[key], *capacity]
    rest: Assumptions = {}
    for atom in atoms:
        flowing = theory.row(atom, True, key)
        optimum = MarginProgram(hard, [flowing], ONE).estimate()
        if optimum and optimum.margin == ZERO and theory.learn(optimum, {flowing: (atom, True, key)}):
            continue
        closed = theory.row(atom, False, key)
        optimum = MarginProgram(hard, [*rest, closed]).estimate()
        if optimum and optimum.margin == ZERO:
            rest[closed] = atom, False, key
        elif optimum:
            theory.learn(optimum, rest | {closed: (atom, False, key)})
    return rest
