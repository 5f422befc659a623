"""Certified bounds against a grid, random starts and SCIP, on small networks. Usage: soundness.py [NETWORKS]"""

import sys
from collections import defaultdict

from common import row, table
from peers import bound_and_routings

from multitm.studies.campaign.executors import Item, run_locally

count = int(sys.argv[1]) if sys.argv[1:] else 2004
cases = [
    (seed, ("destination", "loop-free")[seed // 2 % 2], ("pwl", "mlu", "mm1")[seed // 4 % 3]) for seed in range(count)
]
records = {r["key"]: r for r in run_locally(Item(str(case), bound_and_routings, case, 120) for case in cases)}
groups = defaultdict(list)
for case in cases:
    groups[case[1:]].append(records[str(case)])
table(f"{count} networks", "routing", "cost", "networks", "proved infeasible", "within 1% of a routing", "above one")
for case, group in groups.items():
    row(*case, len(group), *(sum(bool(r.get(key)) for r in group) for key in ("infeasible", "close", "above")))
faults = [record for record in records.values() if record.get("above") or record.get("failure")]
sys.exit(f"faults: {faults}" if faults else 0)
