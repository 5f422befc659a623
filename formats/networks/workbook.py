"""Excel workbooks (.xlsx), through openpyxl. Formulas count by their saved values, and are never run."""

import datetime
import io
import re
import unicodedata
import warnings
from collections.abc import Iterator
from typing import Any

from multitm.formats.networks.numerals import DecimalMark
from multitm.formats.networks.spreadsheet import Row, Table, trimmed
from multitm.model.errors import InputError
from multitm.model.limits import enforce


def read_workbook(data: bytes, decimal: DecimalMark | None) -> list[Table]:
    """A table for each visible sheet that holds one."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl lists the styles and extensions that it drops
            tables = [table for table in _tables(data, decimal) if table.rows]
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"the workbook is damaged ({error})") from None
    if not tables:
        raise InputError("no visible sheet of the workbook has a row with two cells")
    return tables


def _tables(data: bytes, decimal: DecimalMark | None) -> Iterator[Table]:
    import openpyxl

    # Only the second view shows a formula that has no saved value, which would otherwise pass for an empty cell.
    saved, typed = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only, keep_links=False)
        for only in (True, False)
    )
    count = 0
    for values, formulas in zip(saved.worksheets, typed.worksheets, strict=True):
        if values.sheet_state != "visible":
            continue
        values.reset_dimensions()  # some programs state them wrongly
        formulas.reset_dimensions()
        rows = []
        for number, (cells, entries) in enumerate(zip(values.rows, formulas.values, strict=True), 1):
            count += len(cells) or 1
            enforce("count", count, "the workbook has too many cells")
            texts = [_text(_content(cell, entry), decimal) for cell, entry in zip(cells, entries, strict=True)]
            if (row := Row.of(f"row {number}", texts)).cells:
                rows.append(row)
        width = max((len(row.cells) for row in rows), default=0)
        yield Table("Excel", *trimmed([row._replace(width=width) for row in rows]), sheet=values.title)


def _content(cell: Any, entry: object) -> object:
    if cell.value is not None or entry is None or cell.data_type in ("s", "str"):  # a formula may give empty text
        return cell.value
    return entry if isinstance(entry, str) else "=formula"


def _text(value: object, decimal: DecimalMark | None) -> str:
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(":00")
    if not isinstance(value, float):
        return "" if value is None else unicodedata.normalize("NFC", str(value))
    numeral = f"{value:.15g}"  # as many digits as Excel keeps
    numeral += "0" * bool(re.search(r"\.\d{3}$", numeral))  # so that 1.234 cannot pass for a thousand
    return numeral.replace(".", ",") if decimal == "comma" else numeral
