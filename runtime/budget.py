"""When to stop, and whom to tell about progress."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Progress = Callable[[str, float, float], None]  # the stage, the best cost, the best bound


class Budget:
    compiling = 0.0  # seconds so far. They do not count, or a first run could end before it had begun.

    @classmethod
    def now(cls) -> float:
        return time.monotonic() - cls.compiling

    def __init__(self, seconds: float | None = None, progress: Progress | None = None, whole: "Budget | None" = None):
        self._deadline = math.inf if seconds is None else Budget.now() + seconds
        self._progress, self._whole = progress, whole
        self.interrupted = False

    def remaining(self) -> float:
        own = 0.0 if self.interrupted else max(0.0, self._deadline - Budget.now())
        return min(own, self._whole.remaining()) if self._whole else own

    @property
    def spent(self) -> bool:
        return not self.remaining()

    def part(self, share: float = 1.0, quiet: bool = False) -> "Budget":
        """A budget for one stage, which leaves time for the next."""
        return Budget(self.remaining() * share, None if quiet else self._progress, self)

    def report(self, stage: str, cost: float, bound: float) -> None:
        if self._progress:
            self._progress(stage, cost, bound)

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """The first Ctrl-C ends the search, so that its best result can be kept. A second one stops at once."""
        in_main_thread = threading.current_thread() is threading.main_thread()
        if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def interrupt(*_: object) -> None:
            self.interrupted = True
            signal.signal(signal.SIGINT, signal.default_int_handler)

        signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
