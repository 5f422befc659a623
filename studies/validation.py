"""The reduction and the checker against PySAT, in both directions, and the checker against expectations."""

import hashlib
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path

from multitm.checkers import verify
from multitm.checkers.checking import ENGINES, Engine
from multitm.checkers.portfolio import verdicts
from multitm.formats import write_cnf
from multitm.formats.dimacs import formula_from_text
from multitm.formats.files import PathLike, label, read_text, stem
from multitm.formats.instance import parse_instance
from multitm.model import Feasible, Formula, InputError, Instance
from multitm.model.errors import require_choice
from multitm.reduction import decode, encode, reduce
from multitm.reduction.assignment import NotSatisfying
from multitm.reduction.gadget import GadgetName
from multitm.studies.campaign import Item, Record, run_campaign
from multitm.studies.campaign.folders import validation_files
from multitm.studies.expectations import expectations, meet
from multitm.studies.generators import balanced_formula, sat_model

__all__ = ["Validation", "validate"]


@dataclass(frozen=True)
class Validation:
    """The outcome of one formula, or of one verdict that an instance expects.

    `agree` is None if it stayed open; `failure` and `error` then say why.
    """

    file: str
    satisfiable: bool | None = None
    verdict: str = "unknown"
    certified: bool = False
    agree: bool | None = None
    seconds: float | None = None
    failure: str | None = None  # input, timeout, killed or bug
    error: str | None = None
    saved: str | None = None  # where the formula of a disagreement was written
    routing: str | None = None  # for an instance: the kind of routing,
    expected: str | None = None  # and the verdict that it expects


def compare(formula: Formula, instance: Instance, engine: str = "auto") -> Iterator[Record]:
    """PySAT's answer against the checker's, model → certificate → verifier, and certificate → model → clauses."""
    started = time.perf_counter()
    model = sat_model(formula)
    yield {"satisfiable": model is not None}
    if model is not None and not (result := verify(instance, encode(instance, model))):
        yield {"agree": False, "error": f"the routing of PySAT's model is rejected: {result.reason}"}
        return
    for found in verdicts(Instance(instance.nodes, instance.links, instance.matrices), "destination", engine):
        agree = None if found.verdict == "unknown" else (found.verdict == "feasible") == (model is not None)
        error = None if agree else found.reason
        if agree and isinstance(found.certificate, Feasible):
            try:
                decode(instance, found.certificate)
            except NotSatisfying as fault:
                agree, error = False, str(fault)
        seconds = round(time.perf_counter() - started, 3)
        yield {
            "verdict": found.verdict,
            "certified": found.certified,
            "agree": agree,
            "error": error,
            "seconds": seconds,
        }


def _work(name: str, formula: Formula, gadget: GadgetName, strongly_connected: bool, engine: str) -> Iterator[Record]:
    yield {"file": name}
    yield from compare(formula, reduce(formula, gadget=gadget, strongly_connected=strongly_connected), engine)


def _formula_or_instance(path: PathLike) -> Formula | Instance:
    """Known by its content, since standard input has no name."""

    def parse(text: str) -> Formula | Instance:
        if not text.lstrip().startswith("{"):
            return formula_from_text(text, label(path))
        instance = parse_instance(text, label(path))
        if not expectations(instance.expect):
            raise InputError('its "expect" is empty, so there is nothing to validate')
        return instance

    return read_text(path, parse, fallback="latin-1")


def validate(
    paths: Sequence[PathLike] = (),
    *,
    random: int = 0,
    variables: int = 20,
    seed: int = 0,
    gadget: GadgetName = "compact",
    strongly_connected: bool = False,
    engine: Engine = "auto",
    timeout: float | None = 300,
    save_to: PathLike = "disagreements",
    jobs: int | None = None,
    scheduler: str | None = None,
    results: PathLike | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> list[Validation]:
    """Validate CNF files, instances with an `expect`, folders of them, and then `random` formulas from `seed` on.

    There is a result for each formula and each expected verdict, and `timeout` is for each of these. `progress` gets
    the number done and the total, which grows as instances are read.
    """
    require_choice("the engine", engine, ENGINES)
    loaders: dict[str, Callable[[], Formula | Instance]] = {
        label(path): partial(_formula_or_instance, path) for path in validation_files(paths)
    }
    loaders |= {f"random-{variables}-{s}": partial(balanced_formula, variables, s) for s in range(seed, seed + random)}
    outcomes: dict[str, dict[str | None, Validation]] = {name: {} for name in loaders}  # by kind of routing
    running: dict[str, tuple[Validation, Formula | None]] = {}
    done, total = 0, len(loaders)

    def item(blank: Validation, formula: Formula | None, work: Callable[..., Iterable[Record]], *given: object) -> Item:
        key = hashlib.sha256(repr(given).encode()).hexdigest()[:24]
        running[key], outcomes[blank.file][blank.routing] = (blank, formula), blank
        return Item(key, work, given, timeout)

    def items() -> Iterator[Item]:
        nonlocal done, total
        for name, load in loaders.items():
            try:
                subject = load()
            except InputError as error:
                outcomes[name][None] = Validation(name, failure="input", error=str(error))
                done += 1
                continue
            if isinstance(subject, Formula):
                yield item(Validation(name), subject, _work, name, subject, gadget, strongly_connected, engine)
                continue
            network = Instance(subject.nodes, subject.links, subject.matrices)  # all that a checker may know
            total += len(subject.expect) - 1
            for kind, expected in subject.expect.items():
                blank = Validation(name, routing=kind, expected=expected)
                yield item(blank, None, meet, name, network, kind, expected, engine)

    for record in run_campaign(items(), jobs=jobs, scheduler=scheduler, results=results):
        blank, formula = running.pop(record["key"])
        if record.get("agree") is False and formula is not None:
            record["saved"] = str(Path(save_to, f"{stem(blank.file)}-{record['key'][-8:]}.cnf"))
            Path(save_to).mkdir(parents=True, exist_ok=True)
            write_cnf(formula, record["saved"])
        found = {f.name: record[f.name] for f in fields(Validation)[1:] if f.name in record}
        outcomes[blank.file][blank.routing] = replace(blank, **found)
        done += 1
        if progress:
            progress(done, total)
    return [outcome for by_kind in outcomes.values() for outcome in by_kind.values()]
