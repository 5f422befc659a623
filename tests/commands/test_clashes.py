"""No output of a command may destroy one of its inputs, or another of its outputs."""

import os
from pathlib import Path

import pytest

from multitm.formats import write_instance
from multitm.studies.examples import paper_examples


@pytest.fixture(autouse=True)
def files(cli):
    write_instance(paper_examples()["equation-19"].scaled(0.5), "i.json")
    Path("f.cnf").write_text("p cnf 1 1\n1 0\n")
    Path("kept").write_text("earlier work")
    Path("alias").symlink_to("kept")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("optimize i.json -o kept --splits kept", "two outputs"),
        ("optimize i.json --loads new --splits ./new", "two outputs"),
        ("optimize i.json --routing loop-free --routers alias --loads kept", "two outputs"),
        ("reduce f.cnf -o kept --certificate alias", "two outputs"),
        ("reduce f.cnf --certificate /dev/stdout", "standard output: two outputs"),
        ("sweep i.json -o new.svg --results new.svg", "two outputs"),
        ("evaluate i.json -o kept --csv kept", "two outputs"),
        ("shrink i.json --infeasible flow -o kept --core kept", "two outputs"),
        ("shrink i.json --infeasible flow -o a.json --core a.flow.json --certificates .", "two outputs"),
        ("shrink i.json --infeasible flow --core i.json", "an input"),
        ("optimize i.json --loads ./i.json", "an input"),
        ("reduce f.cnf --certificate f.cnf", "an input"),
    ],
)
def test_a_clash_is_refused_and_nothing_changes(cli, line, cause):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    result = cli(*line.split())
    assert (result.code, cause in result.err, result.err.count("\n")) == (2, True, 1)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_the_tables_of_optimize_may_follow_one_another_on_standard_output(cli):
    splits, loads = (cli("optimize", "i.json", flag, "-").out for flag in ("--splits", "--loads"))
    assert splits and cli("optimize", "i.json", "--splits", "-", "--loads", "-").out == splits + loads


def test_what_only_looks_like_a_clash_is_allowed(cli):
    assert cli("reduce", "f.cnf", "-o", os.devnull, "--certificate", os.devnull).code == 0
    assert cli("generate", "formula", "--answer", "sat", "-o", "sat").code == 0
