import ast
import doctest
import importlib
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = ["model", "runtime", "formats", "reduction", "solvers", "checkers", "report", "studies", "commands"]
SOURCES = sorted(path for layer in LAYERS for path in (ROOT / layer).rglob("*.py"))
JUDGING = ["graph", "rates", "costs", "prices", "streams"]  # the model's share of the verifier's logic


def module_name(path):
    return ".".join(["multitm", *path.relative_to(ROOT).with_suffix("").parts]).removesuffix(".__init__")


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_a_folder_imports_only_from_those_below_it():
    for path in SOURCES:
        layer = path.relative_to(ROOT).parts[0]
        used = {name.split(".")[1] for name in imports(path) if name.startswith("multitm.")}
        assert used <= set(LAYERS[: LAYERS.index(layer) + 1]), path
        assert layer not in ("checkers", "solvers") or "reduction" not in used, path


def test_verifying_needs_only_the_standard_library():
    package, frozen = Path(importlib.import_module("multitm.cli").__file__).parents[1], ROOT / "tests" / "data" / "v1"
    script = f"import sys; sys.path.append({str(package)!r}); from multitm.cli import main; sys.exit(main())"
    for certificate in (frozen / "accepted").iterdir():
        instance = frozen / f"{certificate.name.split('.')[0]}.json"
        subprocess.run([sys.executable, "-I", "-S", "-c", script, "verify", instance, certificate], check=True)


def test_the_verifier_trusts_the_model_without_its_extras_and_nothing_else():
    paths = {module_name(path): path for path in SOURCES}
    trusted = ["multitm.checkers.verifier"]
    for module in trusted:
        trusted += sorted(({name.rpartition(".")[0] for name in imports(paths[module])} & set(paths)) - set(trusted))
    folders = [ROOT / "checkers" / "verifier", ROOT / "model", ROOT / "model" / "rules"]
    expected = {module_name(path) for folder in folders for path in folder.glob("[a-z]*.py")}
    assert set(trusted[1:]) == expected


def test_the_whole_verifier_is_under_1000_lines():
    files = [*(ROOT / "checkers" / "verifier").glob("*.py"), *(ROOT / "model" / "rules").glob("*.py")]
    files += [ROOT / "model" / f"{name}.py" for name in JUDGING]
    assert sum(bool(line.strip()) for path in files for line in path.read_text("utf-8").splitlines()) < 1000


def test_every_package_is_listed_for_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    assert set(listed) == {"multitm", *(module_name(path.with_name("__init__.py")) for path in SOURCES)}


@pytest.mark.parametrize("module", [module_name(path) for path in SOURCES if ">>>" in path.read_text("utf-8")])
def test_docstring_examples(module):
    results = doctest.testmod(importlib.import_module(module))
    assert (results.failed, results.attempted > 0) == (0, True)
