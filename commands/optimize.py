import argparse
import math
import time
from dataclasses import asdict
from typing import TextIO

from multitm.commands import options as shared
from multitm.commands.console import (
    VERDICT_EXITS,
    Exit,
    at_least,
    at_most,
    figure,
    note,
    result_stream,
    say,
    say_json,
    say_table,
)
from multitm.formats import read_instance, write_certificate
from multitm.formats.files import label, located
from multitm.formats.results_csv import write_loads, write_splits
from multitm.model import Feasible, InputError
from multitm.model.routing import RoutingKind
from multitm.solvers import MixSettings, Solution, cost_chain, optimize
from multitm.solvers.budget import Progress
from multitm.solvers.settings import DESTINATION_METHODS, EXACT_GAP, FLOW_METHODS

_MIX_HELP = {
    "samples": "uniform samples",
    "keep": "best samples to go on from",
    "delta": "grid steps",
    "steps": "moves",
}


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    shared.add_instance(parser)
    shared.add_routing(parser, "flow")
    add("--loop-free", action="store_true", help="with destination routing: allow no loops")
    shared.add_cost(parser, "mm1")
    methods = f"flow: {', '.join(FLOW_METHODS)}; destination: {', '.join(DESTINATION_METHODS)} (default: auto)"
    add("--method", metavar="M", type=str.lower, default="auto", help=methods)
    near = "stop this near the bound (default: 1e-6, or 1e-4 with --method exact)"
    add("--gap", metavar="G", type=shared.positive_float, help=near)
    shared.add_timeout(parser, "stop the search after this many seconds, and keep its best")
    shared.add_seed(parser)
    shared.add_certificate_output(parser)
    add("--splits", metavar="FILE.csv", type=shared.writable, help="save the splits as a table")
    add("--loads", metavar="FILE.csv", type=shared.writable, help="save the link loads as a table")
    add("--chain", action="store_true", help="also compute the five costs of Theorem V.2")
    shared.add_json(parser)
    group = parser.add_argument_group("--method mix")
    for name, default in asdict(MixSettings()).items():
        explained = f"{_MIX_HELP[name]} (default: {default})"
        group.add_argument(f"--{name}", metavar="N", type=shared.whole_number, default=default, help=explained)


def _progress() -> Progress:
    started = last = time.monotonic()

    def show(stage: str, cost: float, bound: float) -> None:
        nonlocal last
        if time.monotonic() > last + 1:
            last = time.monotonic()
            known = f", cost {cost:.8g}" if math.isfinite(cost) else ""
            note(f"{last - started:5.1f} s  {stage}{known}, bound {bound:.8g}")

    return show


def run(options: argparse.Namespace) -> Exit:
    if options.loop_free and options.routing == "flow":
        raise InputError("--loop-free goes with --routing destination")
    kind: RoutingKind = "loop-free" if options.loop_free else options.routing
    instance = read_instance(options.instance)
    settings = {name: getattr(options, name) for name in ("cost", "method", "gap", "timeout", "seed")}
    mix = MixSettings(**{name: getattr(options, name) for name in _MIX_HELP})
    with located(label(options.instance)):
        solution = optimize(instance, kind, mix=mix, progress=_progress(), **settings)
    if options.output and solution.certificate:
        write_certificate(solution.certificate, options.output)
    if isinstance(solution.certificate, Feasible):
        if options.splits:
            write_splits(solution.certificate.routing, options.splits)
        if options.loads:
            write_loads(instance, [matrix.utilizations for matrix in solution.matrices], options.loads)
    wanted = options.chain and not solution.interrupted
    chain = cost_chain(instance, options.cost, seed=options.seed)._asdict() if wanted else {}
    stream = result_stream("-" if "-" in (options.output, options.splits, options.loads) else None)
    (_print_json if options.json else _print)(solution, chain, stream)
    if options.method == "auto" and kind != "flow" and _leaves_a_gap(solution, options.gap):
        note(f"--method exact branches until it proves the {kind} optimum, or that no such routing fits")
    return Exit.INTERRUPTED if solution.interrupted else VERDICT_EXITS[solution.verdict]


def _leaves_a_gap(solution: Solution, wanted: float | None) -> bool:
    return solution.verdict == "unknown" or (solution.gap or 0) > (wanted or EXACT_GAP)


def _print_json(solution: Solution, chain: dict[str, float | None], stream: TextIO) -> None:
    keys: tuple[str, ...] = (
        "verdict",
        "reason",
        "cost",
        "lower_bound",
        "gap",
        "max_utilization",
        "largest_scale",
        "counts",
        "seconds",
    )
    keys += ("bound_holds_for",)
    matrices = [{"name": m.name, "cost": m.cost, "max_utilization": m.max_utilization} for m in solution.matrices]
    say_json({**{key: getattr(solution, key) for key in keys}, "matrices": matrices, "chain": chain or None}, stream)


def _print(solution: Solution, chain: dict[str, float | None], stream: TextIO) -> None:
    say(f"{solution.verdict}: {solution.reason}", stream)
    if solution.largest_scale is not None:
        say(f"the largest demand scale that flow routing fits: {at_most(solution.largest_scale, 7)}", stream)
    if solution.cost is not None:
        worst = figure(solution.max_utilization, ".2%")
        scope = "" if solution.bound_holds_for == "flow" else f" for {solution.bound_holds_for} routing"
        bound = f"lower bound {at_least(solution.lower_bound)}{scope}, gap {at_most(solution.gap, 2)}"
        say(f"cost {at_most(solution.cost)}, {bound}, worst utilization {worst}", stream)
        rows = [[m.name, figure(m.cost), figure(m.max_utilization, ".2%")] for m in solution.matrices]
        say_table(["matrix", "cost", "worst utilization"], rows, stream)
    if solution.counts:
        say(", ".join(f"{name}: {count:,}" for name, count in solution.counts.items()), stream)
    if chain:
        say_table(["Theorem V.2", "cost"], [[name, figure(cost)] for name, cost in chain.items()], stream)
