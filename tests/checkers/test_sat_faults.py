"""CaDiCaL's proof passes through the environment, a C stream and a temporary file, and each can fail."""

import ctypes
import os
import re
import resource
import subprocess
import sys
import tempfile
from itertools import product

import pytest

from multitm.checkers.portfolio import verdicts
from multitm.checkers.search.cadical import ProofLost, ProvingSolver
from multitm.formats import write_instance
from multitm.model import Formula
from multitm.reduction import reduce

CONTRADICTION = [[a, 2 * b, 3 * c] for a, b, c in product((1, -1), repeat=3)]


def refute(solver):
    for clause in CONTRADICTION:
        solver.add(clause)
    assert solver.solve() is None
    return solver


def test_the_proof_is_whole_without_line_buffering():
    solver, pointer = ProvingSolver(), ctypes.pythonapi["PyCapsule_GetPointer"]
    if not getattr(solver._solver, "prfp", None):
        pytest.skip("this PySAT does not hand out the trace's C stream")
    pointer.restype = ctypes.c_void_p
    stream, libc = ctypes.c_void_p(pointer(ctypes.py_object(solver._solver.prfp), None)), ctypes.CDLL(None)
    assert libc.setvbuf(stream, None, 0, ctypes.c_size_t(4096)) == 0  # _IOFBF
    assert refute(solver).refutation() == refute(ProvingSolver()).refutation()


@pytest.mark.parametrize("name", ["CADICAL_FRAT", "CADICAL_VERIPB", "CADICAL_BINARY"])
def test_the_users_options_are_neither_obeyed_nor_lost(monkeypatch, name):
    expected = refute(ProvingSolver()).refutation()
    monkeypatch.setenv(name, "1")
    assert (refute(ProvingSolver()).refutation(), os.environ[name]) == (expected, "1")


@pytest.mark.parametrize(("room", "cause"), [(0, "No usable temporary directory"), (60, "File too large")])
def test_a_full_temporary_folder_costs_only_the_certificate(tmp_path, room, cause):
    write_instance(reduce(Formula.from_clauses(CONTRADICTION)), tmp_path / "no.json")
    result = subprocess.run(
        [sys.executable, "-P", "-m", "multitm.cli", "check", tmp_path / "no.json"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},  # Python would leave its own cache cut short
        capture_output=True,
        text=True,
    )
    assert (result.returncode, re.sub(r"(?m)^ *\d+ s  .*\n", "", result.stderr)) == (1, "")
    assert result.stdout.startswith("infeasible, not certified") and cause in result.stdout


def test_a_routing_needs_no_temporary_folder(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    *_, verdict = verdicts(reduce(Formula.from_clauses(CONTRADICTION[1:])), "destination", "auto")
    assert (verdict.verdict, verdict.certified) == ("feasible", True)


def test_a_folder_that_was_full_for_a_while_is_noticed():
    solver = refute(ProvingSolver())
    trace = solver._solver.prfile
    trace.seek(0)
    _, *rest = trace.readlines()
    trace.seek(0)
    trace.truncate()
    trace.writelines(rest)
    trace.flush()
    with pytest.raises(ProofLost, match="part of it was not written"):
        solver.refutation()
