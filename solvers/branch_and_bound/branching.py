"""What is worth branching on: the forks at which the LP's matrices split differently.

A fork's *harm* is what it would cost to make them all split as they do on average.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from multitm.model.costs import CostName
from multitm.solvers.branch_and_bound.box import Box, chance_place, split_place
from multitm.solvers.branch_and_bound.relaxation import Point
from multitm.solvers.core.array_types import Floats
from multitm.solvers.core.dense import Grid

_FORKS = 12
_TOWARDS_MIDDLE = 0.2  # so that both parts of a range are narrower than the whole, by a margin
_NARROWEST = 1e-7  # range that is still divided
_SLIGHT, _HARMLESS = 0.15, 1e-7  # harm that is not worth a try: as a share of the greatest, and by itself
_UNPRICED = 0.003  # under `mlu`, the weight of a link that does not hold the bound up yet
_PWL_CORNERS = [(1 - 4.0**-n, 15 * 4**n) for n in range(1, 6)]  # with less than the true rise: the LP would evade that


class Candidate(NamedTuple):
    harm: float
    place: int
    threshold: float


def candidates(grid: Grid, name: CostName, loop_free: bool, box: Box, point: Point) -> list[Candidate]:
    """The most harmful first. A fork offers its most disputed split, and the chance that one source gets there."""
    by_matrix = grid.rates.transpose(0, 2, 1) @ point.rates  # destination × matrix × link
    total = by_matrix.sum(axis=1)
    splits = grid.shares(np.where(total > 1e-12, total, 0))
    errors = splits[:, None, :] * grid.at_tails(by_matrix) - by_matrix
    rows, nodes = np.nonzero(abs(errors).sum(axis=1) @ grid.leaving.T > 1e-9)
    errors = errors[rows] * grid.leaving[nodes, None, :]
    changes = errors + errors @ grid.unit_flows(splits)[rows][:, grid.heads]
    harms = _harm(grid, name, point, changes.transpose(0, 2, 1) / grid.network.capacities[:, None]) + 1e-12
    found = []
    for at in np.argsort(-harms)[:_FORKS]:
        row, node, link = int(rows[at]), int(nodes[at]), int(abs(errors[at]).sum(axis=0).argmax())
        values = [(split_place(grid, row, link), splits[row, link])]
        if loop_free or grid.loops_are_limited[row, node]:
            values.append(_most_astray(grid, point.rates[row], row, node))
        wide = [(place, value) for place, value in values if box.upper[place] - box.lower[place] > _NARROWEST]
        found += [Candidate(harms[at], place, _threshold(box, place, value)) for place, value in wide]
        if loop_free:
            found += [
                Candidate(harms[at], place, threshold=0.0) for place in _used_both_ways(grid, box, splits, row, node)
            ]
    found = [candidate for candidate in found if candidate.harm > _SLIGHT * found[0].harm]
    if loop_free and (not found or found[0].harm < _HARMLESS):
        found += _on_cycles(grid, box, splits)
    return found


def _harm(grid: Grid, name: CostName, point: Point, changes: Floats) -> Floats:
    """Roughly what each change of the utilizations costs."""
    use, network = point.use, grid.network
    if name == "mlu":
        worth = point.prices * network.capacities[:, None]
        weights = worth / worth.sum() + _UNPRICED
        return np.asarray((np.maximum(0, use + changes - use.max()) * weights).sum(axis=(1, 2)))
    if name == "mm1":
        return np.asarray((changes**2 / np.maximum(1 - use, 1e-3) ** 3).sum(axis=1) @ network.weights)
    crossings = sum(rise * np.maximum(0, abs(changes) - abs(use - corner)) for corner, rise in _PWL_CORNERS)
    return np.asarray((crossings + 1e-3 * abs(changes)).sum(axis=1) @ network.weights)


def _used_both_ways(grid: Grid, box: Box, splits: Floats, row: int, node: int) -> Iterator[int]:
    """Whether such a link is used at all is worth asking, since a "yes" closes its reverse."""
    in_use = splits[row] > 1e-6
    for link in np.flatnonzero((grid.tails == node) & in_use & ~box.used[row] & (box.most_split[row] > 0)).tolist():
        if (in_use & (grid.tails == grid.heads[link]) & (grid.heads == node)).any():
            yield split_place(grid, row, link)


def _most_astray(grid: Grid, rates: Floats, row: int, node: int) -> tuple[int, float]:
    """The chance to reach the node, of the source whose traffic departs most from the node's own split."""
    leaving = rates * grid.leaving[node]
    chances = leaving.sum(axis=1) / max(leaving[node].sum(), 1e-9)
    source = int((abs(leaving - np.outer(chances, leaving[node])).sum(axis=1) * grid.rates[row].max(axis=1)).argmax())
    return chance_place(grid, row, source, node), float(chances[source])


def _threshold(box: Box, place: int, value: float) -> float:
    """A short decimal near the value."""
    low, high = box.lower[place], box.upper[place]
    value = (1 - _TOWARDS_MIDDLE) * min(max(value, low), high) + _TOWARDS_MIDDLE * (low + high) / 2
    return round(float(value), 2 - int(np.floor(np.log10(high - low))))


def _on_cycles(grid: Grid, box: Box, splits: Floats) -> Iterator[Candidate]:
    """The matrices may agree, and yet go round a loop. Then one of its links has to be unused."""
    for row, link in np.argwhere(grid.on_cycles(splits > 1e-9) & ~box.used & (box.most_split > 0))[:_FORKS].tolist():
        yield Candidate(_HARMLESS, split_place(grid, row, link), threshold=0.0)
