"""Which couplings a solution of the LP breaks. Only those become rows.

The LP lets every source route by itself. A *coupling* is a linear inequality that holds because the sources of a
destination in truth share their splits. There are far too many to write down, so each family is evaluated on the LP's
solution, and those that fail by enough are added.
"""

from collections.abc import Iterator

import numpy as np

from multitm.model.rules.couplings import Coupling, FirstHop, Onward, Product, Return, Side, Toll
from multitm.solvers.branch_and_bound.box import Box
from multitm.solvers.core.array_types import Booleans, Floats
from multitm.solvers.core.dense import Grid

_NEAR = 3e-3  # the breach at one fork that matters, as a share of the bound that is still to be gained
_FAR = 3e-3  # and the breach of a rule that reaches further
_BYSTANDER = 0.1  # the weight of a node that is no source. With loops, its rates pin down those of the sources.
_ANY_SPLIT = Side(sign=1, threshold=0.0)


class Separator:
    """A breach is weighed by its source's largest demand, as a share of a typical link."""

    def __init__(self, grid: Grid, loop_free: bool) -> None:
        self.grid, self.loop_free = grid, loop_free
        sizes = grid.rates.max(axis=2) / np.median(grid.network.capacities)
        self.sizes = sizes if loop_free else np.where(grid.is_source, sizes, _BYSTANDER * grid.connected)
        # No row may make an unlimited loop cheaper, since the least round-off would leave it a negative cycle.
        self.limited = np.ones(sizes.shape, bool) if loop_free else grid.loops_are_limited
        self._each_link = np.arange(grid.links)

    def broken(self, box: Box, rates: Floats, paths: Floats, remaining: float) -> Iterator[list[Coupling]]:
        """In two lots: the rules at one fork, then those that reach further, which make denser LPs.

        `remaining` is the share of the bound that is still to be gained.
        """
        tolerance = max(_NEAR * remaining, 1e-8)
        yield [
            *self._at_every_link(box, rates, tolerance),
            *self._at_bounded_splits(box, rates, tolerance),
            *(() if self.loop_free else self._of_loops(rates, paths, tolerance)),
        ]
        yield [*self._onward(box, rates, _FAR), *self._first_hops(box, paths, _FAR)]

    def _pair(self, row: int, source: int) -> tuple[str, str]:
        return self.grid.names[source], self.grid.ends[row]

    def _own(self, flows: Floats) -> Floats:
        """Each link's rate from its own tail, by destination."""
        return flows[:, self.grid.tails, self._each_link]

    def _at_every_link(self, box: Box, rates: Floats, tolerance: float) -> Iterator[Coupling]:
        """A pair's rate is its chance to reach the tail, times the tail's own rate."""
        grid, own = self.grid, self._own(rates)[:, None, :]
        weights = self.sizes[:, :, None] * self.limited[:, None, grid.tails]
        for sign, chances in ((-1, box.most_chance), (1, box.least_chance)):
            if chances.any():
                breaches = sign * (chances[:, :, grid.tails] * own - rates) * weights
                for row, source, link in _where(breaches > tolerance):
                    chance = Side(sign, chances.item(row, source, grid.tails[link]))
                    yield Product(self._pair(row, source), grid.link_names[link], _ANY_SPLIT, chance)

    def _at_bounded_splits(self, box: Box, rates: Floats, tolerance: float) -> Iterator[Coupling]:
        grid = self.grid
        for split_sign, splits, idle in ((1, box.least_split, 0), (-1, box.most_split, 1)):
            rows, links = np.nonzero(splits != idle)
            tails, thresholds = grid.tails[links], splits[rows, links]
            passing = (rates[rows] @ grid.leaving[tails, :, None])[:, :, 0]
            room = split_sign * (rates[rows, :, links] - thresholds[:, None] * passing)  # by split and source
            own = room[np.arange(len(rows)), tails, None]
            for sign, chances in ((1, box.least_chance[rows, :, tails]), (-1, box.most_chance[rows, :, tails])):
                weights = self.sizes[rows] * (self.limited[rows, tails, None] | (grid.is_source[rows] & (chances == 0)))
                for at, source in _where(sign * (chances * own - room) * weights > tolerance):
                    split, chance = Side(split_sign, thresholds.item(at)), Side(sign, chances.item(at, source))
                    yield Product(self._pair(rows[at], source), grid.link_names[links[at]], split, chance)

    def _of_loops(self, rates: Floats, paths: Floats, tolerance: float) -> Iterator[Coupling]:
        grid, own = self.grid, self._own(paths)
        for row, source, link in _where((paths - own[:, None, :]) * self.sizes[:, :, None] > tolerance):
            yield Toll(self._pair(row, source), grid.link_names[link])
        excess = rates[:, grid.heads, self._each_link] - self._own(rates) + own
        weights = np.maximum(self.sizes[:, grid.tails], self.sizes[:, grid.heads])
        weights *= self.limited[:, grid.tails]
        for row, link in _where(abs(excess) * weights > tolerance):
            yield Return(grid.ends[row], grid.link_names[link], 1 if excess[row, link] > 0 else -1)

    def _onward(self, box: Box, rates: Floats, tolerance: float) -> Iterator[Coupling]:
        rows, sources, vias = np.nonzero(box.least_chance)
        chances, names = box.least_chance[rows, sources, vias], self.grid.names
        breaches = chances[:, None] * rates[rows, vias] - rates[rows, sources]
        for at, link in _worst(breaches * self.sizes[rows, sources, None], tolerance):
            yield Onward(
                self._pair(rows[at], sources[at]), self.grid.link_names[link], names[vias[at]], chances.item(at)
            )

    def _first_hops(self, box: Box, paths: Floats, tolerance: float) -> Iterator[Coupling]:
        """Each hop in use has two envelopes on either side: one through the origin, and one through y = 1."""
        grid, own = self.grid, self._own(paths)
        rows, hops = np.nonzero(own > 1e-9)
        starts = np.flatnonzero(np.diff(rows * grid.nodes + grid.tails[hops], prepend=-1, append=-1))  # of each source
        firsts, sources = starts[:-1], grid.tails[hops[starts[:-1]]]
        split, onward = own[rows, hops, None], paths[rows, grid.heads[hops]]
        least, most = box.least_split[rows, hops], box.most_split[rows, hops]
        if not self.loop_free:
            least, most = np.zeros(len(hops)), np.ones(len(hops))
        taken = paths[rows[firsts], sources] * (1 - grid.leaving[sources])
        for sign, at_zero, at_one in ((1, least, most), (-1, most, least)):
            through_zero, through_one = (
                sign * at_zero[:, None] * onward,
                sign * (at_one[:, None] * (onward - 1) + split),
            )
            breaches = np.add.reduceat(np.maximum(through_zero, through_one), firsts) - sign * taken
            for at, link in _worst(breaches * self.sizes[rows[firsts], sources, None], tolerance):
                sides = []
                for hop in range(starts[at], starts[at + 1]):
                    is_tighter = through_one[hop, link] > through_zero[hop, link] + 1e-12
                    side = Side(-sign, at_one.item(hop)) if is_tighter else Side(sign, at_zero.item(hop))
                    sides.append((grid.names[grid.heads[hops[hop]]], side))
                yield FirstHop(self._pair(rows[starts[at]], sources[at]), grid.link_names[link], sign, tuple(sides))


def _where(marked: Booleans) -> list[list[int]]:
    return np.argwhere(marked).tolist() if marked.any() else []


def _worst(breaches: Floats, tolerance: float) -> Iterator[tuple[int, int]]:
    """Each row with a breach, and the column of its worst."""
    rows = np.flatnonzero(breaches.max(axis=1) > tolerance)
    return zip(rows.tolist(), breaches[rows].argmax(axis=1).tolist(), strict=True)
