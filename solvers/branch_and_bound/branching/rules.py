"""The branching rules. Each yields places in the box, with their thresholds."""

from collections.abc import Iterator

import numpy as np

from multitm.solvers.branch_and_bound.box import Box, chance_place, split_place
from multitm.solvers.branch_and_bound.branching.forks import Fork

_TOWARDS_MIDDLE = 0.2  # so that both parts of a range are narrower than the whole, by a margin
_NARROWEST = 1e-7  # range that is still divided

Divisions = Iterator[tuple[int, float]]


def most_disputed_split(fork: Fork) -> Divisions:
    return _near(fork.box, split_place(fork.dense, fork.row, fork.link), fork.splits[fork.link])


def chance_to_arrive(fork: Fork) -> Divisions:
    """Of the source whose traffic departs most from the node's own split."""
    dense, row, node = fork.dense, fork.row, fork.node
    if fork.loop_free or dense.loops_are_limited[row, node]:
        leaving = fork.rates * dense.leaving[node]
        chances = leaving.sum(axis=1) / max(leaving[node].sum(), 1e-9)
        departures = abs(leaving - np.outer(chances, leaving[node])).sum(axis=1) * dense.demands[row].max(axis=1)
        source = int(departures.argmax())
        yield from _near(fork.box, chance_place(dense, row, source, node), float(chances[source]))


def link_used_both_ways(fork: Fork) -> Divisions:
    """Without loops, whether such a link is used at all is worth asking, since a "yes" closes its reverse."""
    if fork.loop_free:
        dense, in_use = fork.dense, fork.splits > 1e-6
        undecided = ~fork.box.used[fork.row] & (fork.box.most_split[fork.row] > 0)
        for link in np.flatnonzero((dense.tails == fork.node) & in_use & undecided).tolist():
            if (in_use & (dense.tails == dense.heads[link]) & (dense.heads == fork.node)).any():
                yield split_place(dense, fork.row, link), 0.0


def _near(box: Box, place: int, value: float) -> Divisions:
    """At a short decimal near the value, unless the range is too narrow."""
    low, high = box.lower[place], box.upper[place]
    if high - low > _NARROWEST:
        value = (1 - _TOWARDS_MIDDLE) * min(max(value, low), high) + _TOWARDS_MIDDLE * (low + high) / 2
        yield place, round(float(value), 2 - int(np.floor(np.log10(high - low))))
