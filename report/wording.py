"""Names and lists for a reader: whole in a sentence, and short on a page. Numbers are in formatting.py."""

import re
from collections.abc import Iterable, Sequence
from os.path import commonprefix

from multitm.model.extras.text import printable
from multitm.model.instance import Instance, Link

_MATRIX_NAME = 24  # characters, which fit a phone's selector


def name(text: str) -> str:
    return printable(text) if text.strip() else repr(text)


def way(nodes: Iterable[str]) -> str:
    return " → ".join(map(name, nodes))


def from_to(source: str, destination: str) -> str:
    return f"from node {name(source)} to node {name(destination)}"


def link_name(link: Link) -> str:
    return f"link {way(link)}"


def matrix_name(instance: Instance, y: int) -> str:
    """By its place too, if the name alone would not tell it from the others."""
    own = instance.matrices[y].name
    is_clear = own.strip() and sum(matrix.name == own for matrix in instance.matrices) == 1
    return name(own) if is_clear else f"matrix {y + 1}" + (f" ({name(own)})" if own.strip() else "")


def traffic(sources: Iterable[str], destination: str) -> str:
    return f"the traffic from {nodes_named(sorted(sources))} to node {name(destination)}"


def nodes_named(nodes: Sequence[str]) -> str:
    return f"{'node' if len(nodes) == 1 else 'nodes'} {listed([name(node) for node in nodes], most=5)}"


def capital(text: str) -> str:
    """For text that begins with a word of ours, never with a name."""
    return text[:1].upper() + text[1:]


def short(name: str, length: int = 22) -> str:
    """The middle goes, since names in a series differ at their ends."""
    name = printable(name)
    return name if len(name) <= length else f"{name[: (length - 1) // 2]}…{name[-(length // 2) :]}"


def listed(items: Sequence[str], word: str = "and", most: int | None = None, total: int | None = None) -> str:
    """`total` is the whole count, if `items` are only the first ones.

    >>> listed(["a", "b", "c"], "or"), listed(["a", "b", "c"], most=1)
    ('a, b or c', 'a and 2 more')
    """
    shown = list(items[:most])
    if rest := (len(items) if total is None else total) - len(shown):
        shown.append(f"{rest:,} more")
    return f"{', '.join(shown[:-1])} {word} {shown[-1]}" if len(shown) > 1 else "".join(shown)


def ends(link: Link) -> str:
    return f"{short(link[0], 30)} → {short(link[1], 30)}"


def told_apart(names: Sequence[str]) -> list[str]:
    """Short names for matrices. Long ones lose words that all of them share, and one without a name gets its number.

    >>> told_apart([f"demandMatrix-abilene-zhang-5min-20040301-{hour}00" for hour in (11, 12)])
    ['…5min-20040301-1100', '…5min-20040301-1200']
    """
    longest = max(map(len, names), default=0)
    if longest > _MATRIX_NAME:
        shared = commonprefix(list(names))  # noqa: RUF071 (names are no paths)
        words = [match.end() for match in re.finditer(r"[\W_]", shared)] or [max(0, len(shared) - 8)]
        if cut := next((start for start in words if longest - start < _MATRIX_NAME), words[-1]):
            names = [f"…{name[cut:]}" for name in names]
    return [short(name, _MATRIX_NAME) or f"no. {number}" for number, name in enumerate(names, 1)]
