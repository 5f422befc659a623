"""Where Z3, cvc5 and SCIP give out on scrambled random suites. The plot goes to the argument, or to the manual."""

import shlex
import sys
import tempfile
from pathlib import Path

from common import ROOT, row, table
from matplotlib.figure import Figure

from multitm.studies.scoring import score_suite
from multitm.studies.suite import make_suite

SIZES = 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192
FORMULAS, LIMIT = 4, 5  # of each size, and seconds for each
ALLOWANCE = 75  # seconds after which a solver gets no further size, so that all ends within five minutes
WRAPPER = shlex.join([sys.executable, str(ROOT / "tests" / "outside_solvers.py")])
SOLVERS = {
    "Z3": (shlex.quote(str(Path(sys.executable).with_name("z3"))) + " {}", "smt2"),
    "cvc5": (WRAPPER + " cvc5 {}", "smt2"),
    "SCIP": (WRAPPER + " scip {} {solution}", "lp"),
}


def cell(scores):
    right = [score.seconds for score in scores if score.outcome == "right"]
    faults = "".join(f", {score.outcome}" for score in scores if score.outcome in ("wrong", "bad model"))
    return f"{len(right)}" + (f" in {max(right):.1f} s" if right else "") + faults


def plot(history, path):
    figure = Figure(figsize=(7, 4.4), layout="constrained")
    axes = figure.add_subplot(xscale="log", yscale="log", xlabel="variables of the formula", ylabel="seconds")
    for shift, marker, (name, runs) in zip((0.97, 1, 1.03), "os^", history.items(), strict=True):
        points = [(size * shift, score.seconds if score.outcome == "right" else LIMIT) for size, score in runs]
        axes.plot(*zip(*points, strict=True), marker, alpha=0.7, label=name)
    axes.axhline(LIMIT, color="grey", linestyle=":", label="no right answer in time")
    tried = sorted({size for runs in history.values() for size, _ in runs})
    axes.set_xticks(tried, map(str, tried))
    axes.set_xticks([], minor=True)
    axes.legend()
    figure.savefig(path, dpi=150)


history = {name: [] for name in SOLVERS}
going = set(SOLVERS)
table(f"Right answers of {FORMULAS} within {LIMIT} s each, and the slowest of them", "variables", "links", *SOLVERS)
for size in SIZES:
    if not going:
        break
    with tempfile.TemporaryDirectory() as folder:
        made = make_suite(folder, random=FORMULAS, variables=[size], to=["smt2", "lp"], scramble=0, jobs=1)
        cells = dict.fromkeys(SOLVERS, "-")
        for name in sorted(going):
            command, kind = SOLVERS[name]
            scores = score_suite(folder, command, to=kind, timeout=LIMIT, jobs=1)
            history[name] += [(size, score) for score in scores]
            cells[name] = cell(scores)
            spent = sum(score.seconds for _, score in history[name])
            if spent > ALLOWANCE or 2 * sum(score.outcome == "right" for score in scores) < FORMULAS:
                going.remove(name)
        row(size, made[0].links, *cells.values())
plot(history, sys.argv[1] if sys.argv[1:] else ROOT / "docs" / "images" / "solver-limits.png")
