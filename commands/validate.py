import argparse
from collections import Counter
from itertools import groupby
from pathlib import Path
from typing import TextIO

from multitm.commands import options as shared
from multitm.commands.console import Exit, campaign_exit, figure, note, say_results, say_table, say_wrapped
from multitm.studies.validation import Validation, validate

_LISTED = 200  # above so many results a table has only those that need a look


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", metavar="PATH", nargs="*", help='CNF files, instances with an "expect", or folders')
    parser.add_argument("--random", metavar="N", type=shared.positive_integer, default=0, help="add N random formulas")
    parser.add_argument(
        "--variables", metavar="N", type=shared.positive_integer, default=20, help="of each (default: 20)"
    )
    shared.add_seed(parser)
    shared.add_gadget(parser)
    shared.add_engine(parser)
    shared.add_timeout(parser, "seconds for each formula or expected verdict", 300)
    parser.add_argument(
        "--save-to", metavar="FOLDER", default="disagreements", help="for the formulas of disagreements"
    )
    shared.add_json(parser)
    shared.add_campaign(parser)


def run(options: argparse.Namespace) -> Exit:
    shared.refuse_if(
        not (options.paths or options.random), "name some CNF files, instances or folders, or pass --random N"
    )
    names = "random", "variables", "seed", "gadget", "strongly_connected", "engine", "timeout", "save_to"
    results = validate(options.paths, **shared.values(options, *names, *shared.CAMPAIGN))
    for result in results:
        if result.error:
            text = result.error if result.error.startswith(result.file) else f"{result.file}: {result.error}"
            note(text + (f" (saved as {result.saved})" if result.saved else ""))
    if options.json:
        say_results(results, options.stream)
    else:
        if formulas := [result for result in results if not result.routing and not _is_refused_instance(result)]:
            _print_formulas(formulas, options.stream)
        if expectations := [result for result in results if result.routing or _is_refused_instance(result)]:
            _print_expectations(expectations, options.stream)
    agreed = {result.agree for result in results}
    return campaign_exit({result.failure for result in results}, any_wrong=False in agreed, any_open=None in agreed)


def _is_refused_instance(result: Validation) -> bool:
    return result.failure == "input" and ".json" in Path(result.file.lower()).suffixes


def _listed(results: list[Validation]) -> list[Validation]:
    return [r for r in results if len(results) <= _LISTED or not (r.agree and r.certified)]


def _outcome(result: Validation) -> list[str]:
    agree = {True: "yes", False: "NO", None: "-"}[result.agree]
    return ["yes" if result.certified else "no", agree, figure(result.seconds, ".2f")]


def _print_expectations(results: list[Validation], stream: TextIO) -> None:
    for folder, group in groupby(_listed(results), lambda result: Path(result.file).parent):
        if folder.parts:
            say_wrapped(f"in {folder}:", stream)
        rows = [[Path(r.file).name, r.routing or "-", r.expected or "-", *_outcome(r)] for r in group]
        say_table(["file", "routing", "expected", "certified", "met", "seconds"], rows, stream)
    met, certified = Counter(r.agree for r in results), sum(r.certified for r in results)
    counts = f"met: {met[True]}, broken: {met[False]}, open: {met[None]}, certified: {certified}"
    say_wrapped(f"expectations: {len(results)}, {counts}", stream)


def _print_formulas(results: list[Validation], stream: TextIO) -> None:
    answers = {True: "SAT", False: "UNSAT", None: "-"}
    rows = [[r.file, answers[r.satisfiable], r.verdict, *_outcome(r)] for r in _listed(results)]
    if rows:
        say_table(["file", "PySAT", "checker", "certified", "agree", "seconds"], rows, stream)
    agreed, satisfiable = Counter(r.agree for r in results), Counter(r.satisfiable for r in results)
    say_wrapped(
        f"formulas: {len(results)} ({satisfiable[True]} SAT, {satisfiable[False]} UNSAT), agree: {agreed[True]}, "
        f"disagree: {agreed[False]}, open: {agreed[None]}, certified: {sum(r.certified for r in results)}",
        stream,
    )
