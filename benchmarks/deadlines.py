"""Whole `optimize` commands under `--timeout S`, which must end within 1.2·S + 3 s. Each result is verified.

Pass --no-verify to leave that out, which for the largest flow routing takes longer than all the rest.
"""

import json
import random
import subprocess
import sys
import tempfile
from dataclasses import replace
from fractions import Fraction
from itertools import permutations
from pathlib import Path

from common import SHARED, command, measured_days, require_shared, row, table, timed

from multitm.formats import import_network, write_instance
from multitm.model import Matrix
from multitm.studies.generators import random_network, with_traffic

RUNS = [
    ("Kdl", "flow --cost mlu", 20),
    ("Kdl", "flow --cost mm1", 20),
    ("Kdl", "flow --cost mlu --method ecmp", 20),
    ("Kdl", "loop-free --cost mlu", 20),
    ("Kdl", "loop-free --cost mm1", 10),
    ("Kdl", "destination --cost pwl --group-size 16", 20),
    ("100 nodes", "loop-free --cost pwl --method exact", 15),
    ("100 nodes", "destination --cost mm1 --method mix", 3),
    ("100 nodes", "flow --cost pwl --method lp", 12),
    ("100 nodes", "flow --cost mm1 --method gradient --chain", 3),
    ("100 nodes", "flow --cost mm1 --method protocol", 5),
    ("20 nodes", "loop-free --cost pwl --method exact", 10),
    ("GEANT day", "destination --cost mlu --group-size 16", 1),
]


def kdl():
    """754 nodes and 1,790 links, with gravity traffic between half of the pairs."""
    topology = import_network(SHARED / "data" / "zoo" / "Kdl.graphml", capacity=10**6).instance
    rng = random.Random(1)
    mass = {node: rng.expovariate(1) for node in topology.nodes}
    pairs = [pair for pair in permutations(topology.nodes, 2) if rng.random() < 0.5]
    demands = {(source, end): Fraction(1 + round(3000 * mass[source] * mass[end]), 100) for source, end in pairs}
    return replace(topology, matrices=(Matrix("R1", demands),))


require_shared()
instances = {
    "Kdl": kdl(),
    "100 nodes": with_traffic(random_network(100, seed=2), seed=2, load=0.9),
    "20 nodes": with_traffic(random_network(20, seed=12), seed=12, load=0.9),
    "GEANT day": measured_days()["GEANT day"],
}
table("Deadlines", "network", "--routing", "S", "limit", "s", "gap")
late = 0
with tempfile.TemporaryDirectory() as folder:
    for name, instance in instances.items():
        write_instance(instance, Path(folder, name))
    for name, options, seconds in RUNS:
        files = Path(folder, name), Path(folder, "certificate")
        words = ["optimize", files[0], "-o", files[1], "--json", "--timeout", seconds, "--routing", *options.split()]
        line = [sys.executable, "-P", "-m", "multitm.cli", *map(str, words)]
        process, taken = timed(subprocess.run, line, capture_output=True)
        result, limit = json.loads(process.stdout), 1.2 * seconds + 3
        if result["verdict"] == "feasible" and "--no-verify" not in sys.argv:
            command("verify", *files)
        lacking = "no bound" if result["verdict"] == "feasible" else "no routing"
        gap = lacking if result["gap"] is None else f"{result['gap']:.0e}"
        row(name, f"`{options}`", seconds, limit, taken, gap)
        late += taken > limit
sys.exit(f"{late} runs were late" if late else 0)
