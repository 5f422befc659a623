import re
import shlex
import threading

import pytest

from multitm.checkers import check
from multitm.cli import _parser
from multitm.commands import COMMANDS, status_line
from multitm.commands.console import say_table
from multitm.runtime.progress import announce, listening
from multitm.studies.examples import paper_examples


def help_of(arguments, capsys):
    with pytest.raises(SystemExit):
        _parser(arguments).parse_args([*arguments, "--help"])
    return capsys.readouterr().out


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_has_an_example_that_parses(name, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    overview, own = help_of([], capsys), help_of([name], capsys)
    assert f"\n  {name} " in overview and "as IP routers do" in overview
    arguments = shlex.split(own.partition("Example:")[2])[1:]
    assert arguments[0] == name and _parser(arguments).parse_args(arguments).run
    assert max(map(len, (overview + own).splitlines())) <= 80


def test_a_table_fits_80_columns_and_loses_nothing(capsys):
    say_table(["file", "words", "n"], [["x" * 150, "some words " * 9, 12345], ["short", "", 6]])
    lines = capsys.readouterr().out.splitlines()
    text = "".join(lines)
    assert (max(map(len, lines)), text.count("x"), text.count("some"), "12345" in text) == (80, 150, 9, True)


def test_check_tells_its_stages_from_the_child_process():
    stages = []
    with listening(stages.append):
        check(paper_examples()["equation-19"])
    assert {"probing for conflicts between demands", "verifying a certificate"} <= {stage.name for stage in stages}


def test_a_long_run_shows_its_latest_stage_though_it_never_pauses(monkeypatch):
    lines, shown = [], threading.Event()
    monkeypatch.setattr(status_line, "QUIET_SECONDS", 0.01)
    monkeypatch.setattr(status_line, "note", lambda line: (lines.append(line), "done" in line and shown.set()))
    with status_line.showing_stages("starting"):
        announce("reading points.csv")
        announce("1 of 4 points done")
        assert shown.wait(60)
    assert re.fullmatch(r" *\d+ s  1 of 4 points done", lines[0])  # a log is spared the stages before the work


def test_one_is_singular(cli, tmp_path):
    (tmp_path / "one.cnf").write_text("p cnf 1 1\n1 0\n")
    assert "1 variable and 1 clause became" in cli("reduce", "one.cnf", "-o", "i.json").err
    assert "kind of routing: destination" in cli("check", "i.json").out
