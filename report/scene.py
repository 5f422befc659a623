"""A picture before it is drawn, so that the page and the static figures show the same thing."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from multitm.model.extras.text import printable
from multitm.model.instance import Link

Point = tuple[float, float]
WIDTH = 1000.0
IDLE, NEUTRAL, OVERLOADED, BLAMED, CLAUSE = "#d5dae1", "#8795a7", "#c000c0", "#c1272d", "#1f5fbf"
RAMP = ("#a9c8e4", "#4f9bc4", "#58a66c", "#e8b931", "#e5762b", "#b71c1c")  # utilization from 0 to 1


@dataclass
class Scene:
    """Coordinates run right and down, in a box WIDTH wide. A stroke is a link, or stands for a run of links."""

    points: dict[str, Point]
    strokes: dict[Link, tuple[str, str]]  # link → the two points that it joins
    labels: dict[str, str]
    height: float
    caption: str
    titles: list[tuple[Point, str]] = field(default_factory=list)
    clause_links: dict[Link, Link] = field(default_factory=dict)  # link of a clause's path → that path's first link

    def segment(self, link: Link) -> tuple[Point, Point]:
        """Short of the nodes, and to one side if there is a link back."""
        (x1, y1), (x2, y2) = (self.points[node] for node in self.strokes[link])
        length = math.hypot(x2 - x1, y2 - y1) or 1
        dx, dy = (x2 - x1) / length, (y2 - y1) / length
        side, gap = 2.6 * (link[::-1] in self.strokes), min(6, length / 4)
        return (x1 + gap * dx - side * dy, y1 + gap * dy + side * dx), (
            x2 - gap * dx - side * dy,
            y2 - gap * dy + side * dx,
        )

    def arrowhead(self, link: Link) -> list[Point]:
        (x1, y1), (x2, y2) = self.segment(link)
        length = math.hypot(x2 - x1, y2 - y1) or 1
        dx, dy, size = (x2 - x1) / length, (y2 - y1) / length, min(8, length / 2)
        x, y = x1 + dx * (0.62 * length + size / 2), y1 + dy * (0.62 * length + size / 2)
        return [(x, y), *((x - size * (dx + side * dy), y - size * (dy - side * dx)) for side in (0.5, -0.5))]


def utilization_style(use: float) -> tuple[str, float]:
    """A colour and a line width."""
    if not 0 < use <= 1:
        return (OVERLOADED, 4.0) if use else (IDLE, 1.0)
    step, part = divmod(min(use, 0.99999) * (len(RAMP) - 1), 1)
    low, high = (bytes.fromhex(colour[1:]) for colour in RAMP[int(step) : int(step) + 2])
    return "#" + bytes(round(a + part * (b - a)) for a, b in zip(low, high, strict=True)).hex(), round(1.2 + 2 * use, 1)


def styles(scene: Scene, use: Mapping[Link, float] | None, blame: Mapping[Link, float]) -> list[tuple[str, float]]:
    """Of each stroke: by utilization if there is any, else by blame."""
    if use is not None:
        routed = {link for link, first in scene.clause_links.items() if use.get(first) and use.get(link, 0) <= 1}
        return [(CLAUSE, 2.4) if link in routed else utilization_style(use.get(link, 0)) for link in scene.strokes]
    most = max(blame.values(), default=0)
    return [
        (BLAMED, round(1.8 + 2.2 * blame[link] / most, 1))
        if blame.get(link, 0) > most / 1000
        else (IDLE if most else NEUTRAL, 1.3)
        for link in scene.strokes
    ]


def short(name: str, length: int = 22) -> str:
    name = printable(name)
    return name if len(name) <= length else name[: length - 1] + "…"
