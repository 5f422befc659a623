"""The page of an evaluation. It has no script, and loads nothing.

A chart's lines are an SVG that stretches to any width, and its labels are HTML, which keeps its size on a phone.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate

from multitm.formats.evaluation import Evaluation, Performance
from multitm.formats.files import PathLike, write_text
from multitm.model.instance import Link
from multitm.model.numbers import counted
from multitm.report.beside_ecmp import how_ecmp_routes
from multitm.report.formatting import percent
from multitm.report.html.markup import asset, opening, text

__all__ = ["write_evaluation_page"]

_SIDE = 1000  # of a chart, in its own coordinates
_MOST_STEPS = 200  # more would be too narrow to see on a phone
_COLOURS = 6  # in evaluation.css
_HARDEST = 10
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"

Step = tuple[float, float]  # where it ends, from 0 to 1, and its height


def write_evaluation_page(evaluation: Evaluation, path: PathLike) -> None:
    """One self-contained HTML page: each routing's figures, the time series, and the hardest matrices."""
    write_text(path, _page(evaluation))


def _link(link: Link) -> str:
    return f"<bdi>{text(link[0])}</bdi> → <bdi>{text(link[1])}</bdi>"


def _page(evaluation: Evaluation) -> Iterator[str]:
    title = "Routings beside ECMP" + (f": {evaluation.name}" if evaluation.name else "")
    yield opening(title, _POLICY, asset("evaluation.css"))
    yield (
        "<p>A link's utilization is its load divided by its capacity. Each traffic matrix has a worst link, and these "
        f"figures are of that link's utilization, over {counted(len(evaluation.weights), 'matrix', 'matrices')}. "
        f"Lower is better. {text(how_ecmp_routes(evaluation.metric, evaluation.caveat))}</p>\n"
    )
    cards = "".join(_card(performance, look, evaluation) for performance, look in _looks(evaluation))
    yield f'<div class="cards">{cards}</div>\n'
    if evaluation.ecmp.worst_link:
        yield from _time_series(evaluation)
        yield from _distribution(evaluation)
        yield from _hardest(evaluation)
    yield "</body></html>\n"


def _looks(evaluation: Evaluation) -> list[tuple[Performance, str]]:
    """Each with its CSS classes. Dashes come in when the colours run out."""
    given = enumerate(evaluation.routings)
    looks = [(routing, f"c{n % _COLOURS}" + (" dashed" if n // _COLOURS % 2 else "")) for n, routing in given]
    return [*looks, (evaluation.ecmp, "ecmp")]


def _key(name: str, look: str) -> str:
    return f'<span class="key"><i class="{look}"></i>{text(name)}</span>'


def _card(performance: Performance, look: str, evaluation: Evaluation) -> str:
    figures = {
        "mean": percent(performance.mean),
        "95th percentile": percent(performance.percentile_95),
        "peak": percent(performance.peak),
        f"{evaluation.cost} cost": f"{performance.cost:.5g}".replace("inf", "∞"),
    }
    if performance.mean_ratio and performance.peak_ratio:
        figures["mean ratio to optimum"] = f"{performance.mean_ratio:.3f}"
        figures["peak ratio"] = f"{performance.peak_ratio:.3f}"
    cells = "".join(f"<div><dt>{name}</dt><dd>{text(value)}</dd></div>" for name, value in figures.items())
    overloads = f'<b class="over">overloads a link in {counted(performance.overloads, "matrix", "matrices")}</b>'
    peak = "There is no traffic."
    if performance.worst_link:
        peak = f"Its peak is on {_link(performance.worst_link)}, in <q>{text(performance.worst_matrix or '')}</q>."
    return (
        f"<section><h2>{_key(performance.name, look)}</h2><dl>{cells}</dl>"
        f"<p>This {performance.kind} routing {overloads if performance.overloads else 'fits'}. {peak}</p></section>\n"
    )


def _lines(evaluation: Evaluation) -> list[tuple[str, str, Sequence[float]]]:
    """The name, the look, and a value for each matrix."""
    lines = [(p.name, look, [sample.max_utilization for sample in p.samples]) for p, look in _looks(evaluation)]
    return [*lines, ("each matrix's own optimum", "optimum", evaluation.optima)] if evaluation.optima else [*lines]


def _time_series(evaluation: Evaluation) -> Iterator[str]:
    names, lines = [sample.matrix for sample in evaluation.ecmp.samples], _lines(evaluation)
    size = math.ceil(len(names) / _MOST_STEPS)
    groups = [slice(start, min(start + size, len(names))) for start in range(0, len(names), size)]
    yield "<h2>Worst utilization, matrix by matrix</h2>\n"
    if size > 1:
        yield f"<p>Each step is the highest of {size:,} matrices in a row, so that no peak is lost.</p>\n"

    def tip(group: slice) -> str:
        span = names[group][0] + (f" to {names[group][-1]}" if group.stop > group.start + 1 else "")
        rows = [span, *(f"{name}: {percent(max(values[group]))}" for name, _, values in lines)]
        left, width = (_SIDE * count / len(names) for count in (group.start, group.stop - group.start))
        title = "\n".join(map(text, rows))
        return f'<rect x="{left:.1f}" width="{width:.1f}" height="{_SIDE}"><title>{title}</title></rect>'

    curves = [[(group.stop / len(names), max(values[group])) for group in groups] for _, _, values in lines]
    yield _chart(evaluation, curves, [names[0], names[-1]] if names[1:] else names, "".join(map(tip, groups)))


def _distribution(evaluation: Evaluation) -> Iterator[str]:
    def falling(values: Sequence[float]) -> list[Step]:
        heights, weights = zip(*sorted(zip(values, evaluation.weights, strict=True), reverse=True), strict=True)
        return list(zip(accumulate(weights), heights, strict=True))

    if len(evaluation.weights) > 1:
        yield (
            "<h2>The same, from highest to lowest</h2>\n"
            "<p>Each line is sorted by itself, and a matrix is as wide as its weight.</p>\n"
        )
        curves = [falling(values) for _, _, values in _lines(evaluation)]
        yield _chart(evaluation, curves, ["0%", "50% of the time", "100%"])


def _ticks(peak: float) -> list[float]:
    """Round values from 0 to at least the peak."""
    peak = max(peak, 1e-300)
    power = 10.0 ** math.floor(math.log10(peak))
    step = next(power * factor for factor in (0.2, 0.5, 1, 2) if peak <= 5 * power * factor)
    return [number * step for number in range(math.ceil(peak / step) + 1)]


def _chart(evaluation: Evaluation, curves: list[list[Step]], labels: list[str], tips: str = "") -> str:
    lines, ticks = _lines(evaluation), _ticks(max(performance.peak for performance in evaluation.performances))

    def y(value: float) -> str:
        return f"{_SIDE * (1 - value / ticks[-1]):.1f}"

    keys = [_key(name, look) for name, look, _ in lines]
    paths = [f'<path class="grid" d="M0 {y(tick)}H{_SIDE}"/>' for tick in ticks]
    if ticks[-1] >= 1:
        keys.append(_key("capacity", "capacity"))
        paths.append(f'<path class="capacity" d="M0 {y(1)}H{_SIDE}"/>')
    for (_, look, _), steps in reversed([*zip(lines, curves, strict=True)]):  # the first routing lies on top
        moves = "".join(f"V{y(height)}H{_SIDE * end:.1f}" for end, height in steps)
        paths.append(f'<path class="{look}" d="M0 {y(steps[0][1])}{moves}"/>')
    heights = "".join(f"<span>{100 * tick:.4g}%</span>" for tick in reversed(ticks))
    places = "".join(f"<span>{text(label)}</span>" for label in labels)
    return (
        f'<p class="legend">{"".join(keys)}</p>\n<div class="chart"><div class="y">{heights}</div>'
        f'<svg viewBox="0 0 {_SIDE} {_SIDE}" preserveAspectRatio="none" role="img" '
        f'aria-label="The worst utilization of each routing">{"".join(paths)}{tips}</svg>'
        f'<div class="x">{places}</div></div>\n'
    )


def _hardest(evaluation: Evaluation) -> Iterator[str]:
    rows = zip(*(performance.samples for performance in evaluation.performances), strict=True)
    hardest = sorted(rows, key=lambda row: -max(sample.max_utilization for sample in row))[:_HARDEST]
    yield '<h2>The hardest matrices</h2>\n<div class="wide"><table><tr><th>matrix</th>'
    yield from (f"<th>{_key(performance.name, look)}</th>" for performance, look in _looks(evaluation))
    for row in hardest:
        yield f"</tr>\n<tr><th>{text(row[0].matrix)}</th>"
        for sample in row:
            cell = '<td class="over">' if sample.overloaded else "<td>"
            link = _link(sample.worst_link) if sample.worst_link else ""
            yield f"{cell}{text(percent(sample.max_utilization))}<small>{link}</small></td>"
    yield "</tr></table></div>\n"
