import argparse

from multitm.commands.console import Exit, note
from multitm.commands.options import add_instance, add_metric, add_output
from multitm.formats import read_certificate, read_instance
from multitm.formats.files import label, located
from multitm.report import write_report
from multitm.solvers import chosen_metric


def configure(parser: argparse.ArgumentParser) -> None:
    add_instance(parser)
    parser.add_argument("certificate", metavar="C.json", nargs="?", help="a certificate to verify and show")
    parser.description = f"{parser.description}\nA figure's name ends in .pdf, .png or .svg."
    parser.add_argument(
        "--matrix",
        metavar="NAME",
        action="append",
        default=[],
        help="the matrix to draw, by name or number; give it again, or say 'all', to draw several side by side",
    )
    add_metric(parser)
    add_output(parser, "page.html|map.pdf")


def run(options: argparse.Namespace) -> Exit:
    instance = read_instance(options.instance)
    with located(label(options.instance)):
        chosen_metric(instance, options.metric)  # so that a refusal names the file
    certificate = read_certificate(options.certificate) if options.certificate else None
    result = write_report(instance, certificate, options.output, matrix=options.matrix, metric=options.metric)
    if result is not None and not result.verified:
        note(f"rejected: {result.reason}")
        return Exit.NO
    return Exit.DONE
