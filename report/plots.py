"""Static figures for papers, as PDF, PNG or SVG."""

import warnings
from collections.abc import Mapping, Sequence
from itertools import cycle

from multitm.report.style import own_style

# isort: split
import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Polygon
from matplotlib.ticker import MaxNLocator, PercentFormatter

from multitm.formats.files import PathLike, open_output
from multitm.report.endings import FIGURE_FORMATS, format_of
from multitm.report.scene import RAMP, WIDTH, Scene, short

_NO_DATE_OR_VERSION = {"pdf": ("CreationDate", "Creator", "Producer"), "png": ("Software",), "svg": ("Date", "Creator")}


def image_format(path: PathLike) -> str:
    return format_of(path, FIGURE_FORMATS)


def _save(figure: Figure, path: PathLike) -> None:
    kind = image_format(path)
    with warnings.catch_warnings(), open_output(path) as stream:
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(stream, format=kind, dpi=150, metadata=dict.fromkeys(_NO_DATE_OR_VERSION[kind]))


@own_style()
def plot_scene(scene: Scene, styles: Sequence[tuple[str, float]], title: str, with_scale: bool, path: PathLike) -> None:
    figure = Figure(figsize=(10, scene.height / 100 + 1.1), layout="constrained")
    axes = figure.add_subplot(xlim=(0, WIDTH), ylim=(scene.height, 0), aspect="equal")
    axes.set_axis_off()
    axes.set_title(title, parse_math=False)
    for (link, ends), (colour, width) in zip(scene.strokes.items(), styles, strict=True):
        xs, ys = zip(*scene.segment(link), strict=True)
        axes.plot(xs, ys, color=colour, linewidth=0.7 * width, linestyle="-" if link == ends else ":", zorder=1)
        axes.add_patch(Polygon(scene.arrowhead(link), color=colour, linewidth=0, zorder=1))
    centres = np.reshape(list(scene.points.values()), (-1, 2))
    axes.scatter(centres[:, 0], centres[:, 1], s=28, c="white", edgecolors="#27313f", zorder=2)
    for node, text in scene.labels.items():
        axes.text(scene.points[node][0], scene.points[node][1] - 9, text, ha="center", size=8, parse_math=False)
    for (x, y), text in scene.titles:
        axes.text(x, y, text, ha="center", size=11, weight="bold")
    if with_scale:
        scale = ScalarMappable(Normalize(0, 1), LinearSegmentedColormap.from_list("use", RAMP))
        bar = figure.colorbar(scale, ax=axes, location="bottom", shrink=0.35, pad=0.01, format=PercentFormatter(1))
        bar.set_label("utilization")
    _save(figure, path)


@own_style()
def plot_cost_surfaces(surfaces: Mapping[str, Sequence[Sequence[float]]], path: PathLike) -> None:
    """Figures 5 and 6, from grids over the unit square."""
    figure = Figure(figsize=(4.2 * len(surfaces), 3.7), layout="constrained")
    for axes, (name, surface) in zip(figure.subplots(1, len(surfaces)), surfaces.items(), strict=True):
        costs = np.array(surface)
        grid = np.linspace(0, 1, len(costs))
        levels = np.unique(np.quantile(costs, np.linspace(0, 1, 15) ** 2))  # close together near the minima
        bands = axes.contourf(grid, grid, costs, levels, norm=BoundaryNorm(levels, 256))
        figure.colorbar(bands, ax=axes, format="%.3f")
        around = np.lib.stride_tricks.sliding_window_view(np.pad(costs, 1, constant_values=np.inf), (3, 3))
        rows, columns = np.nonzero((around <= costs[..., None, None]).sum(axis=(2, 3)) == 1)
        axes.plot(grid[columns], grid[rows], "r*", markersize=14, clip_on=False, in_layout=False)
        axes.set(title=name, xlabel=r"$\phi_{14}$", ylabel=r"$\phi_{23}$")
    figure.suptitle("Cost (9) under equation (28), reconstructed; stars mark strict local minima")
    _save(figure, path)


@own_style()
def plot_sweep(loads: Sequence[float], curves: Mapping[str, Sequence[float | None]], cost: str, path: PathLike) -> None:
    """Figure 8, and beside it each curve over the first. A curve has a gap where it found no feasible routing."""
    figure = Figure(figsize=(11, 4.4), layout="constrained")
    absolute, relative = figure.subplots(1, 2)
    base = np.array(next(iter(curves.values())), dtype=float)
    for (name, values), marker in zip(curves.items(), "_xos^v+", strict=False):
        costs = np.array(values, dtype=float)
        absolute.plot(loads, costs, marker=marker, markersize=4, linewidth=1.2, label=name)
        relative.plot(loads, costs / base - 1, marker=marker, markersize=4, linewidth=1.2)
    absolute.set(ylabel=f"{cost} cost", yscale="log")
    absolute.legend()
    relative.set_yscale("symlog", linthresh=0.01)
    relative.set(ylabel=f"above {next(iter(curves))}", ylim=(-0.001, None))
    relative.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    for axes in (absolute, relative):
        axes.set_xlabel("demand, as a share of the most that flow routing fits")
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.grid(alpha=0.3)
    _save(figure, path)


@own_style()
def plot_cactus(seconds: Mapping[str, Sequence[float]], total: int, path: PathLike) -> None:
    """For each solver, the times of its right answers in rising order, out of `total` benchmarks."""
    figure = Figure(figsize=(7, 4.4), layout="constrained")
    axes = figure.add_subplot(xlabel=f"right answers, of {total}", ylabel="seconds for each", yscale="log")
    lines = [
        axes.plot(range(1, len(times) + 1), sorted(max(time, 0.001) for time in times), marker=marker, markersize=4)[0]
        for times, marker in zip(seconds.values(), cycle("os^vx+"))
    ]
    axes.set_xlim(0, total + 1)
    if not any(seconds.values()):
        axes.set_ylim(0.1, 10)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid(alpha=0.3)
    for text in axes.legend(lines, [short(solver, 60) for solver in seconds]).get_texts():
        text.set_parse_math(False)
    _save(figure, path)
