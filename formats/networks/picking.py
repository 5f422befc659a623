"""A range and a stride of the series that the matrices of all files make, one file after another."""

import re
import sys
from numbers import Integral

from multitm.model.errors import InputError
from multitm.model.numbers import counted, excerpt

_SLICE = re.compile(r"(\d{0,18}):(\d{0,18})(?::(\d{0,18}))?", re.ASCII)
_EXPECTED = "START:STOP or START:STOP:STEP, counting from 0, as in :24 for the first 24 matrices and 24: for the rest"


def parse_pick(text: str) -> slice:
    """
    >>> parse_pick("288::12")
    slice(288, None, 12)
    """
    if not (found := _SLICE.fullmatch(text.strip())):
        raise InputError(f"--pick: {excerpt(text)} should be {_EXPECTED}")
    return slice(*(int(part) if part else None for part in found.groups()))


class Pick:
    """It follows the reading: `seen` matrices lie behind, and offsets count from the next one."""

    def __init__(self, given: slice | None) -> None:
        self.given, self.seen = given, 0
        if given is not None and not _counts_forward(given):
            raise InputError(f"--pick takes whole numbers from 0, and a step of at least 1: {_EXPECTED}")
        self._positions = range(sys.maxsize)[given or slice(None)]
        if not self._positions:
            raise InputError(f"--pick {self} is empty; STOP is the first position that is left out")

    def __str__(self) -> str:
        parts = (self.given.start, self.given.stop, self.given.step) if self.given else ()
        return ":".join("" if part is None else str(part) for part in parts).removesuffix(":")

    @property
    def is_done(self) -> bool:
        return self.seen > self._positions[-1]

    def wants(self, offset: int) -> bool:
        return self.seen + offset in self._positions

    def take(self, count: int) -> list[int]:
        """Pass so many matrices, and return the offsets of those that are picked."""
        offsets = list(filter(self.wants, range(count)))
        self.seen += count
        return offsets

    def shortfall(self) -> str | None:
        """What to warn of once the reading has ended. A pick that found nothing is refused."""
        if self.given is None:
            return None
        series = f"the series has {counted(self.seen, 'matrix', 'matrices')}"
        if self.seen <= self._positions.start:
            raise InputError(f"--pick {self} picks nothing: it counts from 0, and {series}")
        return None if self.is_done or self.given.stop is None else f"--pick {self} ends early: {series}"


def _counts_forward(given: object) -> bool:
    if not isinstance(given, slice):
        return False
    parts = [part for part in (given.start, given.stop, given.step) if part is not None]
    return all(isinstance(part, Integral) and int(part) >= 0 for part in parts) and given.step != 0
