"""What a long computation is doing now, for whoever listens. By default nobody does."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple


class Stage(NamedTuple):
    """An optimizer also gives its best cost and its best bound so far."""

    name: str
    cost: float = math.inf
    bound: float = -math.inf

    def __str__(self) -> str:
        figures = {"cost": self.cost, "bound": self.bound}
        return self.name + "".join(f", {word} {value:.8g}" for word, value in figures.items() if math.isfinite(value))


Listener = Callable[[Stage], object]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def announce(name: str, cost: float = math.inf, bound: float = -math.inf) -> None:
    if listener := _listener.get():
        listener(Stage(name, cost, bound))


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """In this thread, until the block ends. None silences the stages within."""
    before = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(before)
