import argparse

from multitm.checkers import verify
from multitm.commands.console import Exit
from multitm.commands.options import add_instance, add_output, add_routing
from multitm.formats import export, read_certificate, read_instance
from multitm.formats.exporting import DEFAULT_LICENSE, EXPORT_FORMATS
from multitm.formats.files import label, located
from multitm.model import InputError
from multitm.model.certificate import settles


def configure(parser: argparse.ArgumentParser) -> None:
    add_instance(parser)
    parser.add_argument("--to", choices=EXPORT_FORMATS, required=True)
    add_routing(parser, "destination")
    parser.add_argument("--certificate", metavar="C.json", help="verify it, and state its answer in the file")
    parser.add_argument("--license", metavar="TEXT", default=DEFAULT_LICENSE, help="for SMT-LIB (default: CC BY 4.0)")
    add_output(parser, "FILE")


def run(options: argparse.Namespace) -> Exit:
    instance, verdict = read_instance(options.instance), "unknown"
    if options.certificate:
        certificate = read_certificate(options.certificate)
        with located(label(options.certificate)):
            if not (result := verify(instance, certificate)):
                raise InputError(f"rejected: {result.reason}")
            if not settles(certificate, options.routing):
                raise InputError(f"it is about {certificate.kind} routing, and leaves {options.routing} routing open")
        verdict = certificate.claim
    export(instance, options.output, options.to, routing=options.routing, verdict=verdict, license=options.license)
    return Exit.DONE
