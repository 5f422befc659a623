"""A proof that no destination routing exists, or none below some cost. docs/proofs.md gives the rules.

A literal is an atom's number, from 1, or its negative. Clauses are numbered from 1 too: lemmas first, then steps.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from multitm.model.instance import Link, Pair
from multitm.model.rules.couplings import Coupling


class Exceeds(NamedTuple):
    """The atom "the destination's split on the link is above the threshold"."""

    destination: str
    link: Link
    threshold: Fraction


class Carries(NamedTuple):
    """The atom "the stream's rate on the link is positive"."""

    stream: Pair
    link: Link


class Reaches(NamedTuple):
    """The atom "the chance that the pair's traffic passes the node is above the threshold"."""

    pair: Pair
    node: str
    threshold: Fraction


Atom = Exceeds | Carries | Reaches


@dataclass(frozen=True)
class Evidence:
    """Prices and multipliers under which the listed streams cannot afford their shortest paths."""

    streams: Sequence[Pair] = ()
    prices: Mapping[tuple[int, Link], Fraction] = field(default_factory=dict)  # by matrix index and link
    multipliers: Mapping[tuple[int, Pair], Fraction] = field(default_factory=dict)  # by denied literal and stream


@dataclass(frozen=True)
class CoupledEvidence:
    """Prices that every pair pays by itself, and multipliers for inequalities between the pairs of a destination."""

    prices: Mapping[tuple[int, Link], Fraction]
    couplings: Sequence[tuple[Coupling, Fraction]]


@dataclass(frozen=True)
class Lemma:
    """A clause that holds for every feasible routing below the cost at stake: by its form alone, or by the evidence."""

    clause: Sequence[int]
    evidence: Evidence | CoupledEvidence | None = None


class Step(NamedTuple):
    """A clause that follows by unit propagation over the hinted clauses, in their order."""

    clause: Sequence[int]
    hints: Sequence[int]


@dataclass(frozen=True)
class Proof:
    """Lemmas about the atoms, and steps that derive the empty clause from them."""

    atoms: Sequence[Atom]
    saturations: Sequence[Evidence]  # streams that fill the priced links, and so close them to all others
    lemmas: Sequence[Lemma]
    steps: Sequence[Step]
