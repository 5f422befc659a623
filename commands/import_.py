import argparse
from fractions import Fraction

from multitm.commands.console import Exit, result_stream, say
from multitm.commands.options import add_output, positive_number
from multitm.formats import import_network, write_instance


def _numbers(text: str) -> list[Fraction]:
    return [positive_number(part) for part in text.split(",")]


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("topology", metavar="TOPOLOGY", help="SNDlib, GraphML, GML, REPETITA, node-link JSON, CSV or NumPy")
    add("--demands", metavar="FILE", nargs="+", action="extend", default=[], help="matrices, or folders of them")
    add("--capacity", metavar="X", type=positive_number, help="for the links that have none")
    add("--scale", metavar="X", type=positive_number, default=1, help="multiply every demand")
    add("--weights", metavar="W", type=_numbers, nargs="+", help="one for each matrix (default: equal)")
    direction = parser.add_mutually_exclusive_group()
    direction.add_argument("--directed", action="store_const", const=True, help="each listed link goes one way")
    direction.add_argument(
        "--undirected", action="store_const", const=False, dest="directed", help="each goes both ways"
    )
    add("--decimal", choices=("point", "comma"), help="the decimal mark of CSV files, where it is ambiguous")
    add_output(parser, "I.json")


def run(options: argparse.Namespace) -> Exit:
    imported = import_network(
        options.topology,
        options.demands,
        capacity=options.capacity,
        scale=options.scale,
        weights=options.weights and [weight for group in options.weights for weight in group],
        directed=options.directed,
        decimal=options.decimal,
    )
    write_instance(imported.instance, options.output)
    for line in imported.summary:
        say(line, result_stream(options.output))
    return Exit.DONE
