import argparse

from multitm.commands.console import Exit, note
from multitm.commands.options import add_gadget, add_output, add_scramble, add_timeout, writable
from multitm.formats import read_cnf, write_certificate, write_instance
from multitm.formats.files import label, located, stem
from multitm.model.numbers import counted
from multitm.reduction import Scrambling, reduce
from multitm.runtime.progress import announce
from multitm.runtime.worker import WorkerDied
from multitm.studies.certifying import certify


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("formula", metavar="F.cnf", help="a DIMACS file, or - for standard input")
    add_output(parser, "I.json")
    add_gadget(parser)
    parser.add_argument("--ignore-header", action="store_true", help="read the clauses even if the header disagrees")
    parser.add_argument(
        "--certificate",
        metavar="C.json",
        dest="new_certificate",
        type=writable,
        help="solve the formula with PySAT, and save its answer as a verified certificate for the network",
    )
    add_timeout(parser, "seconds for the SAT solver")
    add_scramble(parser)


def run(options: argparse.Namespace) -> Exit:
    formula = read_cnf(options.formula, ignore_header=options.ignore_header)
    announce("building the network")
    with located(label(options.formula)):
        instance = reduce(
            formula, gadget=options.gadget, strongly_connected=options.strongly_connected, name=stem(options.formula)
        )
        certificate = None
        if options.new_certificate:
            try:
                instance, certificate = certify(instance, scramble=options.scramble, timeout=options.timeout)
            except (TimeoutError, WorkerDied) as stop:
                note(f"multitm: {str(stop) or f'the time limit of {options.timeout:g} s ran out'}; nothing is written")
                return Exit.UNKNOWN
        elif options.scramble is not None:
            instance = Scrambling(instance, options.scramble).instance
    write_instance(instance, options.output)
    note(
        f"{counted(formula.variables, 'variable')} and {counted(len(formula.clauses), 'clause')} "
        f"became {counted(len(instance.nodes), 'node')} and {counted(len(instance.links), 'link')}"
    )
    if certificate:
        write_certificate(certificate, options.new_certificate)
        note(f"{certificate.claim}, certified")
    return Exit.DONE
