"""A SAT solver's answer: "s" and "v" lines as in the competitions, or MiniSat's result file."""

import re
import textwrap
from collections.abc import Iterable

from multitm.formats.files import PathLike, read_text
from multitm.model.errors import InputError
from multitm.model.numbers import excerpt

_LITERAL = re.compile(r"[+-]?\d{1,30}", re.ASCII)


def read_model(path: PathLike) -> list[int]:
    """The literals that the solver made true."""
    return read_text(path, parse_model, fallback="latin-1")


def parse_model(text: str) -> list[int]:
    lines = [(number, words) for number, line in enumerate(text.split("\n"), 1) if (words := line.split())]
    if not lines:
        raise InputError("the file is empty")
    tagged = any(words[0] == "v" for _, words in lines)  # then other lines are the solver's chatter
    literals: dict[int, None] = {}
    ended = False
    for number, words in lines:
        status = " ".join(words[1:] if words[0] == "s" else words).upper()
        if status in ("UNSAT", "UNSATISFIABLE", "UNKNOWN", "INDET", "INDETERMINATE"):
            raise InputError(f"line {number}: the solver answered {status}, so there is no model")
        if status in ("SAT", "SATISFIABLE") or words[0][0] == "c" or (tagged and words[0] != "v"):
            continue
        for word in words[tagged:]:
            if not _LITERAL.fullmatch(word):
                raise InputError(f"line {number}: {excerpt(word)} is no literal")
            if ended:
                raise InputError(f"line {number}: literals follow the model's closing 0")
            ended = not int(word)
            literals[int(word)] = None
    if not literals:
        raise InputError('there are no "v" lines; the solver may need an option to print its model')
    return [literal for literal in literals if literal]


def format_model(model: Iterable[int]) -> str:
    lines = textwrap.wrap(" ".join(map(str, (*model, 0))), 78, break_on_hyphens=False)
    return "s SATISFIABLE\n" + "".join(f"v {line}\n" for line in lines)
