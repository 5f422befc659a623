"""Real processes: signals, deadlines, full disks, closed pipes, and input past the limits."""

import gzip
import json
import resource
import signal
import subprocess
import sys
from importlib import import_module
from itertools import filterfalse
from pathlib import Path

import psutil
import pytest
from processes import is_gone, pigeonhole, start, wait_for

from multitm.checkers import verify
from multitm.formats import read_certificate, read_cnf, write_instance
from multitm.model import InputError
from multitm.reduction import reduce
from multitm.runtime.worker import Worker
from multitm.studies.generators import random_network, with_traffic


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_pigeonhole():
    write_instance(reduce(pigeonhole()), "hard.json")


@pytest.mark.parametrize("engine", ["auto", "z3"])
@pytest.mark.parametrize(
    ("stop", "code"), [(None, 3), (signal.SIGINT, 130), (signal.SIGTERM, 130), (signal.SIGKILL, -9)]
)
def test_a_check_can_always_be_stopped_and_leaves_no_process(engine, stop, code):
    write_pigeonhole()
    process = start("check", "hard.json", "--engine", engine, *([] if stop else ["--timeout", "2"]))
    (child,) = wait_for(psutil.Process(process.pid).children)
    if stop:
        wait_for(lambda: child.cpu_times().user > 1)
        process.send_signal(stop)
    _, errors = process.communicate(timeout=60)
    assert (process.returncode, "Traceback" in errors) == (code, False)
    assert wait_for(lambda: is_gone(child))


def customize_python(monkeypatch, code):
    Path("sitecustomize.py").write_text(code)
    monkeypatch.setenv("PYTHONPATH", str(Path.cwd()))


@pytest.mark.parametrize(("prctl", "stop"), [(True, signal.SIGHUP), (False, signal.SIGHUP), (False, signal.SIGKILL)])
def test_the_solver_ends_with_a_parent_that_cannot_clean_up(monkeypatch, prctl, stop):
    if not prctl:
        customize_python(monkeypatch, "import sys; sys.platform = 'freebsd14'")
    busy = "from multitm.runtime.worker import Worker; next(Worker().results(None, sum, range(10**15)))"  # in the GIL
    process = start(command=[sys.executable, "-c", busy])
    children = psutil.Process(process.pid).children
    family = wait_for(lambda: any(child.cpu_times().user > 0.7 for child in children()) and children())
    process.send_signal(stop)
    try:
        assert wait_for(lambda: all(map(is_gone, family)))
    finally:
        for child in filterfalse(is_gone, family):
            child.kill()
        process.communicate()


def test_the_solver_sees_our_import_path_whatever_is_in_it(monkeypatch):
    folder = Path("odd:name").absolute()
    folder.mkdir()
    (folder / "odd_job.py").write_text("def job(): yield 42")
    monkeypatch.setattr(sys, "path", [*sys.path, Path("notebooks"), str(folder)])
    with Worker() as worker:
        assert list(worker.results(60, import_module("odd_job").job)) == [42]


def test_what_python_prints_as_it_starts_is_no_answer(monkeypatch):
    customize_python(monkeypatch, "print('Welcome\\n' * 99999, end='to the cluster', flush=True)")
    with Worker() as worker:
        assert [list(worker.results(60, range, count)) for count in (1, 2)] == [[0], [0, 1]]


def test_a_killed_solver_is_no_verdict():
    write_pigeonhole()
    process = start("check", "hard.json")
    wait_for(psutil.Process(process.pid).children)[0].kill()
    assert (process.communicate(timeout=60)[0].startswith("unknown"), process.returncode) == (True, 3)


def test_an_interrupted_optimizer_keeps_its_best():
    instance = with_traffic(random_network(100, seed=1), load=0.6)
    write_instance(instance, "net.json")
    process = start("optimize", "net.json", "--routing", "destination", "--gap", "1e-12", "-o", "best.json")
    assert any("destination" in line for line in process.stderr)
    process.send_signal(signal.SIGINT)
    process.communicate(timeout=120)
    assert process.returncode == 130
    assert verify(instance, read_certificate("best.json"))


def test_a_full_disk_or_a_kill_leaves_the_old_file():
    Path("kept.cnf").write_text("precious")
    process = start(
        "generate", "formula", "--variables", "2000", "-o", "kept.cnf", limits=[(resource.RLIMIT_FSIZE, 9000)]
    )
    assert ("kept.cnf: cannot be written" in process.communicate()[1], process.returncode) == (True, 2)
    assert [path.name for path in Path().iterdir()] == ["kept.cnf"]
    dying = "import os; from multitm.formats.files import *\n"
    dying += "with open_output('kept.cnf') as f: f.write(b'x' * 99999); os._exit(9)"
    assert subprocess.run([sys.executable, "-c", dying]).returncode == 9
    assert Path("kept.cnf").read_text() == "precious"


def test_a_closed_pipe_is_quiet():
    process = start("generate", "formula", "--variables", "20000")
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == ("", 141)


def instance_with(capacity):
    start = '{"format": "multitm-instance", "version": 1, "nodes": ["a", "b"], "matrices": [], '
    return start + f'"links": [["a", "b", {capacity}]]}}'


@pytest.mark.parametrize(
    ("arguments", "content", "limit"),
    [
        (["reduce"], "p cnf 100000000000 1\n1 0\n", "COUNT"),
        (["reduce"], "p cnf 19000000 1\n1 0\n", "COUNT"),
        (["reduce", "--gadget", "paper"], "p cnf 20000 20000\n" + "1 0\n" * 20000, "COUNT"),
        (["reduce"], gzip.compress(b" " * 2**24) * 100, "BYTES"),
        (["check"], instance_with("1e999999999"), "DIGITS"),
        (["check"], instance_with('"1e-999999999"'), "DIGITS"),
        (["check"], instance_with("9" * 2_000_000), "DIGITS"),
        (["check"], "[" * 500_000, "DEPTH"),
        (["import"], "<a>" * 500_000, "DEPTH"),
        (["import"], "graph [ " * 500_000, "DEPTH"),
        (["import"], "a,b,1e999999999", "DIGITS"),
    ],
    ids=lambda value: value if value in ("COUNT", "BYTES", "DIGITS", "DEPTH") else "",
)
def test_input_past_a_limit_is_refused_within_caps(arguments, content, limit):
    Path("input").write_bytes(content.encode() if isinstance(content, str) else content)
    process = start(*arguments, "input", limits=[(resource.RLIMIT_AS, 2 * 2**30), (resource.RLIMIT_CPU, 30)])
    _, errors = process.communicate()
    assert (process.returncode, errors.count("\n"), f"MULTITM_MAX_{limit}" in errors) == (2, 1, True)


def test_a_gadget_that_would_not_fit_in_memory_is_not_begun():
    Path("f.cnf").write_text("p cnf 2000 2000\n" + "1 0\n" * 2000)
    process = start("reduce", "f.cnf", "--gadget", "paper", limits=[(resource.RLIMIT_AS, 2**30)])
    assert ("needs about 4.0 GB of memory" in process.communicate()[1], process.returncode) == (True, 2)


def test_limits_are_adjustable(monkeypatch):
    Path("f.cnf").write_text("p cnf 30000000 0\n")
    monkeypatch.setenv("MULTITM_MAX_COUNT", "30000000")
    assert read_cnf("f.cnf").variables == 30_000_000
    monkeypatch.setenv("MULTITM_MAX_BYTES", "5")
    with pytest.raises(InputError, match="limit of 5 "):
        read_cnf("f.cnf")


def test_a_certificate_cannot_demand_endless_arithmetic(cli):
    Path("i.json").write_text(json.dumps(json.loads(instance_with(1)) | {"matrices": [{"demands": []}] * 60}))
    lengths = [[["a", "b", f"1/{10**4000 + k}"]] for k in range(60)]
    claim = {
        "format": "multitm-certificate",
        "version": 1,
        "claim": "infeasible",
        "routing": "flow",
        "lengths": lengths,
    }
    Path("c.json").write_text(json.dumps(claim))
    result = cli("verify", "i.json", "c.json")
    assert (result.code, "MULTITM_MAX_DIGITS" in result.err) == (2, True)
