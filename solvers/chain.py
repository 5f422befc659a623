"""The five costs of Theorem V.2, which equation (29) puts in order."""

from dataclasses import replace
from operator import mul
from typing import NamedTuple

from multitm.model.costs import CostName
from multitm.model.instance import Instance, Matrix
from multitm.model.numbers import ZERO
from multitm.model.routing import RoutingKind
from multitm.runtime.budget import Budget
from multitm.runtime.progress import listening
from multitm.solvers.optimizing import optimize
from multitm.solvers.reserve import seconds_to_finish


class Chain(NamedTuple):
    """In rising order. None stands for no feasible routing found."""

    mean: float | None  # the optimum for the mean matrix
    lower: float | None  # LOWER: each matrix with a routing of its own
    flow: float | None
    destination: float | None  # the best found, so at least the optimum
    upper: float | None  # UPPER: the optimum for the element-wise maximum


def cost_chain(instance: Instance, cost: CostName = "pwl", *, seed: int = 0, timeout: float | None = None) -> Chain:
    """Compute the five, or raise TimeoutError. Under `mlu`, LOWER is the worst of the matrices' optima."""
    budget = Budget(timeout)
    mean, lower, upper = single_matrix_costs(instance, cost, budget)
    flow, destination = _best(instance, "flow", cost, budget), _best(instance, "destination", cost, budget, seed)
    return Chain(mean, lower, flow, destination, upper)


def _best(instance: Instance, routing: RoutingKind, cost: CostName, budget: Budget, seed: int = 0) -> float | None:
    """A search that was cut short would give a wrong figure."""
    if budget.lacks(seconds_to_finish(instance, routing)):
        raise TimeoutError
    with listening(None):
        solution = optimize(instance, routing, cost=cost, seed=seed, timeout=budget.remaining(), refine=False)
    if solution.stopped or solution.interrupted:
        raise KeyboardInterrupt if solution.interrupted else TimeoutError
    return solution.cost


def single_matrix_costs(
    instance: Instance, cost: CostName, budget: Budget | None = None
) -> tuple[float | None, float | None, float | None]:
    """The mean matrix's optimum, LOWER and UPPER."""

    def alone(matrix: Matrix) -> float | None:
        return _best(replace(instance, matrices=(matrix,)), "flow", cost, budget or Budget())

    weights = [matrix.weight for matrix in instance.matrices]
    rates = {(source, end): row for end, sources in instance.traffic.items() for source, row in sources.items()}
    mean = Matrix("mean", {pair: sum(map(mul, weights, row), ZERO) for pair, row in rates.items()})
    singles = [value for value in map(alone, instance.matrices) if value is not None]
    lower = None
    if len(singles) == len(weights):
        lower = max(singles, default=0.0) if cost == "mlu" else sum(map(mul, map(float, weights), singles))
    return alone(mean), lower, alone(Matrix("maximum", {pair: max(row) for pair, row in rates.items()}))
