"""`reduce --certificate` against its three unavoidable parts: PySAT's solving, `reduce` and `verify`."""

import tempfile
from pathlib import Path

from common import SHARED, command, require_shared, row, table
from peers import cadical

from multitm.formats import read_cnf
from multitm.formats.files import stem

require_shared()
files = [*sorted((SHARED / "data" / "cnf-structured").iterdir()), *sorted((SHARED / "data" / "cnf").glob("uuf250-*"))]
header = "formula", "answer", "PySAT, s", "reduce, s", "verify, s", "reduce --certificate, s", "ratio (target: 2)"
table("Certified reductions", *header)
with tempfile.TemporaryDirectory() as folder:
    instance, certificate = Path(folder, "i.json"), Path(folder, "c.json")
    for file in files:
        ((satisfiable, solving),) = cadical(read_cnf(file))
        reducing, _ = command("reduce", file, "-o", instance)
        whole, _ = command("reduce", file, "-o", instance, "--certificate", certificate)
        verifying, _ = command("verify", instance, certificate)
        parts = solving, reducing, verifying
        row(stem(file), "SAT" if satisfiable else "UNSAT", *parts, whole, whole / sum(parts))
