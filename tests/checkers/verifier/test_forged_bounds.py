"""Lengths, unreachable pairs and bounds on the cost: each just true, and false by a hair."""

from dataclasses import replace
from fractions import Fraction as F
from itertools import pairwise

from forging import HAIR, HUGE, accepted, few_digits, network, rejected, routed, table, too_long

from multitm.checkers.verifier import verify
from multitm.model import Bounds, Infeasible, Lengths, Matrix, Unreachable, network_cost
from multitm.model.prices import least_payments

NO_MORE, ABOVE, SHORT = "no more than the capacities' worth", "above the claimed one", "short of the claimed one"


def lengths(*rows):
    return Infeasible("flow", Lengths([table(row) for row in rows]))


def unreachable(pair):
    return Infeasible("flow", Unreachable(tuple(pair)))


def bounded(cost, upper=10**4, lower=0, prices=("",), fractions="ad"):
    return routed(fractions, bounds=Bounds(cost, F(upper), F(lower), [table(row) for row in prices]))


def costs_exactly(value, instance, cost, fractions="ad"):
    prices = [""] * len(instance.matrices)
    assert accepted(instance, bounded(cost, value, 0, prices, fractions))
    for less in (value - HAIR, value / 2):
        assert ABOVE in rejected(instance, bounded(cost, less, 0, prices, fractions))
    return True


def proves_exactly(value, instance, cost, *prices, fractions="ad"):
    assert accepted(instance, bounded(cost, lower=value, prices=prices, fractions=fractions))
    objection = rejected(instance, bounded(cost, lower=value + HAIR, prices=prices, fractions=fractions))
    return objection.startswith("the prices prove")


def weighted(links, first, second):
    """The matrices have the weights 1/4 and 3/4."""
    return replace(network(links), matrices=(Matrix("R0", table(first), 1), Matrix("R1", table(second), 3)))


def test_an_unreachable_pair_has_a_demand_and_no_path():
    instance = network("ab bd ca", "ad dc bc")
    assert "no path serves the demand 'd' -> 'c'" in accepted(instance, unreachable("dc"))
    assert "there is a path" in rejected(instance, unreachable("ad"))
    assert "no matrix has a demand" in rejected(instance, unreachable("ac"))
    assert "no matrix has a demand" in rejected(instance, unreachable("da"))


def test_lengths_must_cost_more_than_the_links_are_worth():
    assert "more than the capacities are worth" in accepted(network({"ad": 2 - HAIR}, "ad=2"), lengths("ad=1/3"))
    assert NO_MORE in rejected(network("ad=2", "ad=2"), lengths("ad=1/3"))


def test_a_demand_without_a_path_makes_any_lengths_true():
    assert "no path serves the demand 'd' -> 'a'" in accepted(network("ad", "da"), lengths(""))
    assert "no path serves the demand 'e' -> 'd'" in accepted(network("ad bd ae", "ad bd ed"), lengths(""))


def test_lengths_are_for_each_matrix_on_real_links_and_not_negative():
    instance = network("ad bd", "ad")
    assert "for 0 matrices" in rejected(instance, lengths())
    assert "for 2 matrices" in rejected(instance, lengths("", ""))
    assert "is not a link" in rejected(instance, lengths("da"))
    assert "link 'b' -> 'd' is -1e-100" in rejected(instance, lengths({"bd": -HAIR}))
    assert "exact number" in rejected(instance, lengths({"bd": 0.5}))
    assert "at least 0" in rejected(instance, bounded("mlu", prices=["bd=-1"]))


def test_a_pair_pays_one_path_for_all_matrices():
    instance = network("ad ab bd", "ad=1/2", "ad=1/3")
    assert least_payments(instance, [table("ad=3/7"), table("ab=1/5 bd=1/5")]) == {("a", "d"): F(2, 15)}


def test_the_shortest_path_counts_though_it_has_more_links():
    instance = network("ad ab bc cd ba ac da", "ad")
    assert least_payments(instance, [table("ad=9 ac=3 ab bc cd=4")]) == {("a", "d"): 6}


def test_many_sources_pay_what_each_would_pay_alone():
    """With more than two sources for each matrix, the search is guided by each matrix's own distances."""
    links, prices = "ad ab bd ca ec fe fb ax", [table("ad=3 ca=1/2 fb=9"), table("ab bd=4 ec=2")]
    instance = network(links, "ad=2 bd cd ed=3 fd", "ad bd=2 cd=3 ed fd")
    assert least_payments(instance, prices) == table("ad=5 bd=8 cd=7/2 ed=17/2 fd=11/2")


def test_the_distances_that_guide_the_search_are_the_first_found():
    """From d backwards, a is met at 10 before it is settled at 1. Taking the 10 would send s the dear way."""
    prices = table("sa=0 sd=5 ad=10 ab bd=0")
    assert least_payments(network("sa sd ad ab bd", "sd ad bd"), [prices]) == table("sd ad bd=0")


def test_mlu_is_the_worst_link_in_the_worst_matrix():
    assert costs_exactly(F(2, 3), weighted("ab=3 bd=6", "ad=2", "ad"), "mlu", "ab bd")


def test_mm1_and_pwl_sum_over_links_and_weigh_the_matrices():
    instance = weighted("ab=3 bd=7", "ad=2", "ad")
    assert costs_exactly((2 + F(2, 5)) / 4 + (F(1, 2) + F(1, 6)) * 3 / 4, instance, "mm1", "ab bd")
    assert costs_exactly(4 * (F(2, 3) + F(2, 7)) / 4 + 4 * (F(1, 3) + F(1, 7)) * 3 / 4, instance, "pwl", "ab bd")


def test_the_cost_of_loads_that_no_decimal_spells():
    assert costs_exactly(F(1, 3), network("ad", "ad=1/3"), "mlu")
    assert costs_exactly(F(1, 2), network("ad=2/3", "ad=1/3"), "mlu")


def test_each_piece_of_pwl():
    """The pieces join the points (1 − 4⁻ⁱ, 4ⁱ − 1), and the last goes on to 5119 at a full link."""
    corners = [*((1 - F(1, 4**i), F(4**i - 1)) for i in range(6)), (F(1), F(5119))]
    for (left, low), (right, high) in pairwise(corners):
        assert costs_exactly((low + high) / 2, network("ad", {"ad": (left + right) / 2}), "pwl")
    assert costs_exactly(F(5119), network("ad", "ad"), "pwl")


def test_a_full_link_has_no_mm1_cost():
    assert "infinite" in rejected(network("ad", "ad"), bounded("mm1"))
    assert "infinite" in rejected(network("ad=1/3", "ad=1/3"), bounded("mm1", upper=10**99))
    assert costs_exactly(1 / HAIR, network({"ad": F(1, 3) * (1 + HAIR)}, "ad=1/3"), "mm1")


def test_prices_bound_mlu():
    assert proves_exactly(F(2, 3), network("ad=3", "ad=2"), "mlu", "ad=1/7")
    assert proves_exactly(F(0), network("ad=3", "ad=2"), "mlu", "")


def test_prices_bound_mm1():
    """At half of the capacity the cost is 1 and its slope is 4. A slope of at most 1 earns nothing."""
    assert proves_exactly(F(1), network("ad=6", "ad=3"), "mm1", "ad=2/3")
    assert proves_exactly(F(1, 8), network("ad=6", "ad=3"), "mm1", "ad=1/24")
    assert proves_exactly(F(1, 4), network("ad=5", "ad"), "mm1", "ad=5/16")


def test_the_square_root_is_rounded_down():
    """The cost is 1/2. The slope is a hair below 9/4, whose root of 3/2 would prove a hair more than that."""
    instance, price = network("ad=3", "ad"), F(3, 4) - HAIR
    assert SHORT in rejected(instance, bounded("mm1", lower=F(1, 2) + HAIR**2, prices=[{"ad": price}]))
    assert accepted(instance, bounded("mm1", lower=F(1, 2) - F(1, 10**39), prices=[{"ad": price}]))


def test_prices_bound_pwl_at_each_corner():
    """Each slope lies between those of the two pieces that meet there."""
    for i in range(1, 6):
        assert proves_exactly(F(4**i - 1), network("ad", {"ad": 1 - F(1, 4**i)}), "pwl", {"ad": F(16**i)})
    assert proves_exactly(F(1, 2), network("ad", "ad=1/2"), "pwl", "ad")
    assert proves_exactly(F(5119), network("ad", "ad"), "pwl", {"ad": F(10**7)})


def test_prices_are_weighed_like_their_matrices():
    assert proves_exactly(
        F(2), weighted("ab=6 bd=6", "ad=3", "ad=3"), "mm1", "ab=1/6 bd=1/6", "ab=1/2 bd=1/2", fractions="ab bd"
    )


def test_no_cost_is_below_0():
    assert proves_exactly(F(0), network("ad=2 bd", "ad"), "mm1", "bd=9")


def test_printed_bounds_are_rounded_outward():
    reason = accepted(network("ad=3", "ad"), bounded("mlu", F(1, 3), F(1, 6), ["ad"]))
    assert reason.startswith("the destination routing delivers every demand")
    assert reason.endswith("at most 0.3333334, and no routing of any kind costs less than 0.1666666 (gap 1)")


def test_sums_may_not_outgrow_the_limit():
    assert too_long(verify, network({"ad": F(1, HUGE)}, "ad"), lengths("ad"))
    assert too_long(network_cost, network({"ad": HUGE}, "ad"), [table("ad")], "mlu")
    assert too_long(verify, network("ad=2", "ad"), bounded("mm1", prices=[{"ad": F(1, 3**830) + 1}]))


def test_only_a_cost_that_rounding_cannot_settle_is_solved_exactly():
    """The exact cost is about 1, and past the limit on digits: by a capacity, and by a load."""
    halves = {"ad": F(1, 2) - F(1, HUGE), "ab": F(1, 2) + F(1, HUGE), "bd": 1}
    with few_digits():
        for capacity, fractions in ((2 + F(1, HUGE), "ad"), (1, halves)):
            instance = network({"ad": capacity, "ab": 10**60, "bd": 10**60}, "ad")
            assert accepted(instance, bounded("mm1", 1 + F(1, 10**50), fractions=fractions))
            assert ABOVE in rejected(instance, bounded("mm1", 1 - F(1, 10**50), fractions=fractions))
            assert accepted(instance, bounded("mlu", F(1, 2), fractions=fractions))


def test_a_load_just_above_a_short_decimal_costs_more_than_that():
    assert ABOVE in rejected(network("ad", {"ad": F(1, 2) + HAIR}), bounded("mlu", upper=F(1, 2)))
    assert costs_exactly(F(1, 2) - HAIR, network("ad", {"ad": F(1, 2) - HAIR}), "mlu")
