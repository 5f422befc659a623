"""The model's shortcuts for large inputs, each at the case where it could go wrong."""

from dataclasses import replace
from decimal import ROUND_CEILING
from fractions import Fraction

import pytest

from multitm.model import Instance, Matrix, Routing
from multitm.model.costs import link_cost
from multitm.model.prices import least_cost
from multitm.model.rates import first_overload, rounded_loads


@pytest.mark.parametrize("price", [0, 4, 5, Fraction(200, 3), 1024, 10**5, 10**7])
def test_the_pwl_conjugate_is_that_of_the_best_utilization(price):
    instance = Instance(("a", "b"), {("a", "b"): 1}, (Matrix("R", {}),))
    conjugate = max(price * u - link_cost("pwl", u) for u in (Fraction(k, 1024) for k in range(1025)))
    assert least_cost(instance, "pwl", [{("a", "b"): Fraction(price)}], Fraction(10**8)) == 10**8 - conjugate


@pytest.mark.parametrize("excess", [0, Fraction(1, 10**80)])
def test_the_narrowest_link_may_be_full_and_no_more(excess):
    third = Fraction(1, 3)
    instance = Instance(tuple("abc"), {("a", "b"): 9, ("b", "c"): third}, (Matrix("R", {("a", "c"): third + excess}),))
    routing = Routing("destination", {(None, "c"): {"a": {"b": 1}, "b": {"c": 1}}})
    overload = first_overload(instance, routing, rounded_loads(instance, routing, ROUND_CEILING))
    assert overload == ((0, ("b", "c"), third + excess) if excess else None)


def test_a_network_must_be_connected_both_ways_to_serve_every_pair():
    star = Instance(tuple("abc"), {("a", "b"): 1, ("a", "c"): 1}, (Matrix("R", {("b", "c"): 1}),))
    assert star.unreachable_pair() == ("b", "c")
    assert replace(star, links={("b", "a"): 1, ("c", "a"): 1}).unreachable_pair() == ("b", "c")
    assert replace(star, links={**star.links, ("b", "a"): 1, ("c", "a"): 1}).unreachable_pair() is None
