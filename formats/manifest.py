"""A suite's manifest.csv, and the places of its files."""

import csv
import hashlib
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from multitm.formats.files import PathLike, read_text
from multitm.formats.results_csv import as_text, write_table
from multitm.model.errors import InputError
from multitm.model.numbers import excerpt
from multitm.model.routing import ROUTING_KINDS, RoutingKind

MANIFEST = "manifest.csv"
_FACTS = "name", "origin", "seed", "scramble", "category", "variables", "clauses", "nodes", "links", "answer"
_LATER_FACTS = "routing", "distance"  # after the checksums, so that no column moves
_CHECKSUM = "_sha256"
_NOT_IN_A_NAME = re.compile(r"^\W|[^\w.-]")


@dataclass(frozen=True)
class Entry:
    """What scoring needs of one benchmark. `checksums` are by kind of file: instance, certificate, smt2 and so on."""

    name: str
    answer: str
    checksums: Mapping[str, str]
    routing: RoutingKind


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def safe_name(text: str) -> str:
    """A name that is the same in a file system, a spreadsheet and a command line."""
    return _NOT_IN_A_NAME.sub("_", text) or "_"


def place(name: str, kind: str) -> Path:
    """Each kind of file has a folder, so that the problems can be handed out without the answers."""
    return Path(f"{kind}s", f"{name}.json") if kind in ("instance", "certificate") else Path(kind, f"{name}.{kind}")


def write_manifest(
    folder: PathLike, kinds: Sequence[str], rows: Iterable[tuple[Mapping[str, object], Mapping[str, str]]]
) -> None:
    """Each row is a benchmark's facts and its checksums."""

    def cells(facts: Mapping[str, object], columns: Sequence[str]) -> list[str]:
        return ["" if facts[column] is None else as_text(str(facts[column])) for column in columns]

    header = [*_FACTS, *(kind + _CHECKSUM for kind in kinds), *_LATER_FACTS]
    lines = (
        [*cells(facts, _FACTS), *(sums[kind] for kind in kinds), *cells(facts, _LATER_FACTS)] for facts, sums in rows
    )
    write_table(Path(folder, MANIFEST), header, lines)


def read_manifest(folder: PathLike) -> list[Entry]:
    return read_text(Path(folder, MANIFEST), _parse_manifest, fallback="cp1252")


def _parse_manifest(text: str) -> list[Entry]:
    """Users choose benchmarks by deleting rows, perhaps in a spreadsheet, which saves with a separator of its own."""
    separator = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        rows = [(reader.line_num, cells) for row in reader if any(cells := [cell.strip() for cell in row])]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: not valid CSV ({error})") from None
    header = [column.lower() for column in rows[0][1]] if rows else []
    if missing := [column for column in ("name", "answer", "instance" + _CHECKSUM) if column not in header]:
        raise InputError(f'not the manifest of a suite: its first row has no column "{missing[0]}"')
    entries: dict[str, Entry] = {}
    for line, cells in rows[1:]:
        if len(cells) < len(header) or any(cells[len(header) :]):
            raise InputError(f"line {line}: there are {len(cells)} cells for {len(header)} columns")
        row = dict(zip(header, cells, strict=False))
        name, answer = row["name"], row["answer"].lower()
        if name != safe_name(name):
            raise InputError(f"line {line}: {excerpt(name)} is no benchmark's name")
        if name in entries:
            raise InputError(f"line {line}: {excerpt(name)} is listed twice")
        if answer not in ("feasible", "infeasible"):
            raise InputError(f"line {line}: the answer is {excerpt(row['answer'])}, not feasible or infeasible")
        stated = row.get("routing", "destination")
        if not (routing := next((kind for kind in ROUTING_KINDS if kind == stated.lower()), None)):
            raise InputError(f"line {line}: the routing is {excerpt(stated)}, not one of {', '.join(ROUTING_KINDS)}")
        sums = {key.removesuffix(_CHECKSUM): cell.lower() for key, cell in row.items() if key.endswith(_CHECKSUM)}
        entries[name] = Entry(name, answer, sums, routing)
    return list(entries.values())
