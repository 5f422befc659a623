"""Splits in multiples of 1/K, as a router needs them that hashes flows into K buckets.

Rounding each split by itself lets the errors pile up on a busy link. So rounding only gives the starts, and simulated
annealing then moves whole buckets, until other destinations make up for what one cannot split finely. It begins warm,
so that large streams find their places, and cools until even the small ones have settled.

The worst utilization is a poor guide, since most moves leave it as it is. Under `mlu` the energy is a soft maximum
instead, Σ exp(sharpness·u / worst), and a last cooling lowers the strain (see `solvers.easing`) below a fixed ceiling.
"""

from collections.abc import Callable, Iterator

import numpy as np

from multitm.runtime.budget import Budget
from multitm.solvers.core.array_types import Floats
from multitm.solvers.core.network import PWL_OFFSETS, PWL_SLOPES
from multitm.solvers.destination.space import Candidate, Problem
from multitm.solvers.refine.annealing import Energy, State, anneal
from multitm.solvers.refine.second_objective import strain
from multitm.solvers.settings import Request

_WARMTHS = (1e-3, 3e-4, 1e-4, 1e-3, 3e-4, 3e-5)  # each start's first temperature, as a share of the cost
_COLD = 1e-6
_STEPS = 40  # temperatures in one cooling
_WORK = 2e5  # sweeps × destinations × nodes × matrices, at one temperature
_MOST_SWEEPS = 60
_POINTS = 4096  # in a table of the energy. The corners of `pwl` are among them.
_SHARPNESS = (40, 400)  # at the start and the end of a cooling
_STRAIN_WEIGHT = 0.02  # beside the soft maximum


def bucketed(
    problem: Problem, free: Candidate, request: Request, *, loop_free: bool, bound: float, budget: Budget
) -> Candidate:
    """The best routing in buckets that is found near the one with `free` splits."""
    search = _Annealer(problem, request, loop_free, budget)
    best = min(search.rounded(free.splits, at_random=False), search.rounded(problem.without_loops(free.splits)))
    enough = max(free.cost * (1 + 1e-9), bound * (1 + request.gap))
    for number, warmth in enumerate(_WARMTHS):
        if best.within(enough) or budget.spent:
            break
        start = search.rounded(free.splits, at_random=True) if 0 < number < len(_WARMTHS) / 2 else best
        for reached in search.cooling(start if start.overload < np.inf else best, warmth, search.cost_energy):
            best = min(best, reached)
            budget.report(f"buckets, start {number + 1} of {len(_WARMTHS)}", best.cost, bound)
    if problem.name != "mlu" or best.overload or not request.refine:
        return best
    return search.eased(best, ceiling=max(best.cost, min(1.0, bound * (1 + request.gap))))


class _Annealer:
    def __init__(self, problem: Problem, request: Request, loop_free: bool, budget: Budget) -> None:
        self.problem, self.buckets, self.loop_free, self.budget = problem, request.buckets or 1, loop_free, budget
        self.rng = np.random.default_rng(request.seed)
        self.sweeps = int(np.clip(_WORK / problem.supplies.size, 1, _MOST_SWEEPS))

    def rounded(self, splits: Floats, *, at_random: bool = False) -> Candidate:
        """A node's splits are laid end to end, and each gets the buckets whose marks fall on it."""
        graph = self.problem.network.graph
        ends = np.cumsum(splits, axis=1)
        ends -= (ends - splits)[:, graph.first_out[graph.tails]]
        shape = len(splits), self.problem.network.nodes
        offsets = (self.rng.uniform(low=0.01, high=0.99, size=shape) if at_random else np.full(shape, 0.5))[
            :, graph.tails
        ]
        marks = np.floor(ends * self.buckets + offsets)
        earlier = np.where(graph.first_out[graph.tails] == np.arange(len(graph.tails)), 0, np.roll(marks, 1, axis=1))
        return self.problem.judge(np.ascontiguousarray((marks - earlier) / self.buckets))

    def cooling(
        self, start: Candidate, warmth: float, energy_at: Callable[[Floats, float], tuple[Energy, float]]
    ) -> Iterator[Candidate]:
        """The routing after each temperature, down to none at all.

        `energy_at` gets the utilizations and the progress from 0 to 1, and gives the energy and that of a cost of 100%.
        """
        problem, splits = self.problem, start.splits.copy()
        network, use = problem.network, problem.use(splits)
        for number, share in enumerate([*np.geomspace(warmth, _COLD, _STEPS), 0.0]):
            if self.budget.spent or not np.isfinite(use).all():
                return
            energy, unit = energy_at(use, number / _STEPS)
            state = State(
                splits, use, self.buckets, self.loop_free, problem.supplies, problem.usable, network.capacities
            )
            anneal(network.graph, state, energy, share * unit, self.sweeps, int(self.rng.integers(2**31)))
            use = problem.use(splits)
            yield problem.judge(splits, use)

    def cost_energy(self, use: Floats, progress: float) -> tuple[Energy, float]:
        """The cost, continued steeply past capacity. For `mlu`, the soft maximum."""
        network, grid = self.problem.network, np.linspace(0, 1, _POINTS + 1)
        if self.problem.name == "mlu":
            worst, sharpness = use.max(), _SHARPNESS[0] * (_SHARPNESS[1] / _SHARPNESS[0]) ** progress
            reach = 1 + 10 / sharpness
            unit = sharpness * np.exp(sharpness * (use / worst - 1)).sum()
            values = np.exp(sharpness * (reach * grid - 1))
            values += _STRAIN_WEIGHT * unit * strain(reach * grid) / strain(use / worst).sum()
            return Energy(values, reach * worst, sharpness * values[-1] / worst, np.ones(use.shape[1])), unit
        if self.problem.name == "pwl":
            top, values = 1.0, (grid[:, None] * PWL_SLOPES + PWL_OFFSETS).max(axis=1)
        else:
            top = 1 - 1 / _POINTS
            values = top * grid / (1 - top * grid)
        energy = Energy(values, top, 16 * (values[-1] - values[-2]) * _POINTS, network.weights)
        return energy, float(np.interp(use, top * grid, values).sum(axis=0) @ network.weights)

    def eased(self, best: Candidate, ceiling: float) -> Candidate:
        def total_strain(use: Floats) -> float:
            return float(strain(use / ceiling).sum())

        values = strain(np.linspace(0, 1, _POINTS + 1))
        energy = Energy(values, ceiling * (1 + 1e-12), 1e30 / ceiling, np.ones(len(self.problem.network.weights)))
        reached = self.cooling(best, _WARMTHS[-1], lambda use, _: (energy, total_strain(use)))
        allowed = (candidate for candidate in reached if candidate.within(ceiling * (1 + 1e-11)))
        for candidate in allowed:
            best = min(best, candidate, key=lambda one: total_strain(self.problem.use(one.splits)))
        return best
