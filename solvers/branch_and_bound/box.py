"""What the decisions on the way to a node of the tree say of the splits, and of the chances to reach a node.

Each decision narrows the range of one such quantity, so together they make a box. The narrower the box, the closer the
linear inequalities of the relaxation come to the true products of splits and rates.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from multitm.model.numbers import exact
from multitm.model.proof import Exceeds, Reaches
from multitm.model.rules.couplings import Subject
from multitm.solvers.core.array_types import Floats
from multitm.solvers.core.dense import DenseNetwork


class Decision(NamedTuple):
    """A quantity is above the threshold (sign 1), or is not (−1). A place numbers a split or a chance."""

    place: int
    threshold: float
    sign: int


class Box:
    """`lower` and `upper` hold all bounds, and the other arrays are views of them."""

    def __init__(self, dense: DenseNetwork, decisions: Sequence[Decision], loop_free: bool) -> None:
        splits = dense.usable.size
        self.lower, self.upper = (np.full(splits + dense.connected.size * dense.nodes, end) for end in (0.0, 1.0))
        positive = np.zeros(len(self.lower), bool)
        for place, threshold, sign in decisions:
            if sign > 0:
                self.lower[place], positive[place] = max(self.lower[place], threshold), True
            else:
                self.upper[place] = min(self.upper[place], threshold)
        self.used = positive[:splits].reshape(dense.usable.shape)
        self.least_split, self.least_chance = _views(dense, self.lower)
        self.most_split, self.most_chance = _views(dense, self.upper)
        rows = np.flatnonzero(self.used.any(axis=1))
        if loop_free and len(rows):  # a link that would close a cycle of used links is unused
            self.most_split[rows] *= ~dense.leads_to(self.used[rows])[:, dense.heads, dense.tails]


def _views(dense: DenseNetwork, bounds: Floats) -> tuple[Floats, Floats]:
    splits, chances = bounds[: dense.usable.size], bounds[dense.usable.size :]
    return splits.reshape(dense.usable.shape), chances.reshape(-1, dense.nodes, dense.nodes)


def split_place(dense: DenseNetwork, row: int, link: int) -> int:
    return row * dense.links + link


def chance_place(dense: DenseNetwork, row: int, source: int, node: int) -> int:
    return dense.usable.size + (row * dense.nodes + source) * dense.nodes + node


def place_of(dense: DenseNetwork, subject: Subject) -> int:
    match subject:
        case str(destination), (tail, head):
            return split_place(dense, dense.row_of[destination], dense.link_of[tail, head])
        case (source, destination), str(node):
            return chance_place(dense, dense.row_of[destination], dense.node_of[source], dense.node_of[node])
    raise AssertionError(subject)


def atom_of(dense: DenseNetwork, place: int, threshold: float) -> Exceeds | Reaches:
    if place < dense.usable.size:
        row, link = divmod(place, dense.links)
        return Exceeds(dense.ends[row], dense.link_names[link], exact(threshold))
    pair, node = divmod(place - dense.usable.size, dense.nodes)
    row, source = divmod(pair, dense.nodes)
    return Reaches((dense.names[source], dense.ends[row]), dense.names[node], exact(threshold))
