import json
import os
import subprocess
import sys
import time
from itertools import pairwise
from pathlib import Path

import distributed
import pytest
from campaign_jobs import job

from multitm.formats import read_cnf
from multitm.model import InputError
from multitm.studies.campaign import Item, run_campaign
from multitm.studies.generators import random_network, with_traffic
from multitm.studies.sweep import sweep
from multitm.studies.validation import validate

EXAMPLES = Path(__file__).parents[1] / "examples"
FAILURES = {"a": None, "hang": "timeout", "b": None, "crash": "killed", "bad": "input", "c": None}


def items():
    return [Item(kind, job, (kind,), 2 if kind == "hang" else None) for kind in FAILURES]


@pytest.fixture
def scheduler(tmp_path):
    """A real scheduler and two workers on loopback, in a folder that holds none of the input."""
    home, dask = tmp_path / "cluster", [sys.executable, "-m", "dask"]
    home.mkdir()
    local = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        "address",
    ]
    settings = {
        "cwd": home,
        "env": os.environ | {"PYTHONPATH": str(Path(__file__).parent)},
        "stderr": subprocess.DEVNULL,
    }
    processes = [subprocess.Popen([*dask, "scheduler", "--port", "0", *local], **settings)]
    processes += [
        subprocess.Popen([*dask, "worker", "--nthreads", "1", "--no-nanny", *local], **settings) for _ in range(2)
    ]
    try:
        for _ in range(600):
            if (home / "address").exists():
                break
            time.sleep(0.1)
        assert (home / "address").exists()
        with distributed.Client(scheduler_file=str(home / "address"), set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
            address = client.scheduler.address
        yield address
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_failure_costs_only_its_item_and_a_rerun_resumes(tmp_path):
    log = tmp_path / "results.jsonl"
    first = {record["key"]: record for record in run_campaign(items(), jobs=2, results=log)}
    assert {key: record.get("failure") for key, record in first.items()} == FAILURES
    log.write_text(log.read_text() + '{"key": "torn by a ki')
    second = {record["key"]: record for record in run_campaign([*items(), Item("d", job, ("d",))], jobs=1, results=log)}
    assert all(second[key] == first[key] for key in "abc")
    assert [json.loads(line)["key"] for line in log.read_text().splitlines()[7:]] == ["hang", "crash", "d"]


def test_another_kind_of_file_is_never_appended_to(tmp_path):
    (tmp_path / "notes").write_text("my notes\n")
    with pytest.raises(InputError, match="not a results file"):
        list(run_campaign(items(), results=tmp_path / "notes"))
    assert (tmp_path / "notes").read_text() == "my notes\n"


def test_on_a_dask_cluster(scheduler, tmp_path):
    killer = Item("killer", job, ("kill the worker once", str(tmp_path / "killed")))
    records = run_campaign([*items(), killer], scheduler=scheduler)
    assert {record["key"]: record.get("failure") for record in records} == FAILURES | {"killer": None}
    assert (tmp_path / "killed").exists()
    results = validate([EXAMPLES], random=4, variables=8, scheduler=scheduler)
    assert [result.agree for result in results] == [True] * 6


def test_validate_reports_each_file_and_goes_on_after_a_bad_one(cli):
    Path("broken.cnf").write_text("<html>")
    result = cli("validate", "broken.cnf", EXAMPLES, "--random", 20, "--json")
    rows = json.loads(result.out)["results"]
    assert (result.code, "HTML" in result.err) == (2, True)
    assert [(row["satisfiable"], row["verdict"], row["agree"]) for row in rows[:3]] == [
        (None, "unknown", None),
        (False, "infeasible", True),
        (True, "feasible", True),
    ]
    assert all(row["certified"] for row in rows[1:]) and 5 < sum(row["satisfiable"] for row in rows[3:]) < 15


def test_a_disagreement_saves_its_formula(cli):
    assert cli("validate", EXAMPLES / "tiny.cnf", "--results", "log").code == 0
    Path("log").write_text(Path("log").read_text().replace('"agree": true', '"agree": false'))
    assert cli("validate", EXAMPLES / "tiny.cnf", "--results", "log").code == 1
    assert [read_cnf(path) for path in Path("disagreements").iterdir()] == [read_cnf(EXAMPLES / "tiny.cnf")]


def test_the_sweep_runs_up_to_infeasibility():
    low, _, beyond = sweep(with_traffic(random_network(8)), points=2, jobs=1)
    costs = list(low.costs.values())
    assert all(a <= b * (1 + 3e-6) for a, b in pairwise(costs[:6]))
    assert (beyond.costs["flow optimum"], beyond.costs["multitm"], beyond.error) == (None, None, None)
