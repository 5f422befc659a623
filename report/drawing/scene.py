"""Where everything in a picture stands, so that the page and the figures show the same thing.

Coordinates run right and down, and a unit is a pixel at the picture's natural size. When the page zooms, places move
while offsets and sizes stay, which keeps text legible at any width.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from multitm.model.instance import Link

Point = tuple[float, float]
TextKind = Literal["node", "name", "title", "load", "split", "demand"]
TEXT_SIZES: Mapping[TextKind, float] = {"node": 12, "name": 15, "title": 16, "load": 14, "split": 14, "demand": 14}
BOLD: tuple[TextKind, ...] = ("title", "split")


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float


class Label(NamedTuple):
    """Text that is centred at an offset from its place, and then turned about that place by so many degrees."""

    text: str
    kind: TextKind
    at: Point
    offset: Point = (0, 0)
    angle: float = 0
    is_crowded: bool = False  # it would cover another, so only zooming in shows it

    @property
    def size(self) -> Point:
        return text_width(self.text, self.kind), 1.15 * TEXT_SIZES[self.kind]

    def spot(self, x: float = 0, y: float = 0) -> Point:
        """A point of the label, given from its centre."""
        return moved(self.at, (self.offset[0] + x, self.offset[1] + y), self.angle)

    def corners(self) -> list[Point]:
        width, height = self.size
        return [self.spot(x * width, y * height) for x in (-0.5, 0.5) for y in (-0.5, 0.5)]


class Stroke(NamedTuple):
    """The line of one link, or of a run of links whose inner nodes are left out."""

    links: Sequence[Link]
    line: Sequence[Point]
    arrow: Point
    angle: float  # of the arrowhead, in degrees
    shift: Point = (0, 0)  # to the right, if there is a link back

    def shifted(self) -> list[Point]:
        return [moved(point, self.shift) for point in self.line]


@dataclass
class Scene:
    points: dict[str, Point]
    strokes: dict[Link, Stroke]  # by the first of its links
    labels: list[Label]  # the most important first
    caption: str
    radius: float = 5
    is_small: bool = False  # there is room to write numbers on it
    forks: list[str] = field(default_factory=list)
    lobes: list[Box] = field(default_factory=list)
    clause_links: dict[Link, Link] = field(default_factory=dict)  # link of a clause's path → that path's first link

    def bounds(self, notes: Sequence[Label], margin: float = 10) -> Box:
        reach = diamond(self.radius)[0][0]
        spots = [moved(point, (side, side)) for point in self.points.values() for side in (-reach, reach)]
        spots += [corner for label in [*self.labels, *notes] if not label.is_crowded for corner in label.corners()]
        spots += [corner for box in self.lobes for corner in (box[:2], box[2:])]
        xs, ys = zip(*spots or [(0, 0)], strict=True)
        return Box(min(xs) - margin, min(ys) - margin, max(xs) + margin, max(ys) + margin)


def text_width(text: str, kind: TextKind) -> float:
    """An estimate, for the widest of the usual fonts."""
    ems = sum(0.34 if c in " .,:'/iljtfr" else 0.97 if c in "%mwMW…→" or c > "\u2e7f" else 0.65 for c in text)
    return ems * TEXT_SIZES[kind] * (1.1 if kind in BOLD else 1)


def moved(point: Point, offset: Point, angle: float = 0) -> Point:
    cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
    return point[0] + cos * offset[0] - sin * offset[1], point[1] + sin * offset[0] + cos * offset[1]


def partway(start: Point, end: Point, part: float) -> Point:
    return start[0] + part * (end[0] - start[0]), start[1] + part * (end[1] - start[1])


def straight(links: Sequence[Link], start: Point, end: Point, arrow_at: float, side: float = 0) -> Stroke:
    angle = math.degrees(math.atan2(end[1] - start[1], end[0] - start[0]))
    return Stroke(links, (start, end), partway(start, end, arrow_at), angle, moved((0, 0), (0, side), angle))


def arrowhead(width: float) -> list[Point]:
    """Pointing right from the origin, and growing with the line, which would otherwise hide it."""
    reach, spread = 2.8 + 1.05 * width, 1.9 + 1.0 * width
    return [(reach, 0), (-reach, spread), (-reach, -spread)]


def diamond(radius: float) -> list[Point]:
    """The mark of a fork, around a node of this radius."""
    reach = 1.42 * radius + 5
    return [(reach, 0), (0, reach), (-reach, 0), (0, -reach)]
