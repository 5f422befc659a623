import argparse
from typing import TextIO

from multitm.commands import counterexamples as common
from multitm.commands.console import Exit, note, say_json, say_table, say_wrapped
from multitm.commands.options import add_instance, add_json, add_output, add_timeout, writable
from multitm.formats import read_instance, write_instance
from multitm.formats.files import label, located
from multitm.model import Instance
from multitm.model.numbers import format_number, show
from multitm.model.routing import ROUTING_KINDS
from multitm.studies.counterexamples.edits import demand_count, sizes
from multitm.studies.shrinking import NotCertified, Shrunk, require_freer, shrink

_LISTED = 40  # core demands in the table


def configure(parser: argparse.ArgumentParser) -> None:
    add_instance(parser)
    common.add_kinds(parser, feasible_is_required=False)
    add_output(parser, "small.json")
    parser.add_argument(
        "--core", metavar="core.json", type=writable, help="also save the whole network with only the core demands"
    )
    common.add_certificates(parser)
    add_timeout(parser, "save the best so far after this many seconds", 300)
    add_json(parser)


def run(options: argparse.Namespace) -> Exit:
    if options.feasible:
        require_freer(options.feasible, options.infeasible)
    instance = read_instance(options.instance)
    names: list[list[str]] = [[kind] for kind in ROUTING_KINDS]
    if options.core:
        names.append(["core", options.infeasible])
    common.prepare_certificates(options, names)
    try:
        with located(label(options.instance)):
            result = shrink(instance, options.infeasible, options.feasible, timeout=options.timeout)
    except NotCertified as failure:
        note(f"{label(options.instance)}: {failure}")
        note("nothing was shrunk or written")
        if options.json:
            own = {"before": sizes(instance), "after": None, "core": None, "core_is_minimal": None}
            say_json(common.failure_summary(failure) | own, options.stream)
        return Exit.NO if failure.refuted else Exit.UNKNOWN
    _save(result, options)
    if options.json:
        _print_json(instance, result, options.stream)
    else:
        say_wrapped(f"given: {common.described(instance)}", options.stream)
        _say_core(result, options.infeasible, options.stream)
        common.say_result(result.instance, result.ending, options.stream)
    return common.EXITS[result.ending]


def _save(result: Shrunk, options: argparse.Namespace) -> None:
    write_instance(result.instance, options.output)
    if options.core:
        write_instance(result.core, options.core)
    if options.certificates:
        common.save_certificates(options, result.certificates)
        if options.core:
            common.save_certificates(options, {options.infeasible: result.core_certificate}, "core")


def _print_json(instance: Instance, result: Shrunk, stream: TextIO) -> None:
    core = [
        {"matrix": matrix.name, "source": source, "destination": destination, "demand": format_number(rate)}
        for matrix in result.core.matrices
        for (source, destination), rate in matrix.demands.items()
    ]
    own = {
        "before": sizes(instance),
        "after": sizes(result.instance),
        "core": core,
        "core_is_minimal": result.core_is_minimal,
    }
    say_json(common.summary(result.instance, result.ending) | own, stream)


def _say_core(result: Shrunk, kind: str, stream: TextIO) -> None:
    count = demand_count(result.core)
    if count == 1:
        these = "this demand, which has no path" if result.core.unreachable_pair() else "this demand"
    else:
        needed = ", and each is needed for that" if result.core_is_minimal else "; fewer may be enough"
        these = f"these {count:,} demands{needed}"
    say_wrapped(f"core: on the whole network, no {kind} routing fits {these}", stream)
    room = _LISTED
    for matrix in result.core.matrices:
        if largest := sorted(matrix.demands.items(), key=lambda entry: -entry[1])[:room]:
            say_wrapped(f"in the matrix {matrix.name}:", stream, indent=2)
            rows = [["", *pair, show(rate, digits=12)] for pair, rate in largest]
            say_table(["", "source", "destination", "demand"], rows, stream)
            room -= len(rows)
    if count > _LISTED:
        say_wrapped(f"and {count - _LISTED:,} more; --core and --json give all", stream, indent=2)
