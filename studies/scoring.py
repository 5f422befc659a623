"""A solver's answers on a suite, against the certified ones. Every model that it prints is checked."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Literal

from multitm.formats.files import PathLike, decode, read_bytes
from multitm.formats.instance import parse_instance
from multitm.formats.manifest import MANIFEST, Entry, checksum, place, read_manifest
from multitm.formats.smtlib import as_question
from multitm.formats.solver_output import parse_solver_output
from multitm.model import InputError
from multitm.studies.answers import encode_output
from multitm.studies.campaign import Item, Record, run_campaign
from multitm.studies.external import Run, command_words, run_solver

__all__ = ["Score", "score_suite"]

Outcome = Literal["right", "wrong", "unknown", "bad model"]
OUTCOMES: tuple[Outcome, ...] = "right", "wrong", "unknown", "bad model"


@dataclass(frozen=True)
class Score:
    """`model` is `exact` or `repaired` if it was verified, `algebraic`, `rejected`, or None if there was none."""

    name: str
    answer: str  # the certified one
    outcome: Outcome = "unknown"
    model: str | None = None
    seconds: float | None = None
    failure: str | None = None  # ours, not the solver's: input, killed or bug
    error: str | None = None


def score_suite(
    folder: PathLike,
    command: str,
    *,
    to: str | None = None,
    timeout: float | None = 60,
    jobs: int | None = None,
    scheduler: str | None = None,
    results: PathLike | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> list[Score]:
    """Run the command on each benchmark's file of the format `to`, by default smt2 if the suite has it, else lp.

    In the command, {} stands for that file, and {solution} for one that the solver may write.
    """
    words, entries = command_words(command, runs_here=not scheduler), read_manifest(folder)
    kind = _format(entries, to, Path(folder, MANIFEST))
    scores: dict[str, Score] = {}
    running: dict[str, Entry] = {}

    def items() -> Iterator[Item]:
        for entry in entries:
            try:
                instance, problem = (_unchanged(folder, entry, which) for which in ("instance", kind))
            except InputError as error:
                scores[entry.name] = Score(entry.name, entry.answer, failure="input", error=str(error))
                continue
            key = checksum(repr((entry, kind, words, timeout)).encode())[:24]
            running[key] = entry
            yield Item(key, _work, (entry, kind, instance, problem, words, timeout))

    for record in run_campaign(items(), jobs=jobs, scheduler=scheduler, results=results):
        entry = running.pop(record["key"])
        found = {field.name: record[field.name] for field in fields(Score)[2:] if field.name in record}
        scores[entry.name] = Score(entry.name, entry.answer, **found)
        if progress:
            progress(len(scores), len(entries))
    return [scores[entry.name] for entry in entries]


def _format(entries: list[Entry], stated: str | None, manifest: Path) -> str:
    if not entries:
        raise InputError(f"{manifest}: it lists no benchmarks")
    present = [kind for kind in ("smt2", "lp") if kind in entries[0].checksums]
    if not present or stated not in (None, *present):
        has = f"only {' and '.join(present)}" if present else "neither smt2 nor lp"
        raise InputError(f"{manifest}: of the formats that solvers read, the suite has {has}")
    return stated or present[0]


def _unchanged(folder: PathLike, entry: Entry, kind: str) -> bytes:
    path = Path(folder, place(entry.name, kind))
    content = read_bytes(path)
    if checksum(content) != entry.checksums[kind]:
        raise InputError(f"{path}: its checksum is not the manifest's, so the answer may no longer hold")
    return content


def _work(
    entry: Entry, kind: str, instance: bytes, problem: bytes, words: Sequence[str], timeout: float | None
) -> Iterator[Record]:
    run = run_solver(words, f"problem.{kind}", as_question(problem) if kind == "smt2" else problem, timeout)
    yield {"name": entry.name, "seconds": round(run.seconds, 3)}
    if timeout is not None and run.seconds >= timeout:
        yield {"error": f"the time limit of {timeout:g} s ran out"}
    else:
        yield _judged(run, entry.answer, instance)


def _judged(run: Run, answer: str, instance: bytes) -> Record:
    try:
        output = parse_solver_output(run.output)
    except InputError as error:
        return {"outcome": "bad model", "model": "rejected", "error": str(error)}
    if output.status == "unknown":
        return {"error": "the solver gave up"}
    if output.status is None and not output.has_model:
        said = run.complaint or run.output.strip().rpartition("\n")[2][:200]
        return {"error": f"the solver ended with code {run.code} and no answer" + (f": {said}" if said else "")}
    claim = "infeasible" if output.status == "unsat" else "feasible"
    if claim != answer:
        return {"outcome": "wrong", "error": f"the solver says {claim}, and it is {answer}"}
    if not output.has_model:
        return {"outcome": "right"}
    try:
        found = encode_output(parse_instance(decode(instance)), output, "destination")
    except InputError as error:
        return {"outcome": "bad model", "model": "rejected", "error": str(error)}
    if found.outcome == "rejected":
        return {"outcome": "bad model", "model": "rejected", "error": found.reason}
    return {"outcome": "right", "model": found.outcome}
