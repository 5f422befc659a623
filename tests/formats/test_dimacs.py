import bz2
import csv
import gzip
import io
import lzma
import tarfile
import warnings

import pytest

from multitm.formats import read_cnf, read_model
from multitm.model import Formula, InputError, InputWarning
from multitm.reduction import reduce

CLEAN = "c plain\np cnf 3 2\n1 -2 0\n2 3 0\n"
EXPECTED = Formula(3, ((1, -2), (2, 3)))


@pytest.fixture
def read(tmp_path):
    def run(content, reader=read_cnf, **settings):
        (tmp_path / "f.cnf").write_bytes(content.encode() if isinstance(content, str) else content)
        return reader(tmp_path / "f.cnf", **settings)

    return run


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "content",
    [
        "p cnf 3 2\n1\n-2\n0 2\n3 0\n",
        "p cnf 3 2 1 -2 0 2 3 0",
        "p cnf 3 2\n1 -2 0\n2 3",
        "p  cnf\t3   2 \n\t1\t-2 0\n\n +2 3 0 \n",
        "p cnf 3 2\n1\nc 4 5 0\n-2 0 c why\n2 3 0\nc" + "x" * 100_000,
        CLEAN + "%\n0\n\n",
        CLEAN + "\x1a",
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\r\n"),
        *(CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        b"c St\xfctzle \x85 7 0\x0c 8 0\n" + CLEAN.encode(),
        *(codec.compress(CLEAN.encode()) for codec in (gzip, bz2, lzma)),
        lzma.compress(CLEAN.encode(), lzma.FORMAT_ALONE),
    ],
    ids=lambda content: repr(content[:25]) if content[:1] != b"\x1f" else "gzip",
)
def test_ordinary_spellings(read, content):
    assert read(content) == EXPECTED


@pytest.mark.parametrize(
    ("content", "note"), [("p cnf 3 2\n1 -2\n2 3 0\n", "one clause a line"), (CLEAN + "0\n", "stray")]
)
def test_a_wrong_count_that_one_reading_explains(read, content, note):
    with pytest.warns(InputWarning, match=note):
        assert read(content) == EXPECTED


def test_degenerate_formulas(read):
    assert read("p cnf 0 0") == Formula(0, ())
    assert read("p cnf 2 2\n1 1 -1 0\n0\n") == Formula(2, ((1, 1, -1), ()))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("c nothing\n", "only comments"),
        ("<!DOCTYPE html><html>", "HTML"),
        ("p wcnf 2 1 9\n9 1 2 0\n", "WCNF"),
        ("c new style\nh 1 2 0\n3 1 0\n", "WCNF"),
        ("p cnf 3 5\n1 0\n2 0\n", "declares 5 clauses.* gives 2.*--ignore-header"),
        ("p cnf 1 1\n1 2 0\n", "line 2: variable 2"),
        ("p cnf 2 1\n1 2.5 0\n", "line 2: '2.5'"),
        ("p cnf 2 2 2\n-2 0\n2 0\n", "line 1: .*'2' after its two counts.*--ignore-header"),
        ("p cnf 2 2 0\n1 0\n", "'0' after its two counts"),
        ("p cnf 2 1 5 7\n1 0\n", "'5 7' after its two counts"),
        ("p cnf\n1 0\n", "should be 'p cnf VARIABLES CLAUSES'.*--ignore-header"),
        ("p cnf 3 1\nx1 2 0\n", "line 2: .*XOR clauses"),
        ("p cnf 3 1\nx -1 2 0\n", "XOR clauses"),
        ("p cnf 3 1\n1 2 3 <= 2\n", "cardinality"),
        ("p knf 3 1\nk 2 1 2 3 0\n", "cardinality"),
        (b"\x1f\x9d\x90p", r"Unix compress.*gzip -dc \S+f.cnf \| multitm"),
        (b"\x28\xb5\x2f\xfd\0", "Zstandard.*zstd -dc"),
        (b"PK\x03\x04", "zip archive.*unzip -p"),
        ("1 2 0\n", "line 1: .*header"),
        ("p cnf 1 1\n1 0\np cnf 1 1\n", "line 3: a second header"),
        ("p cnf 100000000000 1\n1 0\n", "MULTITM_MAX_COUNT"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "cut short"),
    ],
)
def test_refusals_name_the_file_and_the_cause(read, content, message):
    with pytest.raises(InputError, match=rf"f\.cnf: .*{message}"):
        read(content)


@pytest.mark.parametrize("mode", ["w", "w:gz", "w:xz"])
@pytest.mark.parametrize("layout", [tarfile.GNU_FORMAT, tarfile.PAX_FORMAT])
def test_a_tar_archive_is_named(read, mode, layout):
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode=mode, format=layout) as archive:
        archive.addfile(tarfile.TarInfo("clean.cnf"))
    with pytest.raises(InputError, match=r"tar archive.*tar -xOf"):
        read(packed.getvalue())


@pytest.mark.parametrize("header", ["p cnf 1 7", "", "p cnf", "p cnf 3", "p cnf ? ?", "p cnf 3 2 1", "p cnf 3 2 0"])
def test_the_header_can_be_overridden(read, header):
    assert read(f"{header}\n1 -2 0 2 3 0", ignore_header=True) == EXPECTED


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "content",
    [
        "c hello\ns SATISFIABLE\nv 1 -2\nv 3 0\nreal 0m1s\n",
        "SAT\n1 -2 3 0\n",
        "1 -2 3",
        "sat\n1 -2 3\n",
        "SAT\n1 -2 3 0\nWARNING: setting the FPU\n|  100 |  7 |\nrestarts : 1\nSATISFIABLE\n",
        "3 variables\nCPU time : 0 s\n\nSATISFIABLE\nSAT\n1 -2 3 0\n",
        "o 0\ns OPTIMUM FOUND\nv 101\n",
        "v 1 0 1",
    ],
)
def test_models(read, content):
    assert read(content, read_model, variables=3) == [1, -2, 3]


def test_bits_and_literals_are_told_apart(read):
    assert read("v 001", read_model) == read("v 001 0", read_model, variables=3) == [-1, -2, 3]
    assert read("v 101 0", read_model) == read("v 101", read_model, variables=200) == [101]


@pytest.mark.parametrize(
    "content",
    [
        "s SATISFIABLE\nv 1 -2 0\ns UNSATISFIABLE\n",
        "s SATISFIABLE\nv 1\nv -2 0\ns SATISFIABLE\nv -1 2 0\ns SOLUTIONS 2\n",
        "SAT\n1 -2 0\nSAT\n1 2 0\nUNSAT\n",
        "1 -2 0\n1 2 0\n",
        "v 10\nv 11\n",
    ],
)
def test_the_first_of_enumerated_models_is_taken(read, content):
    with pytest.warns(InputWarning, match="first model"):
        assert read(content, read_model, variables=2) == [1, -2]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("s UNSATISFIABLE\n", "answered UNSATISFIABLE"),
        ("WARNING: setting the FPU\nUNSAT\n", "answered UNSAT"),
        ("s SATISFIABLE\n", 'no "v" lines'),
        *((f"c solving\n{end}\n", "line 2: the solver gave up") for end in ("c UNKNOWN", "s UNKNOWN", "INDET")),
        ("*** INTERRUPTED ***\n", "gave up"),
        ("v 1 x 0", "'x' is no literal"),
        ("v 1 02 0", "'02' is no literal"),
        ("v 1 0 -1 0", "follow the model's closing 0"),
        ("v 101", "bits or a literal"),
        ("", "empty"),
    ],
)
def test_what_is_no_model(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, read_model)


def test_every_public_file_reads_and_reduces(shared):
    folder = shared / "data" / "cnf"
    for entry in csv.DictReader((folder / "answers.csv").read_text().splitlines()):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            formula = read_cnf(folder / entry["file"])
        assert bool(caught) == (entry["file"] in ("dubois100.cnf", "pret60_25.cnf"))
        assert (formula.variables, len(formula.clauses)) == (int(entry["variables"]), int(entry["clauses"]))
        assert len(reduce(formula).matrices[0].demands) == 2 * formula.variables + len(formula.clauses)
