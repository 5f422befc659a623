import argparse

from multitm.commands.console import Exit, note, say, say_json, say_wrapped
from multitm.commands.options import add_instance, add_json, writable
from multitm.formats import read_certificate, read_instance, write_certificate
from multitm.formats.files import label, located
from multitm.report.explaining.telling import Rejected, explain


def configure(parser: argparse.ArgumentParser) -> None:
    add_instance(parser)
    parser.add_argument("certificate", metavar="C.json", help="the certificate, or - for standard input")
    parser.add_argument("-o", "--output", metavar="SIMPLE.json", type=writable, help="save the simplified certificate")
    add_json(parser)


def run(options: argparse.Namespace) -> Exit:
    instance, certificate = read_instance(options.instance), read_certificate(options.certificate)
    with located(label(options.certificate)):
        try:
            told = explain(instance, certificate)
        except Rejected as rejection:
            note(str(rejection))
            return Exit.NO
    if options.output:
        write_certificate(told.certificate, options.output)
    if options.json:
        say_json(
            {
                "claim": certificate.claim,
                "routing": certificate.kind,
                "paragraphs": [paragraph._asdict() for paragraph in told.paragraphs],
                "demands": told.demands,
                "links": told.links,
                "matrices": [instance.matrices[y].name for y in told.matrices],
                "forks": [fork._asdict() for fork in told.forks],
                "loops": [loop._asdict() for loop in told.loops],
                "clauses": told.clauses,
            },
            options.stream,
        )
        return Exit.DONE
    for number, (text, depth) in enumerate(told.paragraphs):
        if number and not depth:
            say("", options.stream)
        say_wrapped(text, options.stream, indent=2 * depth, hanging=3 if depth else 0)
    return Exit.DONE
