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
from multitm.solvers.core.dense import Grid


class Decision(NamedTuple):
    """A quantity is above the threshold (sign 1), or is not (−1). A place numbers a split or a chance."""

    place: int
    threshold: float
    sign: int


class Box:
    """`lower` and `upper` hold all bounds, and the other arrays are views of them."""

    def __init__(self, grid: Grid, decisions: Sequence[Decision], loop_free: bool) -> None:
        splits = grid.usable.size
        self.lower, self.upper = (np.full(splits + grid.connected.size * grid.nodes, end) for end in (0.0, 1.0))
        positive = np.zeros(len(self.lower), bool)
        for place, threshold, sign in decisions:
            if sign > 0:
                self.lower[place], positive[place] = max(self.lower[place], threshold), True
            else:
                self.upper[place] = min(self.upper[place], threshold)
        self.used = positive[:splits].reshape(grid.usable.shape)
        self.least_split, self.least_chance = _views(grid, self.lower)
        self.most_split, self.most_chance = _views(grid, self.upper)
        rows = np.flatnonzero(self.used.any(axis=1))
        if loop_free and len(rows):  # a link that would close a cycle of used links is unused
            self.most_split[rows] *= ~grid.leads_to(self.used[rows])[:, grid.heads, grid.tails]


def _views(grid: Grid, bounds: Floats) -> tuple[Floats, Floats]:
    splits, chances = bounds[: grid.usable.size], bounds[grid.usable.size :]
    return splits.reshape(grid.usable.shape), chances.reshape(-1, grid.nodes, grid.nodes)


def split_place(grid: Grid, row: int, link: int) -> int:
    return row * grid.links + link


def chance_place(grid: Grid, row: int, source: int, node: int) -> int:
    return grid.usable.size + (row * grid.nodes + source) * grid.nodes + node


def place_of(grid: Grid, subject: Subject) -> int:
    match subject:
        case str(destination), (tail, head):
            return split_place(grid, grid.row_of[destination], grid.link_of[tail, head])
        case (source, destination), str(node):
            return chance_place(grid, grid.row_of[destination], grid.node_of[source], grid.node_of[node])
    raise AssertionError(subject)


def atom_of(grid: Grid, place: int, threshold: float) -> Exceeds | Reaches:
    if place < grid.usable.size:
        row, link = divmod(place, grid.links)
        return Exceeds(grid.ends[row], grid.link_names[link], exact(threshold))
    stream, node = divmod(place - grid.usable.size, grid.nodes)
    row, source = divmod(stream, grid.nodes)
    return Reaches((grid.names[source], grid.ends[row]), grid.names[node], exact(threshold))
