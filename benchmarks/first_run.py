"""The manual's `optimize` commands as whole processes, with an empty cache of compiled code and with a full one.

A first run may take twice as long as a later one, plus 2 s. Each must write the same certificate, also where no cache
can be saved. Pass --cpu for processor time in place of the clock's, on a machine that is busy.
"""

import os
import re
import resource
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from common import ROOT, SHARED, row, table

RUNS = 3
MULTITM = [sys.executable, "-P", "-m", "multitm.cli"]
SNDLIB = SHARED / "data" / "sndlib"


def clock():
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return children.ru_utime + children.ru_stime if "--cpu" in sys.argv else time.perf_counter()


def run(arguments, folder, cache):
    """The seconds, the certificate, and whether it compiled."""
    started = clock()
    environment = os.environ | {"MULTITM_CACHE_DIR": str(cache)}
    result = subprocess.run([*MULTITM, *arguments], cwd=folder, env=environment, capture_output=True, check=True)
    seconds = clock() - started
    return seconds, (folder / arguments[arguments.index("-o") + 1]).read_bytes(), b"compiling" in result.stderr


def measure(page, line, folder):
    """Whether the first run is within its limit."""
    arguments = shlex.split(line, comments=True)[1:]
    if "-o" not in arguments:
        arguments += ["-o", "certificate.json"]
    cold, warm = [], []
    for _ in range(RUNS):
        with tempfile.TemporaryDirectory() as cache:
            cold.append(run(arguments, folder, cache))
            warm.append(run(arguments, folder, cache))
    runs = [*cold, *warm, run(arguments, folder, os.devnull)]
    assert len({certificate for _, certificate, _ in runs}) == 1, f"the result depends on the cache: {line}"
    assert [has_compiled for _, _, has_compiled in runs] == [True] * RUNS + [False] * RUNS + [True]
    first, later = (median(seconds for seconds, _, _ in these) for these in (cold, warm))
    shown = re.sub(r" (-o|--routers|--loads|--splits) \S+| --json", "", " ".join(arguments[1:]))
    row(page, f"`{shown}`", first, later, first / later, 2 * later + 2)
    return first <= 2 * later + 2


def shell(script, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(
        ["bash", "-ec", script], cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, check=True
    )


def commands(page):
    """Each `optimize` line in the page's `sh` blocks, and the lines between it and the one before."""
    script = "".join(re.findall(r"^```sh\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE))
    parts = re.split(r"^(multitm optimize .*)\n", script, flags=re.MULTILINE)
    return zip(parts[1::2], parts[::2], strict=False)


table(f"The first run and later ones: median seconds of {RUNS}", "page", "optimize", "first", "later", "ratio", "limit")
within = []
for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copytree(ROOT / "examples", folder / "examples")
        for line, preparation in commands(page):
            shell(preparation, folder)
            within.append(measure(page.name, line, folder))
            if page.name == "guide-engineer.md" and SNDLIB.is_dir():  # it repeats the command on measured traffic
                with tempfile.TemporaryDirectory() as other:
                    files = SNDLIB / "abilene.xml", SNDLIB / "abilene-20040301"
                    importing = ["import", files[0], "--demands", files[1], "-o", shlex.split(line)[2]]
                    subprocess.run([*MULTITM, *importing], cwd=other, capture_output=True, check=True)
                    within.append(measure(f"{page.name}, Abilene", line, Path(other)))
sys.exit(0 if all(within) else "a first run is over its limit")
