"""`auto` against plain Z3 on random small networks. Usage: agreement.py [NETWORKS]"""

import sys
from collections import Counter

from common import row, table
from peers import both_engines

from multitm.studies.campaign import Item, run_campaign

if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 3000
    kinds = ("flow", "destination", "loop-free")
    items = (Item(f"{kind} {seed}", both_engines, (seed, kind), 20) for seed in range(count) for kind in kinds)
    tally = Counter()
    for record in run_campaign(items):
        ours, theirs = record.get("auto", "unknown"), record.get("z3", "unknown")
        tally[record["key"].split()[0], ours, record.get("certified", False), theirs] += 1
        if not record.get("certified") or record.get("failure") == "bug" or theirs not in (ours, "unknown"):
            print(record, file=sys.stderr)
    table(f"{count} networks", "routing", "auto", "certified", "Z3", "networks")
    for outcome, number in sorted(tally.items()):
        row(*outcome, number)
    sys.exit(any({ours, theirs} == {"feasible", "infeasible"} for _, ours, _, theirs in tally))
