"""The stage of a long run, on standard error. A thread prints it, so a solver that never pauses still shows life."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from multitm.commands.console import WIDTH, note
from multitm.runtime.progress import Stage, listening

QUIET_SECONDS = 2.0  # before the first line, and at least between two
_LONGEST_PAUSE = 60
_BEFORE_THE_WORK = "starting", "reading"  # not for a log, where bad input must leave one line


@contextmanager
def showing_stages(first: str) -> Iterator[None]:
    """Print the latest announced stage, ever more rarely."""
    latest, started, finished = [first], time.monotonic(), threading.Event()

    def show() -> None:
        while not finished.wait(max(QUIET_SECONDS, min((time.monotonic() - started) / 5, _LONGEST_PAUSE))):
            if latest[0].startswith(_BEFORE_THE_WORK) and not sys.stderr.isatty():
                continue
            line = f"{time.monotonic() - started:4.0f} s  {latest[0]}"
            note(line if len(line) <= WIDTH else f"{line[:30]}...{line[33 - WIDTH :]}")

    def remember(stage: Stage) -> None:
        latest[0] = str(stage)

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        with listening(remember):
            yield
    finally:
        finished.set()
        thread.join()
