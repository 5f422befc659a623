"""What `explain` returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from multitm.model.certificate import Certificate
from multitm.model.instance import Link, Pair


class Fork(NamedTuple):
    """A node where the traffic to one destination must split alike, wherever it comes from and in every matrix."""

    destination: str
    node: str


class Loop(NamedTuple):
    destination: str
    nodes: Sequence[str]  # in order; the last leads back to the first


class Paragraph(NamedTuple):
    text: str
    depth: int = 0  # how far it is indented: an item of a list, or a case within a case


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
