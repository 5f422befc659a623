import json
import lzma
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from networks import brute_force

from multitm.formats import import_network, read_cnf, read_instance, write_instance
from multitm.model import Formula
from multitm.reduction import Scrambling, reduce
from multitm.studies.generators import balanced_formula, with_traffic
from multitm.studies.validation import compare

DATA = Path(__file__).parents[1] / "data" / "v1"
EXAMPLES = Path(__file__).parents[2] / "examples"
FORMULAS = sorted(EXAMPLES.glob("*.cnf"))
SAMPLE = DATA / "expecting.json"


def expecting(expect, path):
    Path(path).write_text(json.dumps(json.loads(SAMPLE.read_text()) | {"expect": expect}))
    return path


def test_a_broken_expectation_exits_with_1_and_the_others_are_still_checked(cli):
    file = expecting({"destination": "feasible", "flow": "feasible"}, "wrong.json")
    result = cli("validate", file, "--random", 1, "--variables", 4, "--json", "--jobs", 1)
    rows = json.loads(result.out)["results"]
    assert [(row["routing"], row["expected"], row["agree"], row["certified"]) for row in rows] == [
        ("destination", "feasible", False, True),
        ("flow", "feasible", True, True),
        (None, None, True, True),
    ]
    assert (result.code, rows[0]["verdict"], rows[0]["satisfiable"]) == (1, "infeasible", None)
    assert "wrong.json: destination routing is expected to be feasible" in result.err
    assert not Path("disagreements").exists()


def test_a_rerun_notices_a_changed_expectation(cli):
    for verdict, code in ("feasible", 0), ("infeasible", 1):
        assert cli("validate", expecting({"flow": verdict}, "i.json"), "--results", "log").code == code


@pytest.mark.parametrize(
    ("expect", "message"),
    [
        ("a busy day", "must be an object"),
        ([1.5], "must be an object"),
        (False, "must be an object"),
        ({"ecmp": "feasible"}, "'ecmp' is no kind of routing"),
        ({"flow": ["feasible"]}, '"flow" must be "feasible" or "infeasible"'),
        ({}, "is empty"),
        (None, 'has no "expect"'),
    ],
)
def test_a_malformed_expectation_stops_only_validate(cli, expect, message):
    result = cli("validate", expecting(expect, "odd.json"))
    assert (result.code, result.err.startswith("odd.json: "), message in result.err) == (2, True, True)
    assert cli("export", "odd.json", "--to", "lp").code == 0
    write_instance(read_instance("odd.json"), "again.json")
    assert json.loads(Path("again.json").read_text()).get("expect") == expect


def test_what_is_taken_from_a_folder(cli):
    folder = Path("a folder with a long name " * 3)
    folder.mkdir()
    write_instance(replace(read_instance(SAMPLE), expect={"flow": "feasible"}), folder / f"{'long' * 20}.json.gz")
    expecting({}, folder / "nothing.json")
    shutil.copy(DATA / "equation-19.json", folder / "forgotten.json")
    shutil.copy(DATA / "rejected" / "equation-20.leak.json", folder)  # a certificate, with an "expect" of its own
    (folder / "settings.json").write_text('{"expect": 1}')
    (folder / "torn.json").write_text(SAMPLE.read_text()[:-9])
    result = cli("validate", folder, "--jobs", 1)
    assert (result.code, "expectations: 2, met: 1, broken: 0, open: 1" in result.out) == (2, True)
    assert "skipped forgotten.json, settings.json;" in result.err and "torn.json: line 6" in result.err
    assert max(map(len, result.out.splitlines())) <= 80


def test_a_changed_instance_expects_nothing():
    instance = read_instance(SAMPLE)
    assert instance.expect == {"flow": "feasible", "destination": "infeasible"}
    changed = instance.scaled(0.5), with_traffic(instance), Scrambling(instance, 1).instance
    assert [other.expect for other in (*changed, import_network(SAMPLE, scale=2).instance)] == [None] * 4


def test_the_papers_instances_are_saved_with_their_verdicts(cli, monkeypatch):
    monkeypatch.setattr("multitm.report.drawing.plots.plot_cost_surfaces", lambda *_: None)  # slow, tested elsewhere
    monkeypatch.setattr("multitm.commands.paper.cost_surfaces", dict)
    assert max(map(len, cli("paper", "--save", "paper").out.splitlines())) <= 80
    for name in "equation-19.json", "equation-20.json":
        assert read_instance(f"paper/{name}") == read_instance(EXAMPLES / "counterexamples" / name)


def test_validate_reports_each_file_and_goes_on_after_a_bad_one(cli):
    Path("broken.cnf").write_text("<html>")
    result = cli("validate", "broken.cnf", *FORMULAS, "--random", 6, "--variables", 8, "--json")
    rows = json.loads(result.out)["results"]
    assert (result.code, "HTML" in result.err) == (2, True)
    assert [(row["satisfiable"], row["verdict"], row["agree"]) for row in rows[:3]] == [
        (None, "unknown", None),
        (False, "infeasible", True),
        (True, "feasible", True),
    ]
    answers = [brute_force(balanced_formula(8, seed)) is not None for seed in range(6)]
    assert set(answers) == {True, False}
    assert [(row["satisfiable"], row["verdict"] == "feasible") for row in rows[3:]] == list(
        zip(answers, answers, strict=True)
    )
    assert all(row["certified"] for row in rows[1:])


def test_a_disagreement_saves_its_formula(cli):
    assert cli("validate", EXAMPLES / "tiny.cnf", "--results", "log").code == 0
    Path("log").write_text(Path("log").read_text().replace('"agree": true', '"agree": false'))
    assert cli("validate", EXAMPLES / "tiny.cnf", "--results", "log").code == 1
    assert [read_cnf(path) for path in Path("disagreements").iterdir()] == [read_cnf(EXAMPLES / "tiny.cnf")]


def test_validate_names_the_files_that_it_skips(cli):
    Path("set").mkdir()
    Path("set/a.cnf.lzma").write_bytes(lzma.compress(b"p cnf 1 1\n1 0\n", lzma.FORMAT_ALONE))
    for name in ("answers.txt", "b.cnf.zst", ".hidden"):
        Path("set", name).touch()
    result = cli("validate", "set", "--json")
    assert [(entry["file"], entry["agree"]) for entry in json.loads(result.out)["results"]] == [
        ("set/a.cnf.lzma", True)
    ]
    assert "set: skipped b.cnf.zst, answers.txt;" in result.err


def test_validation_notices_a_broken_gadget():
    formula = Formula(1, ((1,), (-1,)))
    instance = reduce(formula)
    assert list(compare(formula, instance))[-1]["agree"] is True
    same_twice = replace(instance, matrices=instance.matrices[:1] * 2)
    assert list(compare(formula, same_twice))[-1]["agree"] is False
    satisfiable = Formula(1, ((1,),))
    narrow = replace(reduce(satisfiable), links=reduce(satisfiable).links | {("x1.v0", "x1.g"): 0.5})
    assert list(compare(satisfiable, narrow))[-1]["agree"] is False
