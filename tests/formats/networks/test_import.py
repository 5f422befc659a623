import gzip
import json
import re
import unicodedata
import warnings
from fractions import Fraction as F
from pathlib import Path

import networkx
import numpy as np
import pytest

from multitm.formats import export, import_network
from multitm.model import InputError, InputWarning, Instance, Matrix

SAMPLES = Path(__file__).parents[2] / "data" / "networks"
EDGES = {
    ("Aarau", "Basel"): F("1500.5"),
    ("Basel", "Chur"): 2000,
    ("Chur", "Zürich"): F("2500.25"),
    ("Zürich", "Aarau"): 12000,
    ("Aarau", "Chur"): 300,
}
LINKS = EDGES | {(b, a): capacity for (a, b), capacity in EDGES.items()}
DEMANDS = {("Aarau", "Chur"): F("1200.5"), ("Basel", "Zürich"): 40, ("Zürich", "Aarau"): F("7.25")}
SAVED_AS = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "decomposed": lambda text: unicodedata.normalize("NFD", text).encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}
SPREADSHEETS = {
    "european": lambda text: text.replace(",", ";").replace(".", ","),
    "grouped": lambda text: (
        text.replace(",", ";").replace(".", ",").replace("1500", "1.500").replace("1200,", "1.200,")
    ),
    "quoted commas": lambda text: "".join(
        '"' + line.replace(",", '","').replace(".", ",") + '"\n' for line in text.split()
    ),
    "tabs": lambda text: text.replace(",", "\t"),
    "title": lambda text: "Our network,,\n\n" + text.replace("\n", ",\n,,\n"),
    "sep line": lambda text: "sep=;\n" + text.replace(",", " ; "),
    "capitals": lambda text: text.split("\n")[0].upper() + text[text.index("\n") :],
}


@pytest.fixture
def write(tmp_path):
    def run(content, name="file"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return run


def demands_of(path, topology=SAMPLES / "square.txt", **options):
    return [matrix.demands for matrix in import_network(topology, [path], **options).instance.matrices]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", SAVED_AS)
@pytest.mark.parametrize("ending", ["txt", "xml", "gml", "graphml", "json", "graph", "csv", "dot", "edgelist"])
def test_every_format_gives_the_same_network(write, ending, form):
    instance = import_network(write(SAVED_AS[form]((SAMPLES / f"square.{ending}").read_text("utf-8")))).instance
    assert instance.links == LINKS
    assert [matrix.demands for matrix in instance.matrices] == [DEMANDS] * (ending in ("txt", "xml"))
    assert instance.positions.get("Chur") == (None if ending in ("graphml", "csv", "edgelist") else (9.53, 46.85))


@pytest.mark.parametrize("form", SAVED_AS)
@pytest.mark.parametrize("name", ["rows.csv", "matrix.csv", "bare.csv", "square.demands", "square.xml"])
def test_every_format_gives_the_same_demands(write, name, form):
    assert demands_of(write(SAVED_AS[form]((SAMPLES / name).read_text("utf-8")))) == [DEMANDS]


@pytest.mark.parametrize("form", SPREADSHEETS)
def test_csv_as_spreadsheets_save_it(write, form):
    def saved(name):
        return write(SPREADSHEETS[form]((SAMPLES / name).read_text("utf-8")))

    for name in ("square.csv", "adjacency.csv"):
        assert import_network(saved(name)).instance.links == LINKS
    assert demands_of(saved("series.csv")) == [DEMANDS, {("Aarau", "Chur"): 900}]
    for name in ("rows.csv", "matrix.csv", "bare.csv"):
        assert demands_of(saved(name)) == [DEMANDS]


@pytest.mark.parametrize(
    "content",
    [
        "a,b,5\n",
        "a b  5\n",
        "u,v,c\na,b,5",
        "Capacity (Mbit/s),To,From,note\n5,b,a,x",
        ",src,dst,bw\n0,a,b,5",
        "x,y,capacity\na,b,5",
    ],
)
def test_link_lists_with_other_headers(write, content):
    assert import_network(write(content), directed=True).instance.links == {("a", "b"): 5}


@pytest.mark.filterwarnings("ignore:.*thousandfold")
def test_demand_tables_of_other_shapes(write):
    one, two = {("Aarau", "Chur"): 1}, {("Aarau", "Chur"): 2}
    assert demands_of(write("Aarau,Chur,1")) == demands_of(write(",,1,\n,,,0\n,,,0\n,,,0")) == [one]
    assert demands_of(write("to,from,day,night\nChur,Aarau,1,2")) == [one, two]
    assert demands_of(write("hour,src,dst,Mbps\n9,Aarau,Chur,1\n10,Aarau,Chur,2")) == [one, two]
    assert demands_of(write("Aarau,Chur\n0,1\n0,0")) == demands_of(write("Aarau,Chur\nAarau,0,1\nChur,0,0")) == [one]
    assert demands_of(write("Aarau,Chur,from\n0,1,Aarau\n0,0,Chur")) == [one]
    assert demands_of(write("source,target,demand\n0,2,1"), SAMPLES / "square.gml") == [one]


def test_arrays(tmp_path):
    capacities, stack = np.array([[0, 0.1], [3, 0]]), np.array([[[9, 0.01], [0, 0]], [[0, 0], [0.02, 0]]])
    np.savez(tmp_path / "both.npz", traffic=stack, capacities=capacities)
    np.save(tmp_path / "links.npy", np.asfortranarray(capacities))
    np.save(tmp_path / "demands.npy", stack)
    for arguments in ([tmp_path / "both.npz"], [tmp_path / "links.npy", [tmp_path / "demands.npy"]]):
        instance = import_network(*arguments).instance
        assert instance.links == {("0", "1"): F(1, 10), ("1", "0"): 3}
        assert [m.demands for m in instance.matrices] == [{("0", "1"): F(1, 100)}, {("1", "0"): F(1, 50)}]
    with pytest.raises(InputError, match="2 × 2, and there are 4 nodes"):
        demands_of(tmp_path / "demands.npy")
    np.save(tmp_path / "pickled.npy", np.array([[{}]]))
    with pytest.raises(InputError, match="array of numbers"):
        import_network(tmp_path / "pickled.npy")


@pytest.mark.filterwarnings("ignore:.*added up")
def test_merging_and_dropping(write):
    graph = networkx.MultiGraph([(0, 1, {"capacity": 2}), (1, 0, {}), (1, 1, {}), (1, 2, {"capacity": 0})])
    graph.add_nodes_from([(0, {"label": "same"}), (1, {"label": "same"}), (3, {"label": "alone"})])
    traffic = write("from,to,demand\n0,1,1\n0,1,2\n1,1,5", "traffic")
    topology = write(json.dumps(networkx.node_link_data(graph, edges="edges")))
    imported = import_network(topology, [traffic, traffic], capacity=5, scale=0.5, weights=[1, 3])
    assert imported.instance.nodes == ("same #0", "same #1", "2", "alone")
    assert imported.instance.links == {("same #0", "same #1"): 7, ("same #1", "same #0"): 7}
    assert [(m.weight, m.demands) for m in imported.instance.matrices] == [
        (F(w, 4), {("same #0", "same #1"): F(3, 2)}) for w in (1, 3)
    ]
    notes = {"parallel links merged: 1", "self-loops dropped: 1", "self-demands dropped: 2", "isolated nodes kept: 2"}
    assert notes <= set(imported.summary)
    assert import_network(write("a,b,1\nb,a,2")).instance.links == {("a", "b"): 1, ("b", "a"): 2}


@pytest.mark.parametrize(
    ("topology", "demands", "message"),
    [
        ("from,to,km\na,b,5", None, "1 of 1 link has no capacity.*'km'"),
        ("NODES (\na\nb\n)\nLINKS (\nl ( a b ) 0 0 0 0 ( 155 1 622 2 )\n)", None, "modules of 155, 622"),
        ("NODES (\na\nb\n)\nLINKS (\n", None, "cut short"),
        ("a;b;1,500", None, "line 1: '1,500' may be 1500 or 1.500"),
        ("a,b,1\nb,c,-4", None, "line 2: -4 is negative"),
        ("a,b,1,5\n", None, "line 1: there are 4 cells"),
        ("Berlin,Bonn,1", "Berlin,Bon,1", "line 1: .*no node 'Bon'.*nearest name is 'Bonn'"),
        ("a,b,9", "0 1\n2 0\n0 1 2 3 4 5\n2 0", "line 3: there are 6 numbers, and other rows have 2"),
        ("0,1,9\n1,2,9", "0,1,2\n1,0,2\n2,1,0", "3 × 3 matrix or a list"),
        ("0,1,9\n1,2,9", "0,1,2\n1,0,5\n2,1,7\n0,2,1", "3 × 3 matrix or a list"),
        ('<!DOCTYPE g [<!ENTITY e SYSTEM "other.txt">]><graphml>&e;</graphml>', None, "entities"),
        ("<graphml><graph>", None, "not valid XML.*line 1"),
        ("<html></html>", None, "HTML"),
        ("graph [ node [ id 0 ]\n edge [ source 0 target 7 ] ]", None, "line 2: .*no node '7'"),
        ("NODES 2\nlabel x y\na 0 0\n", None, "declares 2, and it has 1 row$"),
        ("DEMANDS 0\n", None, "--demands"),
    ],
)
def test_refusals(write, topology, demands, message):
    with pytest.raises(InputError, match=f"{'traffic' if demands else 'file'}: .*{message}"):
        import_network(write(topology), [write(demands, "traffic")] if demands else [])


@pytest.mark.parametrize(
    ("topology", "demands", "message"),
    [
        ("a,b,10", "source,target,demand\n", "is empty"),
        ("a,b,10", "a,b,7000", "thousandfold"),
        ("a,b,10000000000", "a,b,7000", "thousandfold"),
        ("a,b,10\nb,a,10\nb,c,10", "a,b,1", "--directed"),
        ("a,b,10\nb,A,10", "a,b,1", "may be meant as one"),
        ("a,b,10\nb,é,10".encode("cp1252"), "a,é,1", "Windows-1252"),
    ],
)
def test_warnings(write, topology, demands, message):
    with pytest.warns(InputWarning, match=message):
        import_network(write(topology), [write(demands, "traffic")])


def test_our_graphml_keeps_everything(tmp_path):
    a, b = 'a <&"\n]]> b', "ü'"
    instance = Instance((a, b), {(a, b): F(1, 3)}, (Matrix("<m>", {(a, b): F(1, 7)}),), "n&m", {a: (1.0, 2.5)})
    export(instance, tmp_path / "out.graphml", "graphml")
    assert import_network(tmp_path / "out.graphml").instance == instance
    assert networkx.read_graphml(tmp_path / "out.graphml").edges[a, b]["capacity"] == 1 / 3
    export(Instance(("\0\ud800", " "), {("\0\ud800", " "): 1}), tmp_path / "odd.graphml", "graphml")
    odd = networkx.read_graphml(tmp_path / "odd.graphml")
    assert (list(odd.edges(data="capacity")), odd.nodes["n0"]["label"]) == ([("n0", "n1", 1)], r"\u0000\ud800")


def test_an_instance_may_place_a_node_that_it_lacks(write):
    own = {"format": "multitm-instance", "version": 1, "nodes": ["a", "b"], "links": [["a", "b", 1]], "matrices": []}
    imported = import_network(write(json.dumps(own | {"positions": {"a": [1, 2], "gone": [3, 4]}})))
    assert imported.instance.positions == {"a": (1, 2)}


def test_every_public_file_imports_and_both_formats_agree(shared):
    warnings.simplefilter("ignore", InputWarning)
    data, sizes = shared / "data", {}
    for first in [*data.glob("sndlib/*.txt"), *data.glob("zoo/*.gml")]:
        twin = first.with_suffix({".txt": ".xml", ".gml": ".graphml"}[first.suffix])
        one, other = (import_network(path, capacity=1000).instance for path in (first, twin))
        assert one == other
        sizes[first.stem] = len(one.nodes), len(one.links)
    for graph in data.glob("repetita/*.graph"):
        instance = import_network(graph, sorted(data.glob(f"repetita/{graph.stem}.*.demands"))).instance
        assert len(instance.matrices) == 5
        sizes[graph.stem] = len(instance.nodes), len(instance.links)
    assert len(sizes) == 20
    assert [sizes[name] for name in ("brain", "zib54", "Ntt", "Kdl", "Deltacom")] == [
        (161, 332),
        (54, 160),
        (47, 126),
        (754, 1790),
        (113, 322),
    ]
    for folder, count in (("abilene-20040301", 24), ("geant-20050505", 24), ("geant-empty", 1)):
        network = data / "sndlib" / f"{folder.split('-')[0]}.txt"
        matrices = import_network(network, [data / "sndlib" / folder], capacity=1).instance.matrices
        values = (
            re.findall(r"<demandValue>(.*?)<", file.read_text()) for file in sorted(data.glob(f"sndlib/{folder}/*"))
        )
        assert [sum(matrix.demands.values()) for matrix in matrices] == [sum(map(F, rates)) for rates in values]
        assert len(matrices) == count
