"""The paper's heuristics (Section V): route optimally for one mix of the matrices, and search for the best mix.

For a single matrix, routing by destination is a convex problem. So blend the matrices and their element-wise maximum
into one, solve that, and judge its splits on the true matrices. The blends form a grid, which is sampled at random and
then walked downhill.
"""

import random
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise, permutations

import numpy as np

from multitm.runtime.budget import Budget
from multitm.solvers.core.array_types import Floats
from multitm.solvers.core.cost_lp import ArcProgram
from multitm.solvers.destination.space import Candidate, Problem
from multitm.solvers.settings import MixSettings

Point = tuple[int, ...]  # δ times the weights ω of the matrices and of their maximum
_LANES = 2  # fixed, and each with its own warm start, so that a seed gives the same result on any machine
_WORST = np.inf, np.inf


class SingleMatrixSolver:
    """The optimum over destination-based rates, (15) and (16), as loop-free splits (17)."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.program = None
        if problem.name != "mm1":
            single = problem.network.with_one_matrix(problem.corners[:, 0])
            self.program = ArcProgram(single, problem.name, problem.destinations, np.ones((len(problem.supplies), 1)))

    def solve(self, mix: Floats, budget: Budget) -> Floats | None:
        """None if the mixed matrix is itself infeasible, or time is up."""
        problem = self.problem
        if self.program is None:  # not an LP
            solved = problem.solve_mix(mix, gap=1e-6, budget=budget)
            return problem.merged(solved) if solved.fits else None
        supplies = np.zeros((len(problem.destinations), problem.network.nodes))
        supplies[problem.rows, problem.network.sources] = problem.corners @ mix
        solution = self.program.route(supplies, budget)
        return problem.from_flows(*solution) if solution else None


class MixSearch:
    def __init__(self, problem: Problem, bound: float, budget: Budget) -> None:
        self.problem, self.bound, self.budget = problem, bound, budget
        self.dimensions = problem.corners.shape[1]
        self.solvers = [SingleMatrixSolver(problem) for _ in range(_LANES)]
        self.scores: dict[Point, tuple[float, float]] = {}  # the paper's g(ω), after any overload
        self.best: Candidate | None = None

    def _evaluate(self, points: Iterable[Point]) -> None:
        new = sorted(set(points) - set(self.scores))  # neighbours in this order are close, which warm starts like

        def work(lane: int) -> Candidate | None:
            best = None
            for point in new[lane * len(new) // _LANES : (lane + 1) * len(new) // _LANES]:
                splits = (
                    None if self.budget.spent else self.solvers[lane].solve(np.divide(point, sum(point)), self.budget)
                )
                self.scores[point] = _WORST
                if splits is not None:
                    candidate = self.problem.judge(splits)
                    self.scores[point] = candidate.overload, candidate.cost
                    best = min(best or candidate, candidate)
            return best

        if new:
            with ThreadPoolExecutor(_LANES) as pool:
                self.best = min(filter(None, [self.best, *pool.map(work, range(_LANES))]), default=None)
            self.budget.report(f"{len(self.scores)} mixes", self.best.cost if self.best else np.inf, self.bound)

    def corners(self, with_maximum: bool, delta: int = 1) -> Candidate | None:
        """SINGLE, or SINGLE+MAX."""
        axes = range(self.dimensions)
        self._evaluate(tuple(delta * (axis == y) for axis in axes) for y in axes[: None if with_maximum else -1])
        return self.best

    def mix(self, settings: MixSettings, seed: int) -> Candidate | None:
        """MIX(SINGLE+MAX). The corners are always tried, which (36) relies on."""
        self.corners(with_maximum=True, delta=settings.delta)
        rng, slots = random.Random(seed), settings.delta + self.dimensions - 1
        # Stars and bars: every grid point is equally likely.
        bars = (sorted(rng.sample(range(slots), self.dimensions - 1)) for _ in range(settings.samples))
        samples = [tuple(right - left - 1 for left, right in pairwise([-1, *cuts, slots])) for cuts in bars]
        self._evaluate(samples)
        for point in sorted(dict.fromkeys(samples), key=self.scores.__getitem__)[: settings.keep]:
            visited = {point}  # or a move that does not improve would be undone by the next
            for _ in range(settings.steps):
                options = [neighbour for neighbour in _neighbours(point) if neighbour not in visited]
                if not options or self.budget.spent:
                    break
                self._evaluate(options)
                point = min(options, key=self.scores.__getitem__)
                visited.add(point)
        return self.best


def _neighbours(point: Point) -> list[Point]:
    moves = permutations(range(len(point)), 2)
    return [tuple(n - (y == less) + (y == more) for y, n in enumerate(point)) for less, more in moves if point[less]]
