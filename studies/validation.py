"""The reduction and the checker against PySAT, in both directions."""

import hashlib
import re
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from functools import partial
from pathlib import Path

from multitm.checkers import verify
from multitm.checkers.checking import ENGINES, Engine
from multitm.checkers.decide import verdicts
from multitm.formats import read_cnf, write_cnf
from multitm.formats.files import PathLike, label, stem
from multitm.model import Feasible, Formula, InputError, Instance
from multitm.model.errors import InputWarning, require_choice
from multitm.reduction import decode, encode, reduce
from multitm.reduction.assignment import NotSatisfying
from multitm.reduction.gadget import GadgetName
from multitm.studies.campaign import Item, Record
from multitm.studies.generators import balanced_formula, sat_model
from multitm.studies.recording import run_recorded

__all__ = ["Validation", "validate"]

_CNF_NAME = re.compile(r"[^.].*\.(cnf|dimacs)(\.(gz|xz|lzma|bz2))?", re.IGNORECASE)


@dataclass(frozen=True)
class Validation:
    """One formula's outcome. `agree` is None if it stayed open; `failure` and `error` then say why."""

    file: str
    satisfiable: bool | None = None
    verdict: str = "unknown"
    certified: bool = False
    agree: bool | None = None
    seconds: float | None = None
    failure: str | None = None  # input, timeout, killed or bug
    error: str | None = None
    saved: str | None = None  # where the formula of a disagreement was written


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


def formula_files(paths: Iterable[PathLike]) -> Iterator[PathLike]:
    for path in paths:
        yield from _formulas_in(Path(path)) if Path(path).is_dir() else [path]


def _formulas_in(folder: Path) -> list[Path]:
    files = sorted(file for file in folder.rglob("*") if not file.is_dir())
    formulas = [file for file in files if _CNF_NAME.fullmatch(file.name)]
    others = (file.relative_to(folder) for file in files if not _CNF_NAME.fullmatch(file.name))
    skipped = [str(file) for file in others if not any(part.startswith(".") for part in file.parts)]
    skipped.sort(key=lambda name: "cnf" not in name.lower())  # those most likely to be missed come first
    names = ", ".join(skipped[:20]) + (f" and {len(skipped) - 20} more" if skipped[20:] else "")
    if not formulas:
        raise InputError(f"{folder}: the folder has no .cnf files" + (f", only {names}" if skipped else ""))
    if skipped:
        rule = "a formula's name ends in .cnf or .dimacs, then perhaps .gz, .xz, .lzma or .bz2"
        warnings.warn(f"{folder}: skipped {names}; {rule}", InputWarning, stacklevel=2)
    return formulas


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
    """Validate CNF files, folders of them, and `random` formulas with seeds from `seed` on, in that order.

    `timeout` is for each formula. `progress` gets the number done and the total.
    """
    require_choice("the engine", engine, ENGINES)
    loaders: dict[str, Callable[[], Formula]] = {label(path): partial(read_cnf, path) for path in formula_files(paths)}
    loaders |= {f"random-{variables}-{s}": partial(balanced_formula, variables, s) for s in range(seed, seed + random)}
    outcomes: dict[str, Validation] = {}
    running: dict[str, tuple[str, Formula]] = {}

    def items() -> Iterator[Item]:
        for name, load in loaders.items():
            try:
                formula = load()
            except InputError as error:
                outcomes[name] = Validation(name, failure="input", error=str(error))
                continue
            arguments = name, formula, gadget, strongly_connected, engine
            key = hashlib.sha256(repr(arguments).encode()).hexdigest()[:24]
            running[key] = name, formula
            yield Item(key, _work, arguments, timeout)

    for record in run_recorded(items(), jobs=jobs, scheduler=scheduler, results=results):
        name, formula = running.pop(record["key"])
        if record.get("agree") is False:
            record["saved"] = str(Path(save_to, f"{stem(name)}-{record['key'][-8:]}.cnf"))
            Path(save_to).mkdir(parents=True, exist_ok=True)
            write_cnf(formula, record["saved"])
        outcomes[name] = Validation(
            name, **{f.name: record[f.name] for f in fields(Validation)[1:] if f.name in record}
        )
        if progress:
            progress(len(outcomes), len(loaders))
    return [outcomes[name] for name in loaders]
