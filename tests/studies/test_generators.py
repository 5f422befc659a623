from dataclasses import replace

import networkx
import numpy as np
import pytest
from networks import brute_force, least_utilization

from multitm.model import InputError, to_arrays, to_networkx
from multitm.studies.generators import balanced_formula, random_formula, random_network, sat_model, with_traffic


@pytest.mark.parametrize("nodes", [2, 3, 9, 10, 11, 50, 101])
def test_networks_are_connected_and_reproducible(nodes):
    network = random_network(nodes, seed=5)
    assert networkx.is_strongly_connected(to_networkx(network))
    assert network == random_network(nodes, seed=5) != random_network(nodes, seed=6)


def test_the_default_has_the_size_of_the_papers():
    network = random_network()
    assert (len(network.nodes), len(network.links), set(network.links.values())) == (50, 156, {200, 1000})
    with pytest.raises(InputError, match="even number"):
        random_network(10, 7)


@pytest.mark.parametrize("model", ["paper", "gravity"])
def test_traffic_has_the_load_that_was_asked_for(model):
    topology = replace(random_network(6), positions={})
    instance = with_traffic(topology, model=model, load=0.6, seed=1)
    assert instance == with_traffic(topology, model=model, load=0.6, seed=1)
    alone = [least_utilization(replace(instance, matrices=(matrix,))) for matrix in instance.matrices]
    assert max(alone) == pytest.approx(0.6, rel=1e-3)
    corner = to_arrays(instance)[1][0, :3, 3:]
    assert (np.linalg.matrix_rank(corner, 1e-4 * corner.max()) == 1) == (model == "gravity")


@pytest.mark.parametrize(
    ("answer", "ratio", "satisfiable"), [("planted", 20, True), ("sat", 6, True), ("unsat", 4, False)]
)
def test_formulas_have_the_wanted_answer(answer, ratio, satisfiable):
    for seed in range(5):
        formula = random_formula(8, ratio=ratio, answer=answer, seed=seed)
        assert (brute_force(formula) is not None, len(formula.clauses)) == (satisfiable, 8 * ratio)
        assert all(len({abs(literal) for literal in clause}) == 3 for clause in formula.clauses)


def test_about_half_of_the_balanced_formulas_are_satisfiable():
    assert 80 < sum(sat_model(balanced_formula(20, seed)) is not None for seed in range(200)) < 120


def test_an_answer_that_cannot_be_had():
    with pytest.raises(InputError, match="higher ratio"):
        random_formula(5, ratio=1, answer="unsat")
