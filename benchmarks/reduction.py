"""Whole commands on a large formula, and on ten disjoint copies of it. PySAT reading the same file is the peer."""

import tempfile
from pathlib import Path

from common import SHARED, command, require_shared, row, table, timed
from pysat.formula import CNF

from multitm.formats import read_cnf, write_cnf
from multitm.formats.sat_model import format_model
from multitm.model import Formula
from multitm.studies.generators import sat_model

require_shared()
formula = read_cnf(SHARED / "data" / "cnf" / "bmc-ibm-3.cnf.gz")
model = sat_model(formula)


def copied(literals, copy):
    return tuple(literal + copy * formula.variables * (1 if literal > 0 else -1) for literal in literals)


table("bmc-ibm-3", "clauses", "PySAT reads, s", "reduce, s", "reduce, MB", "verify, s", "verify, MB")
with tempfile.TemporaryDirectory() as folder:
    cnf, answer, instance, certificate = (Path(folder, name) for name in ("f.cnf.gz", "model", "i.json", "c.json"))
    for copies in (1, 10):
        clauses = tuple(copied(clause, copy) for copy in range(copies) for clause in formula.clauses)
        write_cnf(Formula(copies * formula.variables, clauses), cnf)
        answer.write_text(format_model(literal for copy in range(copies) for literal in copied(model, copy)))
        reducing = command("reduce", cnf, "-o", instance)
        command("encode", instance, answer, "-o", certificate)
        row(len(clauses), timed(CNF, from_file=str(cnf))[1], *reducing, *command("verify", instance, certificate))
print(f"\nmultitm --help: {min(command('--help')[0] for _ in range(5)):.3f} s")
