"""What the benchmarks share: the data folders, timing, and tables."""

import os
import subprocess
import sys
import time
from pathlib import Path

from multitm.formats import import_network
from multitm.runtime.worker import Worker, WorkerDied

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
sys.path.append(str(ROOT / "tests"))  # for its random networks


def require_shared() -> None:
    if not (SHARED / "data").is_dir():
        print("skipped: the public data sets are not in ../shared")
        sys.exit(0)


def measured_days():
    sndlib = SHARED / "data" / "sndlib"
    return {
        "Abilene day": import_network(sndlib / "abilene.xml", [sndlib / "abilene-20040301"], scale=11).instance,
        "GEANT day": import_network(
            sndlib / "geant.xml", [sndlib / "geant-20050505"], capacity=40000, scale=5
        ).instance,
    }


def timed(function, *arguments, **settings):
    started = time.perf_counter()
    result = function(*arguments, **settings)
    return result, time.perf_counter() - started


def command(*arguments) -> tuple[float, int]:
    """The seconds and peak megabytes of a whole `multitm` command, which must succeed."""
    return python("-m", "multitm.cli", *arguments)


def python(*arguments) -> tuple[float, int]:
    """The same for any run of the interpreter."""
    line = [sys.executable, "-P", *map(str, arguments)]
    # A small process starts it, since a child's peak memory begins at its parent's.
    script = (
        "import resource, subprocess, sys, time; start = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL);"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)"
    )
    seconds, megabytes = subprocess.check_output([sys.executable, "-c", script, *line]).split()
    return float(seconds), round(float(megabytes))


def limited(seconds, generator, *arguments):
    """The last item of a generator from peers.py, in a process that is killed after so many seconds; else None."""
    result = None
    with Worker() as worker:
        try:
            for item in worker.results(seconds, generator, *arguments):
                result = item
        except (TimeoutError, WorkerDied):
            pass
    return result


def table(title, *header):
    print(f"\n{title} ({os.cpu_count()} cores)\n")
    row(*header)
    row(*["---"] * len(header))


def row(*cells):
    print(
        "| " + " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells) + " |", flush=True
    )
