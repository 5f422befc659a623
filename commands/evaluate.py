import argparse
import os
from collections import Counter
from collections.abc import Sequence
from typing import TextIO

from multitm.commands import options as shared
from multitm.commands.console import Exit, figure, say, say_json, say_table, say_wrapped
from multitm.formats import read_certificate, read_instance
from multitm.formats.evaluation import Evaluation, Performance, as_json
from multitm.formats.files import label, located
from multitm.model.instance import arrow
from multitm.model.numbers import counted, excerpt
from multitm.report.endings import format_of
from multitm.report.formatting import percent
from multitm.solvers import chosen_metric
from multitm.studies.evaluating import ECMP, evaluate, write_evaluation_csv, write_evaluation_page


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    shared.add_instance(parser)
    add("certificate", metavar="C.json", nargs="*", help="saved routings (default: ECMP alone)")
    shared.add_cost(parser, "mm1")
    shared.add_metric(parser)
    add("--optimum", action="store_true", help="also give the ratio to each matrix's own optimum")
    add("-o", "--output", metavar="page.html", type=shared.writable, help="save a page with the time series")
    add("--csv", metavar="FILE.csv", type=shared.writable, help="save a row for each routing and matrix")
    shared.add_json(parser)


def run(options: argparse.Namespace) -> Exit:
    if options.output:
        format_of(options.output, ("html", "htm"), default="html")
    instance = read_instance(options.instance)
    with located(label(options.instance)):
        chosen_metric(instance, options.metric)  # so that a refusal names the file
    routings = {name: read_certificate(path) for name, path in _named(options.certificate).items()}
    evaluation = evaluate(instance, routings, cost=options.cost, metric=options.metric, optimum=options.optimum)
    if options.output:
        write_evaluation_page(evaluation, options.output)
    if options.csv:
        write_evaluation_csv(evaluation, options.csv)
    if options.json:
        say_json(as_json(evaluation), options.stream)
    else:
        _print(evaluation, options.stream)
    return Exit.DONE if evaluation.fits else Exit.NO


def _named(paths: Sequence[str]) -> dict[str, str]:
    """Each file once, under its own name, or under its path if another routing has that name."""
    names = {path: os.path.basename(label(path)) for path in paths}
    uses = Counter([ECMP, *names.values()])
    return {name if uses[name] == 1 else f"./{path}" if path == name else path: path for path, name in names.items()}


def _print(evaluation: Evaluation, stream: TextIO) -> None:
    everything, matrices = evaluation.performances, counted(len(evaluation.weights), "matrix", "matrices")
    say(f"worst link utilization over {matrices}; ECMP by {evaluation.metric}", stream)
    rows = [
        [p.name, p.kind, *map(percent, (p.mean, p.percentile_95, p.peak)), figure(p.cost, ".5g")] for p in everything
    ]
    say_table(["routing", "kind", "mean", "95th", "peak", f"{evaluation.cost} cost"], rows, stream)
    if evaluation.optima is not None:
        rows = [[p.name, figure(p.mean_ratio, ".3f"), figure(p.peak_ratio, ".3f")] for p in everything]
        say_table(["ratio to own optimum", "mean", "peak"], rows, stream)
    for performance in everything:
        say_wrapped(f"{performance.name}: {_outcome(performance, matrices)}", stream)


def _outcome(performance: Performance, matrices: str) -> str:
    if performance.worst_link is None:
        return "fits; there is no traffic"
    verdict = f"overloads a link in {performance.overloads:,} of {matrices}" if performance.overloads else "fits"
    return f"{verdict}; peak on {arrow(performance.worst_link)} in {excerpt(performance.worst_matrix)}"
