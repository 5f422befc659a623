"""Someone else's solver, run on one file without a shell, and ended with everything that it started."""

import os
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from multitm.formats.files import decode, read_bytes
from multitm.model.errors import InputError

PROBLEM, SOLUTION = "{}", "{solution}"
# Leads the solver's process group. Its input closes when we end, however that happens, and then it cleans up.
_GUARDIAN = "import os, shutil, sys; os.read(0, 1); shutil.rmtree(sys.argv[1], True); os.killpg(0, 9)"


class Run(NamedTuple):
    output: str  # the solution file if there is one, and then standard output
    complaint: str  # the last line of standard error
    code: int
    seconds: float


def command_words(command: str, *, runs_here: bool) -> list[str]:
    try:
        words = shlex.split(command)
    except ValueError as error:
        raise InputError(f"the command {command!r} cannot be split into words: {error}") from None
    if not any(PROBLEM in word for word in words[1:]):
        raise InputError(f"the command {command!r} needs a solver, and then {PROBLEM} where the file's name goes")
    if operators := [word for word in words if word in ("|", "<", ">", ">>", "2>", "2>&1", "&&", ";")]:
        raise InputError(f"the command is run without a shell, so {operators[0]} means nothing; put it in a script")
    if runs_here and not shutil.which(words[0]):
        raise InputError(f"{words[0]}: there is no such program, or it may not be run")
    return words


def run_solver(words: Sequence[str], name: str, problem: bytes, timeout: float | None) -> Run:
    """The solver is killed after `timeout` seconds."""
    with tempfile.TemporaryDirectory(prefix="multitm-") as folder:
        file, solution, output, errors = (Path(folder, part) for part in (name, "solution.sol", "output", "errors"))
        file.write_bytes(problem)
        line = [word.replace(PROBLEM, str(file)).replace(SOLUTION, str(solution)) for word in words]
        code, seconds = _supervised(line, folder, output, errors, timeout)
        *printed, complaints = (
            decode(read_bytes(path), "latin-1") if path.exists() else "" for path in (solution, output, errors)
        )
    return Run("\n".join(printed), complaints.strip().rpartition("\n")[2][:200], code, seconds)


def _supervised(line: list[str], folder: str, output: Path, errors: Path, timeout: float | None) -> tuple[int, float]:
    guard = [sys.executable, "-I", "-S", "-c", _GUARDIAN, folder]
    with (
        output.open("wb") as out,
        errors.open("wb") as err,
        subprocess.Popen(guard, stdin=subprocess.PIPE, process_group=0) as guardian,
    ):

        def kill() -> None:
            with suppress(ProcessLookupError):
                os.killpg(guardian.pid, signal.SIGKILL)

        timer = threading.Timer(min(timeout or threading.TIMEOUT_MAX, threading.TIMEOUT_MAX), kill)
        started = time.perf_counter()
        timer.start()
        try:
            solver = subprocess.Popen(
                line, stdin=subprocess.DEVNULL, stdout=out, stderr=err, process_group=guardian.pid
            )
            return solver.wait(), time.perf_counter() - started
        except OSError as error:
            raise InputError(f"{line[0]}: cannot be run: {error.strerror}") from None
        finally:
            timer.cancel()
            timer.join()
            kill()
