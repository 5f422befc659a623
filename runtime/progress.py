"""What a long computation is doing now, for whoever listens. By default nobody does."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


def announce(stage: str) -> None:
    if listener := _listener.get():
        listener(stage)


@contextmanager
def listening(listener: Callable[[str], None] | None) -> Iterator[None]:
    """In this thread, until the block ends. None silences the stages within."""
    before = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(before)
