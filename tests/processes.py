"""Starting real commands, keeping them busy, and watching them."""

import resource
import signal
import subprocess
import sys
import time
from itertools import combinations

import psutil

from multitm.model import Formula

COMMAND = [sys.executable, "-P", "-m", "multitm.cli"]
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}


def start(*arguments, limits=(), command=COMMAND):
    def prepare():
        for ignored in (signal.SIGINT, signal.SIGHUP):  # in a shell's background jobs, and under nohup
            signal.signal(ignored, signal.SIG_DFL)
        for kind, amount in limits:
            resource.setrlimit(kind, (amount, amount))

    return subprocess.Popen([*command, *arguments], preexec_fn=prepare, **PIPES)


def wait_for(condition):
    for _ in range(1200):
        if result := condition():
            return result
        time.sleep(0.05)
    raise AssertionError("it never happened")


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def pigeonhole(holes=14):
    """Far beyond any SAT solver."""
    seats = [list(range(holes * pigeon + 1, holes * pigeon + holes + 1)) for pigeon in range(holes + 1)]
    apart = [[-a, -b] for hole in zip(*seats, strict=True) for a, b in combinations(hole, 2)]
    return Formula.from_clauses(seats + apart)
