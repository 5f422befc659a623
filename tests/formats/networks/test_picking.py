import json
import warnings
from fractions import Fraction as F

import numpy as np
import pytest

from multitm.formats import exact_json, import_network, read_instance, write_instance
from multitm.model import InputError, InputWarning

HOURS = range(1, 13)
SNDLIB = (
    '<?xml version="1.0"?>\n<network xmlns="http://sndlib.zib.de/network"><demands><demand id="d"><source>0</source>'
    "<target>1</target><demandValue>{}</demandValue></demand></demands></network>"
)


def rows(hours):
    return "hour,from,to,demand\n" + "".join(f"h{hour},0,1,{hour}\n" for hour in hours)


@pytest.fixture
def series(tmp_path):
    """Twelve matrices, with the demands 1 to 12, in each way of keeping them."""
    links, stack = tmp_path / "links.csv", np.array([[[0, hour], [0, 0]] for hour in HOURS])
    links.write_text("0,1,100\n")
    (tmp_path / "hours.csv").write_text(rows(HOURS))
    np.save(tmp_path / "stack.npy", stack)
    np.savez(tmp_path / "both.npz", capacities=[[0, 100], [100, 0]], early=stack[:5], late=stack[5:])
    for folder in ("xml", "mixed"):
        (tmp_path / folder).mkdir()
    for hour in HOURS:
        (tmp_path / "xml" / f"h{hour}.xml").write_text(SNDLIB.format(hour))
    for hour in (1, 2, 8):
        (tmp_path / "mixed" / f"h{hour}.xml").write_text(SNDLIB.format(hour))
    (tmp_path / "mixed" / "h3.csv").write_text(rows(range(3, 8)))
    np.save(tmp_path / "mixed" / "h9.npy", stack[8:])
    write_instance(import_network(links, [tmp_path / "hours.csv"], weights=HOURS).instance, tmp_path / "own.json")
    kept = {name: (links, [tmp_path / name]) for name in ("hours.csv", "stack.npy", "xml", "mixed")}
    return kept | {name: (tmp_path / name, []) for name in ("both.npz", "own.json")}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("way", ["hours.csv", "stack.npy", "xml", "mixed", "both.npz", "own.json"])
def test_a_pick_is_a_slice_of_the_whole_import(series, way):
    whole = import_network(*series[way]).instance.matrices
    assert [matrix.demands["0", "1"] for matrix in whole] == list(HOURS)
    for pick in (np.s_[:], np.s_[:1], np.s_[:6], np.s_[6:], np.s_[11:12], np.s_[::5], np.s_[3:11:2], np.s_[8:13:3]):
        picked, total = import_network(*series[way], pick=pick).instance.matrices, sum(m.weight for m in whole[pick])
        assert [(m.name, m.demands, m.weight * total) for m in picked] == [
            (m.name, m.demands, m.weight) for m in whole[pick]
        ]


def test_what_is_not_picked_is_not_parsed(series, tmp_path):
    (tmp_path / "xml" / "h2.xml").write_text(SNDLIB.format("oops"))
    (tmp_path / "xml" / "h12.xml").write_bytes(b"\0")
    np.save(tmp_path / "stack.npy", [[[0, rate], [0, 0]] for rate in (1, -1, 3)])
    for way in ("xml", "stack.npy"):
        matrices = import_network(*series[way], pick=slice(0, 3, 2)).instance.matrices
        assert [matrix.demands["0", "1"] for matrix in matrices] == [1, 3]
        with pytest.raises(InputError, match=r"not a number|is negative"):
            import_network(*series[way], pick=slice(0, 3))


def test_the_command_tells_what_it_picked_and_weighs_that(series, cli):
    result = cli("import", "links.csv", "--demands", "hours.csv", "--pick", "2:8:3", "--weights", "1,3", "-o", "i.json")
    assert "picked 2:8:3, which is 2 matrices\nmatrices: 'h3', 'h6'\n" in result.out
    assert [matrix.weight for matrix in read_instance("i.json").matrices] == [F(1, 4), F(3, 4)]
    result = cli("import", "links.csv", "--demands", "hours.csv", "--pick", "11:", "-o", "i.json")
    assert "picked 11:, which is 1 matrix\nmatrix: 'h12'\n" in result.out and not result.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--pick=5", "should be START:STOP"),
        ("--pick=-3:", "should be START:STOP"),
        ("--pick=", "should be START:STOP"),
        ("--pick=::0", "a step of at least 1"),
        ("--pick=4:4", "4:4 is empty"),
        ("--pick=12:", "picks nothing: it counts from 0, and the series has 12 matrices"),
        ("--pick=:2 --weights 1", "1 weight for 2 matrices of --pick :2"),
    ],
)
def test_bad_picks_are_refused(series, cli, options, message):
    result = cli("import", "links.csv", "--demands", "xml", *options.split())
    assert (result.code, result.out) == (2, "") and message in result.err


def test_a_pick_past_the_end_is_doubted_and_a_backward_one_refused(series):
    with pytest.warns(InputWarning, match="6:24 ends early: the series has 12 matrices"):
        matrices = import_network(*series["xml"], pick=slice(6, 24)).instance.matrices
    assert [matrix.demands["0", "1"] for matrix in matrices] == [7, 8, 9, 10, 11, 12]
    for pick in (slice(-2, None), slice(None, None, -1), slice(0.5, 2), "0:2"):
        with pytest.raises(InputError, match="whole numbers from 0"):
            import_network(*series["xml"], pick=pick)


def test_the_summary_tells_of_a_plain_overload(series, cli, tmp_path):
    (tmp_path / "long.csv").write_text(rows(f"{hour:020}" for hour in range(1, 101)))
    full, over = (
        cli("import", "links.csv", "--demands", "long.csv", "--scale", scale, "-o", "i.json").out for scale in (1, 2)
    )
    assert f"'h{100:020}'" in over
    assert "no routing can fit: '0' sends 2 times its links' capacity" in over and "no routing" not in full


def test_json_is_parsed_once(series, tmp_path, monkeypatch):
    graph = {"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": "a", "target": "b", "capacity": 1}]}
    (tmp_path / "graph.json").write_text(json.dumps(graph))
    texts, parse = [], exact_json.parse
    monkeypatch.setattr(exact_json, "parse", lambda text: texts.append(text) or parse(text))
    assert import_network(tmp_path / "graph.json").instance.links == {("a", "b"): 1, ("b", "a"): 1}
    assert import_network(tmp_path / "own.json").instance.links == {("0", "1"): 100, ("1", "0"): 100}
    assert len(texts) == 2
    reordered = dict(reversed(json.loads(texts[1]).items()))
    (tmp_path / "reordered.json").write_text(json.dumps(reordered))
    assert import_network(tmp_path / "reordered.json").instance == import_network(tmp_path / "own.json").instance


def test_the_placeholder_of_repetita_is_no_position(tmp_path):
    (tmp_path / "net.graph").write_text("NODES 3\nlabel x y\na 0.0 0.0\nb 0 51.5\nc 3 0\nEDGES 1\ne 0 1 1 10 1\n")
    with warnings.catch_warnings(action="error"):
        assert import_network(tmp_path / "net.graph").instance.positions == {"b": (0, 51.5), "c": (3, 0)}
