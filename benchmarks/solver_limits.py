"""Z3, cvc5 and SCIP on scrambled suites of both families, beside `check`. Each is a whole process, with the same time.

Usage: solver_limits.py [formulas] [tight] [distance] [making]
With the first two, the manual's plot is drawn again.
"""

import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

from common import ROOT, row, table, timed
from matplotlib.figure import Figure
from setups import ON_FORMULAS, ON_TIGHT_NETWORKS

from multitm.studies.scoring import score_suite
from multitm.studies.suite import make_suite

LIMIT = 5  # seconds for each benchmark
FORMULAS, NETWORKS = 4, 8  # of each size
SOLVERS = *ON_FORMULAS, "multitm"


def by_check(folder, benchmark):
    line = [sys.executable, "-P", "-m", "multitm.cli", "check", "--timeout", str(LIMIT)]
    instance = Path(folder, "instances", f"{benchmark.name}.json")
    process, seconds = timed(subprocess.run, [*line, instance], capture_output=True)
    assert process.returncode in (3, ("feasible", "infeasible").index(benchmark.answer))
    return seconds if b", certified" in process.stdout and seconds <= LIMIT else None


def scored(setups, **contents):
    """Each solver's seconds for each benchmark, None without a right answer; its faults; and the exports' size."""
    times, faults = {}, {}
    with tempfile.TemporaryDirectory() as folder:
        made = make_suite(folder, to=["smt2", "lp"], scramble=0, **contents)
        for name, (command, kind) in setups.items():
            scores = score_suite(folder, command, to=kind, timeout=LIMIT, jobs=1)
            times[name] = [score.seconds if score.outcome == "right" else None for score in scores]
            faults[name] = [score.outcome for score in scores if score.outcome in ("wrong", "bad model")]
        times["multitm"] = [by_check(folder, benchmark) for benchmark in made]
        sizes = [path.stat().st_size for path in Path(folder, "smt2").iterdir()]
    return times, faults, f"{sum(sizes) / len(sizes) / 1000:,.0f}"


def show(label, times, faults, size):
    def cell(name):
        right = list(filter(None, times[name]))
        return ", ".join([f"{len(right)}" + (f" in {max(right):.1f} s" if right else ""), *faults.get(name, ())])

    row(label, size, *(cell(name) if name in times else "-" for name in SOLVERS))
    return times


def heading(count, first):
    table(f"Right answers of {count} within {LIMIT} s each, and the slowest of them", first, "smt2, kB", *SOLVERS)


def formulas():
    """A solver that has answered none gets no larger ones."""
    heading(FORMULAS, "variables")
    history, setups = {}, ON_FORMULAS
    for size in (8, 16, 32, 64, 96, 128, 192):
        history[size] = show(size, *scored(setups, random=FORMULAS, variables=[size]))
        setups = {name: setup for name, setup in setups.items() if any(history[size][name])}
    return history


@cache
def on_tight(nodes, distance):
    return scored(ON_TIGHT_NETWORKS, tight=NETWORKS, nodes=[nodes], distance=distance)


def tight():
    heading(NETWORKS, "nodes")
    return {nodes: show(nodes, *on_tight(nodes, 0.01)) for nodes in (3, 4, 5, 6, 7)}


def distance():
    heading(NETWORKS, "distance, at 5 nodes")
    for share in (0.1, 0.01, 0.001):
        show(share, *on_tight(5, share))


def making():
    with tempfile.TemporaryDirectory() as folder:
        made, seconds = timed(make_suite, folder, tight=100, nodes=[5, 6, 7], scramble=0)
    print(f"\n{sum(not benchmark.failure for benchmark in made)} tight benchmarks are made in {seconds:.0f} s")


def plot(histories):
    figure = Figure(figsize=(9, 4.2), layout="constrained")
    for axes, (label, history) in zip(figure.subplots(ncols=2, sharey=True), histories.items(), strict=True):
        for number, (name, marker) in enumerate(zip(SOLVERS, "os^x", strict=True)):
            runs = [(at, seconds) for at, times in enumerate(history.values()) for seconds in times.get(name, ())]
            places = [at + (number - 1.5) / 7 for at, _ in runs]
            axes.plot(places, [seconds or LIMIT for _, seconds in runs], marker, alpha=0.7, label=name)
        axes.axhline(LIMIT, color="grey", linestyle=":", label="no right answer in time")
        axes.set(xlabel=label, yscale="log")
        axes.set_xticks(range(len(history)), map(str, history))
    figure.axes[0].set_ylabel("seconds")
    figure.axes[0].legend(loc="lower right")
    figure.savefig(ROOT / "docs" / "images" / "solver-limits.png", dpi=150)


PARTS = {part.__name__: part for part in (formulas, tight, distance, making)}
results = {name: PARTS[name]() for name in sys.argv[1:] or PARTS}
if {"formulas", "tight"} <= results.keys():
    plot({"variables of the formula": results["formulas"], "nodes of the tight network": results["tight"]})
