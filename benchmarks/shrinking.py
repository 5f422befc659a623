"""How far and how fast `shrink` cuts down buried counter-examples, formulas, and overloaded days."""

import sys
from fractions import Fraction

from common import SHARED, measured_days, row, table, timed

# isort: split
from burials import buried, entangled

from multitm.model import Formula
from multitm.reduction import reduce
from multitm.studies.counterexamples.edits import demand_count
from multitm.studies.examples import paper_examples
from multitm.studies.generators import random_formula
from multitm.studies.shrinking import NotCertified, shrink

SECONDS = 30


def cases():
    examples = paper_examples()
    for number, infeasible, feasible in (
        (19, "destination", "flow"),
        (20, "loop-free", "destination"),
        (18, "flow", None),
    ):
        small = examples[f"equation-{number}"]
        for seed in range(3 if number == 19 else 1):
            unit = Fraction(1000, 7) ** seed
            yield f"({number}) buried, seed {seed}", buried(small, seed, unit=unit), infeasible, feasible
            if number != 20:  # entangling makes room for a loop-free routing
                yield f"({number}) entangled, seed {seed}", entangled(small, seed), infeasible, feasible
    yield "x and not x", reduce(Formula.from_clauses([[1], [-1]])), "destination", None
    yield "2-SAT, 4 variables", reduce(random_formula(4, ratio=3, width=2, answer="unsat")), "destination", None
    if (SHARED / "data").is_dir():
        for name, day in measured_days().items():
            yield f"{name} × 1.5", day.scaled(1.5), "destination", None


def size(instance):
    return f"{len(instance.nodes)}, {len(instance.links)}, {demand_count(instance):,}"


table("Shrinking", "instance", "nodes, links, demands", "core demands", "result", "largest number", "ending", "seconds")
for name, instance, infeasible, feasible in cases():
    if all(word in name for word in sys.argv[1:]):
        try:
            result, seconds = timed(shrink, instance, infeasible, feasible, timeout=SECONDS)
        except NotCertified as failure:
            row(name, size(instance), "-", "-", "-", failure, "-")
            continue
        small = result.instance
        numbers = [*small.links.values(), *(rate for matrix in small.matrices for rate in matrix.demands.values())]
        row(
            name,
            size(instance),
            demand_count(result.core),
            size(small),
            f"{float(max(numbers)):g}",
            result.ending,
            seconds,
        )
