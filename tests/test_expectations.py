import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from multitm.formats import import_network, read_instance, write_instance
from multitm.reduction import Scrambling
from multitm.studies.generators import with_traffic

DATA = Path(__file__).parent / "data" / "v1"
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
        assert read_instance(f"paper/{name}") == read_instance(DATA.parents[2] / "examples" / "counterexamples" / name)
