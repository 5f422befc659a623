import argparse

from multitm.checkers.verifier import verify
from multitm.commands.console import Exit, say, say_json
from multitm.commands.options import add_instance, add_json
from multitm.formats import read_certificate, read_instance
from multitm.formats.files import label, located
from multitm.runtime.collector import collector_paused
from multitm.runtime.progress import announce


def configure(parser: argparse.ArgumentParser) -> None:
    add_instance(parser)
    parser.add_argument("certificate", metavar="C.json", help="the certificate, or - for standard input")
    add_json(parser)


@collector_paused()
def run(options: argparse.Namespace) -> Exit:
    instance, certificate = read_instance(options.instance), read_certificate(options.certificate)
    announce("verifying")
    with located(label(options.certificate)):
        result = verify(instance, certificate)
    if options.json:
        say_json({"verified": result.verified, "claim": result.claim, "reason": result.reason})
    else:
        say(f"verified {result.claim}: {result.reason}" if result else f"rejected: {result.reason}")
    return Exit.DONE if result else Exit.NO
