"""What a workbook's cells hold besides their text: formulas, formats and styles."""

import re
import zipfile
from fractions import Fraction as F

import openpyxl
import pytest

from multitm.formats import import_network
from multitm.model import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*thousandfold")

LINKS = [["from", "to", "capacity"], ["A", "B", 10], ["B", "C", 20]]
CALCULATED, MARKED = 'calcId="191029"', 'calcId="124519" fullCalcOnLoad="1"'


@pytest.fixture
def read(tmp_path):
    """A cell is a value, or a value and its format. Each formula is saved with the value `saved`."""

    def write_and_read(sheets, saved="", calculation=MARKED, **options):
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for number, row in enumerate(rows, 1):
                for column, cell in row.items() if isinstance(row, dict) else enumerate(row, 1):
                    value, number_format = cell if isinstance(cell, tuple) else (cell, "General")
                    sheet.cell(number, column, value).number_format = number_format
        book.save(tmp_path / "plain.xlsx")
        with zipfile.ZipFile(tmp_path / "plain.xlsx") as plain, zipfile.ZipFile(tmp_path / "book.xlsx", "w") as edited:
            for name in plain.namelist():
                text = re.sub(r"</f><v ?(/>|></v>)", f"</f><v>{saved}</v>", plain.read(name).decode())
                edited.writestr(name, re.sub(r"<calcPr[^>]*>", f"<calcPr {calculation}/>", text))
        return import_network(tmp_path / "book.xlsx", directed=True, **options).instance

    return write_and_read


@pytest.mark.parametrize(
    ("saved", "calculation"),
    [("0", MARKED), ("", CALCULATED), ("0", 'fullCalcOnLoad="true"'), ("0", 'calcMode="manual" calcOnSave="0"')],
)
@pytest.mark.parametrize(
    ("demands", "address"),
    [
        ([["from", "to", "demand"], ["A", "B", 1], ["A", "C", "=C2*5"]], "C3"),
        ([[], [None, "from", "to", "day", "night"], [None, "A", "B", 1, "=D3/2"]], "E3"),
        ([["from", "to", "demand"], ["A", '=links!B2&""', 1]], "B2"),
        ([[None, "A", "B"], ["A", None, "=1+1"], ["B", "=2+2"]], "C2"),
        ([[None, "=A2", "=A3"], ["A", None, 1], ["B", 2]], "B1"),
    ],
)
def test_a_formula_that_was_never_calculated_stops(read, saved, calculation, demands, address):
    with pytest.raises(
        InputError, match=f"book.xlsx, sheet 'demands'.* {address} was never calculated.*no saved value"
    ):
        read({"links": LINKS, "demands": demands}, saved, calculation)


def test_saved_values_count(read):
    sheets = {"links": [*LINKS, ["C", "A", "=C2*4"]]}
    assert read(sheets, "40", CALCULATED).links["C", "A"] == 40
    assert ("C", "A") not in read(sheets, "0", CALCULATED).links
    with pytest.warns(InputWarning, match="row 4: .*marked to be recalculated"):
        assert read(sheets, "40").links["C", "A"] == 40


def test_formulas_that_are_not_read_need_no_value(read):
    rows = [[*LINKS[0], "cost"], [*LINKS[1], "=C2*2"], ["Total", None, "=SUM(C2:C2)"]]
    assert read({"links": rows}, "0").links == {("A", "B"): 10}


@pytest.mark.parametrize(
    ("number_format", "rate"),
    [
        ('0 "Mbps"', F(1, 2)),
        ('#,##0.00" Mbit/s";[Red]-#,##0.00" Mbit/s";"-"', F(1, 2)),
        (r"0\ \M\b\p\s", F(1, 2)),
        ('General" MB/s"', 4),
        ("#,##0 [$kbps]_)", F(1, 2000)),
        ('0.0,,"Mbps"', F(500, 10**9)),
        ('[>=1000]0.0," Gbps";0" Mbps"', F(1, 2)),
        ('0"M"', F(1, 2)),
        ('0.0,"k"', 500),
        ("0.00E+00", 500),
        ('_(* #,##0_);_(* (#,##0);_(* "-"??_);_(@_)', 500),
    ],
)
def test_the_unit_that_a_format_shows(read, number_format, rate):
    links = [LINKS[0], ["A", "B", (10, '0 "Gbps"')]]
    instance = read({"links": links, "demands": [["from", "to", "demand"], ["A", "B", (500, number_format)]]})
    assert (instance.links, instance.matrices[0].demands) == ({("A", "B"): 10}, {("A", "B"): rate})


def test_formats_that_differ_or_are_not_understood(read):
    rows = [LINKS[0], ["A", "B", (10, '0 "Gbps"')], ["B", "C", (100, '0 "Mbps"')]]
    assert read({"links": rows}).links == {("A", "B"): 10000, ("B", "C"): 100}
    as_text = [LINKS[0], ["A", "B", ("10", '@" Gbps"')], ["B", "C", ("100", '@" Mbps"')]]
    assert read({"links": as_text}).links == {("A", "B"): 10000, ("B", "C"): 100}
    with pytest.raises(InputError, match="row 4: this number has no unit"):
        read({"links": [*rows, ["C", "A", 5]]})
    with pytest.warns(InputWarning, match="row 2: the number format .*Гбит/с"):
        read({"links": [LINKS[0], ["A", "B", (10, '0 "Гбит/с"')]]})


@pytest.mark.parametrize("decimal", [None, "point", "comma"])
def test_a_number_as_a_name_and_as_a_capacity(read, decimal):
    assert read({"links": [LINKS[0], [1.125, 2.5, 1.125]]}, decimal=decimal).links == {("1.125", "2.5"): F(9, 8)}


def test_blank_cells_with_a_style_do_not_count(read, monkeypatch):
    monkeypatch.setenv("MULTITM_MAX_COUNT", "1000")
    assert read({"links": [*LINKS, *[{16384: (None, "0.0")}] * 50]}).links == {("A", "B"): 10, ("B", "C"): 20}
