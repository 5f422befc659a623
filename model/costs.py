"""Link costs (9) and (10), network costs (11) and (12), and the worst utilization, all exact."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Literal, get_args

from multitm.model.instance import Instance
from multitm.model.numbers import ZERO, guard_size
from multitm.model.rates import Loads, directed

CostName = Literal["mm1", "pwl", "mlu"]
COST_NAMES: tuple[CostName, ...] = get_args(CostName)

# Equation (10): `pwl` is the largest of k_i·u + b_i. Piece i joins `mm1` at u = 1 − 4^(1−i) and at u = 1 − 4^(−i).
PWL_PIECES = tuple((2 ** (4 * i - 2), -(2 ** (4 * i - 2)) + 5 * 2 ** (2 * i - 2) - 1) for i in range(1, 7))


def link_cost(cost: CostName, utilization: Fraction) -> Fraction | None:
    """D(f) at utilization f/c. None stands for the infinite `mm1` cost of a full link."""
    if cost == "mm1":
        return utilization / (1 - utilization) if utilization < 1 else None
    if cost == "pwl":
        numerator, denominator = utilization.as_integer_ratio()  # the pieces are compared in integers
        return Fraction(max(slope * numerator + offset * denominator for slope, offset in PWL_PIECES), denominator)
    return utilization


def matrix_cost(instance: Instance, loads: Loads, cost: CostName, rounding: str | None = None) -> Fraction | None:
    """A_y from one matrix's loads. With `rounding`, each term is rounded that way, which keeps the sum short."""
    total = ZERO
    context = directed(rounding) if rounding else None
    for link, load in loads.items():
        term = link_cost(cost, Fraction(load) / instance.links[link])
        if term is None:
            return None
        if context:
            term = Fraction(context.divide(term.numerator, term.denominator))
        total = max(total, term) if cost == "mlu" else total + term
        guard_size(total.denominator)
    return total


def network_cost(
    instance: Instance, loads: Sequence[Loads], cost: CostName, rounding: str | None = None
) -> Fraction | None:
    """The expected cost A, or for `mlu` the worst utilization in any matrix."""
    total = ZERO
    for matrix, load in zip(instance.matrices, loads, strict=True):
        term = matrix_cost(instance, load, cost, rounding)
        if term is None:
            return None
        total = max(total, term) if cost == "mlu" else total + matrix.weight * term
    return total
