"""The HTML page: one file, which loads nothing else."""

import json
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from multitm.model import Feasible
from multitm.model.routing import Splits
from multitm.report.beside_ecmp import ecmp_baseline
from multitm.report.drawing.scene import arrowhead
from multitm.report.drawing.views import Painter, View
from multitm.report.findings import destination_splits
from multitm.report.formatting import percent
from multitm.report.html.markup import asset, only_in, opening, select, table, text
from multitm.report.html.page_map import MAP_STYLE, legend, picture, points
from multitm.report.html.page_summary import explanation, summary
from multitm.report.html.page_tables import blame_tables, formula_tables, network_tables
from multitm.report.wording import short
from multitm.solvers import Metric

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'"
_ZOOM = (("in", "+", "Zoom in"), ("out", "−", "Zoom out"), ("whole", "Fit", "Show the whole picture"))


def page(painter: Painter, views: Sequence[View], first: int, metric: Metric | None) -> Iterator[str]:
    """It opens at the view `first`. `metric` is ECMP's."""
    instance, findings, scene = painter.instance, painter.findings, painter.scene
    baseline = None
    if findings.verification and isinstance(findings.certificate, Feasible):
        baseline = ecmp_baseline(instance, findings.certificate, findings.loads, metric)
    splits = destination_splits(instance, findings.routing, scene.points) if findings.routing else {}
    splits = dict(sorted(splits.items()))
    yield opening(short(instance.name, 100) or "Routing instance", _POLICY, asset("page.css") + MAP_STYLE)
    yield from summary(instance, findings, painter.names, baseline)
    if scene.points:
        yield from _figure(painter, views, first, list(splits))
    if splits:
        yield table("Splits", ["Node", "Next hops"], [], attributes='id="splits" hidden')
    if findings.explanation:
        yield from explanation(findings.explanation)
    yield '<div class="tables">'
    yield from blame_tables(painter)
    if findings.layout:
        yield from formula_tables(painter, findings.layout)
    else:
        yield from network_tables(painter, views, first, baseline)
    yield "</div>\n"
    if scene.points:
        data = json.dumps(_data(painter, views, splits), separators=(",", ":")).replace("<", "\\u003c")
        yield (
            f'<script id="data" type="application/json">{data}</script>\n'
            f"<script>{asset('page.js')}</script>\n<script>{asset('zoom.js')}</script>\n"
        )
    yield "</body></html>\n"


def _figure(painter: Painter, views: Sequence[View], first: int, destinations: Sequence[str]) -> Iterator[str]:
    findings = painter.findings
    yield '<figure><div class="controls">'
    if len(views) > 1 or views[0].matrix is not None:
        together = "(worst of all)" if findings.utilization else "(all)"
        names = (together if view.matrix is None else painter.names[view.matrix] for view in views)
        yield select("Matrix", "matrix", names, first)
    if destinations:
        title = "Mean splits towards" if findings.is_by_flow else "Splits towards"
        yield select(title, "destination", ["(none)", *map(short, destinations)])
    buttons = "".join(
        f'<button id="zoom-{name}" title="{tip}" aria-label="{tip}">{sign}</button>' for name, sign, tip in _ZOOM
    )
    yield f'<span class="zoom">{buttons}</span></div>\n'
    yield from picture(painter, views, first)
    for number, view in enumerate(views):
        yield f'<div class="legend" {only_in(number, first)}>{legend(*painter.legend([view]))}</div>\n'
    caption, offered = painter.scene.caption, sum(view.matrix is not None for view in views)
    if 0 < offered < len(painter.names) and not findings.links:
        caption += f" The list offers {offered} of {len(painter.names):,} matrices"
        caption += ", the busiest among them." if findings.utilization else "."
    yield f'<figcaption><span id="towards" hidden></span>{text(caption)} '
    if painter.numbers_meaning:
        yield f'<span class="near">{painter.numbers_meaning}</span><span class="far">Zoom in for the numbers.</span> '
    yield '<span class="hint">To zoom, pinch or scroll with Ctrl held; to move, drag.</span></figcaption></figure>\n'


def _data(painter: Painter, views: Sequence[View], splits: Mapping[str, Splits]) -> dict[str, object]:
    """Inks and nodes are given by number, which keeps a large page small. The nodes in the picture come first."""
    scene = painter.scene
    palette = {ink: number for number, ink in enumerate(dict.fromkeys(ink for view in views for ink in view.inks))}
    rows = {end: {node: row for node, row in rows.items() if node in scene.points} for end, rows in splits.items()}
    heads = [head for table in rows.values() for row in table.values() for head in row]
    heads += [head for _, head in scene.strokes]
    nodes = {node: number for number, node in enumerate(dict.fromkeys([*scene.points, *heads]))}
    return {
        "names": [short(node, 40) for node in nodes],
        "links": [[nodes[tail], nodes[head]] for tail, head in scene.strokes],
        "inks": [[ink.colour, ink.width, points(arrowhead(ink.width))] for ink in palette],
        "views": [{"inks": [palette[ink] for ink in v.inks], "senders": [nodes[n] for n in v.senders]} for v in views],
        "splits": [
            [nodes[end], [[nodes[node], *_hops(row, nodes)] for node, row in sorted(table.items())]]
            for end, table in rows.items()
        ],
    }


def _hops(row: Mapping[str, Fraction], nodes: Mapping[str, int]) -> list[object]:
    """A lone next hop, or each with its split."""
    if len(row) == 1:
        return [nodes[head] for head in row]
    return [[nodes[head], percent(split)] for head, split in sorted(row.items(), key=lambda item: -item[1])]
