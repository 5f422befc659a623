"""`auto` against plain Z3 on random small networks. Usage: agreement.py [NETWORKS] [--no-peers]"""

import sys
from collections import Counter
from itertools import product

from common import row, table
from peers import random_verdict

from multitm.studies.campaign.executors import Item, run_locally

SECONDS = {"auto": 30} | ({} if "--no-peers" in sys.argv else {"z3": 1})

count = next((int(word) for word in sys.argv[1:] if word.isdigit()), 2000)
kinds = ("flow", "destination", "loop-free")
cases = product(range(count), kinds, SECONDS)
records = {r["key"]: r for r in run_locally(Item(str(c), random_verdict, c, SECONDS[c[2]]) for c in cases)}
faults = [record for record in records.values() if record.get("failure") == "bug"]
table(
    f"{count} networks", "routing", "feasible", "infeasible", "certified", "open", "Z3 agrees", "Z3 open", "Z3 differs"
)
for kind in kinds:
    tally = Counter()
    for seed in range(count):
        ours, theirs = (records.get(str((seed, kind, engine)), {}) for engine in ("auto", "z3"))
        answers = [record.get("verdict", "unknown") for record in (ours, theirs)]
        tally.update([answers[0], "certified" if ours.get("certified") else ""])
        tally["Z3 open"] += answers[1] == "unknown"
        if "unknown" not in answers:
            tally["agrees" if answers[0] == answers[1] else "differs"] += 1
            faults += [ours] * (answers[0] != answers[1])
    row(
        kind,
        *(tally[key] for key in ("feasible", "infeasible", "certified", "unknown", "agrees", "Z3 open", "differs")),
    )
for key, record in records.items():
    if "auto" in key and not record.get("certified"):
        print(f"not certified: {key}: {record.get('verdict', 'open')}")
sys.exit(f"faults: {faults}" if faults else 0)
