"""Which benchmarks a suite has, in what order, and under what names."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from random import Random

from multitm.formats.files import PathLike, label, stem
from multitm.formats.manifest import safe_name
from multitm.model import InputError
from multitm.studies.generators import Answer
from multitm.studies.tight import SIDES, Side

_SEED_BITS = 48  # a spreadsheet keeps 15 digits


@dataclass(frozen=True)
class Benchmark:
    """One row of the manifest. If `failure` is set, the benchmark was left out, and `error` says why."""

    name: str
    origin: str
    seed: int | None = None  # of a random formula or a tight network
    scramble: int | None = None
    category: str | None = None
    variables: int | None = None
    clauses: int | None = None
    nodes: int | None = None
    links: int | None = None
    answer: str = "unknown"
    checksums: dict[str, str] = field(default_factory=dict)
    failure: str | None = None  # input, timeout, open, killed or bug
    error: str | None = None
    routing: str = "destination"
    distance: float | None = None  # of a tight network from its threshold


@dataclass(frozen=True)
class FormulaDraw:
    variables: int
    seed: int
    answer: Answer


@dataclass(frozen=True)
class NetworkDraw:
    nodes: int
    seed: int
    answer: Side
    distance: Fraction


Source = PathLike | FormulaDraw | NetworkDraw
Plan = list[tuple[Benchmark, Source]]


def from_files(paths: Iterable[PathLike]) -> Plan:
    files = {label(path): path for path in paths}
    return [(Benchmark(safe_name(stem(path)), origin), path) for origin, path in files.items()]


def random_formulas(count: int, sizes: Sequence[int], seed: int) -> Plan:
    """The answers alternate, so every size is half satisfiable."""
    if count and min(sizes, default=0) < 3:
        raise InputError("random 3-SAT needs at least 3 variables")
    rng = Random(seed)
    plan: Plan = []
    for index, size in enumerate(_shared_out(count, sizes, "random formulas")):
        draw = FormulaDraw(size, rng.getrandbits(_SEED_BITS), "unsat" if index % 2 else "sat")
        plan.append((Benchmark(f"random-{size}-{index + 1:03}", "random 3-SAT", draw.seed), draw))
    return plan


def tight_networks(count: int, sizes: Sequence[int], distance: Fraction, seed: int) -> Plan:
    """Half of them are feasible, and half of each size, in a random order."""
    rng = Random(f"tight networks {seed}")
    in_pairs = (answer for _ in range(count) for answer in rng.sample(SIDES, 2))
    kinds = list(zip(_shared_out(count, sizes, "tight networks"), in_pairs, strict=False))
    kinds.sort(key=lambda kind: (sizes.index(kind[0]), rng.random()))
    seeds = rng.sample(range(2**_SEED_BITS), count)
    plan: Plan = []
    for number, ((size, answer), own_seed) in enumerate(zip(kinds, seeds, strict=True), 1):
        blank = Benchmark(f"tight-{size}-{number:03}", "tight network", own_seed, distance=float(distance))
        plan.append((blank, NetworkDraw(size, own_seed, answer, distance)))
    return plan


def _shared_out(count: int, sizes: Sequence[int], what: str) -> list[int]:
    """The size of each of so many."""
    if count and not sizes:
        raise InputError(f"{what} need a size")
    if 0 < count < len(sizes):
        raise InputError(f"{len(sizes)} sizes need at least as many {what}, not {count}")
    return [sizes[index * len(sizes) // count] for index in range(count)]


def named(plan: Plan, scramble: int | None) -> Plan:
    """Names that differ even where case is ignored. Scrambled, neither a name nor its place tells the origin."""
    if scramble is not None:
        rng = Random(f"scramble {scramble}")  # apart from the formulas' seeds, should the two numbers be equal
        return [
            (replace(benchmark, name=f"benchmark-{number:03}", scramble=rng.getrandbits(_SEED_BITS)), source)
            for number, (benchmark, source) in enumerate(rng.sample(plan, len(plan)), 1)
        ]
    by_name: dict[str, tuple[Benchmark, Source]] = {}
    for benchmark, source in plan:
        name, copy = benchmark.name, 1
        while name.casefold() in by_name:
            copy += 1
            name = f"{benchmark.name}-{copy}"
        by_name[name.casefold()] = replace(benchmark, name=name), source
    return list(by_name.values())
