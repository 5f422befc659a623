"""JSON whose numbers stay exact, and the shape checks that our two file formats share."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate
from json.encoder import encode_basestring
from typing import Any, TypeVar

from multitm.model.errors import InputError
from multitm.model.instance import Link, arrow
from multitm.model.limits import enforce
from multitm.model.numbers import ONE, exact, excerpt, format_number, parse_number

T = TypeVar("T")

VERSION = 1
_STRING = re.compile(rb'"[^"]*"')
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_STEP = {**dict.fromkeys(b"[{", 1), **dict.fromkeys(b"]}", -1), ord('"'): 0}


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise InputError(f"the key {excerpt(key)} stands twice in one object")
        result[key] = value
    return result


def _depth(text: str) -> int:
    unescaped = text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    brackets = _STRING.sub(b"", unescaped.translate(None, _NOT_STRUCTURE).replace(b'""', b""))
    brackets = brackets.replace(b"][", b"")  # a row is no deeper than the one before it
    return max(accumulate(map(_STEP.__getitem__, brackets)), default=0)


def parse(text: str) -> Any:
    """Read JSON with decimals as Fractions. NaN and Infinity stay floats, which `exact` refuses."""
    if not text.strip():
        raise InputError("the file is empty")
    depth = _depth(text)
    enforce("depth", depth, f"the JSON is nested {depth:,} deep")
    options: dict[str, Any] = {"parse_float": lru_cache(4096)(parse_number), "object_pairs_hook": _unique}
    try:
        try:
            return json.loads(text, **options)
        except ValueError as error:
            if type(error) is not ValueError:
                raise
            return json.loads(text, parse_int=lambda digits: int(parse_number(digits)), **options)  # over 4300 digits
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})") from None
    except RecursionError:
        raise InputError(f"the JSON is nested {depth:,} deep, which Python cannot read") from None


def open_envelope(text: str, expected: str, newest: int = VERSION) -> dict[str, Any]:
    document = parse(text)
    found = document.get("format") if isinstance(document, dict) else None
    if found != expected:
        has = 'it has no "format" key' if found is None else f'its "format" is {excerpt(found)}'
        raise InputError(f"not a {expected} file: {has}")
    version = document.get("version")
    if isinstance(version, bool) or version not in range(1, newest + 1):
        known = "version 1" if newest == 1 else f"versions 1 to {newest}"
        raise InputError(f'"version" is {excerpt(version)}, and this release of multitm reads {known}')
    return dict(document)


def mapping(value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"expected an object, not {excerpt(value)}")
    return value


def member(document: Any, key: str, read: Callable[[Any], T]) -> T:
    if key not in mapping(document):
        raise InputError(f'"{key}" is missing')
    try:
        return read(document[key])
    except InputError as error:
        raise type(error)(f'"{key}": {error}') from None


def optional(document: Any, key: str, read: Callable[[Any], T]) -> T | None:
    return None if isinstance(document, dict) and document.get(key) is None else member(document, key, read)


def each(read: Callable[[Any], T]) -> Callable[[Any], list[T]]:
    """A reader of lists whose errors name the entry."""

    def read_all(value: Any) -> list[T]:
        items: list[T] = []
        entries = _list(value)
        try:
            items.extend(map(read, entries))
        except InputError as error:
            raise type(error)(f"entry {len(items) + 1}: {error}") from None
        return items

    return read_all


def _list(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"expected a list, not {excerpt(value)}")
    if len(value) > 10:
        enforce("count", len(value), f"the list has {len(value):,} entries")
    return value


def row(value: Any, *fields: str) -> list[Any]:
    if type(value) is not list or len(value) != len(fields):
        raise InputError(f"expected [{', '.join(fields)}]")
    return value


def name(value: Any) -> str:
    if type(value) is str:
        return value
    if type(value) is int:
        return format_number(Fraction(value))
    raise InputError(f"expected a name in quotes, not {excerpt(value)}")


def names(value: Any) -> list[str]:
    entries = _list(value)
    return entries if set(map(type, entries)) == {str} else each(name)(entries)


def integer(value: Any) -> int:
    if type(value) not in (int, Fraction) or value.denominator != 1 or abs(value) >= 2**63:
        raise InputError(f"expected a whole number, not {excerpt(value)}")
    return int(value)


def one_of(choices: tuple[T, ...]) -> Callable[[Any], T]:
    def read(value: Any) -> T:
        if value not in choices:
            raise InputError(f"{excerpt(value)} is not one of {', '.join(map(str, choices))}")
        return choices[choices.index(value)]

    return read


def link_table(value: Any, known: dict[str, str] | None = None) -> dict[Link, Fraction]:
    """Read [[from, to, number], …], in which no ordered pair may stand twice.

    To save memory the list is used up, and equal names become one object, which `known` keeps for other tables.
    """
    table: dict[Link, Fraction] = {}
    entries, shared = _list(value), ({} if known is None else known).setdefault
    for index, entry in enumerate(entries):
        entries[index] = None
        try:
            if type(entry) is not list or len(entry) != 3:
                raise InputError("expected [from, to, number]")
            tail, head, number = entry
            if type(tail) is not str or type(head) is not str:
                tail, head = name(tail), name(head)
            link = shared(tail, tail), shared(head, head)
            table[link] = ONE if type(number) is int and number == 1 else exact(number)
            if len(table) == index:
                raise InputError(f"{arrow(link)} is listed twice")
        except InputError as error:
            raise type(error)(f"entry {index + 1}: {error}") from None
    return table


@lru_cache(maxsize=1024)
def _dump_ratio(numerator: int, denominator: int) -> str:
    text = format_number(Fraction(numerator, denominator))
    return f'"{text}"' if "/" in text else text


def dump(value: Any) -> str:
    """One line of JSON. A Fraction becomes a number if it is a decimal, else "p/q"."""
    if type(value) is str:
        return encode_basestring(value)
    if type(value) is int and value.bit_length() < 64:
        return str(value)
    if type(value) in (int, Fraction):
        return _dump_ratio(*value.as_integer_ratio())
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{dump(key)}: {dump(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(dump, value)) + "]"
    return json.dumps(value)


def dump_link(link: Link, number: Fraction) -> str:
    return f"[{encode_basestring(link[0])}, {encode_basestring(link[1])}, {_dump_ratio(*number.as_integer_ratio())}]"


def dump_lines(lines: Iterable[str]) -> Iterator[str]:
    """A list with one entry a line, in pieces."""
    separator = "\n  "
    yield "["
    for line in lines:
        yield separator + line
        separator = ",\n  "
    yield "]"
