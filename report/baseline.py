"""How ECMP does on the same matrices, to set a routing beside."""

from collections.abc import Sequence
from decimal import ROUND_FLOOR
from fractions import Fraction
from typing import NamedTuple

from multitm.model.costs import CostName, network_cost
from multitm.model.instance import Instance
from multitm.model.rates import rounded_loads
from multitm.report.findings import utilizations
from multitm.solvers.ecmp import ecmp_routing

_MOST_SPLITS, _MOST_RATES = 150_000, 2_000_000  # each takes about two seconds


class Baseline(NamedTuple):
    peaks: Sequence[float]  # the worst utilization in each matrix
    cost: Fraction | None  # None for an infinite one


def ecmp_baseline(instance: Instance, cost: CostName) -> Baseline | None:
    """None on a reduced formula, where that would say nothing, and where it would hold up the page."""
    nodes = len(instance.nodes)
    rates = len(instance.traffic) * nodes * len(instance.matrices)
    if instance.reduction or not 0 < rates <= _MOST_RATES or nodes * (nodes + len(instance.links)) > 2 * _MOST_SPLITS:
        return None
    loads = rounded_loads(instance, ecmp_routing(instance), ROUND_FLOOR)
    peaks = [max(row.values(), default=0) for row in utilizations(instance, loads)]
    return Baseline(peaks, network_cost(instance, loads, cost, ROUND_FLOOR))
