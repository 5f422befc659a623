"""`check` on reduced formulas, from the network alone, beside PySAT on the formula, and Z3 and SCIP on the network."""

import csv
import re
import tempfile
import warnings
from collections import defaultdict
from pathlib import Path

from common import SHARED, command, limited, require_shared, row, table, timed
from networks import disguised
from peers import cadical
from setups import ON_FORMULAS

from multitm.checkers import check
from multitm.formats import read_cnf, write_certificate, write_instance
from multitm.reduction import reduce
from multitm.studies.scoring import score_suite
from multitm.studies.suite import make_suite

SECONDS = 20  # for every solver

require_shared()
warnings.simplefilter("ignore")
folder = SHARED / "data" / "cnf"
answers = {r["file"]: r["answer"] == "SAT" for r in csv.DictReader((folder / "answers.csv").read_text().splitlines())}
families = defaultdict(list)
for name in answers:
    families[
        re.sub(r"(?<=f\d\d)-.*|(?<=f\d\d\d)-.*|\.cnf.*", "", name) if name[:2] in ("uf", "uu") else name.split(".")[0]
    ].append(name)


def decided(name, instance, **settings):
    found, seconds = timed(check, instance, **settings)
    assert found.verdict in ("unknown", "feasible" if answers[name] else "infeasible"), name
    return found, seconds


def verifying(instance, certificate):
    with tempfile.TemporaryDirectory() as scratch:
        write_instance(instance, Path(scratch, "i"))
        write_certificate(certificate, Path(scratch, "c"))
        return command("verify", Path(scratch, "i"), Path(scratch, "c"))[0], Path(scratch, "c").stat().st_size / 1e6


def measure(name):
    formula = read_cnf(folder / name)
    instance = reduce(formula)
    _, peer = limited(SECONDS, cadical, formula)
    found, seconds = decided(name, instance, timeout=SECONDS)
    return [peer, seconds, *(verifying(instance, found.certificate) if found.certified else (None, None))]


def by_peers(name):
    """Z3 and SCIP on the exported files."""
    with tempfile.TemporaryDirectory() as suite:
        make_suite(suite, [folder / name], to=["smt2", "lp"], jobs=1)
        for solver, kind in (ON_FORMULAS["Z3"], ON_FORMULAS["SCIP"]):
            (score,) = score_suite(suite, solver, to=kind, timeout=SECONDS, jobs=1)
            yield score.seconds if score.outcome == "right" else score.outcome


def order(family):
    return family[:2] not in ("uf", "uu"), re.sub(r"\d+", lambda digits: digits[0].zfill(4), family)


table(
    "Seconds, the worst of each family",
    "files",
    "PySAT",
    "auto",
    "verify",
    "certificate, MB",
    "disguised",
    "Z3",
    "SCIP",
)
print(f"(The last three are for its first file, and each solver gets {SECONDS} s.)")
for family in sorted(families, key=order):
    names = families[family]
    results = [measure(name) for name in names]
    worst = ["none" if None in column else max(column) for column in zip(*results, strict=True)]
    others = ["", "", ""]
    if not order(family)[0]:
        found, seconds = decided(names[0], disguised(reduce(read_cnf(folder / names[0])), 0), timeout=SECONDS)
        others = [seconds if found.certified else "unknown", *by_peers(names[0])]
        for name, (peer, seconds, *_) in zip(names, results, strict=True):
            if seconds > 10 * peer + 10:
                print(f"MISSED: {name} took {seconds:.1f} s, and PySAT {peer:.1f} s")
    row(family + f" ({len(names)})" * (len(names) > 1), *worst, *others)
