"""Less strain (see `solvers.easing`) for destination splits, at the same worst utilization.

First the descent may cross the wall, which lets destinations trade places on the busiest links, and the wall stiffens
until they are back behind it. The problem is not convex, so they may never be. Either way a last descent follows, from
splits that are allowed, in which no move may cross.
"""

import numpy as np

from multitm.runtime.budget import Budget
from multitm.solvers.core.array_types import Floats
from multitm.solvers.destination.moves import improve_all
from multitm.solvers.destination.space import Candidate, Problem
from multitm.solvers.refine.second_objective import Strain, strain

_SOFT_STEPS, _STIFFER_STEPS, _LAST_STEPS, _PASSES = 15, 100, 10, 3
_STIFFENING = 1.07  # at each step


def eased(
    problem: Problem, best: Candidate, *, allowed: float, loop_free: bool, bound: float, budget: Budget
) -> Candidate:
    """Splits whose worst utilization is at most `allowed`, as that of `best` is."""
    network, worst = problem.network, best.cost

    def total_strain(candidate: Candidate) -> float:
        return float(strain(problem.use(candidate.splits) / worst).sum())

    def step(splits: Floats, cost: Strain, trifle: float) -> tuple[Candidate, float]:
        for _ in range(_PASSES):
            excess = improve_all(network.graph, splits, problem.supplies, problem.usable, cost.loads, loop_free, trifle)
        cost.loads.use[:] = problem.use(splits)
        budget.report("easing the other links", worst, bound)
        return problem.judge(splits, cost.loads.use), 0.1 * excess / splits.size

    splits, trifle = best.splits.copy(), 0.0
    cost = Strain(network, problem.use(splits), worst=worst, allowed=allowed)
    crossing = budget.part(share=0.7)
    for number in range(_SOFT_STEPS + _STIFFER_STEPS):
        if crossing.spent or not np.isfinite(cost.loads.use).all():
            break
        reached, trifle = step(splits, cost, trifle)
        if number >= _SOFT_STEPS and reached.within(allowed):
            best = min(best, reached, key=total_strain)
            break
        cost.sharpen(_STIFFENING if number >= _SOFT_STEPS else 1.0)

    splits = best.splits.copy()
    cost = Strain(network, problem.use(splits), worst=worst, allowed=allowed, ceiling=max(best.cost, cost.wall))
    for _ in range(_LAST_STEPS):
        if budget.spent or not (reached := step(splits, cost, trifle=0.0)[0]).within(allowed):
            break
        best = reached
    return best
