"""Less strain (see `solvers.easing`) for a flow routing, at the same worst utilization.

A few rounds of shifts between paths come close to the least strain, and leave the busiest links a little past the
wall. The LP of the first stage then brings those back, and pays a toll on what it moves, so that the rest stays.
"""

from functools import partial

import numpy as np

from multitm.solvers.flow.incumbent import Incumbent
from multitm.solvers.flow.path_flows import balance, merge, shortest, utilization
from multitm.solvers.flow.projected_newton import finished_by_lp
from multitm.solvers.refine.second_objective import Strain, strain

_ROUNDS, _BLOCKS, _PASSES = 10, 8, 3  # searches for paths, updates of the wall after each, and passes before each
_STIFFENING = 1.04  # at each update
_TOLL = 1e-6


def eased(best: Incumbent, *, allowed: float) -> Incumbent:
    """A routing whose worst utilization is at most `allowed`, as that of `best` is."""
    network, links = best.network, len(best.network.capacities)
    paths = shortest(network, np.outer(1 / network.capacities, network.weights))[1]
    cost = Strain(network, utilization(network, paths.ratios(links)), worst=best.cost, allowed=allowed)
    loads = cost.loads
    for _ in range(_ROUNDS):
        if best.budget.spent:
            return best
        best.budget.report("easing the other links", best.cost, best.bound)
        costs, found = shortest(network, loads.price)
        overpaid = float((loads.price * loads.use).sum(axis=1) @ network.capacities - costs.sum())
        paths = merge(paths, found)
        split = np.flatnonzero(np.diff(paths.first_path) > 1)
        for _ in range(_BLOCKS):
            pairs, trifle = split, 0.1 * max(overpaid, 0.0) / max(1, len(split))
            for number in range(_PASSES):
                total, pairs = balance(paths, network.demands, loads, pairs, trifle)
                overpaid = overpaid if number else total
            cost.sharpen(_STIFFENING)

    result = Incumbent(network, "mlu", gap=allowed / best.bound - 1, budget=best.budget.part(quiet=True))
    result.bound, result.prices = best.bound, best.prices
    result.offer(utilization(network, paths.ratios(links)), partial(paths.ratios, links))
    if result.cost > allowed:
        finished_by_lp(result, paths, from_best=True, toll=_TOLL)

    def total_strain(routing: Incumbent) -> float:
        return float(strain(utilization(network, routing.ratios()) / best.cost).sum())

    return min(best, result, key=total_strain) if result.cost <= allowed else best
