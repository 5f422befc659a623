"""Routings as an operator would use them: on traffic that they have not seen, and in whole weights.

Usage: operating.py [next-day] [held-out] [weights] [metrics] [week]
Without arguments it runs all but the last.
"""

import sys
from dataclasses import replace
from functools import cache
from statistics import mean

import numpy as np
from common import SHARED, measured_days, require_shared, row, table, timed

from multitm.checkers import verify
from multitm.formats import import_network
from multitm.model.extras.convert import to_arrays
from multitm.solvers import METRICS, ecmp_routing, optimize

DAY, HOUR = 288, 12  # matrices
COSTS = ("mm1", "pwl", "mlu")
WEIGHTS = {"16 buckets": {"buckets": 16}, "groups of 16": {"group_size": 16}}
SETTINGS = {
    "flow": {"routing": "flow"},
    "destination": {"routing": "destination"},
    "loop-free": {"routing": "loop-free"},
    "loop-free, groups of 16": {"routing": "loop-free", "group_size": 16},
    "loop-free, gap 0.01": {"routing": "loop-free", "gap": 0.01},
    "loop-free, no second stage": {"routing": "loop-free", "refine": False, "complete": True},
}


@cache
def abilene_week():
    sndlib = SHARED / "data" / "sndlib"
    return import_network(sndlib / "abilene.xml", [sndlib / "abilene-20040301-week.npz"]).instance


def part(instance, which):
    return replace(instance, matrices=instance.matrices[which])


class Unseen:
    """Matrices to judge routings on, by linear algebra that shares nothing with the optimizer."""

    def __init__(self, instance):
        self.index = {node: number for number, node in enumerate(instance.nodes)}
        self.capacities, self.demands, _ = to_arrays(instance)
        self.ecmp = {metric: self.peak(ecmp_routing(instance, metric)) for metric in METRICS}

    def peak(self, routing):
        index, loads, served = self.index, np.zeros(self.demands.shape), np.zeros(self.capacities.shape, bool)
        for (source, destination), splits in routing.splits.items():
            shares = np.zeros(self.capacities.shape)
            for node, next_hops in splits.items():
                shares[index[node], [index[head] for head in next_hops]] = list(next_hops.values())
            sources = [index[node] for node in ([source] if source else splits)]
            visits = np.linalg.inv(np.eye(len(index)) - shares)[sources]
            loads += (self.demands[:, sources, index[destination]] @ visits)[:, :, None] * shares
            served[sources, index[destination]] = True
        assert not self.demands[:, ~served].any(), "the tables have holes"
        return (loads.max(axis=0)[self.capacities > 0] / self.capacities[self.capacities > 0]).max()

    def ratios(self, routing):
        return [self.peak(routing) / self.ecmp[metric] for metric in METRICS]


@cache
def abilene_day(day):
    return Unseen(part(abilene_week(), slice(day * DAY, (day + 1) * DAY)))


@cache
def from_hours(setting, day, minutes=0):
    hourly = part(abilene_week(), slice(day * DAY + minutes // 5, (day + 1) * DAY, HOUR))
    return optimize(hourly, cost="mlu", **SETTINGS[setting]).routing


def peak_table(title):
    columns = [f"{metric}: {figure}" for metric in METRICS for figure in ("mean", "worst", "above 1.15")]
    table(f"{title}: the peak under `mlu`, over ECMP's", "routing", "cases", *columns)


def peak_row(setting, ratios):
    cells = [
        (f"{mean(each):.3f}", f"{max(each):.3f}", sum(r > 1.15 for r in each)) for each in zip(*ratios, strict=True)
    ]
    row(setting, len(ratios), *(cell for three in cells for cell in three))


def next_day():
    peak_table("Abilene, a day's full hours against all of the next day")
    for setting in SETTINGS:
        peak_row(setting, [abilene_day(day + 1).ratios(from_hours(setting, day)) for day in range(6)])


def held_out():
    peak_table("Abilene, 20 and 40 minutes past each hour against all of the next day")
    for setting in SETTINGS:
        cases = [(day, minutes) for day in range(6) for minutes in (20, 40)]
        peak_row(setting, [abilene_day(day + 1).ratios(from_hours(setting, day, minutes)) for day, minutes in cases])
    peak_table("Abilene, a day's full hours against each day but itself and the next")
    for setting in SETTINGS:
        cases = [(day, other) for day in range(7) for other in range(7) if other not in (day, day + 1)]
        peak_row(setting, [abilene_day(other).ratios(from_hours(setting, day)) for day, other in cases])
    peak_table("GEANT, half of a day's hours against the other half: even, odd, early and late")
    geant = measured_days()["GEANT day"]
    halves = [slice(0, 24, 2), slice(1, 24, 2), slice(12), slice(12, 24)]
    tests = [Unseen(part(geant, halves[other])) for other in (1, 0, 3, 2)]
    for setting, options in SETTINGS.items():
        routings = [optimize(part(geant, half), cost="mlu", **options).routing for half in halves]
        peak_row(setting, [test.ratios(routing) for test, routing in zip(tests, routings, strict=True)])


def weights():
    table("Loop-free routing in whole weights: above free splits, and seconds", "case", "cost", *WEIGHTS)
    for name, instance in measured_days().items():
        for cost in COSTS:
            cells = []
            for options in WEIGHTS.values():
                solution, seconds = timed(optimize, instance, "loop-free", cost=cost, **options)
                assert verify(instance, solution.certificate)
                cells.append(f"{solution.cost / solution.free_cost - 1:.3%}, {seconds:.1f} s")
            row(name, cost, *cells)


def metrics():
    columns = (
        "links with several members",
        "by inverse capacity, merged",
        "counted",
        "by IGP metrics, merged",
        "counted",
    )
    table("ECMP's worst utilization over REPETITA's five matrices", "network", *columns)
    for path in sorted((SHARED / "data" / "repetita").glob("*.graph")):
        counted = import_network(path, sorted(path.parent.glob(f"{path.stem}.*.demands"))).instance
        both, judge = (replace(counted, parallel_links={}), counted), Unseen(counted)
        peaks = [judge.peak(ecmp_routing(each, metric)) for metric in ("inverse-capacity", "igp") for each in both]
        row(path.stem, len(counted.parallel_links), *(f"{peak:.1%}" for peak in peaks))


def week():
    table("All 2,016 matrices, times 4: seconds with certificate, and the gap", "routing", *COSTS)
    instance = abilene_week().scaled(4)
    for kind in ("flow", "loop-free"):
        runs = [timed(optimize, instance, kind, cost=cost) for cost in COSTS]
        row(kind, *(f"{seconds:.1f} s, {solution.gap:.0e}" for solution, seconds in runs))


PARTS = {"next-day": next_day, "held-out": held_out, "weights": weights, "metrics": metrics, "week": week}
require_shared()
for name in sys.argv[1:] or ("next-day", "held-out", "weights", "metrics"):
    PARTS[name]()
