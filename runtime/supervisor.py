"""Someone else's program, run under a deadline and ended with everything that it started.

`run_supervised` starts this file as the program's parent, with the standard library alone. That *supervisor* ends all
that descends from the program once it exits, the time is over, or the supervisor's input closes, as it does when
multitm ends in any way. Then it prints what happened, as JSON.
"""

import ctypes
import json
import os
import select
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress

_PR_SET_CHILD_SUBREAPER = 36
_LONGEST_WAIT = 3600  # select refuses a huge timeout


def run_supervised(command: list[str], folder: str, timeout: float | None) -> tuple[int | None, float]:
    """The exit code and the seconds. The code is minus the signal that ended the program, or None at the deadline.

    Its output goes to `stdout` and `stderr` in the temporary `folder`, which is removed if nobody waits any more.
    Raises OSError if the program cannot be started, and EOFError if the supervisor is killed.
    """
    line = [sys.executable, "-I", "-S", __file__, folder, str(float("inf" if timeout is None else timeout)), *command]
    # Its input stays open for as long as we wait. In a session of its own, it outlives whatever ends us.
    with subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True) as supervisor:
        assert supervisor.stdout
        report = json.loads(supervisor.stdout.read() or "{}")
    if not report:
        raise EOFError("the process that watched the solver was killed")
    if "errno" in report:
        raise OSError(report["errno"], os.strerror(report["errno"]))
    return report["code"], report["seconds"]


def _supervise(folder: str, timeout: float, command: list[str]) -> None:
    if sys.platform == "linux":  # orphans become our children, whatever their process group or session
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    group = _new_group()
    signals = _signal_pipe()
    try:
        started = time.perf_counter()
        code = _exit_code(_spawn(command, folder, group), started + timeout, signals)
        report: dict[str, object] = {"code": code, "seconds": time.perf_counter() - started}
    except OSError as error:
        report = {"errno": error.errno}
    except EOFError:
        shutil.rmtree(folder, ignore_errors=True)
        return
    finally:
        _end_all(group)
    with suppress(BrokenPipeError):
        os.write(1, json.dumps(report).encode())


def _new_group() -> int:
    """A script's `kill 0` must not reach us. Nor may the program lead the group, or `setsid` would fork and return."""
    if not (leader := os.fork()):
        os.setpgid(0, 0)
        os.close(1)
        os.read(0, 1)
        os.killpg(0, signal.SIGKILL)  # in case the supervisor itself was killed
    os.setpgid(leader, leader)
    return leader


def _signal_pipe() -> int:
    """A descriptor that gives the number of each signal that we get."""
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    signal.set_wakeup_fd(writing, warn_on_full_buffer=False)
    for number in (signal.SIGCHLD, signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: None)
    return reading


def _spawn(command: list[str], folder: str, group: int) -> int:
    streams = [
        (os.POSIX_SPAWN_OPEN, descriptor, path, os.O_RDWR | os.O_CREAT | os.O_APPEND, 0o600)
        for descriptor, path in enumerate([os.devnull, f"{folder}/stdout", f"{folder}/stderr"])
    ]
    ignored = signal.SIGPIPE, signal.SIGXFSZ  # by Python, and a child would inherit that
    return os.posix_spawnp(command[0], command, os.environ, file_actions=streams, setpgroup=group, setsigdef=ignored)


def _exit_code(program: int, deadline: float, signals: int) -> int | None:
    """None at the deadline. Raises EOFError if the run is no longer wanted."""
    while (left := deadline - time.perf_counter()) > 0:
        ready, _, _ = select.select([0, signals], [], [], min(left, _LONGEST_WAIT))
        if 0 in ready or (ready and set(os.read(signals, 4096)) != {signal.SIGCHLD}):
            raise EOFError
        while (ended := os.waitpid(-1, os.WNOHANG))[0]:
            if ended[0] == program:
                return os.waitstatus_to_exitcode(ended[1])
    return None


def _end_all(group: int) -> None:
    """A generation at a time: a child's number is not given to a stranger before we have waited for it."""
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(group, signal.SIGKILL)
    while sys.platform == "linux" and (killed := [child for child in _children() if _kill(child)]):
        for child in killed:
            os.waitpid(child, 0)


def _kill(child: int) -> bool:
    try:
        os.kill(child, signal.SIGKILL)
    except PermissionError:  # it has become another user's
        return False
    return True


def _children() -> Iterator[int]:
    for name in filter(str.isdigit, os.listdir("/proc")):
        with suppress(OSError, IndexError), open(f"/proc/{name}/stat", "rb") as stat:
            parent = stat.read().rpartition(b")")[2].split()[1]
            if int(parent) == os.getpid():
                yield int(name)


if __name__ == "__main__":
    _supervise(sys.argv[1], float(sys.argv[2]), sys.argv[3:])
