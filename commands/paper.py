import argparse
from dataclasses import replace
from pathlib import Path

from multitm.commands.console import Exit, note, say, say_results, say_table
from multitm.commands.options import add_json
from multitm.formats import write_certificate, write_instance
from multitm.studies.claims import figure_4_optimum, paper_claims
from multitm.studies.examples import cost_surfaces, paper_examples, stated_verdicts


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--save", metavar="FOLDER", help="also write the instances, the optimum of (28), and Figures 5 and 6"
    )
    add_json(parser)


def run(options: argparse.Namespace) -> Exit:
    if options.save:
        _save(Path(options.save))
    claims = paper_claims()
    if options.json:
        say_results(claims)
    else:
        rows = [[claim.source, claim.statement, "yes" if claim.holds else "NO", claim.computed] for claim in claims]
        say_table(["source", "claim", "holds", "computed"], rows)
        say(f"{sum(claim.holds for claim in claims)} of {len(claims)} claims hold")
    return Exit.DONE if all(claim.holds for claim in claims) else Exit.NO


def _save(folder: Path) -> None:
    from multitm.report.drawing.plots import plot_cost_surfaces

    folder.mkdir(parents=True, exist_ok=True)
    examples = paper_examples()
    for name, instance in examples.items():
        write_instance(replace(instance, expect=stated_verdicts(name)), folder / f"{name}.json")
    write_certificate(figure_4_optimum(), folder / "equation-28.optimum.json")
    for ending in ("svg", "png"):
        plot_cost_surfaces(cost_surfaces(), folder / f"figures-5-6.{ending}")
    note(f"wrote {len(examples)} instances, the optimum of (28) and the cost surfaces to {folder}")
