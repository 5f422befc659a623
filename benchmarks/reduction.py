"""Whole commands on a large formula, and on ten disjoint copies of it. Pass --once to leave the copies out.

The peers only read: PySAT the formula, and `json.load` the two files that `verify` is given. Most of the time
of `json.load` goes to Python's cycle collector, which `verify` pauses, so the last ratio is against a run without it.
"""

import sys
import tempfile
from pathlib import Path

from common import SHARED, command, python, require_shared, row, table, timed
from pysat.formula import CNF

from multitm.formats import read_cnf, write_cnf
from multitm.formats.solver_files.sat_model import format_model
from multitm.model import Formula
from multitm.studies.generators import sat_model

JSON_LOAD = "import json, sys; documents = [json.load(open(path)) for path in sys.argv[1:]]"

require_shared()
formula = read_cnf(SHARED / "data" / "cnf" / "bmc-ibm-3.cnf.gz")
model = sat_model(formula)


def copied(literals, copy):
    return tuple(literal + copy * formula.variables * (1 if literal > 0 else -1) for literal in literals)


columns = [f"{work}, {unit}" for work in ("reduce", "json.load", "verify") for unit in ("s", "MB")]
table("bmc-ibm-3", "clauses", "PySAT reads, s", *columns, "verify / json.load, time", "memory", "time, no collector")
with tempfile.TemporaryDirectory() as folder:
    cnf, answer, instance, certificate = (Path(folder, name) for name in ("f.cnf.gz", "model", "i.json", "c.json"))
    for copies in (1,) if "--once" in sys.argv else (1, 10):
        clauses = tuple(copied(clause, copy) for copy in range(copies) for clause in formula.clauses)
        write_cnf(Formula(copies * formula.variables, clauses), cnf)
        answer.write_text(format_model(literal for copy in range(copies) for literal in copied(model, copy)))
        reducing = command("reduce", cnf, "-o", instance)
        command("encode", instance, answer, "-o", certificate)
        loading, verifying = python("-c", JSON_LOAD, instance, certificate), command("verify", instance, certificate)
        ratios = (ours / theirs for ours, theirs in zip(verifying, loading, strict=True))
        uncollected = python("-c", f"import gc; gc.disable(); {JSON_LOAD}", instance, certificate)[0]
        reading = timed(CNF, from_file=str(cnf))[1]
        row(len(clauses), reading, *reducing, *loading, *verifying, *ratios, verifying[0] / uncollected)
print(f"\nmultitm --help: {min(command('--help')[0] for _ in range(5)):.3f} s")
