"""What a reader finds in a file, before anything is merged, filled in or dropped."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from multitm.formats.files import located
from multitm.model.errors import InputError
from multitm.model.instance import Matrix
from multitm.model.numbers import exact, excerpt, format_number, show

_CAPACITY = re.compile(r"(link|max)?(capacity|bandwidth|speedraw|cap|bw)(in)?([kmgt]?(bps|bits?|bs))?")


class Edge(NamedTuple):
    tail: str
    head: str
    capacity: Fraction | None
    directed: bool | None  # None where the format does not say
    place: str


class Demand(NamedTuple):
    source: str
    destination: str
    rate: Fraction
    place: str


@dataclass
class Traffic:
    """One matrix. If `positional`, its nodes are positions, from 0, in the topology's list, of `size` if known."""

    name: str = ""
    demands: list[Demand] = field(default_factory=list)
    positional: bool = False
    size: int | None = None
    weight: Fraction | None = None


@dataclass
class Listing:
    format: str
    name: str = ""
    labels: dict[str, str] = field(default_factory=dict)  # by node id
    positions: dict[str, tuple[float, float]] = field(default_factory=dict)
    edges: list[Edge] = field(default_factory=list)
    matrices: list[Traffic] = field(default_factory=list)
    offers: dict[str, None] = field(default_factory=dict)  # what the file has in place of capacities

    def add_node(self, identifier: str, label: object = None, x: object = None, y: object = None) -> None:
        if identifier in self.labels:
            raise InputError(f"the node {excerpt(identifier)} is declared twice")
        self.labels[identifier] = "" if label is None else text(label).strip()
        try:
            point = exact(x), exact(y)
        except InputError:  # coordinates are only for drawing
            return
        if max(map(abs, point)) < 1e150:
            self.positions[identifier] = float(point[0]), float(point[1])

    def add_attributed_node(self, identifier: str, attributes: Mapping[str, Any]) -> None:
        found = {plain(key): value for key, value in attributes.items()}
        pair = found.get("pos")
        x, y = pair if isinstance(pair, list) and len(pair) == 2 else (found.get("x"), found.get("y"))
        x, y = found.get("longitude", found.get("lon", x)), found.get("latitude", found.get("lat", y))
        self.add_node(identifier, found.get("label", found.get("name")), x, y)

    def add_attributed_edge(
        self, tail: str, head: str, attributes: Mapping[str, Any], directed: bool, place: str
    ) -> None:
        given = next((value for key, value in attributes.items() if is_capacity(key) and value not in ("", None)), None)
        if given is None:
            self.offers.update((f"the attribute {excerpt(key)}", None) for key in attributes if _may_hint(key))
        self.edges.append(Edge(tail, head, None if given is None else amount(given, place), directed, place))


def plain(key: str) -> str:
    """An attribute's or column's name without case, punctuation or a unit in brackets."""
    return re.sub(r"\(.*|\[.*|[\W_]", "", key.casefold())


def is_capacity(key: str) -> bool:
    return bool(_CAPACITY.fullmatch(plain(key)))


def _may_hint(key: str) -> bool:
    return plain(key) in ("linklabel", "linkspeed", "linktype", "speed", "weight", "value")


def text(value: object) -> str:
    """An id or label that a file may give as a number or, as networkx does for tuples, a list."""
    if isinstance(value, list):
        return f"({', '.join(map(text, value))})"
    return format_number(Fraction(value)) if isinstance(value, int | Fraction) else str(value)


def amount(value: object, place: str) -> Fraction:
    with located(place):
        number = exact(value)
        if number < 0:
            raise InputError(f"{show(number)} is negative")
    return number


def traffic_of(matrices: Iterable[Matrix]) -> list[Traffic]:
    return [
        Traffic(
            m.name,
            [Demand(*pair, rate, f"matrix {excerpt(m.name)}") for pair, rate in m.demands.items()],
            weight=m.weight,
        )
        for m in matrices
    ]
