"""Whole weights that total at most a group size."""

import csv
import json
import math
from collections import defaultdict
from dataclasses import replace
from fractions import Fraction
from itertools import product
from pathlib import Path

import pytest

from multitm.checkers import verify
from multitm.formats import write_instance
from multitm.model import Feasible, InputError, Instance, Matrix, Routing, link_loads, network_cost
from multitm.solvers import ecmp_routing, optimize
from multitm.studies.examples import paper_examples
from multitm.studies.generators import random_network, with_traffic


def leaves_and_spines(spines, demand):
    names = [f"spine{number}" for number in range(spines)]
    links = {way: 10 for leaf in "ab" for spine in names for way in [(leaf, spine), (spine, leaf)]}
    return Instance(("a", "b", *names), links, (Matrix("peak", {("a", "b"): demand}),))


def largest_group(routing):
    rows = (row for splits in routing.splits.values() for row in splits.values())
    return max(math.lcm(*(share.denominator for share in row.values())) for row in rows)


def solved(instance, kind, size, **options):
    solution = optimize(instance, kind, group_size=size, **options)
    assert largest_group(solution.routing) <= size
    assert solution.certificate is None or verify(instance, solution.certificate)
    return solution


def test_six_spines_fit_in_a_group_of_sixteen_and_not_in_sixteen_buckets(cli):
    write_instance(leaves_and_spines(6, 56), "fabric.json")
    line = "optimize", "fabric.json", "--routing", "loop-free", "--cost", "mlu", "--routers", "routers.csv", "--json"
    buckets = cli(*line, "--buckets", 16)
    assert (buckets.code, json.loads(buckets.out)["max_utilization"]) == (3, pytest.approx(1.05))
    result = json.loads(cli(*line, "--group-size", 16).out)
    assert (result["verdict"], result["group_size"], result["buckets"]) == ("feasible", 16, None)
    assert result["cost"] == pytest.approx(56 / 60)
    weights = defaultdict(list)
    for row in csv.DictReader(Path("routers.csv").read_text().splitlines()):
        weights[row["router"], row["destination"]].append(int(row["weight"]))
    assert weights["a", "b"] == [1] * 6 and {math.gcd(*group) for group in weights.values()} == {1}


@pytest.mark.parametrize(("kind", "cost"), list(product(["destination", "loop-free"], ["mm1", "pwl", "mlu"])))
def test_groups_match_brute_force(kind, cost):
    instance = paper_examples()["equation-20"].scaled(Fraction(4, 5))
    shares = {Fraction(weight, total) for total in range(1, 10) for weight in range(total + 1)}
    costs = []
    for a, b in product(shares, repeat=2):
        routing = Routing(kind, {(None, "3"): {"1": {"2": a, "3": 1 - a}, "2": {"1": b, "3": 1 - b}}})
        if verify(instance, Feasible(routing)):
            costs.append(network_cost(instance, link_loads(instance, routing), cost))
    assert solved(instance, kind, 9, cost=cost).cost == pytest.approx(float(min(filter(None, costs))))


@pytest.mark.parametrize("seed", range(6))
def test_groups_are_no_worse_than_buckets_or_ecmp(seed):
    instance = with_traffic(random_network(6, 20, seed=seed), 2, seed=seed, load=0.3)
    kind, cost, size = ("loop-free", "destination")[seed % 2], ("mlu", "mlu", "pwl")[seed % 3], 4 + seed
    options = {"cost": cost, "gap": 0.3 if seed < 3 else 1e-3, "metric": "hops"}
    groups = solved(instance, kind, size, **options)
    assert largest_group(ecmp_routing(instance, "hops")) <= size
    assert groups.cost <= optimize(instance, kind, buckets=size, **options).cost
    assert groups.cost <= (groups.ecmp.cost or math.inf) * (1 + 1e-12)


def test_ecmp_is_matched_even_without_time_to_search_and_where_nothing_fits():
    fabric = leaves_and_spines(6, 56)
    assert solved(fabric, "loop-free", 16, cost="mlu", timeout=0).cost == pytest.approx(56 / 60)
    assert solved(fabric.scaled(2), "loop-free", 16).max_utilization == pytest.approx(112 / 60)


def test_ecmp_counts_parallel_links_and_its_groups_may_be_too_large():
    fabric = leaves_and_spines(2, 27)
    wide = {link: 20 if "spine0" in link else 10 for link in fabric.links}
    fabric = replace(fabric, links=wide, parallel_links={("a", "spine0"): [(10, None)] * 2})
    assert solved(fabric, "loop-free", 4, cost="mlu", metric="hops").cost == pytest.approx(0.9)
    assert solved(leaves_and_spines(6, 36), "loop-free", 4, cost="mlu").cost == pytest.approx(0.9)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"routing": "flow", "group_size": 4}, "need loop-free or destination"),
        ({"routing": "loop-free", "group_size": 0}, "the group size must be"),
        ({"routing": "loop-free", "group_size": 4, "buckets": 4}, "only one of them"),
        ({"routing": "loop-free", "group_size": 4, "method": "exact"}, "only the method auto"),
    ],
)
def test_bad_usage(options, words):
    with pytest.raises(InputError, match=words):
        optimize(leaves_and_spines(2, 1), **options)
