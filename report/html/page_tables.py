"""The tables below the picture. Each is whole, or says what it leaves out."""

import heapq
from collections.abc import Iterable, Iterator, Sequence

from multitm.model.instance import Link
from multitm.model.numbers import ZERO
from multitm.reduction.gadget import Layout, clause_ends
from multitm.report.beside_ecmp import Baseline
from multitm.report.drawing.views import Painter, View
from multitm.report.formatting import cost, percent, rounded
from multitm.report.html.markup import only_in, table
from multitm.report.wording import ends, listed, short

_ROWS, _LITERALS = 10, 120
_TIE = 0.999  # a utilization above this share of another is no lower


def network_tables(painter: Painter, views: Sequence[View], first: int, baseline: Baseline | None) -> Iterator[str]:
    instance, findings = painter.instance, painter.findings
    if baseline:
        yield _comparison(findings.peaks, baseline)
    for number, view in enumerate(views):
        if findings.utilization:
            yield _busiest(painter, view.matrix, only_in(number, first))
        if view.matrix is not None and painter.scene.is_small and not view.senders:
            yield _demands(painter, view.matrix, only_in(number, first))
    if instance.matrices:
        yield _matrices(painter, baseline)


def _comparison(peaks: Sequence[float], baseline: Baseline) -> str:
    rows = [["Worst utilization", percent(max(peaks)), percent(max(baseline.peaks))]]
    if baseline.cost_name != "mlu":
        rows.append([f"{baseline.cost_name} cost", cost(baseline.routings_cost), cost(baseline.cost)])
    if len(peaks) > 1:
        pairs = list(zip(peaks, baseline.peaks, strict=True))
        wins = sum(a < _TIE * b for a, b in pairs), sum(b < _TIE * a for a, b in pairs)
        rows.append(["Matrices where its worst link is lower", *(f"{count:,}" for count in wins)])
    note = baseline.description
    if max(baseline.peaks) > 1:
        note += " Here it overloads a link."
    return table("Compared with ECMP", ["", "This routing", "ECMP"], rows, note)


def _busiest(painter: Painter, matrix: int | None, attributes: str) -> str:
    instance, findings = painter.instance, painter.findings
    utilization = findings.utilization_in(matrix)
    rows = [
        [ends(link), rounded(findings.load_in(matrix, link)), rounded(instance.links[link]), percent(utilization[link])]
        for link in heapq.nlargest(_ROWS, utilization, key=utilization.__getitem__)
    ]
    where = "in any matrix" if matrix is None else f"under {short(instance.matrices[matrix].name, 80) or matrix + 1}"
    return table(f"Busiest links {where}", ["Link", "Load", "Capacity", "Used"], rows, attributes=attributes)


def _demands(painter: Painter, matrix: int, attributes: str) -> str:
    demands = painter.instance.matrices[matrix].demands
    rows = [
        [ends(pair), rounded(demands[pair])] for pair in heapq.nlargest(_ROWS + 2, demands, key=demands.__getitem__)
    ]
    note = _rest(len(rows), len(demands), "the largest")
    return table(f"Demands in {painter.names[matrix]}", ["Pair", "Demand"], rows, note, attributes)


def _matrices(painter: Painter, baseline: Baseline | None) -> str:
    matrices, peaks = painter.instance.matrices, painter.findings.peaks
    chosen: Iterable[int] = range(len(matrices))
    which = "the busiest" if peaks else "the first"
    if len(matrices) > _ROWS and peaks:
        chosen = heapq.nlargest(_ROWS, chosen, key=peaks.__getitem__)
    elif len(matrices) > _ROWS and painter.findings.at_fault:
        chosen, which = painter.findings.at_fault, "those at fault"
    shown = list(chosen)[:_ROWS]
    columns = {"Name": [painter.names[y] for y in shown]}
    if len({matrix.weight for matrix in matrices}) > 1:
        columns["Weight"] = [percent(matrices[y].weight) for y in shown]
    columns["Total demand"] = [rounded(sum(matrices[y].demands.values(), ZERO)) for y in shown]
    if peaks:
        columns["Worst link"] = [percent(peaks[y]) for y in shown]
    if baseline:
        columns["With ECMP"] = [percent(baseline.peaks[y]) for y in shown]
    return table(
        "Matrices", list(columns), zip(*columns.values(), strict=True), _rest(len(shown), len(matrices), which)
    )


def _rest(shown: int, total: int, which: str) -> str:
    return f"Showing {shown} of {total:,}: {which}." if shown < total else ""


def formula_tables(painter: Painter, layout: Layout) -> Iterator[str]:
    def spelled(literals: Iterable[int]) -> list[str]:
        return [f"x{literal}" if literal > 0 else f"¬x{-literal}" for literal in literals]

    assignment, true = painter.findings.assignment, set(painter.findings.assignment)
    rows = [
        [ends(clause_ends(number)), short(" ∨ ".join(spelled(clause)) or "(empty)", 60)]
        + ([short(", ".join(spelled(filter(true.__contains__, clause))), 40)] if assignment else [])
        for number, clause in enumerate(layout.positions, 1)
        if clause_ends(number)[0] in painter.scene.points
    ]
    if rows:
        yield table("Clauses in the picture", ["Demand", "Clause", "Made true by"][: len(rows[0])], rows)
    if assignment:
        chips = "".join(f'<span class="{text[0] == "x"}">{text}</span>' for text in spelled(assignment[:_LITERALS]))
        rest = f"<p>… and {len(assignment) - _LITERALS:,} more, which <code>multitm decode</code> prints.</p>"
        yield (
            f'<section><h2>The assignment that the routing encodes</h2><div class="chips">{chips}</div>'
            f"{rest if len(assignment) > _LITERALS else ''}</section>\n"
        )


def blame_tables(painter: Painter) -> Iterator[str]:
    """In the explanation's order, except that what is in the picture comes first."""
    instance, findings, drawn = painter.instance, painter.findings, set(painter.scene.points)
    which = "those used most" if len(drawn) == len(instance.nodes) else "first those in the picture"

    def leading(keys: Iterable[Link]) -> list[Link]:
        return sorted(keys, key=lambda key: not drawn.issuperset(key))[:_ROWS]

    if rows := [
        [ends(link), rounded(instance.links[link]), listed([painter.names[y] for y in findings.links[link]], most=2)]
        for link in leading(findings.links)
    ]:
        note = _rest(len(rows), len(findings.links), which)
        yield table("Links that the proof blames", ["Link", "Capacity", "Under"], rows, note)
    matrices = findings.at_fault or range(len(instance.matrices))
    if rows := [
        [ends((source, end)), rounded(max(instance.traffic[end][source][y] for y in matrices))]
        for source, end in leading(findings.demands)
    ]:
        header = ["Pair", "Demand" if len(matrices) == 1 else "Largest demand"]
        yield table("Demands that the proof blames", header, rows, _rest(len(rows), len(findings.demands), which))
