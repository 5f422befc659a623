"""`check` on the networks of competition-size formulas, certificate included, beside PySAT on the formulas."""

import warnings

from common import SHARED, require_shared, row, table, timed
from peers import cadical

from multitm.checkers import check
from multitm.formats import read_cnf
from multitm.reduction import Scrambling, reduce

FORMULAS = {
    "logistics.a": "data/cnf-structured/logistics.a.cnf.gz",
    "cmu-bmc-barrel6": "data/cnf-structured/cmu-bmc-barrel6.cnf.gz",
    "one clause of 1,600 literals": "cases/inputs/one-wide-clause.cnf",
    "bmc-ibm-3": "data/cnf/bmc-ibm-3.cnf.gz",
}
OVERTIME = 3  # seconds past the target, after which a run is stopped


def measure(instance, satisfiable, target):
    found, seconds = timed(check, instance, timeout=target + OVERTIME)
    assert found.verdict in ("unknown", "feasible" if satisfiable else "infeasible")
    if not found.certified:
        return f"> {seconds:.3g}, MISSED"
    return seconds if seconds <= target else f"{seconds:.3g}, MISSED"


require_shared()
warnings.simplefilter("ignore")
table(
    "Seconds; the target is 10 × PySAT + 2 s + 0.1 ms a link",
    "formula",
    "links",
    "PySAT",
    "target",
    "plain",
    "scrambled",
)
for name, path in FORMULAS.items():
    formula = read_cnf(SHARED / path)
    ((satisfiable, peer),) = cadical(formula)
    instance = reduce(formula)
    target = 10 * peer + 2 + len(instance.links) / 10_000
    plain = measure(instance, satisfiable, target)
    scrambled = measure(Scrambling(instance, seed=0).instance, satisfiable, target)
    row(name, f"{len(instance.links):,}", peer, target, plain, scrambled)
