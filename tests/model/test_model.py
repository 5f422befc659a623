import random
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction as F

import networkx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import random_routing

from multitm.model import (
    Formula,
    InputError,
    Instance,
    Matrix,
    from_arrays,
    from_networkx,
    from_ratios,
    link_loads,
    network_cost,
    node_rates,
    to_arrays,
    to_networkx,
    to_ratios,
)
from multitm.model.costs import link_cost
from multitm.model.graph import find_cycle
from multitm.model.numbers import exact, format_number, parse_number
from multitm.model.rates import rounded_loads
from multitm.studies.examples import paper_examples

seeds, kinds = st.integers(0, 10**6), st.sampled_from(["destination", "flow"])


@given(st.fractions())
def test_numbers_survive_their_spelling(number):
    assert parse_number(format_number(number)) == number


def test_numbers_are_what_they_spell():
    assert [exact(x) for x in (0.1, "1.1088E7", " 2/6 ", np.float32(0.1), np.int64(3))] == [
        F(1, 10),
        11088000,
        F(1, 3),
        F(1, 10),
        3,
    ]
    huge = F(10**5000 + 1, 3**9000)
    assert parse_number(format_number(huge)) == huge


@pytest.mark.parametrize("value", [True, None, float("nan"), float("inf"), "1/0", "1_0", "٣", "", [1], "1e999999999"])
def test_what_is_no_number(value):
    with pytest.raises(InputError):
        exact(value)


@given(seeds, kinds)
def test_loads_solve_the_linear_system(seed, kind):
    instance, routing = random_routing(seed, kind)
    index = {node: i for i, node in enumerate(instance.nodes)}
    for matrix, loads in zip(instance.matrices, link_loads(instance, routing), strict=True):
        expected = np.zeros((len(index), len(index)))
        for (source, destination), demand in matrix.demands.items():
            phi = np.zeros_like(expected)
            for node, row in routing.splits[source if kind == "flow" else None, destination].items():
                for head, share in row.items():
                    phi[index[node], index[head]] = share
            expected += float(demand) * np.linalg.inv(np.eye(len(index)) - phi)[index[source]][:, None] * phi
        found = [[float(loads.get((tail, head), 0)) for head in index] for tail in index]
        assert np.allclose(found, expected)


@given(seeds, kinds)
def test_rounded_loads_enclose_the_exact_ones(seed, kind):
    instance, routing = random_routing(seed, kind)
    below, above = (rounded_loads(instance, routing, way) for way in (ROUND_FLOOR, ROUND_CEILING))
    for y, loads in enumerate(link_loads(instance, routing)):
        for link, load in loads.items():
            assert load - F(1, 10**50) < below[y][link] <= load <= above[y][link] < load + F(1, 10**50)


@given(seeds, kinds)
def test_ratios_and_splits_determine_each_other(seed, kind):
    """Theorems III.1 and III.2, with equations (6) and (8)."""
    instance, routing = random_routing(seed, kind)
    ratios = to_ratios(instance, routing)
    assert to_ratios(instance, from_ratios(ratios, kind)) == ratios
    for matrix, loads, rates in zip(
        instance.matrices, link_loads(instance, routing), node_rates(instance, routing), strict=True
    ):
        for link in instance.links:
            assert loads.get(link, 0) == sum(rate * ratios[pair].get(link, 0) for pair, rate in matrix.demands.items())
        for pair, rate in matrix.demands.items():
            for node in instance.nodes:
                arriving = sum(share for (_, head), share in ratios[pair].items() if head == node)
                assert rates[pair].get(node, 0) == rate * (arriving + (node == pair[0]))


def test_the_piecewise_cost_joins_points_of_the_smooth_one():
    for i in range(6):
        assert link_cost("pwl", 1 - F(1, 4**i)) == link_cost("mm1", 1 - F(1, 4**i)) == 4**i - 1
    assert link_cost("pwl", F(1)) == 5119
    assert link_cost("mm1", F(1)) is None


def test_network_cost_weighs_the_matrices():
    instance = Instance(("a", "b"), {("a", "b"): 4}, (Matrix("low", {}, 3), Matrix("high", {}, 1)))
    loads = [{("a", "b"): F(1)}, {("a", "b"): F(3)}]
    assert [network_cost(instance, loads, cost) for cost in ("mm1", "pwl", "mlu")] == [1, F(3, 2), F(3, 4)]


@given(seeds)
def test_cycles_are_found_as_networkx_finds_them(seed):
    graph = networkx.gnp_random_graph(7, random.Random(seed).random() / 3, seed, directed=True)
    cycle = find_cycle(networkx.to_dict_of_lists(graph))
    assert bool(cycle) != networkx.is_directed_acyclic_graph(graph)
    assert len(set(cycle)) == len(cycle)
    assert all(graph.has_edge(cycle[i - 1], cycle[i]) for i in range(len(cycle)))


def test_conversions_return_the_same_instance():
    instance = paper_examples()["equation-18"]
    assert from_networkx(to_networkx(instance)) == instance
    back = from_arrays(*to_arrays(instance), nodes=instance.nodes)
    assert (back.links, back.matrices) == (instance.links, instance.matrices)
    assert Formula.from_clauses([[1, -2], []]).to_clauses() == [[1, -2], []]


def test_an_undirected_multigraph_is_merged():
    graph = networkx.MultiGraph([(1, 2, {"capacity": 0.1}), (2, 1, {"capacity": 0.2}), (1, 1, {})])
    assert from_networkx(graph).links == {("1", "2"): F(3, 10), ("2", "1"): F(3, 10)}
