"""What `explain` returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from multitm.model.certificate import Certificate
from multitm.model.instance import Link, Pair
from multitm.model.numbers import counted


class Fork(NamedTuple):
    """A node where the traffic to one destination must split alike, wherever it comes from and in every matrix."""

    destination: str
    node: str


class Loop(NamedTuple):
    destination: str
    nodes: Sequence[str]  # in order; the last leads back to the first


def loop_of(destination: str, cycle: Sequence[str]) -> Loop:
    """From its least node, so that each loop has one spelling."""
    first = cycle.index(min(cycle))
    return Loop(destination, (*cycle[first:], *cycle[:first]))


class Paragraph(NamedTuple):
    text: str
    depth: int = 0  # how far it is indented: an item of a list, or a case within a case


def itemized(heading: str, items: Sequence[str], total: int = 0, noun: str = "") -> list[Paragraph]:
    """A list under its heading, or nothing if it is empty. `total` is the whole count, if these are only the first."""
    if (rest := total - len(items)) > 0:
        items = [*items, f"and {counted(rest, f'more {noun}')}" if noun else f"and {rest:,} more"]
    return [Paragraph(heading), *(Paragraph(item, 1) for item in items)] if items else []


@dataclass(frozen=True)
class Explanation:
    """The text, and what it rests on, most important first. `certificate` is the verified form that is told."""

    paragraphs: Sequence[Paragraph]
    certificate: Certificate
    forks: Sequence[Fork] = ()
    loops: Sequence[Loop] = ()
    links: Sequence[Link] = ()
    demands: Sequence[Pair] = ()
    matrices: Sequence[int] = ()  # by index
    clauses: Sequence[int] = ()  # of a reduced formula, numbered from 1
