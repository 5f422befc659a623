"""The page's picture, as SVG. The script only recolours it, and sets the two sizes that page.css scales by."""

from collections.abc import Iterable, Iterator, Sequence

from multitm.report.drawing import inks
from multitm.report.drawing.inks import Key, Scale
from multitm.report.drawing.scene import BOLD, TEXT_SIZES, Label, Point, Stroke, arrowhead, diamond
from multitm.report.drawing.views import Painter, View
from multitm.report.formatting import percent, rounded
from multitm.report.html.markup import only_in, text
from multitm.report.wording import ends

# What the figures have too, and page.css therefore does not repeat.
MAP_STYLE = (
    "".join(
        f"text.{kind}{{font-size:{size}px;font-weight:{700 if kind in BOLD else 400}}}"
        for kind, size in TEXT_SIZES.items()
    )
    + f"text.split{{fill:{inks.SPLIT}}}text.demand{{fill:{inks.DEMAND}}}.sender{{fill:{inks.SENDER_FILL}}}"
    + f".lobe{{fill:{inks.LOBE_FILL};stroke:{inks.LOBE_EDGE}}}.fork{{fill:{inks.FORK_FILL}}}"
    + f".loop{{color:{inks.LOOP_GLOW};--width:{inks.LOOP_WIDTH}}}"
)


def picture(painter: Painter, views: Sequence[View], first: int) -> Iterator[str]:
    scene = painter.scene
    left, top, right, bottom = scene.bounds([note for view in views for note in view.notes])
    box = f"{left:.0f} {top:.0f} {right - left:.0f} {bottom - top:.0f}"
    yield f'<svg id="map" viewBox="{box}" role="img" aria-label="The network"><g id="all">\n'
    for left, top, right, bottom in scene.lobes:
        yield f'<rect class="lobe" x="{left}" y="{top}" width="{right - left}" height="{bottom - top}" rx="10"/>\n'
    for link in painter.loop_links:
        yield f'<g class="loop" style="{_shift(scene.strokes[link])}">{_line(scene.strokes[link])}</g>\n'
    for (link, stroke), ink in zip(scene.strokes.items(), views[first].inks, strict=True):
        name = ends((link[0], stroke.links[-1][1]))
        yield (
            f'<g class="{"link run" if len(stroke.links) > 1 else "link"}" '
            f'style="color:{ink.colour};--width:{ink.width};{_shift(stroke)}">'
            f"<title>{text(name)}, capacity {rounded(painter.instance.links[link])}</title>{_line(stroke)}"
            f'<polygon style="{_at(stroke.arrow, stroke.angle)}" points="{points(arrowhead(ink.width))}"/></g>\n'
        )
    for node in scene.forks:
        yield f'<polygon class="fork" style="{_at(scene.points[node])}" points="{points(diamond(scene.radius))}"/>\n'
    for node, point in scene.points.items():
        role = ' class="sender"' if node in views[first].senders else ""
        yield f'<circle{role} style="{_at(point)}" r="{scene.radius}"><title>{text(node)}</title></circle>\n'
    yield from map(_label, scene.labels)
    for number, view in enumerate(views):
        if view.notes:
            yield f"<g {only_in(number, first)}>{''.join(map(_label, view.notes))}</g>\n"
    yield "</g></svg>\n"


def legend(scale: Scale | None, keys: Sequence[Key]) -> str:
    entries = [f'<span><i class="{key.shape}-key" style="color:{key.colour}"></i>{key.meaning}</span>' for key in keys]
    if scale:
        bar = f'<i class="scale-key" style="background:linear-gradient(90deg,{",".join(scale.colours)})"></i>'
        entries.insert(0, f"<span>utilization 0 {bar}{percent(scale.top)}</span>")
    return "".join(entries)


def points(points: Iterable[Point]) -> str:
    return " ".join(f"{round(x, 1):g},{round(y, 1):g}" for x, y in points)


def _at(point: Point, angle: float = 0) -> str:
    return f"--at:{point[0]:.1f}px,{point[1]:.1f}px" + (f";--turn:{angle:.0f}deg" if angle else "")


def _shift(stroke: Stroke) -> str:
    return f"--x:{stroke.shift[0]:.1f}px;--y:{stroke.shift[1]:.1f}px"


def _line(stroke: Stroke) -> str:
    return f'<polyline points="{points(stroke.line)}"/>'


def _label(label: Label) -> str:
    x, y = label.offset[0], label.offset[1] + 0.35 * TEXT_SIZES[label.kind]
    kind = f"{label.kind} crowded" if label.is_crowded else label.kind
    return (
        f'<text class="{kind}" style="{_at(label.at, label.angle)}" x="{x:.0f}" y="{y:.0f}">{text(label.text)}</text>'
    )
