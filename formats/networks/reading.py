"""How a table is read: its shape, and each column's role and unit. It is decided first, and then read by."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from multitm.formats.networks.listing import some
from multitm.formats.networks.units import Unit
from multitm.model.numbers import counted, excerpt

Shape = Literal["list", "matrix", "series"]
Role = Literal[
    "source", "target", "capacity", "demand", "reverse", "matrix", "units", "directed", "undirected", "entry", "ignore"
]

_SHAPES = {"list": "a list", "matrix": "a matrix", "series": "one matrix a row"}


@dataclass(frozen=True)
class Column:
    """An `entry` column holds a matrix's numbers for its `nodes`: one in a matrix, and a pair in a series."""

    position: int  # from 0
    name: str
    role: Role
    unit: Unit | None = None
    nodes: tuple[str, ...] = ()
    why: str = ""  # it is ignored

    @property
    def title(self) -> str:
        return excerpt(self.name) if self.name else f"column {self.position + 1}"

    def __str__(self) -> str:
        return self.title + (f" in {self.unit}" if self.unit else "") + (f" ({self.why})" if self.why else "")


@dataclass(frozen=True)
class Reading:
    """Rows are known by their place, such as "line 3". Every row but the header and those skipped holds data."""

    shape: Shape
    columns: tuple[Column, ...]
    header: str | None = None
    skipped: Mapping[str, str] = field(default_factory=dict)  # and why
    starts: Mapping[str, str] = field(default_factory=dict)  # the rows where another matrix begins, and its name
    positional: bool = False  # its nodes are positions in the node order, from 0
    doubts: tuple[str, ...] = ()

    def having(self, *roles: Role) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def __str__(self) -> str:
        used = [f"{column.role} {column}" for column in self.columns if column.role not in ("entry", "ignore")]
        if entries := self.having("entry"):
            labels = "in the node order" if self.positional else some([column.title for column in entries], 6)
            unit = f" in {entries[0].unit}" if entries[0].unit else ""
            used.append(f"{counted(len(entries), 'column')} of numbers{unit}: {labels}")
        ignored = [*map(str, self.having("ignore")), *(f"{place} ({why})" for place, why in self.skipped.items())]
        text = f"{_SHAPES[self.shape]}{'' if self.header else ' without a header'}; {some(used, 20)}"
        return text + (f"; ignored: {some(ignored, 30)}" if ignored else "")
