"""What `shrink` and `generate counterexample` share: options, files and the last lines."""

import argparse
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TextIO

from multitm.commands.clashes import refuse_clashes
from multitm.commands.console import Exit, say, say_wrapped
from multitm.formats import write_certificate
from multitm.formats.files import is_stream, make_folder, require_writable, stem
from multitm.model import Certificate, Instance
from multitm.model.numbers import counted
from multitm.model.routing import ROUTING_KINDS, RoutingKind
from multitm.studies.counterexamples.edits import size_in_words
from multitm.studies.shrinking import NotCertified

EXITS = {"minimal": Exit.DONE, "undecided": Exit.UNKNOWN, "timeout": Exit.UNKNOWN, "interrupted": Exit.INTERRUPTED}
_ENDINGS = {
    "minimal": "minimal: every demand and link is needed",
    "undecided": "perhaps not minimal: some trials stayed undecided; this is the best so far",
    "timeout": "perhaps not minimal: the time ran out; this is the best so far",
    "interrupted": "perhaps not minimal: interrupted; this is the best so far",
}


def add_kinds(parser: argparse.ArgumentParser, *, feasible_is_required: bool) -> None:
    for verdict, required in (("infeasible", True), ("feasible", feasible_is_required)):
        parser.add_argument(
            f"--{verdict}",
            metavar="KIND",
            choices=ROUTING_KINDS,
            required=required,
            help=f"the kind of routing that must be {verdict}: {', '.join(ROUTING_KINDS)}",
        )


def add_certificates(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--certificates",
        metavar="FOLDER",
        help="also save the certificates here, under names that begin like the output's",
    )


def beside(options: argparse.Namespace, *parts: str) -> Path:
    """The file in the folder of certificates for these parts of a name, as in small.flow.json."""
    name = "instance" if is_stream(options.output) else stem(options.output)
    return Path(options.certificates, ".".join([name, *parts, "json"]))


def prepare_certificates(options: argparse.Namespace, names: Iterable[Sequence[str]]) -> None:
    """Make their folder, and refuse hopeless or clashing paths before the work is done. A name is a list of parts."""
    if not options.certificates:
        return
    paths = [beside(options, *parts) for parts in names]
    refuse_clashes(options, map(str, paths))
    make_folder(options.certificates)
    for path in paths:
        require_writable(path)


def save_certificates(
    options: argparse.Namespace, certificates: Mapping[RoutingKind, Certificate], *parts: str
) -> None:
    for kind, certificate in certificates.items():
        write_certificate(certificate, beside(options, *parts, kind))


def summary(instance: Instance, ending: str) -> dict[str, object]:
    """The first keys of the JSON."""
    return {"ending": ending, "reason": None, "minimal": ending == "minimal", "expect": instance.expect}


def failure_summary(failure: NotCertified) -> dict[str, object]:
    return {
        "ending": "refuted" if failure.refuted else "unknown",
        "reason": str(failure),
        "minimal": None,
        "expect": None,
    }


def described(instance: Instance) -> str:
    return f"{size_in_words(instance)} in {counted(len(instance.matrices), 'matrix', 'matrices')}"


def say_result(instance: Instance, ending: str, stream: TextIO) -> None:
    verdicts = " and ".join(f"{kind} routing is {verdict}" for kind, verdict in instance.expect.items())
    say(f"result: {described(instance)}", stream)
    say_wrapped(f"certified: {verdicts}", stream)
    say(_ENDINGS[ending], stream)
