"""ECMP by a network's own IGP metrics, and over parallel links."""

import json
import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction as F
from pathlib import Path

import networkx
import pytest

from multitm.formats import read_instance, write_instance
from multitm.model import InputError, InputWarning, from_networkx
from multitm.solvers import METRIC_CHOICES, ecmp_routing, optimize
from multitm.studies.evaluating import evaluate
from multitm.studies.shrinking import shrink

pytestmark = pytest.mark.filterwarnings("error::multitm.model.InputWarning")

# From a to c, the direct link ties with the way through b, which begins with two parallel links.
SAMPLE = Path(__file__).parents[1] / "data" / "v1" / "configured.json"
LENGTHS = {"igp": lambda e: e["igp_metric"], "inverse-capacity": lambda e: F(1, e["capacity"]), "hops": lambda e: 1}


@pytest.mark.parametrize("metric", METRIC_CHOICES)
@pytest.mark.parametrize("seed", range(8))
def test_each_physical_link_on_a_shortest_path_takes_one_share(seed, metric):
    chance, length, graph = random.Random(seed), LENGTHS[metric], networkx.MultiDiGraph()
    for _ in range(40):
        graph.add_edge(
            *chance.sample("abcdef", 2), capacity=chance.choice([1, 2]), igp_metric=F(chance.randint(1, 3), 3)
        )
    expected = {}
    for end in graph:
        far = networkx.shortest_path_length(graph, target=end, weight=lambda _, __, e: min(map(length, e.values())))
        for node in far.keys() - {end}:
            edges = [(head, edge) for _, head, edge in graph.out_edges(node, data=True) if head in far]
            hops = Counter(head for head, edge in edges if far[head] + length(edge) == far[node])
            expected.setdefault((None, end), {})[node] = {head: F(count, hops.total()) for head, count in hops.items()}
    assert ecmp_routing(from_networkx(graph), metric).splits == expected


def test_igp_is_the_default_where_there_are_metrics():
    instance = read_instance(SAMPLE)
    solution = optimize(instance, "loop-free", method="ecmp")
    assert solution.routing == ecmp_routing(instance) == ecmp_routing(instance, "igp")
    assert solution.routing.splits[None, "c"]["a"] == {"b": F(2, 3), "c": F(1, 3)}
    assert (solution.ecmp.metric, solution.ecmp.max_utilization) == ("igp", pytest.approx(0.4))
    assert evaluate(instance).ecmp.peak == pytest.approx(0.4)
    assert evaluate(instance, metric="inverse-capacity").ecmp.peak == pytest.approx(1.2)
    assert evaluate(replace(instance, igp_metrics={})).metric == "inverse-capacity"


def test_a_link_without_a_metric():
    instance = read_instance(SAMPLE)
    grown = replace(instance, links={**instance.links, ("c", "b"): 1})
    with pytest.warns(InputWarning, match="1 link, such as 'c' -> 'b', so ECMP goes by inverse-capacity"):
        assert evaluate(grown).metric == "inverse-capacity"
    with pytest.raises(InputError, match="no IGP metrics for 1 link"):
        evaluate(grown, metric="igp")
    with pytest.raises(InputError, match="'c' -> 'b': the IGP metric is 0"):
        evaluate(replace(grown, igp_metrics={**instance.igp_metrics, ("c", "b"): 0}))


@pytest.mark.parametrize(
    ("members", "factors"),
    [
        ([(10, 1), (10, 2)], {"igp": "2"}),
        ([(4, 1), (16, 1)], {"igp": "2.5", "hops": "2.5", "inverse-capacity": "1.25"}),
    ],
)
@pytest.mark.parametrize("metric", METRIC_CHOICES)
def test_parallel_links_that_fill_unevenly_get_a_warning(members, factors, metric):
    instance = replace(read_instance(SAMPLE), parallel_links={("a", "b"): members})
    if metric in factors:
        with pytest.warns(InputWarning, match=f"on 'a' -> 'b', the fullest has {factors[metric]} times"):
            assert evaluate(instance, metric=metric).caveat
    else:
        assert not evaluate(instance, metric=metric).caveat


@pytest.mark.parametrize(
    ("option", "metric", "on_pages"), [((), "igp", "by the IGP metrics."), (("--metric", "hops"), "hops", "by hops.")]
)
def test_every_output_names_the_metric(cli, option, metric, on_pages):
    assert f"ECMP by {metric}:" in cli("optimize", SAMPLE, "-o", "routing.json", *option).out
    assert f"method ecmp by {metric}" in cli("optimize", SAMPLE, "--method", "ecmp", *option).out
    assert json.loads(cli("optimize", SAMPLE, "--json", *option).out)["metric"] == metric
    assert f"ECMP by {metric}" in cli("evaluate", SAMPLE, "-o", "series.html", "--csv", "rows.csv", *option).out
    assert Path("rows.csv").read_text("utf-8").split()[-1].endswith(f",{metric}")
    assert cli("report", SAMPLE, "routing.json", "-o", "map.html", *option).code == 0
    assert all(on_pages in Path(page).read_text("utf-8") for page in ("series.html", "map.html"))
    assert f"ECMP reaches {40 if metric == 'igp' else 120}%" in Path("map.html").read_text("utf-8")


@pytest.mark.parametrize("command", [["optimize"], ["evaluate"], ["report", "-o", "map.html"]])
def test_igp_is_refused_where_there_are_no_metrics(cli, command):
    write_instance(replace(read_instance(SAMPLE), igp_metrics={}), "bare.json")
    result = cli(*command, "bare.json", "--metric", "igp")
    assert (result.code, result.err.count("\n")) == (2, 1)
    assert "bare.json: the instance has no IGP metrics; import them with --columns metric=NAME" in result.err


def test_shrinking_drops_both():
    shrunk = shrink(read_instance(SAMPLE).scaled(3), "destination")
    assert shrunk.instance.links and not (shrunk.instance.igp_metrics or shrunk.instance.parallel_links)


def test_traffic_from_another_instance_is_routed_by_the_metrics_of_the_topology(cli):
    write_instance(replace(read_instance(SAMPLE).scaled(2), igp_metrics={}, parallel_links={}), "later.json")
    assert cli("import", SAMPLE, "--demands", "later.json", "-o", "both.json").code == 0
    assert evaluate(read_instance("both.json")).ecmp.peak == pytest.approx(0.8)
