import argparse
from dataclasses import asdict

from multitm.commands import options as shared
from multitm.commands.console import VERDICT_EXITS, Exit, note
from multitm.commands.optimize_output import print_json, print_text
from multitm.formats import read_instance, write_certificate
from multitm.formats.files import label, located
from multitm.formats.results_csv import write_loads, write_routers, write_splits
from multitm.model import Instance
from multitm.runtime.budget import Budget
from multitm.runtime.progress import announce
from multitm.solvers import MixSettings, Solution, chosen_metric, cost_chain, optimize
from multitm.solvers.methods import DESTINATION_METHODS, EXACT_GAP, FLOW_METHODS
from multitm.solvers.reserve import seconds_to_write

_SETTINGS = ("cost", "method", "gap", "seed", "metric", "buckets", "group_size", "complete")
_SERIES = 12  # matrices, from which they are probably a sample of measured traffic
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
    add(
        "--method",
        metavar="M",
        type=str.lower,
        default="auto",
        help=f"flow: {', '.join(FLOW_METHODS)}; destination: {', '.join(DESTINATION_METHODS)} (default: auto)",
    )
    shared.add_metric(parser)
    weights, count = parser.add_mutually_exclusive_group(), shared.positive_integer
    weights.add_argument("--group-size", metavar="K", type=count, help="split by whole weights that total at most K")
    weights.add_argument("--buckets", metavar="K", type=count, help="make every split a multiple of 1/K")
    add(
        "--complete",
        action="store_const",
        const=True,
        help="route the pairs without demand too, however many there are",
    )
    add(
        "--gap",
        metavar="G",
        type=shared.positive_float,
        help="stop this near the bound (default: 1e-6, or 1e-4 with --method exact)",
    )
    shared.add_timeout(parser, "seconds for the whole command, which keeps the best that it has found")
    shared.add_seed(parser)
    shared.add_certificate_output(parser)
    add("--splits", metavar="FILE.csv", type=shared.writable, help="save the splits as a table")
    add("--routers", metavar="FILE.csv", type=shared.writable, help="save each router's table")
    add("--loads", metavar="FILE.csv", type=shared.writable, help="save the link loads as a table")
    parser.set_defaults(shares_streams=True)
    add("--chain", action="store_true", help="also compute the five costs of Theorem V.2")
    shared.add_json(parser)
    group = parser.add_argument_group("--method mix")
    for name, default in asdict(MixSettings()).items():
        group.add_argument(
            f"--{name}",
            metavar="N",
            type=shared.whole_number,
            default=default,
            help=f"{_MIX_HELP[name]} (default: {default})",
        )


def run(options: argparse.Namespace) -> Exit:
    budget = Budget(options.timeout)
    if options.loop_free:
        shared.refuse_if(options.routing == "flow", "--loop-free goes with --routing destination")
        options.routing = "loop-free"
    kind = options.routing
    for name in shared.values(options, "buckets", "group_size", "routers"):
        flag = name.replace("_", "-")
        shared.refuse_if(
            kind == "flow", f"routers forward by destination, so --{flag} needs --routing loop-free or destination"
        )
    instance = read_instance(options.instance)
    mix = MixSettings(**shared.values(options, *_MIX_HELP))
    announce("loading the optimizer")
    with located(label(options.instance)):
        timeout = options.timeout and budget.leaving(_seconds_to_save(instance, options)).remaining()
        solution = optimize(instance, kind, mix=mix, timeout=timeout, **shared.values(options, *_SETTINGS))
    options.metric = chosen_metric(instance, options.metric)
    _save(instance, solution, options)
    chain = _chain(instance, options, budget) if options.chain and not solution.interrupted else {}
    announce("finishing")
    (print_json if options.json else print_text)(solution, chain, options)
    if solution.ecmp is None and solution.matrices:
        note("the comparison with ECMP is left out, since it would take long; `evaluate` makes it")
    has_free_splits = kind != "flow" and not (options.buckets or options.group_size)
    if options.method == "auto" and has_free_splits and _leaves_a_gap(solution, options.gap):
        note(f"--method exact proves the {kind} optimum, or that no such routing fits")
    if options.cost == "mlu" and kind != "flow" and options.gap is None and len(instance.matrices) >= _SERIES:
        note("for traffic that is yet to come, --gap 0.01 is safer: it avoids thin detours")
    return Exit.INTERRUPTED if solution.interrupted else VERDICT_EXITS[solution.verdict]


def _seconds_to_save(instance: Instance, options: argparse.Namespace) -> float:
    tables, certificate, loads = bool(options.splits) + bool(options.routers), bool(options.output), bool(options.loads)
    return seconds_to_write(
        instance, options.routing, options.complete, certificate=certificate, tables=tables, loads=loads
    )


def _chain(instance: Instance, options: argparse.Namespace, budget: Budget) -> dict[str, float | None]:
    announce("computing the five costs of Theorem V.2")
    try:
        return cost_chain(instance, options.cost, seed=options.seed, timeout=budget.remaining())._asdict()
    except TimeoutError:
        note("the five costs of Theorem V.2 are left out, since --timeout leaves no time for them")
        return {}


def _save(instance: Instance, solution: Solution, options: argparse.Namespace) -> None:
    if options.output and solution.certificate:
        write_certificate(solution.certificate, options.output)
    if not solution.routing:
        return
    if options.splits:
        write_splits(solution.routing, options.splits)
    if options.routers:
        write_routers(solution.routing, options.routers, options.buckets, in_groups=bool(options.group_size))
    if options.loads:
        write_loads(instance, [matrix.utilizations for matrix in solution.matrices], options.loads)
    if solution.overloading and (options.splits or options.routers or options.loads):
        note("warning: the saved tables are of a routing that does not fit")


def _leaves_a_gap(solution: Solution, wanted: float | None) -> bool:
    return solution.verdict == "unknown" or (solution.gap or 0) > (wanted or EXACT_GAP)
