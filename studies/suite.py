"""A folder of benchmarks with verified answers, made from CNF files and random formulas."""

import tempfile
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from importlib.metadata import version
from pathlib import Path
from random import Random

from multitm.formats import export, read_cnf, write_certificate, write_instance
from multitm.formats.exporting import DEFAULT_LICENSE, EXPORT_FORMATS, ExportFormat, Provenance
from multitm.formats.files import PathLike, label, make_folder, open_output, stem
from multitm.formats.manifest import MANIFEST, checksum, place, read_manifest, safe_name, write_manifest
from multitm.model import Formula, InputError, InputWarning
from multitm.model.errors import require_choice
from multitm.reduction.gadget import GADGETS, GadgetName, reduce
from multitm.studies.campaign import key_of, run_campaign
from multitm.studies.campaign.executors import Item, Record
from multitm.studies.campaign.folders import formula_files
from multitm.studies.certifying import certified, solve
from multitm.studies.generators import Answer, balanced_formula

__all__ = ["Benchmark", "make_suite"]

_LOG = ".made.jsonl"
_SEED_BITS = 48  # a spreadsheet keeps 15 digits


@dataclass(frozen=True)
class Benchmark:
    """One row of the manifest. If `failure` is set, the benchmark was left out, and `error` says why."""

    name: str
    origin: str
    seed: int | None = None  # of a random formula
    scramble: int | None = None
    category: str | None = None
    variables: int | None = None
    clauses: int | None = None
    nodes: int | None = None
    links: int | None = None
    answer: str = "unknown"
    checksums: dict[str, str] = field(default_factory=dict)
    failure: str | None = None  # input, timeout, killed or bug
    error: str | None = None


@dataclass(frozen=True)
class _Draw:
    variables: int
    seed: int
    answer: Answer


@dataclass(frozen=True)
class _Settings:
    formats: tuple[ExportFormat, ...]
    gadget: GadgetName
    strongly_connected: bool
    provenance: Provenance
    license: str


def make_suite(
    folder: PathLike,
    paths: Sequence[PathLike] = (),
    *,
    random: int = 0,
    variables: Sequence[int] = (20,),
    seed: int = 0,
    to: Sequence[ExportFormat] = ("smt2",),
    scramble: int | None = None,
    gadget: GadgetName = "compact",
    strongly_connected: bool = False,
    provenance: Provenance | None = None,
    license: str = DEFAULT_LICENSE,
    timeout: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> list[Benchmark]:
    """Write a benchmark for each CNF file, and for `random` formulas shared out among the numbers of `variables`.

    Benchmarks that the folder already holds are kept. `timeout` is for each. `progress` gets the number done and the
    total.
    """
    for kind in to:
        require_choice("the format", kind, EXPORT_FORMATS)
    require_choice("the gadget", gadget, GADGETS)
    settings = _Settings(tuple(dict.fromkeys(to)), gadget, strongly_connected, provenance or Provenance(), license)
    plan = _named([*_from_files(paths), *_drawn(random, variables, seed)], scramble)
    sources = {benchmark.name: source for benchmark, source in plan}
    if Path(folder, MANIFEST).exists():
        read_manifest(folder)  # another file of that name must not be replaced
    make_folder(folder)

    def items_of(blank: Benchmark) -> list[Item]:
        source = sources[blank.name]
        arguments = blank.name, source if isinstance(source, _Draw) else read_cnf(source), blank.scramble, settings
        return [Item(key_of(arguments, version("multitm")), _work, arguments, timeout, blank)]

    def store(item: Item, record: Record) -> None:
        for kind, content in record.pop("files", {}).items():
            path = Path(folder, place(item.blank.name, kind))
            path.parent.mkdir(exist_ok=True)
            with open_output(path) as stream:
                stream.write(content)

    def is_stored(item: Item, record: Record) -> bool:
        sums = record.get("checksums", {})
        files = {Path(folder, place(item.blank.name, kind)): digest for kind, digest in sums.items()}
        return bool(files) and all(path.is_file() and checksum(path.read_bytes()) == files[path] for path in files)

    benchmarks = run_campaign(
        [benchmark for benchmark, _ in plan],
        items_of,
        "benchmark",
        jobs=jobs,
        scheduler=scheduler,
        results=Path(folder, _LOG),
        progress=progress,
        store=store,
        stands=is_stored,
    )
    whole, kinds = [b for b in benchmarks if not b.failure], ["instance", "certificate", *settings.formats]
    if not whole:  # a mistyped name must not empty an earlier manifest
        return benchmarks
    write_manifest(folder, kinds, ((asdict(benchmark), benchmark.checksums) for benchmark in whole))
    _warn_of_strays(Path(folder), {place(benchmark.name, kind) for benchmark in whole for kind in kinds})
    return benchmarks


_Plan = list[tuple[Benchmark, PathLike | _Draw]]


def _from_files(paths: Sequence[PathLike]) -> _Plan:
    files = {label(path): path for path in formula_files(paths)}
    return [(Benchmark(safe_name(stem(path)), origin), path) for origin, path in files.items()]


def _drawn(count: int, sizes: Sequence[int], seed: int) -> _Plan:
    """The answers alternate, so every size is half satisfiable."""
    if count and min(sizes, default=0) < 3:
        raise InputError("random 3-SAT needs at least 3 variables")
    if 0 < count < len(sizes):
        raise InputError(f"{len(sizes)} sizes need at least as many random formulas, not {count}")
    rng = Random(seed)
    plan: _Plan = []
    for index in range(count):
        draw = _Draw(sizes[index * len(sizes) // count], rng.getrandbits(_SEED_BITS), "unsat" if index % 2 else "sat")
        plan.append((Benchmark(f"random-{draw.variables}-{index + 1:03}", "random 3-SAT", draw.seed), draw))
    return plan


def _named(plan: _Plan, scramble: int | None) -> _Plan:
    """Names that differ even where case is ignored. Scrambled, neither a name nor its place tells the origin."""
    if scramble is not None:
        rng = Random(f"scramble {scramble}")  # apart from the formulas' seeds, should the two numbers be equal
        return [
            (replace(benchmark, name=f"benchmark-{number:03}", scramble=rng.getrandbits(_SEED_BITS)), source)
            for number, (benchmark, source) in enumerate(rng.sample(plan, len(plan)), 1)
        ]
    named: dict[str, tuple[Benchmark, PathLike | _Draw]] = {}
    for benchmark, source in plan:
        name, copy = benchmark.name, 1
        while name.casefold() in named:
            copy += 1
            name = f"{benchmark.name}-{copy}"
        named[name.casefold()] = replace(benchmark, name=name), source
    return list(named.values())


def _warn_of_strays(folder: Path, listed: set[Path]) -> None:
    patterns = (place("*", kind) for kind in ("instance", "certificate", *EXPORT_FORMATS))
    found = {path.relative_to(folder) for pattern in patterns for path in folder.glob(str(pattern))}
    if strays := sorted(found - listed):
        others = f" and {len(strays) - 1:,} more files" if strays[1:] else ""
        message = f"{folder}: the manifest does not list {strays[0]}{others}, perhaps from an earlier suite"
        warnings.warn(message, InputWarning, stacklevel=3)


def _work(name: str, source: Formula | _Draw, scramble: int | None, settings: _Settings) -> Iterator[Record]:
    """The files travel in the record, since a cluster has no shared disk."""
    formula = balanced_formula(source.variables, source.seed, source.answer) if isinstance(source, _Draw) else source
    plain = reduce(formula, gadget=settings.gadget, strongly_connected=settings.strongly_connected, name=name)
    provenance = settings.provenance
    if isinstance(source, _Draw):
        origin = (
            f"random 3-SAT with {source.variables} variables and {len(formula.clauses)} clauses, seed {source.seed}"
        )
        provenance = replace(provenance, origin=provenance.origin or origin, category="random")
    provenance = provenance.completed(plain)
    instance, certificate = certified(plain, solve(formula), scramble)
    verdict = certificate.claim
    if scramble is not None:
        instance, verdict = replace(instance, name=name), "unknown"
        provenance = replace(provenance, origin=settings.provenance.origin or "a CNF formula, reduced and scrambled")
    with tempfile.TemporaryDirectory() as folder:
        write_instance(instance, Path(folder, "instance"))
        write_certificate(certificate, Path(folder, "certificate"))
        for kind in settings.formats:
            export(instance, Path(folder, kind), kind, verdict=verdict, license=settings.license, provenance=provenance)
        files = {path.name: path.read_bytes() for path in sorted(Path(folder).iterdir())}
    yield {
        "category": provenance.category,
        "variables": formula.variables,
        "clauses": len(formula.clauses),
        "nodes": len(instance.nodes),
        "links": len(instance.links),
        "answer": certificate.claim,
        "checksums": {kind: checksum(content) for kind, content in files.items()},
        "files": files,
    }
