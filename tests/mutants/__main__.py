"""`make mutants`: every mutant of the trusted files must fail the tests test_forged_*.py, or be explained.

A mutant lives only in the memory of a forked process, so no file changes. Arguments choose files by part of their path.
"""

import ast
import gc
import importlib
import mmap
import os
import resource
import signal
import sys
import time
import tomllib
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import cache, reduce
from importlib.machinery import SourceFileLoader
from multiprocessing import get_context
from pathlib import Path

from mutants.making import Mutant, mutants
from test_trusted_code import ROOT, TRUSTED, module_name

# The trusted files that judge nothing: data classes, and the handling of numbers. Ordinary tests cover them.
UNMUTATED = ["__init__", "certificate", "errors", "instance", "limits", "numbers", "proof", "routing"]
MUTATED = set(TRUSTED) - {ROOT / "model" / f"{name}.py" for name in UNMUTATED}
TEST_FOLDER = ROOT / "tests" / "checkers" / "verifier"
TEST_MODULES = sorted(path.stem for path in TEST_FOLDER.glob("test_forged_*.py"))
MEMORY = 2**31


def read_table(name):
    return tomllib.loads(Path(__file__).with_name(name).read_text("utf-8"))


def load_tests():
    modules = map(importlib.import_module, TEST_MODULES)
    return [test for module in modules for name, test in vars(module).items() if name.startswith("test_")]


def written_mutants(file, source):
    for edit in read_table("unsound.toml").get(file, []):
        if source.count(edit["old"]) != 1:
            sys.exit(f"unsound.toml: {file} does not have this exactly once: {edit['old']}")
        start = source.index(edit["old"])
        yield Mutant(source, start, start + len(edit["old"]), edit["new"])


@cache
def functions(source):
    """Each plain function and method, with the names that lead to it from its module."""
    body = ast.parse(source).body
    found = [([node.name], node) for node in body if isinstance(node, ast.FunctionDef)]
    for owner in (node for node in body if isinstance(node, ast.ClassDef)):
        found += [([owner.name, node.name], node) for node in owner.body if isinstance(node, ast.FunctionDef)]
    return [(names, node) for names, node in found if not node.decorator_list]


def prepare(module, mutant):
    """The name of the mutant's place, and a function that puts it into this process and gives the tests.

    Compiling happens here, so that a mutant that is no Python stops the run instead of counting as killed.
    """
    for names, node in functions(mutant.source):
        if node.lineno <= mutant.line() <= node.end_lineno:
            lines_after = mutant.source.count("\n") - node.end_lineno
            lines = mutant.mutated().split("\n")[node.lineno - 1 : -lines_after - 1]
            code = compile("\n".join([*(f"class {owner}:" for owner in names[:-1]), *lines]), "mutant", "exec")
            return ".".join(names), lambda tests, code=code, names=names: _swap_function(module, names, code, tests)
    code = compile(mutant.mutated(), "mutant", "exec")
    return "module", lambda tests: _import_again(module, code)


def _swap_function(module, names, code, tests):
    scope = dict(vars(module))
    exec(code, scope)
    old, new = (reduce(getattr, names[1:], namespace[names[0]]) for namespace in (vars(module), scope))
    old.__code__, old.__defaults__, old.__kwdefaults__ = new.__code__, new.__defaults__, new.__kwdefaults__
    return tests


def _import_again(module, code):
    for name in [name for name in sys.modules if name.startswith(("multitm", "forging", "test_forged_"))]:
        del sys.modules[name]
    get_code = SourceFileLoader.get_code
    SourceFileLoader.get_code = lambda loader, name: code if name == module.__name__ else get_code(loader, name)
    return load_tests()


class Trials:
    """Runs the tests in a fork, the latest killers first, since neighbouring mutants die of the same test."""

    def __init__(self):
        self.tests = load_tests()
        self.order = list(range(len(self.tests)))
        self.running = _shared("q", 1)  # the test that the fork is in
        self.taken = _shared("d", len(self.tests))
        self.allowed = [60.0] * len(self.tests)  # seconds of processor time, after which a loop counts as endless
        gc.freeze()  # or each fork's collector copies all that it inherits
        if not self.survives(lambda tests: tests):
            sys.exit(f"{self.tests[self.order[0]].__name__} fails without any mutant")
        self.allowed = [0.2 + 10 * seconds for seconds in self.taken]

    def survives(self, install):
        if not (child := os.fork()):
            try:
                resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
                signal.setitimer(signal.ITIMER_PROF, 10)
                tests = install(self.tests)
                for index in self.order:
                    self.running[0], started = index, time.perf_counter()
                    signal.setitimer(signal.ITIMER_PROF, self.allowed[index])
                    tests[index]()
                    self.taken[index] = time.perf_counter() - started
                os._exit(0)
            finally:
                os._exit(1)
        if failed := os.waitpid(child, 0)[1]:
            self.order.sort(key=lambda index: index != self.running[0])
        return not failed


def _shared(type_code, length):
    """An array that a fork can write to."""
    return memoryview(mmap.mmap(-1, 8 * length)).cast(type_code)


def try_mutants(file):
    """How many mutants the file has, and the names of those that survive."""
    source, trials = (ROOT / file).read_text("utf-8"), Trials()
    module = importlib.import_module(module_name(ROOT / file))
    function_starts = [len("".join(source.splitlines(True)[: node.lineno - 1])) for _, node in functions(source)]
    for at in (0, *function_starts[-1:]):  # both ways of putting a mutant in place must be harmless by themselves
        if not trials.survives(prepare(module, Mutant(source, at, at, ""))[1]):
            sys.exit(f"{file}: the tests fail when it is put in place unchanged")
    distinct = {mutant.mutated(): mutant for mutant in (*mutants(source), *written_mutants(file, source))}
    survivors = Counter()
    for mutant in distinct.values():
        place, install = prepare(module, mutant)
        if trials.survives(install):
            survivors[f"{place}: {mutant}"] += 1
    return len(distinct), survivors


def main(wanted):
    started, explained = time.monotonic(), read_table("equivalent.toml")
    files = [path.relative_to(ROOT).as_posix() for path in sorted(MUTATED, key=lambda path: -path.stat().st_size)]
    if unknown := {*explained, *read_table("unsound.toml")} - set(files):
        sys.exit(f"listed, and not a trusted file: {', '.join(sorted(unknown))}")
    if not (files := [file for file in files if any(part in file for part in wanted or [""])]):
        sys.exit(f"no trusted file matches {' or '.join(wanted)}")
    counts = dict.fromkeys(["mutants", "killed", "explained", "unexplained", "stale"], 0)
    with ProcessPoolExecutor(int(os.environ.get("JOBS", 0)) or None, get_context("fork")) as pool:
        for file, (tried, survivors) in zip(files, pool.map(try_mutants, files), strict=True):
            listed = Counter(name for names in explained.get(file, {}).values() for name in names)
            counts["mutants"] += tried
            counts["killed"] += tried - survivors.total()
            counts["explained"] += (survivors & listed).total()
            for fault, names in (("unexplained", survivors - listed), ("stale", listed - survivors)):
                counts[fault] += names.total()
                for name in names.elements():
                    print(f"{fault}  {file}  {name}", flush=True)
    print(*(f"{count} {what}," for what, count in counts.items()), f"in {time.monotonic() - started:.0f} s")
    return bool(counts["unexplained"] or counts["stale"])


sys.path.append(str(TEST_FOLDER))
sys.exit(main(sys.argv[1:]))
