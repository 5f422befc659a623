"""Exit codes and printing. Whatever comes from a user's file reaches the terminal as plain text."""

import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import ROUND_CEILING, ROUND_FLOOR
from enum import IntEnum
from typing import TextIO

from multitm.model.extras.text import printable
from multitm.model.numbers import exact, show


class Exit(IntEnum):
    DONE = 0
    NO = 1
    BAD_INPUT = 2
    UNKNOWN = 3
    BUG = 70
    INTERRUPTED = 130
    CLOSED_PIPE = 141


WIDTH = 80
_PLAIN_SIGNS = str.maketrans({"→": "->", "…": "..."})  # for a terminal without Unicode
VERDICT_EXITS = {"feasible": Exit.DONE, "infeasible": Exit.NO, "unknown": Exit.UNKNOWN}


def say(line: str, stream: TextIO | None = None) -> None:
    """Print one line of a result. With standard output closed, the exit code alone tells it."""
    stream = stream or sys.stdout
    if stream is None:
        return
    encoding = stream.encoding or "utf-8"
    if not encoding.lower().startswith("utf"):
        line = line.translate(_PLAIN_SIGNS)
    print(printable(line).encode(encoding, "backslashreplace").decode(encoding), file=stream)


def say_wrapped(text: str, stream: TextIO | None = None, indent: int = 0, hanging: int = 2) -> None:
    """Print a paragraph within WIDTH columns, with no line break beside an arrow."""
    import textwrap

    glued = printable(text).replace(" → ", "\0→\0").replace(" -> ", "\0->\0")
    wrapper = textwrap.TextWrapper(
        WIDTH - 1, " " * indent, " " * (indent + hanging), break_long_words=False, break_on_hyphens=False
    )
    for line in wrapper.wrap(glued):
        say(line.replace("\0", " "), stream)


def note(line: str) -> None:
    """Print one line of progress or warning."""
    try:
        say(line, sys.stderr)
    except OSError:  # a warning that cannot be shown must not change the verdict
        discard(2)


def discard(descriptor: int) -> None:
    """Point a standard stream at the null device."""
    null = os.open(os.devnull, os.O_RDWR)
    if null == descriptor:
        os.set_inheritable(null, True)
    else:
        os.dup2(null, descriptor)
        os.close(null)


def result_stream(output: str | None) -> TextIO:
    """Standard output, unless a file is being written there."""
    return sys.stderr if output == "-" else sys.stdout


def say_json(result: Mapping[str, object], stream: TextIO | None = None) -> None:
    say(json.dumps(result, allow_nan=False), stream)


def say_table(header: Sequence[str], rows: Iterable[Sequence[object]], stream: TextIO | None = None) -> None:
    cells = [[printable(str(cell)) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        say("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip(), stream)


def figure(value: float | None, style: str = ".8g") -> str:
    return "-" if value is None else format(value, style)


def at_least(value: float | None, digits: int = 8) -> str:
    """A lower bound, rounded down."""
    return "-" if value is None else show(exact(value), ROUND_FLOOR, digits)


def at_most(value: float | None, digits: int = 8) -> str:
    """An upper bound, rounded up."""
    return "-" if value is None else show(exact(value), ROUND_CEILING, digits)


@contextmanager
def progress_bar(unit: str) -> Iterator[Callable[[int, int], None]]:
    """A function to call with the number done and the total. Off a terminal the bar is drawn rarely."""
    from tqdm import tqdm

    with tqdm(unit=unit, leave=False, delay=0.5, mininterval=0.2 if sys.stderr.isatty() else 30, maxinterval=60) as bar:

        def advance(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield advance
