import argparse

from multitm.commands.console import Exit
from multitm.commands.options import add_output, add_seed, positive_integer, positive_number
from multitm.formats import import_network, write_cnf, write_instance
from multitm.model import InputError
from multitm.studies.generators import ANSWERS, TRAFFIC_MODELS, random_formula, random_network, with_traffic

_SHAPE = ("nodes", "links", "local_capacity", "backbone_capacity")


def configure(parser: argparse.ArgumentParser) -> None:
    kinds = parser.add_subparsers(dest="kind", required=True)
    network = kinds.add_parser("network", help="a two-level network with traffic, or traffic for your topology")
    add = network.add_argument
    add("--nodes", metavar="N", type=positive_integer, help="(default: 50)")
    add("--links", metavar="N", type=positive_integer, help="directed, so an even number (default: 156 for 50 nodes)")
    add("--local-capacity", metavar="X", type=positive_number, help="within a cluster (default: 200)")
    add("--backbone-capacity", metavar="X", type=positive_number, help="between clusters (default: 1000)")
    add("--topology", metavar="I.json", help="keep this network, and generate only its traffic")
    add("--matrices", metavar="N", type=positive_integer, default=3, help="(default: 3)")
    add("--model", choices=TRAFFIC_MODELS, default="paper", help="equation (40), or gravity (default: paper)")
    add("--load", metavar="X", type=positive_number, default=0.8, help="the hardest matrix's best utilization (0.8)")
    formula = kinds.add_parser("formula", help="random k-SAT")
    add = formula.add_argument
    add("--variables", metavar="N", type=positive_integer, default=20, help="(default: 20)")
    add("--ratio", metavar="X", type=positive_number, default=4.26, help="clauses for each variable (default: 4.26)")
    add("--width", metavar="K", type=positive_integer, default=3, help="literals in a clause (default: 3)")
    add("--answer", choices=ANSWERS, default="any", help="plant a model, or draw until PySAT says so (default: any)")
    for kind in (network, formula):
        add_seed(kind)
        add_output(kind, "FILE")


def run(options: argparse.Namespace) -> Exit:
    if options.kind == "formula":
        settings = {name: getattr(options, name) for name in ("ratio", "width", "answer", "seed")}
        write_cnf(random_formula(options.variables, **settings), options.output)
        return Exit.DONE
    shape = {name: value for name in _SHAPE if (value := getattr(options, name))}
    if options.topology and shape:
        raise InputError("--topology keeps its own nodes, links and capacities")
    topology = (
        import_network(options.topology).instance if options.topology else random_network(seed=options.seed, **shape)
    )
    instance = with_traffic(topology, options.matrices, model=options.model, load=options.load, seed=options.seed)
    write_instance(instance, options.output)
    return Exit.DONE
