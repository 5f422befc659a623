"""Optimal flow routing beside general solvers.

Pass --no-peers to leave those out, or --certificate for only the time of the search against that of making it exact.
"""

import sys
import tempfile
from pathlib import Path
from statistics import median

from common import SHARED, command, limited, require_shared, row, table, timed
from peers import clarabel, highs_arc_lp

from multitm.checkers import verify
from multitm.formats import import_network, read_instance, write_instance
from multitm.solvers import optimize
from multitm.studies.generators import random_network, with_traffic

COSTS = ("mm1", "pwl", "mlu")

require_shared()
cases = {name: read_instance(SHARED / "cases" / f"{name}.json.gz") for name in ("net50-load80", "net100-load80")}
for cost in COSTS:
    optimize(cases["net50-load80"], cost=cost)  # loads the compiled code


def solved(instance, cost, gap=1e-6):
    solution, seconds = timed(optimize, instance, cost=cost, gap=gap)
    assert solution.gap <= gap
    assert verify(instance, solution.certificate)
    return solution, seconds


def whole_command(instance, cost, gap):
    with tempfile.TemporaryDirectory() as folder:
        write_instance(instance, Path(folder, "i"))
        return command("optimize", Path(folder, "i"), "--cost", cost, "--gap", gap, "-o", Path(folder, "c"))


def search_and_certificate(instance, cost):
    """The median seconds of each in three runs."""
    runs = [solved(instance, cost)[0].seconds, *(optimize(instance, cost=cost, gap=1e-6).seconds for _ in range(2))]
    return (median(run[stage] for run in runs) for stage in ("search", "certificate"))


hundreds = [with_traffic(random_network(100, 300, seed=seed), seed=seed, load=1) for seed in (1, 2, 3)]
table("100 nodes: making it exact", "case", "search, s", "certificate, s", "ratio")
for name, instance in [
    ("net100-load80", cases["net100-load80"]),
    ("seed 1, load 80%", hundreds[0].scaled(0.8)),
    ("seed 2, load 95%", hundreds[1].scaled(0.95)),
]:
    for cost in COSTS:
        search, certificate = search_and_certificate(instance, cost)
        row(f"{name}, {cost}", search, certificate, certificate / search)
if "--certificate" in sys.argv:
    sys.exit()

if "--no-peers" not in sys.argv:
    table("Beside the peers", "case", "peer", "peer, s", "search, s", "ratio", "with certificate, s", "ratio")
    for name, peer, costs in [
        ("net50-load80", clarabel, ["mm1"]),
        ("net50-load80", highs_arc_lp, ["pwl"]),
        ("net100-load80", highs_arc_lp, ["pwl", "mm1"]),
    ]:
        value, theirs = limited(1800, peer, cases[name])
        for cost in costs:
            solution, seconds = solved(cases[name], cost)
            assert cost != costs[0] or abs(value / solution.cost - 1) < 1e-4
            search = solution.seconds["search"]
            row(
                f"{name}, {cost}",
                peer.__name__,
                theirs,
                search,
                round(theirs / search),
                seconds,
                round(theirs / seconds),
            )

table("100 nodes, 300 links, 3 matrices: seconds with certificate, the worst of seeds 1 to 3", "load", *COSTS)
for load in (0.8, 0.9, 0.95, 0.99):
    row(f"{load:.0%}", *(max(solved(instance.scaled(load), cost)[1] for instance in hundreds) for cost in COSTS))

repetita = SHARED / "data" / "repetita"
deltacom = import_network(repetita / "Deltacom.graph", sorted(repetita.glob("Deltacom.*.demands"))).instance
table("Whole commands", "case", "gap", *COSTS)
for name, instance, gap in [
    ("net100-load80", cases["net100-load80"], 1e-6),
    ("Deltacom, 5 matrices", deltacom, 1e-6),
    ("300 nodes, 1000 links, 3 matrices", with_traffic(random_network(300, 1000, seed=1), seed=1), 1e-4),
]:
    for cost in COSTS:
        solved(instance, cost, gap)
    row(name, gap, *("{:.1f} s, {} MB".format(*whole_command(instance, cost, gap)) for cost in COSTS))
