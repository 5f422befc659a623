"""What the searches and the readers take from the trusted files, beyond what any verdict shows."""

import pickle
from fractions import Fraction as F

from forging import network, routed, table

from multitm.checkers.verifier import Verification
from multitm.model.costs import COST_NAMES
from multitm.model.graph import between, find_cycle, reachable
from multitm.model.prices import NoPath
from multitm.model.rates import carried_splits, link_loads
from multitm.model.streams import Stream, streams


def test_a_walk_gives_parents_and_may_stop_early():
    heads = {"a": "b", "b": "c", "c": "d", "d": ""}.__getitem__
    assert reachable("a", heads) == {"a": None, "b": "a", "c": "b", "d": "c"}
    assert list(reachable("a", heads, until="bc")) == ["a", "b", "c"]


def test_a_cycle_comes_in_order_and_without_what_lies_behind_it():
    assert "".join(find_cycle({"x": "y", "y": "", "a": "b", "b": "c", "c": "ax"})) in ("abc", "bca", "cab")


def test_between_leaves_out_dead_ends_and_the_links_of_the_destination():
    assert between("a", "d", {"a": ["x", "d"], "x": [], "d": ["a"]}.__getitem__) == {"a": ["d"]}


def test_the_carried_splits_are_the_positive_ones_that_traffic_reaches():
    carried = carried_splits(network("ab ad bd", "ad=2"), routed("ab=0 ad bd").routing)
    assert list(carried) == [("d", {"a": [2]}, {"a": {"d": 1}})]


def test_loads_can_be_asked_for_some_links_only():
    assert link_loads(network("ab bd", "ad=2"), routed("ab bd").routing, only={("b", "d")}) == [table("bd=2")]


def test_proportional_sources_form_a_stream_named_by_the_least():
    assert streams(network("ad", "bd=2 ad=4 cd", "bd ad=2")) == {
        ("a", "d"): Stream("d", {"a": F(4), "b": F(2)}, (F(1), F(1, 2))),
        ("c", "d"): Stream("d", {"c": F(1)}, (F(1), F(0))),
    }


def test_a_missing_path_survives_the_way_back_from_a_worker():
    assert pickle.loads(pickle.dumps(NoPath(("a", "b")))).args == (("a", "b"),)


def test_verifications_are_equal_if_they_say_the_same():
    assert Verification(False, "feasible", "why", matrix=1) == Verification(False, "feasible", "why")


def test_the_costs_that_a_file_may_name():
    assert COST_NAMES == ("mm1", "pwl", "mlu")
