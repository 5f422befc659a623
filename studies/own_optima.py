"""The least worst utilization that each matrix allows, if it may have a routing of its own.

For a single matrix, routing by destination is as good as any, and its optimum is a small LP. Only the supplies
change from one matrix to the next, so each solve starts from the basis of the last.
"""

from collections.abc import Iterator

import numpy as np

from multitm.model.errors import InputError
from multitm.model.instance import Instance
from multitm.model.numbers import excerpt
from multitm.runtime.budget import Budget
from multitm.solvers.core.cost_lp import ArcProgram
from multitm.solvers.core.network import Network


def own_optima(instance: Instance) -> Iterator[float]:
    """Estimates in floats, which decide nothing. Every demand must have a path."""
    if not instance.traffic:
        yield from [0.0] * len(instance.matrices)
        return
    network = Network.of(instance)
    destinations, commodities = np.unique(network.destinations, return_inverse=True)
    program = ArcProgram(
        network.with_one_matrix(network.demands[:, 0]), "mlu", destinations, np.ones((len(destinations), 1))
    )
    for matrix, demands in zip(instance.matrices, network.demands.T, strict=True):
        largest = demands.max() or 1.0  # as the unit, or a light matrix would drown in the LP's tolerances
        supplies = np.zeros((len(destinations), network.nodes))
        supplies[commodities, network.sources] = demands / largest
        with (budget := Budget()).catching_interrupt():  # so that HiGHS stops at its next iteration
            solution = program.route(supplies, budget)
        if budget.interrupted:
            raise KeyboardInterrupt
        if solution is None:
            raise InputError(f"matrix {excerpt(matrix.name)}: HiGHS finds no optimum for it; do without --optimum")
        rates, _ = solution
        yield float((rates.sum(axis=0) / network.capacities).max() * largest)
