import argparse

from multitm.commands.console import Exit, note
from multitm.commands.options import add_gadget, add_output
from multitm.formats import read_cnf, write_instance
from multitm.formats.files import label, located, stem
from multitm.reduction import reduce


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("formula", metavar="F.cnf", help="a DIMACS file, or - for standard input")
    add_output(parser, "I.json")
    add_gadget(parser)
    parser.add_argument("--ignore-header", action="store_true", help="read the clauses even if the header disagrees")


def run(options: argparse.Namespace) -> Exit:
    formula = read_cnf(options.formula, ignore_header=options.ignore_header)
    with located(label(options.formula)):
        instance = reduce(
            formula, gadget=options.gadget, strongly_connected=options.strongly_connected, name=stem(options.formula)
        )
    write_instance(instance, options.output)
    note(
        f"{formula.variables:,} variables and {len(formula.clauses):,} clauses "
        f"became {len(instance.nodes):,} nodes and {len(instance.links):,} links"
    )
    return Exit.DONE
