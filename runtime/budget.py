"""When to stop."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Budget:
    compiling = 0.0  # seconds so far. They do not count, or a first run could end before it had begun.

    @classmethod
    def now(cls) -> float:
        return time.monotonic() - cls.compiling

    def __init__(self, seconds: float | None = None, whole: "Budget | None" = None) -> None:
        self._deadline = math.inf if seconds is None else Budget.now() + seconds
        self._whole: Budget = whole or self
        self.interrupted = False
        self.cut_short = False  # some work has found this budget spent, or a part of it

    def remaining(self) -> float:
        return 0.0 if self._whole.interrupted else max(0.0, self._deadline - Budget.now())

    @property
    def spent(self) -> bool:
        is_spent = not self.remaining()
        self._whole.cut_short |= is_spent
        return is_spent

    def part(self, share: float) -> "Budget":
        """A budget for one stage, which leaves time for the next."""
        return Budget(self.remaining() * share, self._whole)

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
