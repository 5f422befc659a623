import argparse

from multitm.checkers import check
from multitm.checkers.checking import out_of_time
from multitm.commands.console import VERDICT_EXITS, Exit, note, say, say_json, say_table
from multitm.commands.options import (
    add_certificate_output,
    add_engine,
    add_instance,
    add_json,
    add_routing,
    add_timeout,
)
from multitm.formats import read_instance, write_certificate
from multitm.formats.files import label, located
from multitm.runtime.budget import Budget


def configure(parser: argparse.ArgumentParser) -> None:
    add_instance(parser)
    add_routing(parser, "destination")
    add_engine(parser)
    add_timeout(parser, "answer 'unknown' after this many seconds")
    add_certificate_output(parser)
    add_json(parser)


def run(options: argparse.Namespace) -> Exit:
    budget = Budget(options.timeout)
    instance = read_instance(options.instance)
    left = options.timeout and budget.remaining()
    with located(label(options.instance)):
        result = check(instance, options.routing, engine=options.engine, timeout=left)
    if result == out_of_time(left):
        result = out_of_time(options.timeout)
    if options.output and result.certificate:
        write_certificate(result.certificate, options.output)
    elif options.output:
        note(f"there is no certificate, so {options.output} was not written")
    witness = [[*place, split] for place, split in result.witness.items()]
    if options.json:
        say_json(
            {
                "verdict": result.verdict,
                "certified": result.certified,
                "routing": options.routing,
                "reason": result.reason,
                "witness": witness,
            },
            options.stream,
        )
    else:
        basis = ", certified" if result.certified else ", not certified (it rests on the solver)"
        say(f"{result.verdict}{'' if result.verdict == 'unknown' else basis}: {result.reason}", options.stream)
        say(f"kind of routing: {options.routing}", options.stream)
        if witness:
            say_table(["destination", "node", "next hop", "split"], witness, options.stream)
    return VERDICT_EXITS[result.verdict]
