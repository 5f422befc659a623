"""Standard streams under other names or closed, and files that must not be replaced."""

import json
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from multitm.formats import read_cnf, write_cnf
from multitm.model import Formula, InputError

FROZEN = Path(__file__).parents[1] / "data" / "v1"
INFEASIBLE = shlex.quote(str(FROZEN / "equation-19.json"))


@pytest.fixture
def shell(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line):
        command = f"{shlex.quote(sys.executable)} -P -m multitm.cli {line}"
        return subprocess.run(["bash", "-c", command], capture_output=True, text=True, timeout=120)

    return run


@pytest.mark.parametrize(
    "ending",
    ["/dev/stdout >>", "/dev/fd/1 >>", "/proc/self/fd/1 >>", "alias >>", "/dev/stderr 2>>", "/dev/fd/3 3>>"],
)
def test_output_to_a_descriptor_keeps_the_log(shell, ending):
    Path("alias").symlink_to("/dev/stdout")
    Path("log").write_text("c earlier\n")
    assert shell(f"generate formula -o {ending} log").returncode == 0
    assert (Path("log").read_text().startswith("c earlier\n"), read_cnf("log").variables) == (True, 20)


@pytest.mark.parametrize("name", ["-", "/dev/stdout"])
def test_results_on_standard_output_stand_alone(cli, name):
    result = cli("validate", "--random", 2, "--variables", 4, "--jobs", 1, "--results", name)
    assert [json.loads(line)["agree"] for line in result.out.splitlines()] == [True, True]
    assert ("agree: 2" in result.err, Path("-").exists()) == (True, False)


def test_results_go_down_a_pipe(shell):
    result = shell("validate --random 1 --variables 4 --results /dev/fd/3 3>&1 >/dev/null")
    assert (result.returncode, json.loads(result.stdout)["agree"]) == (0, True)


def test_a_read_only_file_is_not_replaced(cli):
    Path("kept").write_text("precious")
    Path("kept").chmod(0o444)
    for line in ("generate formula -o kept", "validate --random 1 --results kept"):
        result = cli(*line.split())
        assert (result.code, "kept cannot be written: it is read-only" in result.err) == (2, True)
    with pytest.raises(InputError, match="read-only"):
        write_cnf(Formula(0, ()), "kept")
    assert Path("kept").read_text() == "precious"


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        (f"check {INFEASIBLE} >&-", 1, ""),
        (f"check {INFEASIBLE} --engine z3 --json <&- >&- 2>&-", 1, ""),
        ("validate --random 1 --variables 4 <&- >&- 2>&-", 0, ""),
        ("generate formula -o f.cnf >&-", 0, ""),
        ("generate formula >&-", 2, "standard output is closed"),
        ("check - <&-", 2, "standard input: cannot be read: it is closed"),
        ("check missing.json 2>&-", 2, ""),
        ("check missing.json 2>/dev/full", 2, ""),
    ],
)
def test_closed_streams_leave_the_exit_code_true(shell, line, code, message):
    result = shell(line)
    assert (result.returncode, result.stdout, message in result.stderr) == (code, "", True)
