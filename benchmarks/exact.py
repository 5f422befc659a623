"""`optimize --method exact`, and `check` on tight meshes, beside SCIP.

Usage: exact.py [generated] [loops] [days] [large] [tight]
Our times include making the certificate and checking it once. SCIP gets the bilinear program of tests/optima.py.
"""

import sys
import tempfile
from fractions import Fraction
from pathlib import Path

from common import SHARED, command, limited, measured_days, require_shared, row, table, timed
from peers import scip_optimum, tree_bound

from multitm.checkers import check
from multitm.formats import read_instance, write_certificate, write_instance
from multitm.solvers import optimize
from multitm.studies.generators import random_network, with_traffic

SCIP_SECONDS = 10
# Of the seeds 1 to 30, the five at which `auto`'s loop-free routing is furthest above the flow optimum.
WIDEST = {12: (6, 17, 5, 4, 28), 20: (12, 25, 11, 20, 29)}
HEADER = "above flow optimum", "gap", "s", "verify, s", "MB", "SCIP's gap"


def verifying(instance, certificate):
    """The seconds of the whole command, and the certificate's megabytes."""
    with tempfile.TemporaryDirectory() as scratch:
        write_instance(instance, Path(scratch, "i"))
        write_certificate(certificate, Path(scratch, "c"))
        return command("verify", Path(scratch, "i"), Path(scratch, "c"))[0], Path(scratch, "c").stat().st_size / 1e6


def by_scip(instance, kind, cost):
    found = limited(3 * SCIP_SECONDS, scip_optimum, instance, kind, cost, SCIP_SECONDS)
    return found or "no routing"


def measured(instance, kind, cost, **settings):
    solution, seconds = timed(optimize, instance, kind, cost=cost, method="exact", **settings)
    flow = optimize(instance, "flow", cost=cost, gap=1e-7)
    price = f"{max(0, solution.lower_bound / flow.cost - 1):.3%} to {solution.cost / flow.lower_bound - 1:.3%}"
    cells = price, f"{solution.gap:.1e}", seconds, *verifying(instance, solution.certificate)
    return solution, (*cells, by_scip(instance, kind, cost))


def generated_networks():
    for nodes, seeds in WIDEST.items():
        for seed in seeds:
            yield f"{nodes} nodes, seed {seed}", with_traffic(random_network(nodes, seed=seed), seed=seed, load=0.9)


def days():
    require_shared()
    table("Measured days, to 1e-4", "case", "routing", "cost", *HEADER)
    for name, instance in measured_days().items():
        for kind, cost in [*(("loop-free", c) for c in ("pwl", "mlu", "mm1")), ("destination", "pwl")]:
            row(name, kind, cost, *measured(instance, kind, cost, timeout=40)[1])


def generated():
    table("Generated, loop-free, pwl, to 1e-3", "case", *HEADER, "s to 1e-4")
    for name, instance in generated_networks():
        solution, cells = measured(instance, "loop-free", "pwl", gap=1e-3, timeout=50)
        finer = "-"
        if cells[2] < 20:
            solution, seconds = timed(optimize, instance, "loop-free", cost="pwl", method="exact", timeout=50)
            finer = seconds if solution.gap <= 1e-4 else f"{solution.gap:.1e} at the stop"
        row(name, *cells, finer)


def loops():
    table("Generated, with loops, pwl, to 1e-3 or for 15 s", "case", *HEADER, "gap of the tree bound")
    for name, instance in generated_networks():
        solution, cells = measured(instance, "destination", "pwl", gap=1e-3, timeout=15)
        tree = tree_bound(instance)
        row(name, *cells, f"{solution.cost / tree - 1:.1e}")
        assert solution.lower_bound >= tree * (1 - 1e-6), "below the tree bound"


def large():
    require_shared()
    instance = read_instance(SHARED / "cases" / "net50-load90.json.gz")
    table("net50-load90, pwl, for 60 s", "routing", "gap of auto", *HEADER)
    for kind in ("loop-free", "destination"):
        row(kind, f"{optimize(instance, kind, cost='pwl').gap:.1e}", *measured(instance, kind, "pwl", timeout=60)[1])


def decided(instance, kind, seconds):
    found, taken = timed(check, instance, kind, timeout=seconds)
    return (found.verdict, taken, verifying(instance, found.certificate)[0]) if found.certified else ("open", "-", "-")


def tight():
    require_shared()
    header = [f"{case}{part}" for case in ("loop-free", "× 0.95") for part in ("", ", s", ", verify")]
    table("`check` on the tight meshes, for 30 s", "mesh", *header, "SCIP, loop-free")
    for path in sorted((SHARED / "cases" / "tight").glob("*.json")):
        instance = read_instance(path)
        cases = (instance, "loop-free"), (instance.scaled(Fraction(19, 20)), "destination")
        ours = [cell for case in cases for cell in decided(*case, 30)]
        row(path.stem, *ours, by_scip(instance, "loop-free", "mlu"))


PARTS = {part.__name__: part for part in (generated, loops, days, large, tight)}
for cost in ("pwl", "mm1"):  # loads the compiled code
    optimize(with_traffic(random_network(10)), "destination", cost=cost)
for name in sys.argv[1:] or PARTS:
    PARTS[name]()
