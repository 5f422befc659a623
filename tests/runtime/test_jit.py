"""The cache of compiled code."""

import importlib
import os
import resource
import subprocess
import sys
from pathlib import Path

import pytest

from multitm.runtime import jit, jit_cache
from multitm.runtime.budget import Budget
from multitm.runtime.jit_cache import CacheEntry

HEADER = "from multitm.runtime.jit import compiled\n"
CODE = bytes(range(1, 100))


@pytest.fixture
def package(tmp_path):
    """Three small files, of which the test writes the constant."""
    package = tmp_path / "package"
    package.mkdir()
    (package / "callee.py").write_text(f"{HEADER}from package.constant import K\n@compiled\ndef g() -> int: return K")
    (package / "caller.py").write_text(f"{HEADER}from package.callee import g\n@compiled\ndef f() -> int: return g()")
    return package


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("MULTITM_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_old_code_never_runs_and_a_full_or_damaged_cache_only_costs_time(package, folder):
    def run(constant, room=resource.RLIM_INFINITY):
        (package / "constant.py").write_text(f"K = {constant}")
        result = subprocess.run(
            [sys.executable, "-B", "-c", "from package.caller import f, g; print(f() + g())"],
            cwd=package.parent,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
            capture_output=True,
            text=True,
        )
        assert result.returncode == 0, result.stderr
        return int(result.stdout), result.stderr.count("compiling")

    assert run(1) == (2, 1)
    assert run(2, room=200) == (4, 1)
    assert run(2) == (4, 1)
    files = list(folder.iterdir())
    assert len(files) == 2  # the old code is gone
    content = files[0].read_bytes()
    files[0].write_bytes(content[:100] + bytes(200) + content[300:])
    assert run(2) == (4, 1)
    assert run(2) == (4, 0)


def test_any_changed_or_missing_byte_is_noticed(folder):
    entry = CacheEntry("kernel", "target", "text")
    entry.save(CODE)
    assert entry.load() == CODE
    (file,) = folder.iterdir()
    content = file.read_bytes()
    for at in range(len(content)):
        for damaged in content[:at], content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :], content + b"\0":
            file.write_bytes(damaged)
            assert entry.load() is None


def test_code_is_for_one_text_and_one_target(folder):
    CacheEntry("kernel", "target", "text").save(CODE)
    (file,) = folder.iterdir()
    assert CacheEntry("kernel", "target", "other").load() is None
    other = CacheEntry("kernel", "other", "text")
    other.save(b"other")
    assert CacheEntry("kernel", "target", "text").load() == CODE  # two machines can share a folder
    (others_file,) = set(folder.iterdir()) - {file}
    file.replace(others_file)
    assert other.load() is None


def test_the_folder_is_the_first_that_is_named_or_else_can_be_written(tmp_path, monkeypatch):
    def saved_in():
        CacheEntry("kernel", "target", "text").save(CODE)
        assert CacheEntry("kernel", "target", "text").load() == CODE
        (file,) = tmp_path.rglob("*.kernel")
        file.unlink()
        return file.parent.relative_to(tmp_path)

    monkeypatch.setattr(jit_cache, "__file__", str(tmp_path / "jit_cache.py"))
    for name in "MULTITM_CACHE_DIR", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME":
        monkeypatch.setenv(name, str(tmp_path / name))
    for name in "MULTITM_CACHE_DIR", "NUMBA_CACHE_DIR":
        assert saved_in() == Path(name)
        monkeypatch.delenv(name)
    assert saved_in() == Path("__pycache__")
    os.rmdir(tmp_path / "__pycache__")
    (tmp_path / "__pycache__").touch()  # which stops even root
    assert saved_in() == Path("XDG_CACHE_HOME/multitm")
    monkeypatch.delenv("XDG_CACHE_HOME")
    assert saved_in() == Path("HOME/.cache/multitm")


def test_without_a_cache_a_kernel_runs_as_it_was_imported_and_off_the_budget(package, folder, monkeypatch):
    folder.touch()
    (package / "constant.py").write_text("K = 5")
    monkeypatch.syspath_prepend(package.parent)
    kernel = importlib.import_module("package.caller").f
    (package / "caller.py").write_text("upgraded")

    clock, machine_code = [0.0], jit.machine.machine_code

    def slowly(text):
        clock[0] += 60
        return machine_code(text)

    monkeypatch.setattr(jit.machine, "machine_code", slowly)
    monkeypatch.setattr(jit.time, "monotonic", lambda: clock[0])
    monkeypatch.setattr(Budget, "compiling", 0.0)
    budget = Budget(1)
    assert (kernel(), kernel(), clock[0], budget.remaining()) == (5, 5, 60, 1)
