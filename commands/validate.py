import argparse
from collections import Counter
from dataclasses import asdict
from typing import TextIO

from multitm.commands import options as shared
from multitm.commands.console import Exit, figure, note, progress_bar, result_stream, say, say_json, say_table
from multitm.model import InputError
from multitm.studies.validation import Validation, validate

_LISTED = 200  # above so many formulas the table has only those that need a look


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", metavar="PATH", nargs="*", help="CNF files, or folders of them")
    parser.add_argument("--random", metavar="N", type=shared.positive_integer, default=0, help="add N random formulas")
    parser.add_argument(
        "--variables", metavar="N", type=shared.positive_integer, default=20, help="of each (default: 20)"
    )
    shared.add_seed(parser)
    shared.add_gadget(parser)
    shared.add_engine(parser)
    shared.add_timeout(parser, "seconds for each formula", 300)
    parser.add_argument(
        "--save-to", metavar="FOLDER", default="disagreements", help="for the formulas of disagreements"
    )
    shared.add_json(parser)
    shared.add_campaign(parser)


def run(options: argparse.Namespace) -> Exit:
    if not (options.paths or options.random):
        raise InputError("name some CNF files or folders, or pass --random N")
    settings = {name: value for name, value in vars(options).items() if name not in ("json", "run", "version")}
    with progress_bar("formula") as progress:
        results = validate(progress=progress, **settings)
    for result in results:
        if result.error:
            text = result.error if result.error.startswith(result.file) else f"{result.file}: {result.error}"
            note(text + (f" (saved as {result.saved})" if result.saved else ""))
    stream = result_stream(options.results)
    if options.json:
        say_json({"results": [asdict(result) for result in results]}, stream)
    else:
        _print(results, stream)
    failures = {result.failure for result in results}
    if any(result.agree is False for result in results):
        return Exit.NO
    if failures & {"bug", "input"}:
        return Exit.BUG if "bug" in failures else Exit.BAD_INPUT
    return Exit.DONE if all(result.agree for result in results) else Exit.UNKNOWN


def _print(results: list[Validation], stream: TextIO) -> None:
    answers, words = {True: "SAT", False: "UNSAT", None: "-"}, {True: "yes", False: "NO", None: "-"}
    rows = [
        [
            r.file,
            answers[r.satisfiable],
            r.verdict,
            "yes" if r.certified else "no",
            words[r.agree],
            figure(r.seconds, ".2f"),
        ]
        for r in results
        if len(results) <= _LISTED or not (r.agree and r.certified)
    ]
    if rows:
        say_table(["file", "PySAT", "checker", "certified", "agree", "seconds"], rows, stream)
    agreed, satisfiable = Counter(r.agree for r in results), Counter(r.satisfiable for r in results)
    say(
        f"formulas: {len(results)} ({satisfiable[True]} SAT, {satisfiable[False]} UNSAT), agree: {agreed[True]}, "
        f"disagree: {agreed[False]}, open: {agreed[None]}, certified: {sum(r.certified for r in results)}",
        stream,
    )
