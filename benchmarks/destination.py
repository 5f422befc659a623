"""Destination routing under `pwl`: the gap to the flow optimum, beside MIX and routing for the mean matrix."""

from common import measured_days, require_shared, row, table, timed

from multitm.checkers import verify
from multitm.solvers import optimize
from multitm.studies.generators import random_network, with_traffic

MIX_SECONDS = 30


def verified(instance, **settings):
    solution, seconds = timed(optimize, instance, "destination", cost="pwl", **settings)
    stopped = " (stopped)" * solution.stopped
    if solution.verdict != "feasible":
        return f"none found{stopped}", seconds, 0.0
    result, checking = timed(verify, instance, solution.certificate)
    assert result
    return f"{solution.gap:.3%}{stopped}", seconds, checking


def for_the_mean(instance):
    solution = optimize(instance, "destination", cost="pwl", method="mean")
    peak = solution.max_utilization
    return f"overloads by {peak - 1:.0%}" if peak > 1 else verified(instance, method="mean")[0]


def measure(name, instance):
    mix, *_ = verified(instance, method="mix", timeout=MIX_SECONDS)
    row(name, *verified(instance), mix, for_the_mean(instance))


optimize(with_traffic(random_network(10)), "destination", cost="pwl")  # loads the compiled code
table("Above the flow optimum", "case", "ours", "seconds", "verify, s", "MIX", "mean matrix")
for nodes, links in ((20, 62), (50, 156), (100, 300)):
    for seed, load in ((1, 0.8), (2, 0.9), (3, 0.9), (4, 0.9)):
        instance = with_traffic(random_network(nodes, links, seed=seed), seed=seed, load=load)
        measure(f"{nodes} nodes, seed {seed}, load {load:.0%}", instance)
require_shared()
for name, instance in measured_days().items():
    measure(name, instance)
