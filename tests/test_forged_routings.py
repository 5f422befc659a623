"""Routings that only just fit, and forgeries that each break one condition."""

from fractions import Fraction as F
from itertools import permutations

from forging import HAIR, HUGE, accepted, network, rejected, routed, table, too_long

from multitm.checkers.verifier import verify
from multitm.model import link_loads

TRIANGLE = network("ab=9 ba=9 ad=9 bd=9 da=9", "ad")
OVERLOAD = "exceeds its capacity"


def fits_exactly(loads, certificate, *matrices):
    """The routing fits these capacities, and none of them can be any less."""
    loads = table(loads)
    assert accepted(network(loads, *matrices), certificate)
    for link, load in loads.items():
        for less in (load * (1 - HAIR), load / 2):
            assert OVERLOAD in rejected(network(loads | {link: less}, *matrices), certificate)
    return True


def test_every_node_that_is_reached_needs_fractions():
    assert "node 'b', which has no fractions" in rejected(TRIANGLE, routed("ab"))
    assert "node 'a', which has no fractions" in rejected(network("ae", "ae"), routed("ae"))


def test_the_destination_forwards_nothing():
    assert accepted(TRIANGLE, routed("ad da=0"))
    assert "forwarded again" in rejected(TRIANGLE, routed("ad da db=0"))


def test_nodes_behind_the_destination_in_the_walk_are_checked():
    assert "no fractions" in rejected(TRIANGLE, routed("ad=1/2 ab=1/2"))


def test_a_fraction_is_on_a_link():
    assert "not a link" in rejected(network("ab bd", "ad"), routed("ad"))
    assert "not a link" in rejected(network("ad", "ad"), routed("ad ab=0"))


def test_a_fraction_is_exact_and_not_negative():
    assert "negative or inexact" in rejected(TRIANGLE, routed({"ad": 1 + HAIR, "ab": -HAIR, "bd": 1}))
    assert "negative or inexact" in rejected(TRIANGLE, routed({"ad": 1.0}))


def test_fractions_sum_to_1():
    assert "leaks" in rejected(TRIANGLE, routed({"ad": 1 - HAIR}))
    assert "gains" in rejected(TRIANGLE, routed({"ad": 1, "ab": HAIR, "bd": 1}))


def test_a_fraction_of_0_leads_nowhere():
    assert accepted(TRIANGLE, routed("ad ab=0 ba=7"))
    assert accepted(TRIANGLE, routed("ab bd ba=0", "loop-free"))
    assert "trapped" in rejected(TRIANGLE, routed("ab ba bd=0"))


def test_traffic_must_get_out_of_every_loop():
    assert "trapped in the loop" in rejected(TRIANGLE, routed("ab ba"))
    instance = network("ab=9 ba=9 ad bc ce ec", "ad")
    assert "trapped in the loop" in rejected(instance, routed("ab=1/2 ad=1/2 ba=1/2 bc=1/2 ce ec"))


def test_a_loop_free_routing_has_no_loop():
    assert accepted(TRIANGLE, routed("ab ba=1/2 bd=1/2"))
    assert accepted(TRIANGLE, routed("", "flow", ad="ab ba=1/2 bd=1/2"))
    assert "called loop-free" in rejected(TRIANGLE, routed("ab ba=1/2 bd=1/2", "loop-free"))


def test_a_loop_is_found_behind_a_path_and_before_one():
    instance = network("sa ab=2 bc=2 ca ce ef fd", "sd")
    assert "loop-free" in rejected(instance, routed("sa ab bc ca=1/2 ce=1/2 ef fd", "loop-free"))


def test_paths_that_meet_again_are_no_loop():
    assert fits_exactly("sa=1/3 sb=2/3 ab=1/3 bd", routed("sb=2/3 sa=1/3 ab bd", "loop-free"), "sd")


def test_only_flow_routing_splits_by_source():
    instance = network("ab ad ba bd", "ad bd")
    assert accepted(instance, routed("", "flow", ad="ab bd", bd="ba ad"))
    assert "no fractions" in rejected(instance, routed("", ad="ab bd", bd="ba ad"))
    assert "no fractions" in rejected(instance, routed("ad bd", "flow"))


def test_an_objection_names_a_matrix_that_has_the_traffic():
    assert "matrix 'R1': traffic 'a' -> 'd' reaches node 'b'" in rejected(network("ab", "", "ad"), routed("ab"))


def test_loads_add_up_over_sources_and_destinations():
    assert fits_exactly("ab=10/21 bd=2/3 be=1/7", routed("ab bd", e="ab be"), "ad=1/3 bd=1/3 ae=1/7")
    assert fits_exactly("ab=1/3 bd=2/3", routed("", "flow", ad="ab bd", bd="bd"), "ad=1/3 bd=1/3")


def test_every_matrix_must_fit_by_itself():
    assert fits_exactly("ad=2/3", routed("ad"), "ad=1/3", "ad=2/3", "")
    assert fits_exactly("ab=1/3 bd=2/3 cd=2", routed("ab bd cd"), "ad=1/3", "bd=2/3", "cd=2")


def test_a_full_link_does_not_hide_one_that_is_overloaded():
    instance = network({"ad": F(1, 3), "be": F(1, 3) - HAIR, "cf": 1}, "cf ad=1/3 be=1/3")
    assert "link 'b' -> 'e'" in rejected(instance, routed("ad", e="be", f="cf"))


def test_traffic_in_a_loop_counts_each_time_round():
    assert fits_exactly("ab=3/2 ba=1/2 bd", routed("ab ba=1/3 bd=2/3"), "ad")
    assert fits_exactly("sa ab=2 bc=2 ca ce ed", routed("sa ab bc ca=1/2 ce=1/2 ed"), "sd")


def test_loops_within_loops():
    """Every node sends 1/4 to each other and to d, so a unit is at its source 8/5 times, and elsewhere 4/5 times."""
    links = [*permutations("abce", 2), *((node, "d") for node in "abce")]
    for source in "ae":
        loads = {link: F(2 if link[0] == source else 1, 5) for link in links}
        assert fits_exactly(loads, routed(dict.fromkeys(links, F(1, 4))), f"{source}d")


def test_a_loop_carries_nothing_in_a_matrix_that_sends_nothing_into_it():
    assert fits_exactly("ab=2 ba bd cd=3", routed("ab ba=1/2 bd=1/2 cd"), "ad", "cd=3")


def test_what_escapes_a_loop_is_rounded_down():
    """1 − 10⁻⁷⁰ rounded up is 1, and dividing by that would hide the traffic that comes round again."""
    back = F(1, 10**70)
    assert OVERLOAD in rejected(network("ab ba bd=2", "ad"), routed({"ab": 1, "ba": back, "bd": 1 - back}))


def test_a_loop_that_rounding_closes_is_solved_exactly():
    out = F(1, 10**70)
    assert fits_exactly({"ab": 1 / out, "ba": 1 / out - 1, "bd": 1}, routed({"ab": 1, "ba": 1 - out, "bd": out}), "ad")


def test_a_loop_that_rounding_overfills_is_solved_exactly():
    """Rounded up, more than everything comes back, which would make the rates negative."""
    out = F(1, 10**70)
    certificate = routed({"ab": F(1, 3), "ac": F(2, 3) - out, "ad": out, "ba": 1, "ca": 1})
    assert OVERLOAD in rejected(network("ab ac ad=2 ba ca", "ad"), certificate)


def test_a_sum_of_fractions_may_not_outgrow_the_limit():
    assert too_long(verify, TRIANGLE, routed({"ad": F(1, HUGE), "ab": 1 - F(1, HUGE) - F(1, HUGE), "bd": 1}))


def test_exact_loads_may_not_outgrow_the_limit():
    assert too_long(link_loads, network("ad", {"ad": F(1, HUGE)}), routed("ad").routing)
