"""DIMACS CNF, as it is really found."""

import re
import warnings
from collections.abc import Iterator

from multitm.formats.files import PathLike, label, read_text, write_text
from multitm.model.errors import InputError, InputWarning
from multitm.model.extras.formula import Formula
from multitm.model.limits import enforce
from multitm.model.numbers import excerpt

_HEADER = re.compile(r"p\s+cnf\s+(\d{1,30})\s+(\d{1,30})(?!\S)(.*)", re.ASCII | re.IGNORECASE)
_OTHER_HEADERS = {
    "wcnf": "WCNF (weighted MaxSAT)",
    "xnf": "a formula with XOR clauses",
    "xcnf": "a formula with XOR clauses",
    "knf": "a formula with cardinality constraints",
    "cnf+": "a formula with cardinality constraints",
    "inccnf": "an incremental formula (iCNF)",
    "gcnf": "a formula with groups of clauses (GCNF)",
    "edge": "a DIMACS graph",
}
_OTHER_TOKENS = {
    r"h": "WCNF (weighted MaxSAT)",
    r"[aed]": "QDIMACS",
    r"[xX]([+-]?\d+)?": "a formula with XOR clauses",
    r"k|[<>]=": "a formula with cardinality constraints",
}
_COMMENT = re.compile(r"(?:^|\s)[cC#%]")
_LITERAL = re.compile(r"[+-]?\d{1,30}", re.ASCII)
_DIGITS_ONLY = re.compile(r"[-+\d\s]*", re.ASCII)
_OVERRIDE = "pass --ignore-header to read the clauses as they stand"

Clause = tuple[int, ...]


def read_cnf(path: PathLike, *, ignore_header: bool = False) -> Formula:
    """Read a formula. With `ignore_header`, the clauses count as they stand, whatever the header declares."""
    return read_text(path, lambda text: formula_from_text(text, label(path), ignore_header), fallback="latin-1")


def formula_from_text(text: str, file: str, ignore_header: bool = False) -> Formula:
    """`file` is the name to use in the warning that a formula was not read to the letter."""
    _refuse_other_formats(text)
    header: tuple[int, int] | None = None
    rows: list[list[int]] = []
    largest = 0
    for number, line in _content_lines(text):
        try:
            if line[0] in "pP":
                if header or rows:
                    raise InputError("a second header" if header else "the header comes after clauses")
                header, line = _header(line, ignore_header)
            if not (header or ignore_header):
                _literals(line)
                raise InputError(f"clauses come before any 'p cnf' header; {_OVERRIDE}")
            if literals := _literals(line):
                largest = max(largest, max(literals), -min(literals))
                if header and largest > header[0] and not ignore_header:
                    raise InputError(f"variable {largest}, but the header declares {header[0]} variables; {_OVERRIDE}")
                rows.append(literals)
        except InputError as error:
            raise type(error)(f"line {number}: {error}") from None
    if header is None and not rows:
        raise InputError("the file has only comments, and no 'p cnf' header")
    enforce("count", largest, f"the clauses name variable {largest:,}")
    clauses, repair = _split_at_zeros(rows), None
    if header and len(clauses) != header[1] and not ignore_header:
        clauses, repair = _reconcile(rows, clauses, header[1])
    enforce("count", len(clauses), f"the file has {len(clauses):,} clauses")
    if repair:
        warnings.warn(f"{file}: {repair}", InputWarning, stacklevel=2)
    return Formula(max(largest, header[0] if header else 0), tuple(clauses))


def _refuse_other_formats(text: str) -> None:
    start = text.lstrip()[:200].lower()
    if not start:
        raise InputError("the file is empty")
    for prefix, kind in [
        ("<?xml", "XML"),
        ("<", "HTML (a download page, perhaps)"),
        ("{", "JSON"),
        ("* #variable", "OPB (pseudo-Boolean constraints)"),
        ("(set-", "SMT-LIB"),
        ("version https://git-lfs", "a Git LFS pointer"),
    ]:
        if start.startswith(prefix):
            raise InputError(f"this looks like {kind}, not DIMACS CNF")


def _content_lines(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(text.split("\n"), 1):  # splitlines would also break comments at \x85 and the like
        line = line.strip()
        if line == "%" or (line[:1] == "%" and line[1:].strip() == "0"):
            return
        if not _DIGITS_ONLY.fullmatch(line):
            header = _HEADER.match(line)
            start = header.start(3) if header else len(line) if line[0] in "pP" else 0
            if comment := _COMMENT.search(line, start):
                line = line[: comment.start()]
        if line:
            yield number, line


def _header(line: str, ignore_header: bool) -> tuple[tuple[int, int], str]:
    """The declared counts, and any clauses that share the header's line."""
    kind = "".join(line.lower().split()[1:2])
    if kind in _OTHER_HEADERS:
        raise InputError(f"this looks like {_OTHER_HEADERS[kind]}, not DIMACS CNF")
    if not (match := _HEADER.match(line)):
        if kind == "cnf" and ignore_header:
            return (0, 0), ""
        advice = f"; {_OVERRIDE}" if kind == "cnf" else ""
        raise InputError(f"the header is {excerpt(line)}, and should be 'p cnf VARIABLES CLAUSES'{advice}")
    variables, clauses, rest = int(match[1]), int(match[2]), match[3]
    enforce("count", variables, f"the header declares {variables:,} variables")
    if not ignore_header:
        enforce("count", clauses, f"the header declares {clauses:,} clauses")
    if not rest.strip() or _begins_with_a_whole_clause(rest):
        return (variables, clauses), rest
    if ignore_header:
        return (variables, clauses), ""
    raise InputError(
        f"the header has {excerpt(rest.strip())} after its two counts, and solvers disagree on what that means; "
        "remove it, or pass --ignore-header to read the clauses without it"
    )


def _begins_with_a_whole_clause(text: str) -> bool:
    first, *others = text.split()
    return first != "0" and "0" in others


def _literals(line: str) -> list[int]:
    tokens = line.split()
    for token in tokens:
        if not _LITERAL.fullmatch(token):
            other = next((kind for pattern, kind in _OTHER_TOKENS.items() if re.fullmatch(pattern, token)), None)
            raise InputError(f"this looks like {other}, not DIMACS CNF" if other else f"{excerpt(token)} is no literal")
    return list(map(int, tokens))


def _split_at_zeros(rows: list[list[int]]) -> list[Clause]:
    clauses: list[Clause] = []
    pending: list[int] = []
    for row in rows:
        for literal in row:
            if literal:
                pending.append(literal)
            else:
                clauses.append(tuple(pending))
                pending.clear()
    return [*clauses, tuple(pending)] if pending else clauses


def _reconcile(rows: list[list[int]], clauses: list[Clause], declared: int) -> tuple[list[Clause], str]:
    """Try the two readings that explain a wrong count in published files."""
    counts = f"the header declares {declared} clauses, and splitting at 0 gives {len(clauses)}"
    if len(clauses) == declared + 1 and not clauses[-1]:
        return clauses[:-1], f"{counts}; dropped a stray last 0, which matches the header"
    if len(rows) == declared and all(row[0] and 0 not in row[:-1] for row in rows):
        return [tuple(filter(None, row)) for row in rows], f"{counts}; read one clause a line, which matches the header"
    raise InputError(f"{counts}; {_OVERRIDE}")


def write_cnf(formula: Formula, path: PathLike) -> None:
    lines = (" ".join(map(str, (*clause, 0))) + "\n" for clause in formula.clauses)
    write_text(path, [f"p cnf {formula.variables} {len(formula.clauses)}\n", *lines])
