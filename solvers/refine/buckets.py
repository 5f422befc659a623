"""Splits in multiples of 1/K, as a router needs them that hashes flows into K buckets.

Rounding each split by itself lets the errors pile up on a busy link. So rounding only gives the starts, and simulated
annealing then moves whole buckets, until other destinations make up for what one cannot split finely. It begins warm,
so that large destinations find their places, and cools until even the small ones have settled.

The worst utilization is a poor guide, since most moves leave it as it is. Under `mlu` the energy is a soft maximum
instead, Σ exp(sharpness·u / worst), and a last cooling lowers the `second_objective` below a fixed ceiling.
"""

from collections.abc import Callable, Iterator

import numpy as np

from multitm.runtime.budget import Budget
from multitm.runtime.progress import announce
from multitm.solvers.core.array_types import Floats
from multitm.solvers.core.link_costs import link_costs
from multitm.solvers.core.problem import Candidate, Problem
from multitm.solvers.destination.space import SplitSpace
from multitm.solvers.refine.annealing import Energy, State, anneal
from multitm.solvers.refine.second_objective import link_terms, second_objective

_WARMTHS = (1e-3, 3e-4, 1e-4, 1e-3, 3e-4, 3e-5)  # each start's first temperature, as a share of the cost
_COLD = 1e-6
_STEPS = 40  # temperatures in one cooling
_WORK = 2e5  # sweeps × destinations × nodes × matrices, at one temperature
_MOST_SWEEPS = 60
_POINTS = 4096  # in a table of the energy. The corners of `pwl` are among them.
_SHARPNESS = (40, 400)  # at the start and the end of a cooling
_SECOND_WEIGHT = 0.02  # beside the soft maximum


def in_buckets(problem: Problem, free: Candidate, *, loop_free: bool, budget: Budget) -> Candidate:
    """The best routing in buckets that is found near the one with `free` splits."""
    space, bound = SplitSpace(problem.network, problem.cost_name), problem.flow.bound
    search = _Annealer(space, problem, loop_free, budget)
    best = min(search.rounded(free.splits, at_random=False), search.rounded(space.without_loops(free.splits)))
    enough = max(free.cost * (1 + 1e-9), bound * (1 + problem.gap))
    for number, warmth in enumerate(_WARMTHS):
        if best.within(enough) or budget.spent:
            break
        start = search.rounded(free.splits, at_random=True) if 0 < number < len(_WARMTHS) / 2 else best
        for reached in search.cooling(start if start.overload < np.inf else best, warmth, search.cost_energy):
            best = min(best, reached)
            announce(f"buckets, start {number + 1} of {len(_WARMTHS)}", best.cost, bound)
    if space.cost_name != "mlu" or best.overload or not problem.refine:
        return best
    return search.balanced(best, ceiling=max(best.cost, min(1.0, bound * (1 + problem.gap))))


class _Annealer:
    def __init__(self, space: SplitSpace, problem: Problem, loop_free: bool, budget: Budget) -> None:
        self.space, self.buckets, self.loop_free, self.budget = space, problem.buckets or 1, loop_free, budget
        self.rng = np.random.default_rng(problem.seed)
        self.sweeps = int(np.clip(_WORK / space.supplies.size, 1, _MOST_SWEEPS))

    def rounded(self, splits: Floats, *, at_random: bool = False) -> Candidate:
        """A node's splits are laid end to end, and each gets the buckets whose marks fall on it."""
        graph = self.space.network.graph
        ends = np.cumsum(splits, axis=1)
        ends -= (ends - splits)[:, graph.first_out[graph.tails]]
        shape = len(splits), self.space.network.nodes
        offsets = self.rng.uniform(low=0.01, high=0.99, size=shape) if at_random else np.full(shape, 0.5)
        marks = np.floor(ends * self.buckets + offsets[:, graph.tails])
        earlier = np.where(graph.first_out[graph.tails] == np.arange(len(graph.tails)), 0, np.roll(marks, 1, axis=1))
        return self.space.judge(np.ascontiguousarray((marks - earlier) / self.buckets))

    def cooling(
        self, start: Candidate, warmth: float, energy_at: Callable[[Floats, float], tuple[Energy, float]]
    ) -> Iterator[Candidate]:
        """The routing after each temperature, down to none at all.

        `energy_at` gets the utilizations and the progress from 0 to 1, and gives the energy and that of a cost of 100%.
        """
        space, splits = self.space, start.splits.copy()
        network, utilization = space.network, space.utilization(splits)
        for number, share in enumerate([*np.geomspace(warmth, _COLD, _STEPS), 0.0]):
            if self.budget.spent or not np.isfinite(utilization).all():
                return
            energy, unit = energy_at(utilization, number / _STEPS)
            state = State(
                splits, utilization, self.buckets, self.loop_free, space.supplies, space.usable, network.capacities
            )
            anneal(network.graph, state, energy, share * unit, self.sweeps, int(self.rng.integers(2**31)))
            utilization = space.utilization(splits)
            yield space.judge(splits, utilization)

    def cost_energy(self, utilization: Floats, progress: float) -> tuple[Energy, float]:
        """The cost, continued steeply past capacity. For `mlu`, the soft maximum."""
        network, grid = self.space.network, np.linspace(0, 1, _POINTS + 1)
        if self.space.cost_name == "mlu":
            worst, sharpness = utilization.max(), _SHARPNESS[0] * (_SHARPNESS[1] / _SHARPNESS[0]) ** progress
            reach = 1 + 10 / sharpness
            unit = sharpness * np.exp(sharpness * (utilization / worst - 1)).sum()
            values = np.exp(sharpness * (reach * grid - 1))
            values += _SECOND_WEIGHT * unit * link_terms(reach * grid) / second_objective(utilization, worst)
            return Energy(values, reach * worst, sharpness * values[-1] / worst, np.ones(utilization.shape[1])), unit
        top = 1.0 if self.space.cost_name == "pwl" else 1 - 1 / _POINTS
        values = link_costs(self.space.cost_name, top * grid)
        energy = Energy(values, top, 16 * (values[-1] - values[-2]) * _POINTS, network.weights)
        return energy, float(np.interp(utilization, top * grid, values).sum(axis=0) @ network.weights)

    def balanced(self, best: Candidate, ceiling: float) -> Candidate:
        values = link_terms(np.linspace(0, 1, _POINTS + 1))
        energy = Energy(values, ceiling * (1 + 1e-12), 1e30 / ceiling, np.ones(len(self.space.network.weights)))
        reached = self.cooling(
            best, _WARMTHS[-1], lambda utilization, _: (energy, second_objective(utilization, ceiling))
        )
        allowed = (candidate for candidate in reached if candidate.within(ceiling * (1 + 1e-11)))
        for candidate in allowed:
            best = min(best, candidate, key=lambda one: second_objective(self.space.utilization(one.splits), ceiling))
        return best
