import argparse

from multitm.checkers import verify
from multitm.commands.console import Exit, note
from multitm.commands.options import add_instance
from multitm.formats import read_certificate, read_instance
from multitm.formats.files import label, located
from multitm.formats.solver_files.sat_model import format_model
from multitm.model import Infeasible
from multitm.reduction import decode
from multitm.reduction.gadget import recorded_layout


def configure(parser: argparse.ArgumentParser) -> None:
    add_instance(parser)
    parser.add_argument("certificate", metavar="C.json", help="a routing certificate, or - for standard input")


def run(options: argparse.Namespace) -> Exit:
    instance, certificate = read_instance(options.instance), read_certificate(options.certificate)
    with located(label(options.instance)):
        recorded_layout(instance)
    with located(label(options.certificate)):
        if not (result := verify(instance, certificate)):
            note(f"rejected: {result.reason}")
            return Exit.NO
        if isinstance(certificate, Infeasible):
            note("the certificate proves that no routing exists, so there is no assignment")
            return Exit.NO
        print(format_model(decode(instance, certificate)), end="")
    return Exit.DONE
