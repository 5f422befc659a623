import argparse

from multitm.checkers import verify
from multitm.commands.console import Exit, note
from multitm.commands.options import add_instance, add_output
from multitm.formats import read_instance, read_model, write_certificate
from multitm.formats.files import label, located
from multitm.model import InputError
from multitm.reduction import encode
from multitm.reduction.assignment import NotSatisfying
from multitm.reduction.gadget import recorded_layout


def configure(parser: argparse.ArgumentParser) -> None:
    add_instance(parser)
    parser.add_argument("model", metavar="MODEL", help='a SAT solver\'s output with "v" lines, or - for standard input')
    add_output(parser, "C.json")


def run(options: argparse.Namespace) -> Exit:
    instance = read_instance(options.instance)
    with located(label(options.instance)):
        variables = recorded_layout(instance).formula.variables
    model = read_model(options.model, variables=variables)
    try:
        with located(f"{label(options.instance)} with {label(options.model)}"):
            certificate = encode(instance, model)
            if not (result := verify(instance, certificate)):
                raise InputError(f"the network has changed since it was reduced: {result.reason}")
    except NotSatisfying as refusal:
        note(f"multitm: {refusal}")
        return Exit.NO
    write_certificate(certificate, options.output)
    return Exit.DONE
