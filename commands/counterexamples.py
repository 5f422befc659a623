"""What `shrink` and `generate counterexample` share: options, files and the last lines."""

import argparse
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TextIO

from multitm.commands.clashes import refuse_clashes
from multitm.commands.console import Exit, say, say_wrapped
from multitm.formats import write_certificate
from multitm.formats.files import is_stream, require_writable, stem
from multitm.model import Certificate, InputError, Instance
from multitm.model.numbers import counted
from multitm.model.routing import ROUTING_KINDS, RoutingKind
from multitm.studies.counterexamples.edits import demand_count, size_in_words

EXITS = {"minimal": Exit.DONE, "undecided": Exit.UNKNOWN, "timeout": Exit.UNKNOWN, "interrupted": Exit.INTERRUPTED}
_ENDINGS = {
    "minimal": "minimal: every demand and link is needed",
    "undecided": "perhaps not minimal: some trials stayed undecided; this is the best so far",
    "timeout": "perhaps not minimal: the time ran out; this is the best so far",
    "interrupted": "perhaps not minimal: interrupted; this is the best so far",
}


def add_kinds(parser: argparse.ArgumentParser, *, feasible_is_required: bool) -> None:
    for verdict, required in (("infeasible", True), ("feasible", feasible_is_required)):
        explained = f"the kind of routing that must be {verdict}: {', '.join(ROUTING_KINDS)}"
        parser.add_argument(f"--{verdict}", metavar="KIND", choices=ROUTING_KINDS, required=required, help=explained)


def add_certificates(parser: argparse.ArgumentParser) -> None:
    explained = "also save the certificates here, under names that begin like the output's"
    parser.add_argument("--certificates", metavar="FOLDER", help=explained)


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
    try:
        Path(options.certificates).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{options.certificates}: the folder cannot be made: {error.strerror}") from None
    for path in paths:
        require_writable(path)


def save_certificates(
    options: argparse.Namespace, certificates: Mapping[RoutingKind, Certificate], *parts: str
) -> None:
    for kind, certificate in certificates.items():
        write_certificate(certificate, beside(options, *parts, kind))


def sizes(instance: Instance) -> dict[str, int]:
    counts = len(instance.nodes), len(instance.links), len(instance.matrices), demand_count(instance)
    return dict(zip(("nodes", "links", "matrices", "demands"), counts, strict=True))


def described(instance: Instance) -> str:
    return f"{size_in_words(instance)} in {counted(len(instance.matrices), 'matrix', 'matrices')}"


def say_result(instance: Instance, ending: str, stream: TextIO) -> None:
    verdicts = " and ".join(f"{kind} routing is {verdict}" for kind, verdict in instance.expect.items())
    say(f"result: {described(instance)}", stream)
    say_wrapped(f"certified: {verdicts}", stream)
    say(_ENDINGS[ending], stream)
