"""The files of one import, as parts that each know what is stated of them. A part is a file, or a sheet of one."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

from multitm.formats.files import PathLike, label, located, stem
from multitm.formats.networks.arrays import Arrays, Wanted, read_arrays
from multitm.formats.networks.attributes import choose_capacities
from multitm.formats.networks.conversion import own_unit
from multitm.formats.networks.detect import Content, open_source
from multitm.formats.networks.headers import header_naming, may_be_data, understood_header
from multitm.formats.networks.listing import Listing, natural, some
from multitm.formats.networks.numerals import DecimalMark
from multitm.formats.networks.qualifiers import doubt_unread_attributes
from multitm.formats.networks.reading import Reading
from multitm.formats.networks.shapes import decide_demands, decide_links
from multitm.formats.networks.sheets import demand_sheets, link_sheet
from multitm.formats.networks.spreadsheet import Table
from multitm.formats.networks.stated import Side, Stated, Statements, Values, column_names
from multitm.formats.networks.tables import never_calculated, read_demands, read_links
from multitm.formats.networks.times import time_order
from multitm.model.errors import InputError
from multitm.model.numbers import excerpt

_NO_DATA = re.compile(r"\.|~\$|readme|licen[cs]e", re.IGNORECASE)  # ~$ begins Excel's lock files


@dataclass
class Part:
    path: PathLike
    content: Content
    stated: Stated
    reading: Reading | None = None  # of a table, once it is read

    @property
    def sheet(self) -> str:
        return _sheet(self.content)

    @property
    def place(self) -> str:
        return label(self.path) + (f", sheet {excerpt(self.sheet)}" if self.sheet else "")

    def links(self, decimal: DecimalMark | None, wanted: Wanted) -> Listing:
        if isinstance(self.content, Table):
            with _blaming_formulas(self.content):
                self.reading = decide_links(self.content, self.stated)
            listing = read_links(self.content, self.reading, self.stated, decimal)
        elif isinstance(self.content, Arrays):
            listing = read_arrays(self.content, None, wanted)
        else:
            listing = self.content
            choose_capacities(listing, self.stated)
            doubt_unread_attributes(listing)
        if not listing.labels:
            raise InputError("it has no nodes" + ("; pass demands with --demands" if listing.matrices else ""))
        listing.unit = own_unit([(e.capacity, e.unit, e.place) for e in listing.edges], listing.unit, self.stated)
        return listing

    def demands(
        self, decimal: DecimalMark | None, nodes: Collection[str], sizes: Collection[int], wanted: Wanted
    ) -> Listing:
        if isinstance(self.content, Table):
            with _blaming_formulas(self.content):
                self.reading = decide_demands(self.content, self.stated, nodes, sizes)
            listing = read_demands(self.content, self.reading, decimal)
        else:
            listing = read_arrays(self.content, sizes, wanted) if isinstance(self.content, Arrays) else self.content
        if not listing.matrices:
            raise InputError("; ".join(["it has no demands", *listing.doubts]))
        amounts = [(d.rate, d.unit, d.place) for traffic in listing.matrices for d in traffic.demands]
        listing.unit = own_unit(amounts, listing.unit, self.stated)
        return listing


@contextmanager
def _blaming_formulas(table: Table) -> Iterator[None]:
    """A table may make no sense just because its labels are formulas without values."""
    try:
        yield
    except InputError as error:
        if stored := next((each for row in table.rows for each in row.stored if each.uncalculated), None):
            raise InputError(f"{error}; also, {never_calculated(stored)}") from None
        raise


class Read(NamedTuple):
    part: Part
    listing: Listing
    picked: Sequence[int] = ()  # the offsets of the listing's matrices that are imported


@dataclass
class DemandFile:
    """It is opened only when its parts are asked for, which a pick may never do."""

    path: PathLike
    open: Callable[[], Sequence[Content]]
    statements: Statements

    @cached_property
    def contents(self) -> Sequence[Content]:
        return self.open()

    @cached_property
    def parts(self) -> list[Part]:
        return _parts("demands", self.path, self.contents, self.statements)


def open_parts(
    topology: PathLike, demands: Sequence[PathLike], statements: Statements, decimal: DecimalMark | None
) -> tuple[Part, list[DemandFile]]:
    """The part with the links, and the files of demands. A workbook may hold both."""
    contents = open_source(topology, decimal)
    parts = _parts("links", topology, contents, statements)
    with located(label(topology)):
        links = parts[link_sheet(_tables(parts))] if parts[1:] else parts[0]
    files = [DemandFile(path, partial(open_source, path, decimal), statements) for path in _files(demands)]
    if not files and contents[1:]:
        files = [DemandFile(topology, lambda: [sheet for sheet in contents if sheet is not links.content], statements)]
    if statements:  # a statement may be about any file, and making a file's parts shows whether it is
        opened = [(topology, contents), *((file.path, file.contents) for file in files if file.parts)]
        offers = dict.fromkeys(_offers(path, found) for path, found in opened)
        statements.require_clear("; ".join(list(offers)[:4]))
    return links, files


def parts_with_demands(parts: list[Part], nodes: Collection[str], required: bool) -> list[Part]:
    """Those of one file's parts that are stated, or seem, to hold demands."""
    if any(part.stated.one("sheet") for part in parts) or (required and len(parts) == 1):
        return parts
    found = [parts[index] for index in demand_sheets(_tables(parts), nodes)]
    if required and not found:
        cause = f"{label(parts[0].path)}: no sheet is known to hold demands"
        raise InputError(f"{cause}; name one, as in {Stated('demands').option(sheet=parts[-1].sheet)}")
    return [found[place] for place in time_order([part.sheet for part in found])[0]]


def _sheet(content: Content) -> str:
    return content.sheet if isinstance(content, Table) else ""


def _tables(parts: list[Part]) -> list[Table]:
    return [part.content for part in parts if isinstance(part.content, Table)]


def _parts(side: Side, path: PathLike, contents: Sequence[Content], statements: Statements) -> list[Part]:
    sheets = statements.sheets(side, label(path), [*map(_sheet, contents)])
    chosen = [content for sheet in sheets for content in contents if _sheet(content) == sheet] or contents
    return [Part(path, c, statements.of(side, label(path), _sheet(c), partial(_fits, c))) for c in chosen]


def _attributes(content: Content) -> list[str]:
    edges = content.edges if isinstance(content, Listing) else []
    return list(dict.fromkeys(key for edge in edges for key in edge.attributes or ()))


def _fits(content: Content, values: Values, meant: bool) -> bool:
    if not isinstance(content, Table):
        attributes = {"", *map(str.casefold, _attributes(content))}
        return values.keys() <= {"unit", "capacity"} and values.get("capacity", [""])[0].casefold() in attributes
    if not (names := column_names(values)):
        return True
    header = header_naming(content, names)
    return header is not None and (meant or not may_be_data(content, header))


def _offers(path: PathLike, contents: Sequence[Content]) -> str:
    """What a statement could have named."""
    offers = []
    for content in contents:
        if isinstance(content, Table):
            top = understood_header(content) or content.top
            sheet = f"the sheet {excerpt(content.sheet)} with " if content.sheet else ""
            offers.append(sheet + some([*map(excerpt, top.cells)]))
        elif attributes := _attributes(content):
            offers.append(f"the attributes {some([*map(excerpt, attributes)])}")
    return f"{label(path)} has {' and '.join(offers) or 'no columns'}"


def _files(paths: Sequence[PathLike]) -> Iterator[PathLike]:
    for path in paths:
        if not Path(path).is_dir():
            yield path
            continue
        files = [file for file in Path(path).iterdir() if file.is_file() and not _NO_DATA.match(file.name)]
        if not files:
            raise InputError(f"{path}: the folder has no files")
        files.sort(key=lambda file: natural(file.name))
        yield from (files[place] for place in time_order([*map(stem, files)])[0])
