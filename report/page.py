"""The HTML page. Every name passes through `_text`, or reaches the script as JSON and is set as text there."""

import heapq
import html
import json
from collections.abc import Iterable, Iterator, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction
from importlib.resources import files

from multitm.model import Bounds, Certificate, Feasible, Instance
from multitm.model.extras.text import printable
from multitm.model.instance import Link
from multitm.model.numbers import show
from multitm.model.routing import RoutingKind
from multitm.reduction.gadget import Layout, clause_ends
from multitm.report.findings import Findings, destination_splits
from multitm.report.scene import IDLE, RAMP, WIDTH, Scene, short, styles

_ROWS, _LITERALS, _MATRICES = 10, 300, 200
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'"


def _text(value: object) -> str:
    return html.escape(printable(str(value)))


def _ends(link: Link) -> str:
    return f"{short(link[0], 40)} → {short(link[1], 40)}"


def _table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]], attributes: str = "") -> str:
    head = "".join(f"<th>{_text(cell)}</th>" for cell in header)
    body = "".join(f"<tr>{''.join(f'<td>{_text(cell)}</td>' for cell in row)}</tr>" for row in rows)
    table = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    return f"<section {attributes}><h2>{_text(title)}</h2>{table}</section>\n"


def _select(title: str, identifier: str, names: Iterable[str]) -> str:
    options = "".join(f"<option>{_text(short(name, 60))}</option>" for name in names)
    return f'<label>{title} <select id="{identifier}">{options}</select></label>'


class Page:
    def __init__(self, instance: Instance, certificate: Certificate | None, findings: Findings, scene: Scene) -> None:
        self.instance, self.certificate, self.findings, self.scene = instance, certificate, findings, scene
        peaks = [max(use.values(), default=0) for use in findings.use]
        self.peak = max(peaks, default=None)
        self.matrices = sorted(heapq.nlargest(_MATRICES, range(len(peaks)), key=peaks.__getitem__))
        self.views = [styles(scene, findings.use[y], {}) for y in self.matrices] or [
            styles(scene, None, findings.links)
        ]
        self.first_view = max(range(len(self.matrices)), key=lambda view: peaks[self.matrices[view]], default=0)
        self.splits = {}
        if findings.use and isinstance(certificate, Feasible):
            found = destination_splits(instance, certificate.routing, scene.points.keys() & instance.traffic.keys())
            self.splits = dict(sorted(found.items()))

    def pieces(self, layout: Layout | None, model: Sequence[int]) -> Iterator[str]:
        title, assets = _text(short(self.instance.name, 100) or "Routing instance"), files("multitm.report")
        yield '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
        yield f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        yield f'<meta name="viewport" content="width=device-width, initial-scale=1"><title>{title}</title>\n'
        yield f"<style>{assets.joinpath('page.css').read_text('utf-8')}</style></head>\n<body><h1>{title}</h1>\n"
        yield from self._summary()
        yield from self._picture()
        yield '<div class="tables">'
        yield from self._formula(layout, model) if layout else self._loads()
        yield from self._blame()
        if self.splits:
            yield _table("Splits", ["Node", "Next hop", "Share"], [], 'id="splits" hidden')
        data = json.dumps(self._data(), separators=(",", ":")).replace("<", "\\u003c")
        yield f'</div>\n<script id="data" type="application/json">{data}</script>\n'
        yield f"<script>{assets.joinpath('page.js').read_text('utf-8')}</script></body></html>\n"

    def _summary(self) -> Iterator[str]:
        instance, result = self.instance, self.findings.verification
        if result is None:
            yield '<p><span class="badge">No certificate</span> Nothing is claimed about this instance.</p>\n'
        else:
            kind, words = (result.claim, f"Verified {result.claim}") if result else ("rejected", "Certificate rejected")
            reason = _text(result.reason[:1].upper() + result.reason[1:])
            yield f'<p><span class="badge {kind}">{words}</span> {reason}.</p>\n'
        counts = (
            len(instance.nodes),
            len(instance.links),
            len(instance.matrices),
            sum(map(len, instance.traffic.values())),
        )
        cards = {
            name: f"{count:,}" for name, count in zip(("nodes", "links", "matrices", "pairs"), counts, strict=True)
        }
        if self.peak is not None:
            cards["worst utilization"] = f"{self.peak:.1%}"
        yield '<div class="cards">' + "".join(f"<div><b>{value}</b>{name}</div>" for name, value in cards.items())
        if result and isinstance(self.certificate, Feasible) and self.certificate.bounds:
            yield _cost_card(self.certificate.bounds, self.certificate.kind)
        yield "</div>\n"

    def _picture(self) -> Iterator[str]:
        scene = self.scene
        yield '<figure><div class="controls">'
        if self.matrices:
            yield _select("Matrix", "matrix", (self.instance.matrices[y].name for y in self.matrices))
            is_flow = self.certificate and self.certificate.kind == "flow"
            yield _select(
                "Mean splits towards" if is_flow else "Splits towards", "destination", ["(none)", *self.splits]
            )
            ramp = f"background:linear-gradient(90deg,{','.join(RAMP)})"
            yield f'<span class="scale">0 <i style="{ramp}"></i> 100% full</span>'
        elif self.findings.links:
            yield "The proof blames the red links, and the thicker ones more."
        yield f'</div>\n<svg viewBox="0 0 {WIDTH:.0f} {scene.height:.0f}" role="img" aria-label="The network">\n'
        for (link, ends), (colour, width) in zip(scene.strokes.items(), self.views[self.first_view], strict=True):
            line, head = (
                " ".join(f"{x:.1f},{y:.1f}" for x, y in part) for part in (scene.segment(link), scene.arrowhead(link))
            )
            yield f'<g class="link{"" if link == ends else " run"}" color="{colour}" stroke-width="{width}">'
            yield f"<title>{_text(_ends(link))}, capacity {show(self.instance.links[link])}</title>"
            yield f'<polyline points="{line}"/><polygon points="{head}"/></g>\n'
        for node, (x, y) in scene.points.items():
            yield f'<circle cx="{x:.1f}" cy="{y:.1f}" r="4.5"><title>{_text(node)}</title></circle>\n'
        for node, label in scene.labels.items():
            yield f'<text x="{scene.points[node][0]:.1f}" y="{scene.points[node][1] - 9:.1f}">{_text(label)}</text>\n'
        for (x, y), label in scene.titles:
            yield f'<text class="title" x="{x:.1f}" y="{y:.1f}">{_text(label)}</text>\n'
        yield f"</svg><figcaption>{_text(scene.caption)}</figcaption></figure>\n"

    def _loads(self) -> Iterator[str]:
        capacities, matrices = self.instance.links, self.instance.matrices
        for view, y in enumerate(self.matrices):
            use = self.findings.use[y]
            rows = [
                [_ends(link), show(Fraction(use[link]) * capacities[link]), show(capacities[link]), f"{use[link]:.1%}"]
                for link in heapq.nlargest(_ROWS, use, key=use.__getitem__)
            ]
            attributes = f'data-view="{view}"' + " hidden" * (view != self.first_view)
            header = ["Link", "Load", "Capacity", "Utilization"]
            yield _table(f"Busiest links under {short(matrices[y].name, 50)}", header, rows, attributes)
        rows = [
            [short(m.name, 50), f"{float(m.weight):.3g}", show(sum(m.demands.values(), Fraction(0)))]
            + [f"{max(use.values(), default=0):.1%}" for use in self.findings.use[y : y + 1]]
            for y, m in enumerate(matrices[:_MATRICES])
        ]
        yield _table("Matrices", ["Name", "Weight", "Total demand", "Worst link"][: 3 + bool(self.matrices)], rows)

    def _formula(self, layout: Layout, model: Sequence[int]) -> Iterator[str]:
        def spelled(literals: Iterable[int]) -> list[str]:
            return [f"x{literal}" if literal > 0 else f"¬x{-literal}" for literal in literals]

        true = set(model)
        rows = [
            [" → ".join(clause_ends(number)), short(" ∨ ".join(spelled(clause)) or "(empty)", 60)]
            + [short(", ".join(spelled(filter(true.__contains__, clause))), 40)] * bool(model)
            for number, clause in enumerate(layout.positions, 1)
            if clause_ends(number)[0] in self.scene.points
        ]
        yield _table("Clauses in the picture", ["Demand", "Clause", "Made true by"][: 2 + bool(model)], rows)
        if model:
            chips = "".join(f'<span class="{text[0] == "x"}">{text}</span>' for text in spelled(model[:_LITERALS]))
            rest = f"<p>… and {len(model) - _LITERALS:,} more, which <code>multitm decode</code> prints.</p>"
            yield f'<section><h2>The assignment that the routing encodes</h2><div class="chips">{chips}</div>'
            yield f"{rest if len(model) > _LITERALS else ''}</section>\n"

    def _blame(self) -> Iterator[str]:
        if links := list(self.findings.links.items())[:_ROWS]:
            rows = [[_ends(link), show(self.instance.links[link]), f"{share:.1%}"] for link, share in links]
            yield _table("Links that the proof blames", ["Link", "Capacity", "Share"], rows)
        if demands := list(self.findings.demands.items())[:_ROWS]:
            rows = [
                [_ends((s, d)), show(max(self.instance.traffic[d][s])), f"{share:.1%}"] for (s, d), share in demands
            ]
            yield _table("Demands that the proof blames", ["Pair", "Largest demand", "Share"], rows)

    def _data(self) -> dict[str, object]:
        strokes = {link: number for number, link in enumerate(self.scene.strokes)}
        nodes = {node: number for number, node in enumerate(self.scene.points)}
        splits = [
            {
                "node": nodes[destination],
                "name": short(destination, 50),
                "rows": [
                    [short(node, 40), short(head, 40), round(float(share), 4), strokes.get((node, head))]
                    for node in sorted(nodes.keys() & table.keys(), key=lambda node: (len(table[node]) == 1, node))
                    for head, share in table[node].items()
                ],
            }
            for destination, table in self.splits.items()
        ]
        return {"views": self.views, "first": self.first_view, "splits": splits, "idle": IDLE}


def _cost_card(bounds: Bounds, kind: RoutingKind) -> str:
    proved = max(bounds.lower, Fraction(0)) / bounds.upper if bounds.upper else Fraction(1)
    optimum = f"the {kind} optimum" if bounds.proof else "the optimum"
    gap = f"at most {show(100 / proved - 100, ROUND_CEILING, 2)}% above {optimum}" if proved else "with no useful bound"
    return (
        f'<div class="cost"><b>{show(bounds.upper, ROUND_CEILING)}</b>{bounds.cost} cost, {gap}'
        f'<meter value="{float(proved):.6f}"></meter>lower bound {show(bounds.lower, ROUND_FLOOR)}</div>'
    )
