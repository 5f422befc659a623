"""A reduced formula's picture: a few lobes side by side, clause sources above them and sinks below."""

import heapq
from collections.abc import Sequence
from itertools import pairwise

from multitm.model.instance import Instance
from multitm.reduction.gadget import Layout, clause_ends, lobe_node
from multitm.report.findings import Findings
from multitm.report.scene import WIDTH, Scene

_LOBES, _CLAUSES = 4, 6
_SOURCES, _TOP, _MIDDLE, _BOTTOM, _SINKS, _HEIGHT = 35, 160, 235, 310, 435, 500


def _choose(layout: Layout, findings: Findings) -> tuple[list[int], list[int]]:
    """The variables of the first (or most blamed) clauses, and the clauses that lie most within those."""
    numbers = range(1, len(layout.positions) + 1)
    blamed = sorted(numbers, key=lambda number: -findings.demands.get(clause_ends(number), 0))
    leading = (abs(literal) for number in blamed[:20] for literal in layout.positions[number - 1])
    variables = list(dict.fromkeys([*leading, *range(1, min(layout.formula.variables, _LOBES) + 1)]))[:_LOBES]

    def inside(number: int) -> float:
        literals = layout.positions[number - 1]
        return sum(abs(literal) in variables for literal in literals) / len(literals) if literals else 1

    return sorted(variables), sorted(
        number for number in heapq.nlargest(_CLAUSES, blamed, key=inside) if inside(number)
    )


def lobe_scene(instance: Instance, layout: Layout, findings: Findings, model: Sequence[int]) -> Scene:
    variables, clauses = _choose(layout, findings)
    caption = (
        f"Showing {len(variables)} of {layout.formula.variables:,} lobes "
        f"and {len(clauses)} of {len(layout.positions):,} clauses. A lobe's upper chain is the variable's, and the "
        "lower its negation's. Clause traffic is blue, and a dashed link stands for several."
    )
    scene = Scene({}, {}, {}, _HEIGHT, caption)
    paths = [
        layout.clause_path(number, literal)
        for number in clauses
        for literal in layout.positions[number - 1]
        if abs(literal) in variables
    ]
    junctions = {node for path in paths for node in path}

    def place(node: str, x: float, y: float, labelled: bool = True) -> None:
        scene.points[node] = x, y
        if labelled:
            scene.labels[node] = node.rpartition(".")[2]

    pitch = WIDTH / max(2, len(variables))
    for column, variable in enumerate(variables):
        left, span = (WIDTH - pitch * len(variables)) / 2 + column * pitch + 18, pitch - 42
        g, h = lobe_node(variable, "g"), lobe_node(variable, "h")
        place(g, left + 0.25 * span, _MIDDLE)
        place(h, left + span, _MIDDLE)
        value = f" = {'true' if model[variable - 1] > 0 else 'false'}" if model else ""
        scene.titles.append(((left + span / 2, _HEIGHT - 14), f"x{variable}{value}"))
        for literal, level in ((variable, _TOP), (-variable, _BOTTOM)):
            chain, u = layout.chain(literal), lobe_node(literal, "u")
            kept = [at for at, node in enumerate(chain) if at in (0, len(chain) - 1) or node in junctions]
            for rank, at in enumerate(kept):
                place(chain[at], left + 0.88 * span * rank / (len(kept) - 1), level, len(kept) < 8 or not rank)
            place(u, left + 0.6 * span, _MIDDLE + 0.36 * (level - _MIDDLE))
            scene.strokes |= {(chain[at], chain[at + 1]): (chain[at], chain[end]) for at, end in pairwise(kept)}
            scene.strokes |= {link: link for link in [(chain[-1], h), *pairwise([chain[0], g, u, h])]}
    for rank, number in enumerate(clauses):
        for node, level in zip(clause_ends(number), (_SOURCES, _SINKS), strict=True):
            place(node, WIDTH * (rank + 0.5) / len(clauses), level)
    access = {link: link for path in paths for link in [(path[0], path[1]), (path[2], path[3])]}
    scene.strokes = {link: ends for link, ends in (access | scene.strokes).items() if link in instance.links}
    scene.clause_links = {link: (path[0], path[1]) for path in paths for link in pairwise(path)}
    return scene
