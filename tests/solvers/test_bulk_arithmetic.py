"""The shortcuts for large inputs, each against the plain exact computation."""

import gc
import json
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy.sparse import csr_array

from multitm.formats.instance import parse_instance
from multitm.model import InputError, Instance, Matrix, link_loads
from multitm.model.costs import COST_NAMES
from multitm.model.prices import cheapest_total, lower_bound
from multitm.solvers.certify import bounds
from multitm.solvers.certify.enclosure import enclosed_total
from multitm.solvers.certify.rounding import fitting_routings
from multitm.solvers.certify.single_paths import single_paths
from multitm.solvers.core.network import Network
from multitm.solvers.core.problem import Problem


def ring(seed, unit=1, spread=1):
    """A ring with chords and ample capacity. Demands are no decimals, and span `spread` orders of magnitude."""
    rng = random.Random(seed)
    nodes = tuple("abcdefg"[: rng.randint(2, 7)])
    pairs = [(a, b) for a in nodes for b in nodes if a != b]
    links = [*zip(nodes, nodes[1:] + nodes[:1], strict=True), *rng.sample(pairs, len(pairs) // 2)]

    def demands():
        chosen = rng.sample(pairs, rng.randint(1, len(pairs)))
        return {pair: unit * Fraction(rng.randint(1, 9), 7 * 10 ** rng.randrange(spread)) for pair in chosen}

    matrices = tuple(Matrix(f"R{y}", demands()) for y in range(rng.randint(1, 3)))
    instance = Instance(nodes, dict.fromkeys(links, 1000 * unit), matrices)
    return Problem(instance, Network.of(instance), "flow", gap=1e-6)


def random_prices(problem, seed):
    shape = len(problem.network.links), len(problem.instance.matrices)
    return np.random.default_rng(seed).choice([0, 1e-20, 1e-3, 1 / 3, 1, 50], shape)


@pytest.mark.parametrize("unit", [1, Fraction(1, 10**90), 10**90])
@pytest.mark.parametrize("spread", [1, 30])
def test_integer_distances_enclose_the_exact_payments(unit, spread):
    for seed in range(20):
        problem = ring(seed, unit, spread)
        prices = bounds.exact_prices(problem.network, random_prices(problem, seed) * (seed > 0))
        by_link = [[row.get(link, Fraction(0)) for row in prices] for link in problem.network.links]
        low, high = enclosed_total(problem.network, problem.exact_demands, by_link)
        assert low <= cheapest_total(problem.instance, prices) <= high


@pytest.mark.parametrize("cost", COST_NAMES)
@pytest.mark.parametrize("spread", [1, 30])
def test_a_quick_bound_loses_no_more_than_its_slack(monkeypatch, cost, spread):
    monkeypatch.setattr(bounds, "_MANY_PAIRS", 0)
    for seed in range(20):
        problem = ring(seed, spread=spread)
        prices = bounds.exact_prices(problem.network, random_prices(problem, seed))
        quick = bounds.bound_by_prices(replace(problem, cost_name=cost), prices)
        proved = lower_bound(problem.instance, cost, prices)
        assert proved * (1 - Fraction(2, 10**9)) <= quick <= proved


@pytest.mark.parametrize("cost", COST_NAMES)
@pytest.mark.parametrize("size", [0, 1e-30, 1e6])
def test_a_weak_bound_is_not_worked_out_in_fractions(monkeypatch, cost, size):
    """A search that is stopped early leaves such prices, and fractions would then overrun the deadline by minutes."""
    monkeypatch.setattr(bounds, "_MANY_PAIRS", 0)
    monkeypatch.setattr(bounds, "lower_bound", lambda *_: pytest.fail("the slow way was taken"))
    for seed in range(10):
        problem = replace(ring(seed, spread=30), cost_name=cost)
        prices = bounds.exact_prices(problem.network, random_prices(problem, seed) * size)
        proved = lower_bound(problem.instance, cost, prices)
        quick = bounds.bound_by_prices(problem, prices, aim=proved + 1)
        assert proved - Fraction(1, 999) <= quick <= proved


def test_loads_by_path_are_those_of_the_routing():
    """Random rates split, circle and lead nowhere, as well as follow single paths."""
    compared = 0
    for seed in range(60):
        problem = ring(seed, spread=30)
        shape = len(problem.network.pairs), len(problem.network.links)
        rates = np.random.default_rng(seed).choice([0.0, 1.0, 2.0], shape, p=[0.8, 0.1, 0.1])
        rates[:, 0] = 1
        if rounded := next(fitting_routings(problem, rates, 10**9), None):
            compared += 1
            for above, loads in zip(rounded[1], link_loads(problem.instance, rounded[0]), strict=True):
                assert above.keys() == loads.keys()
                assert all(load <= above[link] <= load * (1 + Fraction(1, 10**35)) for link, load in loads.items())
    assert compared >= 15


@pytest.mark.parametrize(
    ("parts", "path"),
    [
        ({"ab": 10, "bd": 10}, ["ab", "bd"]),
        ({"ac": 10, "bd": 10, "cb": 10}, ["ac", "cb", "bd"]),
        ({"ad": 10, "bc": 10, "cb": 10, "da": 10}, ["ad"]),
        ({"ab": 10, "bc": 10, "cb": 10}, []),
        ({"ab": 10, "bc": 10}, []),
        ({"ab": 5, "ad": 5, "bd": 10}, []),
        ({"ab": 0, "ad": 10, "bd": 10}, ["ad"]),
    ],
)
def test_a_single_path_arrives_without_splitting(parts, path):
    names = ["ab", "ac", "ad", "bc", "bd", "cb", "da"]
    instance = Instance(tuple("abcd"), dict.fromkeys(map(tuple, names), 1), (Matrix("R", {("a", "d"): 1}),))
    found = single_paths(Network.of(instance), csr_array([[parts.get(name, 0) for name in names]]), 10)
    assert [names[link] for link in found.indices] == path


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (["1", 2, 1], "'1' -> '2' is listed twice"),
        ("211", r"expected \[from, to, number\]"),
        (["2", "1", True], "True is not a number"),
        (["2", [], 1], "expected a name"),
    ],
)
def test_a_bad_row_is_named_and_the_collector_resumes(entry, message):
    document = {"format": "multitm-instance", "version": 1, "nodes": ["1", 2], "matrices": []}
    with pytest.raises(InputError, match=f'"links": entry 2: {message}'):
        parse_instance(json.dumps({**document, "links": [["1", "2", 1], entry]}))
    assert gc.isenabled()
