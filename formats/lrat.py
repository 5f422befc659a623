"""A SAT solver's refutation in LRAT, text or binary. Reading checks its shape only; the verifier judges it."""

import re
from collections.abc import Callable, Iterator
from itertools import count, islice
from typing import NamedTuple, TypeVar

from multitm.formats.files import decode
from multitm.model.errors import InputError
from multitm.model.numbers import excerpt
from multitm.model.proof import Step

T = TypeVar("T")

_CHATTER = "c", "s"  # a proof on standard output stands between the solver's comments and its status
_FIRST_LINE = re.compile(r"^[ \t]*([^cs\s].*)", re.MULTILINE)
_LRAT_LINE = re.compile(r"[1-9]\d* (d( \d+)*|(-?[1-9]\d* )*0 (-?[1-9]\d* )*0)", re.ASCII)
_DRAT_SIGN = re.compile(r"^[ \t]*d[ \t]+-?\d|[ \t]0[ \t]*\n\s*0[ \t]*$", re.MULTILINE)  # a deletion, or an empty clause
_DRAT_LINE = re.compile(r"(d )?(-?[1-9]\d* )*0", re.ASCII)
_OTHER_FORMATS = {
    "FRAT": (re.compile(r"o( -?\d+)+"), "frat-rs elab F.cnf PROOF proof.lrat"),
    "VeriPB": (re.compile(r"pseudo-Boolean proof .*"), None),
}
_FRESH_PROOF = "`cadical --lrat --plain F.cnf proof.lrat`, or `multitm reduce F.cnf --certificate C.json`"


class Refutation(NamedTuple):
    """The formula's clauses that are needed, by position from 0, and the steps from them to the empty clause.

    Hints count these clauses from 1, and then the steps.
    """

    used: list[int]
    steps: list[Step]


def is_proof(data: bytes) -> bool:
    """Whether this is a clausal proof of any format, as opposed to a model."""
    return _is_binary(data) or _text_format(decode(data, "latin-1")) is not None


def parse_lrat(data: bytes, clauses: int) -> Refutation:
    """The part of the proof that its empty clause needs. The formula has so many `clauses`."""
    if _is_binary(data):
        return trimmed(_binary_steps(data, clauses), _binary_step, clauses)
    text = decode(data, "latin-1")
    if (kind := _text_format(text)) not in ("LRAT", None):
        raise _wrong_format(kind)
    return trimmed(_text_steps(text), _text_step, clauses)


def trimmed(derived: dict[int, T], parse: Callable[[T], Step], clauses: int) -> Refutation:
    """`derived` holds the steps by their numbers, and ends in the empty clause. Only the needed ones are parsed."""
    needed, steps = {next(reversed(derived))}, {}
    for number in reversed(derived):
        if number in needed:
            step = steps[number] = parse(derived[number])
            if not step.hints or min(step.hints) < 0:
                raise InputError(
                    f"clause {number} needs the RAT rule: it keeps the formula satisfiable without following from it, "
                    f"so it says nothing of the network; get a proof without RAT by {_FRESH_PROOF}"
                )
            needed.update(step.hints)
    # A solver may derive clauses while it is still reading, so the formula's are the first that were never derived.
    given = islice((number for number in count(1) if number not in derived), clauses)
    used = {number: position for position, number in enumerate(given) if number in needed}
    renumbered = {number: new for new, number in enumerate([*used, *reversed(steps)], 1)}
    if missing := needed - renumbered.keys():
        raise InputError(
            f"a hint names clause {excerpt(min(missing))}, which is not among the formula's {clauses:,} and is not "
            "derived before; the proof may be for another formula"
        )
    ordered = reversed(steps.values())
    return Refutation(list(used.values()), [Step(c, list(map(renumbered.__getitem__, hints))) for c, hints in ordered])


def step_of(text: str | bytes) -> Step:
    """A line after its number: literals, 0, hints, 0. Anything else raises ValueError."""
    numbers = list(map(int, text.split()))
    end = numbers.index(0)
    if numbers.index(0, end + 1) != len(numbers) - 1:
        raise ValueError("numbers follow the hints")
    return Step(numbers[:end], numbers[end + 1 : -1])


def _wrong_format(kind: str) -> InputError:
    converter = _OTHER_FORMATS[kind][1] if kind in _OTHER_FORMATS else "drat-trim F.cnf PROOF -L proof.lrat"
    conversion = f"convert it with `{converter}`, or " if converter else ""
    return InputError(f"this is a {kind} proof, and only LRAT has the hints needed; {conversion}use {_FRESH_PROOF}")


def _no_empty_clause() -> InputError:
    return InputError("the proof never derives the empty clause: it is cut short, or the solver found no refutation")


def _text_format(text: str) -> str | None:
    first = _FIRST_LINE.search(text)
    words = first[1].split() if first else []
    line = " ".join(words)
    if _LRAT_LINE.fullmatch(line) and not set(words) <= {"0", "1"}:  # those would be a model's bits
        return "LRAT"
    if _DRAT_LINE.fullmatch(line) and _DRAT_SIGN.search(text):
        return "DRAT"
    return next((kind for kind, (start, _) in _OTHER_FORMATS.items() if start.fullmatch(line)), None)


def _text_steps(text: str) -> dict[int, tuple[int, str]]:
    """Each step's line number and text, up to the empty clause."""
    derived: dict[int, tuple[int, str]] = {}
    for place, line in enumerate(text.split("\n"), 1):
        words = line.split(None, 2)
        if not words or words[0].startswith(_CHATTER) or words[1:2] == ["d"]:
            continue
        if not (words[0].isascii() and words[0].isdigit() and len(words[0]) < 20):
            raise InputError(f"line {place}: {excerpt(words[0])} is no clause number")
        if int(words[0]) in derived:
            raise InputError(f"line {place}: clause {words[0]} is derived twice")
        derived[int(words[0])] = place, line
        if words[1:2] == ["0"]:
            return derived
    raise _no_empty_clause()


def _text_step(entry: tuple[int, str]) -> Step:
    place, line = entry
    try:
        return step_of(line.split(None, 1)[-1])
    except ValueError:
        raise InputError(f"line {place}: expected a number, literals, 0, hints and 0, not {excerpt(line)}") from None


def _is_binary(data: bytes) -> bool:
    return data.startswith((b"a", b"d")) and b"\0" in data


def _varints(data: bytes) -> Iterator[int]:
    """Seven bits a byte, the lowest first; the eighth says that more follow."""
    value = shift = 0
    for byte in data:
        value |= (byte & 127) << shift
        shift += 7
        if byte < 128:
            yield value
            value = shift = 0
        elif shift > 63:
            raise InputError("the binary proof is damaged: a number has more than 64 bits")


def _binary_step(entry: tuple[bytes, bytes]) -> Step:
    (_, *clause), hints = ([-(n >> 1) if n & 1 else n >> 1 for n in _varints(part)] for part in entry)
    return Step(clause, hints)


def _binary_steps(data: bytes, clauses: int) -> dict[int, tuple[bytes, bytes]]:
    """Each step's number with its literals, and its hints, up to the empty clause."""
    *lists, _ = data.split(b"\0")
    # In DRAT every list has a tag. In LRAT a list of hints has none, though a lone one may begin like it.
    if all(part.startswith((b"a", b"d")) for part in lists) and (len(lists) != 2 or lists[1] == b"a"):
        raise _wrong_format("binary DRAT")
    derived: dict[int, tuple[bytes, bytes]] = {}
    parts = iter(lists)
    for part in parts:
        if part.startswith(b"d"):
            continue
        start = list(islice(_varints(part[1:]), 2))
        if not (part.startswith(b"a") and start) or start[0] in derived:
            raise InputError(f"the binary proof is damaged after {len(derived):,} steps")
        if (hints := next(parts, None)) is None:
            break
        derived[start[0]] = part[1:], hints
        if len(start) == 1:
            # A step's own number is doubled like all others, except by CaDiCaL 1.
            doubled = all(number % 2 == 0 and number > 2 * clauses for number in derived)
            return {number // 2: entry for number, entry in derived.items()} if doubled else derived
    raise _no_empty_clause()
