"""How ECMP does on the same matrices, to set a routing beside."""

from collections.abc import Sequence
from decimal import ROUND_FLOOR
from fractions import Fraction
from typing import NamedTuple

from multitm.model.certificate import Feasible
from multitm.model.costs import CostName, network_cost
from multitm.model.instance import Instance
from multitm.model.numbers import exact
from multitm.model.rates import Loads
from multitm.runtime.progress import announce
from multitm.solvers import Metric, chosen_metric, parallel_caveat, warn_about_ecmp

_MOST_RATES = 2_000_000  # a few seconds' worth
_METRIC_NAMES = {"igp": "the IGP metrics", "inverse-capacity": "inverse capacity", "hops": "hops"}


class Baseline(NamedTuple):
    peaks: Sequence[float]  # ECMP's worst utilization in each matrix
    cost_name: CostName
    cost: Fraction | None  # None for an infinite one
    routings_cost: Fraction | None
    description: str


def how_ecmp_routes(metric: str, caveat: str) -> str:
    return f"ECMP splits equally over shortest paths, by {_METRIC_NAMES[metric]}." + (caveat and f" {caveat}.")


def ecmp_baseline(
    instance: Instance, certificate: Feasible, routings_loads: Sequence[Loads], asked: Metric | None
) -> Baseline | None:
    """None on a reduced formula, where that would say nothing, and where it would hold up the page."""
    from multitm.solvers import baseline

    if (
        instance.reduction
        or not 0 < len(instance.traffic) * len(instance.nodes) * len(instance.matrices) <= _MOST_RATES
    ):
        return None
    announce("comparing with ECMP")
    warn_about_ecmp(instance, asked)
    bounds, metric = certificate.bounds, chosen_metric(instance, asked)
    name = bounds.cost if bounds else "mm1"
    if not (ecmp := baseline.ecmp_baseline(instance, name, metric, past_capacity=True)):
        return None
    cost = None if ecmp.cost is None else exact(f"{ecmp.cost:.12g}")  # without the round-off, since it is rounded up
    own = bounds.upper if bounds else network_cost(instance, routings_loads, name, ROUND_FLOOR)
    return Baseline(ecmp.peaks, name, cost, own, how_ecmp_routes(metric, parallel_caveat(instance, metric)))
