"""How ECMP does on the same matrices: the baseline that a routing is set beside."""

import numpy as np

from multitm.model.costs import CostName
from multitm.model.errors import InputError
from multitm.model.instance import Instance
from multitm.solvers.core.ecmp import Metric, ecmp_for_traffic
from multitm.solvers.core.link_costs import network_cost
from multitm.solvers.result import Baseline
from multitm.solvers.series import Series

_MOST_WORK = 2_000_000  # destinations × links, a few seconds' worth


def ecmp_baseline(
    instance: Instance, cost_name: CostName, metric: Metric, *, past_capacity: bool = False
) -> Baseline | None:
    """None if the network is so large that the comparison would hold up the answer, or is beyond floats.

    With `past_capacity`, ECMP has a `pwl` cost even where it overloads a link.
    """
    if len(instance.traffic) * len(instance.links) > _MOST_WORK:
        return None
    try:
        series = Series(instance)
    except InputError:
        return None
    utilization = series.utilizations(ecmp_for_traffic(instance, metric))
    cost, peaks = network_cost(cost_name, utilization, series.weights), utilization.max(axis=0).tolist()
    has_cost = cost < np.inf and (past_capacity or cost_name == "mlu" or max(peaks) <= 1)
    return Baseline(metric, cost if has_cost else None, max(peaks), peaks)
