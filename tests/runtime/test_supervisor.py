"""Nothing that a solver starts outlives its run."""

import signal
import subprocess
from pathlib import Path

import psutil
import pytest
from outside_solvers import installed
from processes import is_gone, start, wait_for

from multitm.runtime.supervisor import run_supervised

SUITE = Path(__file__).parents[1] / "data" / "suite"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def script(text):
    Path("s.sh").write_text(f"#!/bin/sh\n{text}\n")
    Path("s.sh").chmod(0o755)


# In the solver's group, in a group of its own, in a session of its own, and there as an orphan without an environment.
BROOD = """
stay='echo $$ >> pids; exec sleep 60'
sh -c "$stay" &
timeout 60 sh -c "$stay" &
setsid sh -c "trap '' TERM HUP; $stay" &
(setsid env -i sh -c "$stay" &)
until [ "$(cat pids | wc -l)" = 4 ]; do sleep 0.01; done
echo unsat
"""


def brood():
    return Path("pids").read_text().split() if Path("pids").exists() else []


def has_ended(pid):
    try:
        return is_gone(psutil.Process(int(pid)))
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(("last", "timeout"), [("exit", 60), ("exec sleep 60", 2)])
def test_what_a_solver_starts_ends_with_its_run(last, timeout, tmp_path):
    script(BROOD + last)
    with subprocess.Popen(["sleep", "60"]) as bystander:
        code, _ = run_supervised([installed("setsid"), installed("timeout"), "60", "./s.sh"], str(tmp_path), timeout)
        assert bystander.poll() is None
        bystander.kill()
    assert code == (0 if last == "exit" else None)
    assert brood() and all(map(has_ended, brood()))


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_what_a_solver_starts_ends_with_multitm(ending):
    installed("setsid")
    script(BROOD + "exec sleep 60")
    with start("suite", SUITE, "--run", "./s.sh {}", "--jobs", "1", "-o", "p.svg") as scoring:
        wait_for(lambda: len(brood()) == 4)
        scoring.send_signal(ending)
    assert wait_for(lambda: all(map(has_ended, brood())))
