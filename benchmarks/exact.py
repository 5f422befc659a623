"""`optimize --method exact`, and `check` on tight meshes, beside SCIP.

Usage: exact.py [generated] [days] [large] [tight]
Both sides get the same time. Ours includes making the certificate and checking it once; SCIP's is its solve alone.
"""

import sys
import tempfile
from fractions import Fraction
from pathlib import Path

from common import SHARED, command, limited, measured_days, require_shared, row, table, timed
from peers import scip, tree_bound
from setups import SCIP_ON_MESHES

from multitm.checkers import check
from multitm.formats import read_instance, write_certificate, write_instance
from multitm.solvers import optimize
from multitm.studies.generators import random_network, with_traffic

SECONDS = 15
# Of the seeds 1 to 30, the five at which `auto`'s loop-free routing is furthest above the flow optimum.
WIDEST = {12: (6, 17, 5, 4, 28), 20: (12, 25, 11, 20, 29)}
HEADER = "above flow optimum", "gap", "s", "verify, s", "MB", "SCIP"


def verifying(instance, certificate):
    """The seconds of the whole command, and the certificate's megabytes."""
    with tempfile.TemporaryDirectory() as scratch:
        write_instance(instance, Path(scratch, "i"))
        write_certificate(certificate, Path(scratch, "c"))
        return command("verify", Path(scratch, "i"), Path(scratch, "c"))[0], Path(scratch, "c").stat().st_size / 1e6


def by_scip(instance, kind, cost, gap):
    """None if it overruns its time by far."""
    return limited(2 * SECONDS, scip, SCIP_ON_MESHES, instance, SECONDS, gap, kind, cost)


def scips_gap(outcome, ours):
    """Without a routing of its own, how far its bound is from our routing."""
    if outcome and outcome.cost:
        gap = f"{outcome.cost / outcome.bound - 1:.1e}" if outcome.bound > 0 else "no bound"
        return gap + (f" in {outcome.seconds:.1f} s" if outcome.settled else "")
    return "no routing, " + (
        f"bound {ours / outcome.bound - 1:.1e} off" if outcome and outcome.bound > 0 else "no bound"
    )


def measured(instance, kind, cost, gap=1e-4):
    solution, seconds = timed(optimize, instance, kind, cost=cost, method="exact", gap=gap, timeout=SECONDS)
    flow = optimize(instance, "flow", cost=cost, gap=1e-7)
    price = f"{max(0, solution.lower_bound / flow.cost - 1):.3%} to {solution.cost / flow.lower_bound - 1:.3%}"
    cells = price, f"{solution.gap:.1e}", seconds, *verifying(instance, solution.certificate)
    return solution, (*cells, scips_gap(by_scip(instance, kind, cost, gap), solution.cost))


def generated_networks():
    for nodes, seeds in WIDEST.items():
        for seed in seeds:
            yield f"{nodes} nodes, seed {seed}", with_traffic(random_network(nodes, seed=seed), seed=seed, load=0.9)


def days():
    require_shared()
    table("Measured days, to 1e-4", "case", "routing", "cost", *HEADER)
    for name, instance in measured_days().items():
        for kind, cost in [*(("loop-free", c) for c in ("pwl", "mlu", "mm1")), ("destination", "pwl")]:
            row(name, kind, cost, *measured(instance, kind, cost)[1])


def generated():
    table("Generated, pwl, to 1e-3", "case", "routing", *HEADER, "gap of the tree bound")
    for name, instance in generated_networks():
        row(name, "loop-free", *measured(instance, "loop-free", "pwl", gap=1e-3)[1], "")
        solution, cells = measured(instance, "destination", "pwl", gap=1e-3)
        tree = tree_bound(instance)
        row(name, "destination", *cells, f"{solution.cost / tree - 1:.1e}")
        assert solution.lower_bound >= tree * (1 - 1e-6), "below the tree bound"


def large():
    require_shared()
    instance = read_instance(SHARED / "cases" / "net50-load90.json.gz")
    table("net50-load90, pwl, to 1e-4", "routing", "gap of auto", *HEADER)
    for kind in ("loop-free", "destination"):
        row(kind, f"{optimize(instance, kind, cost='pwl').gap:.1e}", *measured(instance, kind, "pwl")[1])


def decided(instance, kind, seconds):
    found, taken = timed(check, instance, kind, timeout=seconds)
    return (found.verdict, taken, verifying(instance, found.certificate)[0]) if found.certified else ("open", "-", "-")


def tight():
    require_shared()
    header = [f"{case}{part}" for case in ("loop-free", "× 0.95") for part in ("", ", s", ", verify")]
    table("`check` on the tight meshes", "mesh", *header, "SCIP, loop-free")
    for path in sorted((SHARED / "cases" / "tight").glob("*.json")):
        instance = read_instance(path)
        cases = (instance, "loop-free"), (instance.scaled(Fraction(19, 20)), "destination")
        ours = [cell for case in cases for cell in decided(*case, SECONDS)]
        theirs = by_scip(instance, "loop-free", "mlu", gap=None)
        row(path.stem, *ours, theirs.seconds if theirs and theirs.settled else "open")


PARTS = {part.__name__: part for part in (generated, days, large, tight)}
for cost in ("pwl", "mm1"):  # loads the compiled code
    optimize(with_traffic(random_network(10)), "destination", cost=cost)
for name in sys.argv[1:] or PARTS:
    PARTS[name]()
