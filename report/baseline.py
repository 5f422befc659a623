"""How ECMP does on the same matrices, to set a routing beside."""

from collections.abc import Sequence
from decimal import ROUND_FLOOR
from fractions import Fraction
from typing import NamedTuple

from multitm.model.certificate import Feasible
from multitm.model.costs import CostName, network_cost
from multitm.model.instance import Instance
from multitm.model.rates import Loads, rounded_loads
from multitm.report.findings import utilizations
from multitm.runtime.progress import announce
from multitm.solvers.core.ecmp import ecmp_routing

_MOST_STEPS, _MOST_RATES = 400_000, 2_000_000  # of finding the paths, and of loading them: a few seconds


class Baseline(NamedTuple):
    peaks: Sequence[float]  # ECMP's worst utilization in each matrix
    cost_name: CostName
    cost: Fraction | None  # None for an infinite one
    routings_cost: Fraction | None


def ecmp_baseline(instance: Instance, certificate: Feasible, routings_loads: Sequence[Loads]) -> Baseline | None:
    """None on a reduced formula, where that would say nothing, and where it would hold up the page."""
    nodes = len(instance.nodes)
    rates = len(instance.traffic) * nodes * len(instance.matrices)
    if instance.reduction or not 0 < rates <= _MOST_RATES or nodes * (nodes + len(instance.links)) > _MOST_STEPS:
        return None
    announce("comparing with ECMP")
    loads = rounded_loads(instance, ecmp_routing(instance), ROUND_FLOOR)
    peaks = [max(row.values(), default=0) for row in utilizations(instance, loads)]
    name = certificate.bounds.cost if certificate.bounds else "mm1"
    theirs = (
        certificate.bounds.upper if certificate.bounds else network_cost(instance, routings_loads, name, ROUND_FLOOR)
    )
    return Baseline(peaks, name, network_cost(instance, loads, name, ROUND_FLOOR), theirs)
