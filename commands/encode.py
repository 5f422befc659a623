import argparse

from multitm.commands.console import Exit, note
from multitm.commands.options import add_instance, add_output
from multitm.formats import read_instance, write_certificate
from multitm.formats.files import label
from multitm.model.routing import ROUTING_KINDS
from multitm.studies.answers import encode_answer


def configure(parser: argparse.ArgumentParser) -> None:
    add_instance(parser)
    parser.add_argument(
        "model",
        metavar="ANSWER",
        help="a SAT solver's model or LRAT proof; for an exported file, a model from Z3, cvc5 or Yices, "
        "or a solution file from SCIP, Gurobi, CPLEX, HiGHS, CBC or GLPK; - is standard input",
    )
    parser.add_argument(
        "--routing",
        choices=ROUTING_KINDS,
        help="that of the exported file (default: as the names of its variables tell)",
    )
    add_output(parser, "C.json")


def run(options: argparse.Namespace) -> Exit:
    found = encode_answer(read_instance(options.instance), options.model, routing=options.routing)
    if found.certificate is None:
        note(f"multitm: {label(options.instance)} with {label(options.model)}: {found.reason}")
        return Exit.UNKNOWN if found.outcome == "algebraic" else Exit.NO
    write_certificate(found.certificate, options.output)
    if found.outcome == "repaired":
        note(found.reason)
    return Exit.DONE
