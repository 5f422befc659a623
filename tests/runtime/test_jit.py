"""The cache of compiled code, on a package of three small files."""

import os
import resource
import subprocess
import sys

import pytest

HEADER = "from multitm.runtime.jit import compiled\n"


@pytest.fixture
def run(tmp_path):
    """Gives the package's result for this constant, and whether it had to compile."""
    package = tmp_path / "package"
    package.mkdir()
    (package / "callee.py").write_text(f"{HEADER}from package.constant import K\n@compiled\ndef inner(): return K")
    (package / "caller.py").write_text(f"{HEADER}from package.callee import inner\n@compiled\ndef f(): return inner()")

    def run(constant, room=resource.RLIM_INFINITY):
        (package / "constant.py").write_text(f"K = {constant}")
        result = subprocess.run(
            [sys.executable, "-B", "-c", "from package.caller import f; print(f())"],
            cwd=tmp_path,
            env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
            capture_output=True,
            text=True,
        )
        assert result.returncode == 0, result.stderr
        return int(result.stdout), result.stderr.count("compiling")

    return run


def test_old_code_never_runs_and_a_full_or_damaged_cache_only_costs_time(run, tmp_path):
    assert run(1) == (1, 1)
    assert run(2, room=2000) == (2, 1)  # enough for Numba's index, and not for the code
    assert run(2) == (2, 1)
    indexes = list(tmp_path.rglob("*.nbi"))
    assert len(indexes) == 2  # the old code is removed
    for index in indexes:
        index.write_bytes(b"")
    assert run(2) == (2, 1)
    assert run(2) == (2, 0)
