"""Routings that only just fit, and forgeries that each break one condition."""

import re
from fractions import Fraction as F
from itertools import pairwise, permutations

from forging import HAIR, HUGE, accepted, few_digits, network, rejected, routed, table, too_long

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


def test_the_walk_goes_on_after_the_destination():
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
    assert "gains" in rejected(TRIANGLE, routed("ab=1/2 ad bd"))  # though the last one alone is whole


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


def test_an_objection_spells_the_loop_up_to_eight_nodes():
    for nodes in ("abcefghi", "abcefghij"):
        ring = " ".join(map("".join, pairwise(nodes[-1] + nodes)))
        named = re.search("loop (.*), and", rejected(network(ring, f"{nodes[-1]}d"), routed(ring)))[1].split(" -> ")
        assert len(named) == 9 and named[-1] == (named[0] if len(nodes) == 8 else "...")
        assert all(f"{tail[1]}{head[1]}" in ring for tail, head in pairwise(named[:8]))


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


def test_an_objection_names_the_first_matrix_that_does_not_fit():
    assert rejected(network("ad", "ad", "ad=2", "ad=3"), routed("ad")).startswith("matrix 'R1': link 'a' -> 'd'")


def test_a_full_link_does_not_hide_one_that_is_overloaded():
    instance = network({"ad": F(1, 3), "be": F(1, 3) - HAIR, "cf": 1}, "cf ad=1/3 be=1/3")
    assert "link 'b' -> 'e'" in rejected(instance, routed("ad", e="be", f="cf"))


def test_traffic_in_a_loop_counts_each_time_round():
    assert fits_exactly("ab=3/2 ba=1/2 bd", routed("ab ba=1/3 bd=2/3"), "ad")
    assert fits_exactly("sa ab=2 bc=2 ca ce ed", routed("sa ab bc ca=1/2 ce=1/2 ed"), "sd")


def test_a_ring_in_any_order_of_its_nodes():
    for first, second, third in permutations("abc"):
        ring = f"{first}{second}", f"{second}{third}", f"{third}{first}"
        certificate = routed({ring[0]: 1, ring[1]: 1, ring[2]: F(1, 2), f"{third}d": F(1, 2)})
        assert fits_exactly({ring[0]: 2, ring[1]: 2, ring[2]: 1, f"{third}d": 1}, certificate, f"{first}d")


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
    certificate = routed({"ab": 1, "ba": back, "bc": F(1, 2), "bd": F(1, 2) - back, "cd": 1})
    assert "link 'b' -> 'c'" in rejected(network("ab=2 ba bc=1/2 bd cd", "ad"), certificate)


def test_a_loop_that_rounding_closes_is_solved_exactly():
    out = F(1, 10**70)
    assert fits_exactly({"ab": 1 / out, "ba": 1 / out - 1, "bd": 1}, routed({"ab": 1, "ba": 1 - out, "bd": out}), "ad")


def test_a_loop_that_rounding_overfills_is_solved_exactly():
    """Rounded up, more than everything comes back, which would make the rates negative."""
    out = F(1, 10**70)
    certificate = routed({"ab": F(1, 3), "ac": F(2, 3) - out, "ad": out, "ba": 1, "ca": 1})
    assert OVERLOAD in rejected(network("ab ac ad=2 ba ca", "ad"), certificate)


def test_a_sum_of_fractions_may_not_outgrow_the_limit():
    assert too_long(verify, TRIANGLE, routed({"ad": F(1, HUGE), "ab": F(1, 2)}))


def test_exact_loads_may_not_outgrow_the_limit():
    assert too_long(link_loads, network("ad ab bd", {"ad": F(1, HUGE)}), routed("ad=1/2 ab=1/2 bd").routing)


def test_only_links_that_rounding_cannot_settle_are_solved_exactly():
    """The exact load of a -> d is past the limit on digits. Link c -> e is just full."""
    demands, certificate = {"ad": F(2, 3) + F(1, HUGE), "ce": F(1, 3)}, routed("ad=1/2 ab=1/2 bd", e="ce")
    with few_digits():
        assert accepted(network({"ad": F(1, 3) + F(1, 10**50), "ab": 1, "bd": 1, "ce": F(1, 3)}, demands), certificate)
        assert OVERLOAD in rejected(network("ad=1/4 ab bd ce", demands), certificate)
