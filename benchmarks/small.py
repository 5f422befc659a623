"""Small networks with loops allowed, beside SCIP, and Gurobi where it is installed.

Usage: small.py [cases] [fresh] [optima] [hard] [--no-peers]
Our time is that of the Python call, with the certificate made and verified. A peer's is that of its solve alone.
"""

import math
import random
import sys
from fractions import Fraction
from itertools import count, islice, pairwise, permutations
from statistics import geometric_mean

from bilinear import PEERS, solved
from common import SHARED, require_shared, row, table, timed
from setups import DECIDING, DECIDING_MESHES, OPTIMIZING

# isort: split
from burials import entangled

from multitm.checkers import check, verify
from multitm.formats import read_instance
from multitm.model import Instance, Matrix
from multitm.solvers import optimize
from multitm.studies.examples import paper_examples

SHIFT = 0.1  # seconds, so that the quickest runs do not rule the mean


def recipe(seed):
    """Five to seven nodes, halfway between what flow and destination routing fit. None if those are within 1%."""
    rng = random.Random(f"small {seed}")
    names = [f"n{number}" for number in range(rng.randint(5, 7))]
    links = [link for link in permutations(names, 2) if rng.random() < 0.55]
    capacities = {link: rng.randint(2, 9) for link in [*links, *pairwise(names[::-1])]}
    pairs = [(source, end) for end in names[: rng.randint(1, 2)] for source in names if source != end]
    matrices = [
        Matrix(f"R{y}", {pair: Fraction(rng.randint(1, 9), 100) for pair in rng.sample(pairs, rng.randint(1, 3))})
        for y in range(rng.randint(2, 3))
    ]
    light = Instance(tuple(names), capacities, tuple(matrices))
    if light.unreachable_pair():
        return None
    best = optimize(light, "destination", cost="mlu", gap=0.01, refine=False)
    if best.gap <= 0.01:
        return None
    flow = optimize(light, "flow", cost="mlu", refine=False)
    return (
        light.scaled(Fraction(f"{(1 / flow.cost + 1 / best.cost) / 2:.4g}")) if best.cost > 1.01 * flow.cost else None
    )


def fresh_networks(number):
    return list(islice(filter(None, map(recipe, count())), number))


def folder(name):
    require_shared()
    return [read_instance(path) for path in sorted((SHARED / "cases" / name).glob("*.json"))]


def ours(instance, seconds, gap):
    """Whether it is settled, the seconds, and the certificate."""
    if gap:
        found, taken = timed(optimize, instance, "destination", cost="mlu", method="exact", gap=gap, timeout=seconds)
        return found.gap <= gap and taken <= seconds, taken, found.certificate
    found, taken = timed(check, instance, timeout=seconds)
    return found.certified, taken, found.certificate


def compare(title, instances, seconds, setups=DECIDING, gap=None):
    def summary(solver, results, *rest):
        times = [min(taken, seconds) if settled else seconds for settled, taken in results]
        slowest = max((taken for settled, taken in results if settled), default=math.nan)
        settled = f"{sum(settled for settled, _ in results)} of {len(results)}"
        row(title, solver, settled, geometric_mean(time + SHIFT for time in times) - SHIFT, slowest, *rest)

    results, checking = [], 0.0
    for instance in instances:
        settled, taken, certificate = ours(instance, seconds, gap)
        results.append((settled, taken))
        if certificate:
            verified, taken = timed(verify, instance, certificate)
            assert verified
            checking = max(checking, taken)
    summary("multitm", results, f"`verify` takes at most {checking:.2f} s")
    for peer in () if "--no-peers" in sys.argv else PEERS:
        results = [solved(peer, setups[peer], instance, seconds, gap) for instance in instances]
        refused = f"{results.count(None)} are too large for its licence, and left out" if None in results else ""
        if any(results):
            summary(peer, [outcome[:2] for outcome in results if outcome], refused)


def cases():
    compare("cases/small, 10 s", folder("small"), 10)


def fresh():
    compare("200 fresh networks, 10 s", fresh_networks(200), 10)


def optima():
    halved = [instance.scaled(Fraction(1, 2)) for instance in folder("small")]
    optimize(halved[0], "destination", cost="mlu")  # loads the compiled code
    compare("cases/small × 0.5, `mlu` to 1e-4, 10 s", halved, 10, OPTIMIZING, gap=1e-4)


def hard():
    compare("cases/tight, 30 s", folder("tight"), 30, DECIDING_MESHES)
    networks = [entangled(paper_examples()["equation-19"], seed) for seed in range(3)]
    compare("(19) entangled, 30 s", networks, 30, DECIDING_MESHES)


if __name__ == "__main__":
    PARTS = {part.__name__: part for part in (cases, fresh, optima, hard)}
    table("Small networks with loops", "work", "solver", "settled", "mean, s", "slowest, s", "")
    for name in [word for word in sys.argv[1:] if word in PARTS] or PARTS:
        PARTS[name]()
