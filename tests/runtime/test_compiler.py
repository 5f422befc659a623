"""Compiled kernels against the same functions in plain Python."""

import math
import re
import runpy
import sys
from typing import NamedTuple

import numpy as np
import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

from multitm.runtime.jit import compiled, inlined
from multitm.solvers.core.array_types import Booleans, Floats, Integers

INTEGERS = [0, 1, -1, 2, -2, 3, 7, -7, 2**31, 2**53 + 1, 2**63 - 1, -(2**63)]
FLOATS = [0.0, -0.0, 1.0, -1.0, 0.1, 0.5, 1.5, -2.5, 3.0, 5e-324, 1e308, np.inf, -np.inf, np.nan]


@pytest.fixture(autouse=True, scope="module")
def own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MULTITM_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield


def agree(kernel, *arguments):
    with np.errstate(all="ignore"):
        expected = kernel.function(*arguments)
    assert [repr(np.array(number).item()) for number in expected] == list(map(repr, kernel(*arguments))), arguments


@compiled
def of_integers(a: int, b: int) -> tuple[int, int, int, int, int, float, int, int, int, int, int, int, int, int, int]:
    return a + b, a - b, a * b, a // b, a % b, a / b, -a, abs(a), a & b, a | b, a ^ b, a << 3, a >> 3, min(a, b), a or b


@compiled
def of_floats(a: float, b: float) -> tuple[float, float, float, float, float, float, float, float, float, float]:
    return a + b, a - b, a * b, a / b, -a, abs(a), min(a, b), max(a, b), a and b, a * b + a


@compiled
def compared(a: float, b: float, c: int) -> tuple[bool, bool, bool, bool, bool, bool, bool, bool, bool, float]:
    return a < b, a <= b, a > b, a >= b, a == b, a != b, not a, a < c <= b, c > -1, 1.0 if a and (c or b) else 2.0


@compiled
def converted(a: float, flag: bool) -> tuple[int, int, float, float, int, float]:
    return int(a), round(a), math.log(abs(a) + 1), (abs(a) + 1) ** 0.3, flag + flag - 3, a - flag


def test_arithmetic():
    for a in np.array(INTEGERS):
        for b in np.array(INTEGERS):
            agree(of_integers, a, b)
    for a in np.array(FLOATS):
        for b in np.array(FLOATS):
            agree(of_floats, a, b)
            for c in (-1, 0, 1):
                agree(compared, a, b, c)


@given(st.floats(-1e15, 1e15) | st.sampled_from([0.5, 1.5, 2.5, -0.5, -1.5]), st.booleans())
def test_conversions(a, flag):
    agree(converted, a, flag)
    agree(of_floats, np.float64(a), np.float64(0.1))  # a fused multiply and add would round otherwise


@inlined
def halved(a: float) -> float:
    return a / 2


@compiled
def wander(items: Integers, limit: int) -> tuple[int, int, float]:
    total, last, marks, copy = 0, -1, np.zeros((len(items), 2), np.bool_), items.copy()
    for last in range(len(items) - 1, -1, -2):
        if items[last] == 3:
            break
        copy[last], last = 0, last + 5  # neither the loop nor `items` may notice
    for item in items:
        at = 0
        while at < len(items) and copy[at] != item:
            at += 1
            if at == limit:
                break
            elif at % 2:
                continue
            total += at
            marks[at - 1] = True
        if total > 40:
            return total, at, halved(at)
    for at in range(1, limit):
        limit -= 1
        total += at < len(marks) and bool(marks[at, 1])
    return total, last, halved(total)


@given(st.lists(st.integers(0, 9), max_size=12), st.integers(-1, 12))
def test_control_flow(items, limit):
    agree(wander, np.array(items, np.int64), limit)


class Table(NamedTuple):
    values: Floats
    factor: float


@compiled
def weigh(table: Table, weights: Floats, chosen: Booleans) -> None:
    for row in range(len(weights)):
        for column in range(table.values.shape[1]):
            if chosen[column]:
                table.values[row, column] *= table.factor * weights[row]


def test_arrays_of_any_layout_are_read_and_written():
    chosen = np.array([True, False, True])
    for values in np.ones((2, 3)), np.ones((3, 2)).T, np.ones((2, 6))[:, ::2], np.ones((2, 3), ">f8"):
        for weights in np.array([3.0, 3.0]), np.array([3, 3], np.int32), np.broadcast_to(3.0, 2):
            values[:] = [[1, 2, 3], [4, 5, 6]]
            references = sys.getrefcount(values), sys.getrefcount(chosen)
            assert weigh(Table(values, 2), chosen=chosen, weights=weights) is None
            assert values.tolist() == [[6, 2, 18], [24, 5, 36]]
            assert (sys.getrefcount(values), sys.getrefcount(chosen)) == references


def test_wrong_arguments_are_refused():
    table, weights, chosen = Table(np.ones((2, 3)), 2.0), np.ones(2), np.ones(3, bool)
    weigh(table, weights, chosen)
    for wrong in (
        (table, weights, np.ones(3)),
        (table, np.ones((2, 2)), chosen),
        (table._replace(factor="2"), weights, chosen),
        (table._replace(values=np.ones((2, 3), np.int64)), weights, chosen),  # the result could not be written back
        (table._replace(values=np.broadcast_to(1.0, (2, 3))), weights, chosen),
        (table, weights),
    ):
        with pytest.raises((TypeError, ValueError)):
            weigh(*wrong)
    assert (table.values == 2).all()


@compiled
def last_of(count: int) -> float:
    numbers = np.full(count, 1.0)
    for at in range(1, min(count, 9)):
        numbers[at] += numbers[at - 1] / numbers[at // 2]
    return numbers[count - 1]


@compiled
def sum_of(count: int, times: int) -> float:
    total = 0.0
    for more in range(times):
        total += last_of(count + more)
    return total


def test_scratch_arrays_are_freed_and_a_lack_of_memory_is_an_error():
    assert sum_of(20, 2) == 2
    before = psutil.Process().memory_info().rss
    assert sum_of(10**5, 200) == 200  # 160 MB in all
    assert psutil.Process().memory_info().rss < before + 40e6
    with pytest.raises(MemoryError):
        sum_of(2**58, 1)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("n = 0.5", "does not fit"),
        ("a = n", "not of the type"),
        ("n = 1 if n else 0.5", "differ in type"),
        ("n = n ** 2", "no Pow"),
        ("n = a[0] // 2", "no FloorDiv"),
        ("n = n is n", "no comparison"),
        ("n = 9223372036854775808", "64-bit"),
        ("n = min(1, 2, 3)", "call of `min`"),
        ("n = a.sum()", "cannot be compiled"),
        ("n = a.size", "attribute `size`"),
        ("n, m = 1, 2, 3", "cannot be assigned"),
        ("a += 1", "single number"),
        ("a[-1] = 0", "from the end"),
        ("a[1:] = 0", "cannot be compiled"),
        ("a[0, 0] = 0", "each axis"),
        ("a[n > 0] = 0", "one integer"),
        ("b = np.zeros(n, np.int32)", "not the type"),
        ("while n: b = a.copy()", "in a loop"),
        ("for m in (1, 2): n = m", "range or an array"),
        ("for m in range(0, 5, n): a[m] = 0", "written out"),
        ("f(a)", "takes 2 arguments"),
        ("return a", "not of the type"),
        ("assert n", "statement"),
    ],
)
def test_the_rest_of_python_is_refused_with_its_line(tmp_path, line, cause):
    header = "import numpy as np; from numpy.typing import NDArray; from multitm.runtime.jit import compiled"
    file = tmp_path / "kernel.py"
    file.write_text(f"{header}\n@compiled\ndef f(a: NDArray[np.float64], n: int) -> int:\n  {line}\n  return n")
    with pytest.raises(TypeError, match=f"kernel.py, line 4: .*{re.escape(cause)}"):
        runpy.run_path(str(file))["f"](np.ones(2), 1)
