import argparse

from multitm.commands import options as shared
from multitm.commands.console import Exit, figure, note, say_results, say_table
from multitm.formats import read_instance
from multitm.report.drawing.plots import image_format, plot_sweep
from multitm.report.formatting import percent
from multitm.runtime.progress import announce
from multitm.studies.generators import random_network, with_traffic
from multitm.studies.sweep import CURVES, sweep


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("instance", metavar="I.json", nargs="?", help="(default: 50 nodes, 156 links and 3 matrices from --seed)")
    shared.add_cost(parser, "pwl")
    add("--points", metavar="N", type=shared.positive_integer, default=20, help="demand scales (default: 20)")
    shared.add_seed(parser)
    shared.add_timeout(parser, "seconds for each point")
    add("-o", "--output", metavar="FILE", type=shared.writable, help="save the plot, as .pdf, .png or .svg")
    shared.add_json(parser)
    shared.add_campaign(parser)


def run(options: argparse.Namespace) -> Exit:
    if options.output:
        image_format(options.output)
    announce("making the network")
    instance = (
        read_instance(options.instance)
        if options.instance
        else with_traffic(random_network(seed=options.seed), seed=options.seed)
    )
    points = sweep(instance, **shared.values(options, "cost", "points", "seed", "timeout", *shared.CAMPAIGN))
    if options.output:
        curves = {curve: [point.costs[curve] for point in points] for curve in CURVES}
        plot_sweep([point.load for point in points], curves, options.cost, options.output)
    if options.json:
        say_results(points, options.stream)
    else:
        rows = [
            [percent(p.load), f"{p.scale:.4g}", *(figure(p.costs[curve], ".5g") for curve in CURVES)] for p in points
        ]
        say_table(["load", "scale", *CURVES], rows, options.stream)
    for point in points:
        if point.error:
            note(f"load {percent(point.load)}: {point.error}")
    return Exit.UNKNOWN if any(point.error for point in points) else Exit.DONE
