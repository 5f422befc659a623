"""A reduced formula's picture: a few lobes side by side, clause sources above them and sinks below.

Every node of a chain has a column to itself. A clause's link curves to the edge of the lobe, and follows that column
from there, so it meets no other node.
"""

import heapq
from collections.abc import Container, Iterable, Sequence
from itertools import pairwise, zip_longest
from statistics import fmean

from multitm.model.instance import Instance
from multitm.model.numbers import counted
from multitm.reduction.gadget import Layout, clause_ends, lobe_node
from multitm.report.drawing.scene import Box, Label, Point, Scene, Stroke, straight
from multitm.report.findings import Findings

_LOBES, _CLAUSES = 4, 6
_SOURCES, _ROOF, _MIDDLE, _FLOOR, _SINKS = 0, 85, 205, 302, 387  # heights
_CHAIN, _BYPASS = 64, 25  # above and below the middle
_V0, _G, _U, _COLUMNS, _PITCH, _GAP = 24, 48, 104, 140, 52, 12  # from a lobe's left edge, and between things


def lobe_scene(instance: Instance, layout: Layout, findings: Findings) -> Scene:
    variables, clauses = _choose(layout, findings)
    paths = _paths(layout, variables, clauses)
    scene, assignment = Scene({}, {}, [], ""), findings.assignment
    for variable in variables:
        value = f" = {'true' if assignment[variable - 1] > 0 else 'false'}" if assignment else ""
        _add_lobe(scene, layout, variable, f"x{variable}{value}", {node for path in paths for node in path})
    _add_clauses(scene, clauses, paths)
    forks = [fork.node for fork in findings.forks]
    if not findings.links and not findings.is_by_flow:
        forks += [lobe_node(variable, "g") for variable in variables]
    scene.forks = [node for node in dict.fromkeys(forks) if node in scene.points]
    scene.labels.sort(key=lambda label: label.kind != "title")
    scene.strokes = {link: stroke for link, stroke in scene.strokes.items() if link in instance.links}
    all_paths = _paths(layout, variables, range(1, len(layout.positions) + 1))
    scene.clause_links = {link: (path[0], path[1]) for path in all_paths for link in pairwise(path)}
    scene.caption = _caption(layout, variables, clauses, findings)
    if all(instance.links[link] == 1 for link in scene.strokes):
        scene.caption += " Every capacity is 1."
    return scene


def _paths(layout: Layout, variables: Container[int], clauses: Iterable[int]) -> list[list[str]]:
    return [
        layout.clause_path(number, literal)
        for number in clauses
        for literal in layout.positions[number - 1]
        if abs(literal) in variables
    ]


def _choose(layout: Layout, findings: Findings) -> tuple[list[int], list[int]]:
    """The lobes at fault, or else those of the first clauses; and the clauses that lie most within those lobes."""
    count, numbers = layout.formula.variables, range(1, len(layout.positions) + 1)
    lobe_of = {lobe_node(variable, ""): variable for variable in range(1, count + 1)}

    def lobes(nodes: Iterable[str]) -> list[int]:
        return list(dict.fromkeys(filter(None, (lobe_of.get(node[: node.find(".") + 1]) for node in nodes))))

    forked = lobes(fork.node for fork in findings.forks)
    loaded = lobes(node for link in findings.links or findings.overloaded for node in link)
    at_fault = (lobe for both in zip_longest(forked, loaded) for lobe in both if lobe)  # the heads of both lists
    used = dict.fromkeys(findings.explanation.clauses if findings.explanation else ())
    ranked = list(dict.fromkeys([*used, *numbers]))
    leading = (abs(literal) for number in ranked[:20] for literal in layout.positions[number - 1])
    candidates = dict.fromkeys([*at_fault, *leading, *range(1, min(count, _LOBES) + 1)])
    variables = sorted(list(candidates)[:_LOBES])

    def inside(number: int) -> float:
        literals = layout.positions[number - 1]
        return sum(abs(literal) in variables for literal in literals) / len(literals) if literals else 1

    meeting = filter(inside, ranked)
    return variables, sorted(heapq.nlargest(_CLAUSES, meeting, key=lambda number: (number in used, inside(number))))


def _add_lobe(scene: Scene, layout: Layout, variable: int, title: str, junctions: Container[str]) -> None:
    left = scene.lobes[-1].right + _GAP if scene.lobes else 0
    g, h = lobe_node(variable, "g"), lobe_node(variable, "h")
    _add_node(scene, g, (left + _G, _MIDDLE), (-21, -1))
    chains = {literal: layout.chain(literal) for literal in (variable, -variable)}
    drawn = {
        literal: [at for at, node in enumerate(chain) if at in (0, len(chain) - 1) or node in junctions]
        for literal, chain in chains.items()
    }
    runs, last_rank = [], max(map(len, drawn.values())) - 2
    last_column = _COLUMNS + _PITCH * (last_rank + 0.5)
    for literal, side in ((variable, -1), (-variable, 1)):
        chain, kept, u = chains[literal], drawn[literal], lobe_node(literal, "u")
        ranks = [*range(len(kept) - 2), last_rank]
        columns = [_V0, *(_COLUMNS + _PITCH * (rank + (side > 0) / 2) for rank in ranks)]
        for at, column in zip(kept, columns, strict=True):
            _add_node(scene, chain[at], (left + column, _MIDDLE + side * _CHAIN), (-13 if at else 0, 14 * side))
        _add_node(scene, u, (left + _U, _MIDDLE + side * _BYPASS), (3, 15 * side))
        runs += [chain[at : end + 1] for at, end in pairwise(kept)]
        runs += [[chain[-1], h], [chain[0], g], [g, u], [u, h]]
    _add_node(scene, h, (left + last_column + 40, _MIDDLE), (13, 0))
    for run in runs:
        start, end = scene.points[run[0]], scene.points[run[-1]]
        arrow_at = 1 - 15 / (end[0] - start[0]) if start[1] == end[1] else 0.55
        if run[-1] == h and abs(start[1] - _MIDDLE) == _BYPASS:
            arrow_at = 21 / (end[0] - start[0])  # before the first column
        scene.strokes[run[0], run[1]] = straight(list(pairwise(run)), start, end, arrow_at)
    scene.lobes.append(Box(left, _ROOF, left + last_column + 64, _FLOOR))
    label = Label(title, "title", (left, _ROOF))
    scene.labels.append(label._replace(offset=(label.size[0] / 2 + 8, 15)))


def _add_node(scene: Scene, node: str, point: Point, label_offset: Point) -> None:
    scene.points[node] = point
    scene.labels.append(Label(node.rpartition(".")[2], "node", point, label_offset))


def _add_clauses(scene: Scene, clauses: Sequence[int], paths: Sequence[Sequence[str]]) -> None:
    """From left to right as their lobes are, which spares crossings."""

    def centre(number: int) -> float:
        return fmean([scene.points[path[1]][0] for path in paths if path[0] == clause_ends(number)[0]] or [0])

    width = max(scene.lobes[-1].right if scene.lobes else 0, 70 * len(clauses))
    for rank, number in enumerate(sorted(clauses, key=centre)):
        (source, sink), x = clause_ends(number), width * (rank + 0.5) / len(clauses)
        _add_node(scene, source, (x, _SOURCES), (0, -15))
        _add_node(scene, sink, (x, _SINKS), (0, 16))
    wires = {}
    for source, entry, leave, sink in paths:
        (x, y), link = scene.points[entry], (source, entry)
        wires[link] = Stroke([link], [*_curve(scene.points[source], (x, _ROOF)), (x, y)], (x, y - 28), 90)
        (x, y), link = scene.points[leave], (leave, sink)
        wires[link] = Stroke([link], [(x, y), *_curve((x, _FLOOR), scene.points[sink])], (x, y + 28), 90)
    scene.strokes = wires | scene.strokes


def _curve(start: Point, end: Point, pieces: int = 32) -> list[Point]:
    """A Bézier curve that leaves and arrives heading down."""
    (x, y), across, down = start, end[0] - start[0], end[1] - start[1]
    parts = (piece / pieces for piece in range(pieces + 1))
    return [(x + across * t * t * (3 - 2 * t), y + down * t * (1.5 - 1.5 * t + t * t)) for t in parts]


def _caption(layout: Layout, variables: Sequence[int], clauses: Sequence[int], findings: Findings) -> str:
    sentences = []
    lobes, all_clauses = layout.formula.variables, len(layout.positions)
    if len(variables) < lobes or len(clauses) < all_clauses:
        which = ", starting from those that the proof blames most" if findings.links and len(variables) < lobes else ""
        sentences.append(
            f"Showing {len(variables)} of {counted(lobes, 'lobe')}{which}, "
            f"and {len(clauses)} of {counted(all_clauses, 'clause')}."
        )
    if variables:
        sentences.append(
            "Each box is a variable's lobe: the upper chain is the variable's, the lower its negation's. "
            "In R1 its v0 and u send to h, and in R2 its v0' and u'."
        )
    if clauses:
        sentences.append("A clause sends from its s to its t in both.")
    return " ".join(sentences)
