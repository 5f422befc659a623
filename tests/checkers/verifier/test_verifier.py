"""data/v1 is frozen: these files of format version 1 must open, whole, in every later release."""

import json
from dataclasses import replace
from fractions import Fraction as F
from pathlib import Path

import networkx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import random_routing

from multitm.checkers import verify
from multitm.formats import read_certificate, read_instance, write_certificate, write_instance
from multitm.model import Bounds, Feasible, InputError, Instance, Matrix, Routing, link_loads, network_cost
from multitm.model.prices import cheapest_total, lower_bound

FROZEN = Path(__file__).parents[2] / "data" / "v1"
seeds = st.integers(0, 10**6)


def samples(folder):
    return pytest.mark.parametrize("path", sorted((FROZEN / folder).glob("*.json")), ids=lambda path: path.stem)


def instance_of(path):
    return read_instance(FROZEN / f"{path.name.split('.')[0]}.json")


@samples("")
def test_instances_open_whole(path, tmp_path):
    write_instance(read_instance(path), tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == json.loads(path.read_text())


@samples("accepted")
def test_accepted(path, tmp_path):
    certificate = read_certificate(path)
    assert verify(instance_of(path), certificate).verified
    write_certificate(certificate, tmp_path / "again.json.xz")
    assert read_certificate(tmp_path / "again.json.xz") == certificate


@samples("rejected")
def test_rejected(path):
    result = verify(instance_of(path), read_certificate(path))
    assert not result.verified
    assert json.loads(path.read_text())["expect"] in result.reason


@samples("malformed")
def test_malformed(path):
    with pytest.raises(InputError) as refusal:
        read_certificate(path)
    assert str(refusal.value).startswith(str(path))
    assert json.loads(path.read_text())["expect"] in str(refusal.value)


@given(seeds, st.sampled_from(["destination", "flow"]), st.sampled_from([40, 200]))
def test_full_is_feasible_and_any_excess_is_not(seed, kind, digits):
    instance, routing = random_routing(seed, kind)
    loads = link_loads(instance, routing)
    peaks = {link: max(row.get(link, 0) for row in loads) for row in loads for link in row}
    assert verify(replace(instance, links=instance.links | peaks), Feasible(routing))
    for link in list(peaks)[:2]:
        narrower = instance.links | peaks | {link: peaks[link] - F(1, 10**digits)}
        result = verify(replace(instance, links=narrower), Feasible(routing))
        assert not result
        assert f"by 1e-{digits}" in result.reason


@given(seeds, st.sampled_from(["mm1", "pwl", "mlu"]))
def test_the_exact_cost_is_accepted_and_nothing_less(seed, cost):
    instance, routing = random_routing(seed, "destination")
    value = network_cost(instance, link_loads(instance, routing), cost)
    assert verify(instance, Feasible(routing, Bounds(cost, value, F(0), [{}] * 3)))
    assert not verify(instance, Feasible(routing, Bounds(cost, value - F(1, 10**90), F(0), [{}] * 3)))


@given(st.randoms(), st.sampled_from(["mm1", "pwl", "mlu"]), st.integers(0, 8))
def test_no_prices_prove_more_than_a_routing_costs(rng, cost, magnitude):
    instance, routing = random_routing(rng.randrange(10**6), "flow")
    loads = link_loads(instance, routing)
    peak = max((load for row in loads for load in row.values()), default=1)
    instance = replace(instance, links=dict.fromkeys(instance.links, peak * F(101, 100)))
    prices = [{link: F(rng.randint(0, 4**magnitude), 30) for link in instance.links} for _ in loads]
    assert lower_bound(instance, cost, prices) <= network_cost(instance, loads, cost)


@given(st.randoms())
def test_shortest_paths_match_networkx(rng):
    graph = networkx.gnp_random_graph(9, 0.25, rng.randrange(10**6), directed=True)
    links = {(str(a), str(b)): 1 for a, b in graph.edges}
    pairs = [(str(a), str(b)) for a in graph for b in networkx.descendants(graph, a)]
    matrices = tuple(Matrix("", {pair: F(rng.randint(0, 5), 3) for pair in pairs}) for _ in range(2))
    prices = [{link: F(rng.randint(0, 5), 7) for link in links} for _ in matrices]

    def shortest(pair):
        def length(a, b, _):
            return sum(m.demands.get(pair, 0) * row[a, b] for m, row in zip(matrices, prices, strict=True))

        return networkx.shortest_path_length(networkx.DiGraph(list(links)), *pair, weight=length)

    assert cheapest_total(Instance(tuple(map(str, graph)), links, matrices), prices) == sum(map(shortest, pairs))


def test_nodes_without_traffic_do_not_matter():
    instance = Instance(
        tuple("abcd"), dict.fromkeys([("a", "b"), ("c", "d"), ("d", "c")], 1), (Matrix("R", {("a", "b"): 1}),)
    )
    idle_loop = {"c": {"d": F(1)}, "d": {"c": F(7)}}
    assert verify(instance, Feasible(Routing("loop-free", {(None, "b"): {"a": {"b": F(1)}, **idle_loop}})))


def test_printed_bounds_are_rounded_outward():
    instance = Instance(("a", "b"), {("a", "b"): 3}, (Matrix("R", {("a", "b"): 2}),))
    routing = Routing("flow", {("a", "b"): {"a": {"b": F(1)}}})
    for scale, printed in (
        (1, "0.6666667, and no routing of any kind costs less than 0.6666666"),
        (F(1, 2), "0.3333334"),
    ):
        bounds = Bounds("mlu", scale * F(2, 3), scale * F(2, 3), [{("a", "b"): F(1)}])
        assert f"at most {printed}" in verify(instance.scaled(scale), Feasible(routing, bounds)).reason
