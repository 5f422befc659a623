"""ECMP as a method, with a certificate, and as the baseline that every other method is compared with."""

from dataclasses import replace
from decimal import ROUND_CEILING

import numpy as np

from multitm.model.rates import rounded_loads
from multitm.model.routing import Routing
from multitm.solvers.certify.rounding import Loaded
from multitm.solvers.core.ecmp import metric_lengths, shortest_ways
from multitm.solvers.destination.propagation import link_rates
from multitm.solvers.flow.incumbent import ROUNDOFF
from multitm.solvers.refine.complete_tables import extended
from multitm.solvers.result import Baseline, Solution
from multitm.solvers.run import Run

_MOST_WORK = 2_000_000  # destinations × links, a few seconds' worth


def by_ecmp(run: Run) -> Solution:
    """The search is only for the bound."""
    instance, request = run.instance, run.request
    ways = shortest_ways(instance, metric_lengths(instance, request.metric), instance.traffic)
    additions = [(end, way, instance.traffic[end]) for end, way in ways]
    loads = rounded_loads(instance, extended(Routing("loop-free", {}), additions), ROUND_CEILING)  # of any kind
    loaded = Loaded(extended(Routing(request.kind, {}), additions), loads)
    flow = run.flow_bound()
    run.end_search(flow.bound)
    if run.certifier.fits(loaded) and (solution := run.feasible(loaded, flow)):
        return replace(solution, reason=f"equal splits over the shortest paths by {request.metric}")
    if flow.overloaded:
        return run.showing(run.no_routing(run.least_loaded(flow)), loaded)
    return run.showing(Solution("unknown", "ECMP does not fit, though another routing may"), loaded)


def baseline(run: Run) -> Baseline | None:
    """None if the network is so large that the comparison would hold up the answer."""
    instance, network, request = run.instance, run.network, run.request
    if len(instance.traffic) * len(instance.links) > _MOST_WORK:
        return None
    link_numbers = {link: number for number, link in enumerate(run.certifier.links)}
    ends = np.unique(network.destinations)
    ways = shortest_ways(instance, metric_lengths(instance, request.metric), (instance.nodes[end] for end in ends))
    loads = np.zeros((len(link_numbers), len(network.weights)))
    for end, (_, way) in zip(ends, ways, strict=True):
        splits, supplies = np.zeros((1, len(link_numbers))), np.zeros((1, len(network.weights), network.nodes))
        for node, row in way.items():
            for head in row:
                splits[0, link_numbers[node, head]] = 1 / len(row)
        pairs = network.destinations == end
        supplies[0, :, network.sources[pairs]] = network.demands[pairs]
        loads += link_rates(network.graph, splits, supplies)
    use = loads / network.capacities[:, None]
    cost, peak = network.cost(request.cost, use), float(use.max())
    has_cost = request.cost == "mlu" or (peak <= 1 + ROUNDOFF and cost < np.inf)
    return Baseline(request.metric, cost if has_cost else None, peak)
