"""Static figures for papers, as PDF, PNG or SVG."""

import warnings
from collections.abc import Mapping, Sequence
from itertools import cycle

from multitm.report.drawing.style import own_style

# isort: split
import numpy as np
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from multitm.formats.files import PathLike, open_output
from multitm.report.endings import FIGURE_FORMATS, format_of
from multitm.report.wording import short

_NO_DATE_OR_VERSION = {"pdf": ("CreationDate", "Creator", "Producer"), "png": ("Software",), "svg": ("Date", "Creator")}


def image_format(path: PathLike) -> str:
    return format_of(path, FIGURE_FORMATS)


def save_figure(figure: Figure, path: PathLike, dpi: int = 150) -> None:
    kind = image_format(path)
    with warnings.catch_warnings(), open_output(path) as stream:
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(stream, format=kind, dpi=dpi, metadata=dict.fromkeys(_NO_DATE_OR_VERSION[kind]))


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
    save_figure(figure, path)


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
    save_figure(figure, path)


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
    save_figure(figure, path)
