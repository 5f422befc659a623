"""A routing's exact cost, and the exact lower bound beside it.

The search's link prices become fractions as they are. Any prices at all prove some lower bound (`model.prices`), so
their round-off can weaken it, but never make it false.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction
from typing import NamedTuple

from multitm.model.certificate import Bounds, Lengths
from multitm.model.costs import network_cost
from multitm.model.numbers import ONE, ZERO
from multitm.model.prices import Prices, least_cost, lower_bound
from multitm.solvers.certify.rounding import LoadedRouting, fits, fitting_routings, in_kind, with_loads
from multitm.solvers.core.array_types import Floats
from multitm.solvers.core.network import Network
from multitm.solvers.core.problem import NEARLY_FULL, Found, Problem

_MANY_PAIRS = 500  # with fewer, the verifier's own bound is quick, and a round optimum stays round


class Choice(NamedTuple):
    """A routing in floats, whose splits should become multiples of 1/`whole`."""

    flows: Floats
    whole: int


def certified(problem: Problem, found: Found, choices: Iterable[Choice]) -> tuple[LoadedRouting, Bounds] | None:
    """The first of the choices that fits once it is exact, with its cost and the bound of the search."""
    if found.routing:
        loaded = with_loads(problem, found.routing)
        return _with_bounds(problem, found, [in_kind(problem, loaded)]) if fits(problem, loaded) else None
    answers = (_with_bounds(problem, found, fitting_routings(problem, *choice)) for choice in choices)
    return next(filter(None, answers), None)


def _with_bounds(
    problem: Problem, found: Found, roundings: Iterable[LoadedRouting]
) -> tuple[LoadedRouting, Bounds] | None:
    """The first rounding will do, unless it loses a gap that the floats had met."""
    met_the_gap = found.best.cost <= found.bound * (1 + problem.gap)
    bounds, answers = None, []
    for loaded, upper in costed(problem, roundings):
        bounds = replace(bounds or _with_lower_bound(problem, found, upper), upper=upper)
        answers.append((loaded, bounds))
        if not met_the_gap or upper <= bounds.lower * (1 + Fraction(problem.gap)):
            break
    return min(answers, key=lambda answer: answer[1].upper, default=None)


def costed(problem: Problem, roundings: Iterable[LoadedRouting]) -> Iterator[tuple[LoadedRouting, Fraction]]:
    """Each with its cost, rounded up. Those whose cost is infinite are left out."""
    for loaded in roundings:
        if (cost := network_cost(problem.instance, loaded.loads, problem.cost_name, ROUND_CEILING)) is not None:
            yield loaded, shortened(cost, ROUND_CEILING)


def _with_lower_bound(problem: Problem, found: Found, upper: Fraction) -> Bounds:
    """By the prices or by the proof, whichever shows more."""
    prices = exact_prices(problem.network, found.prices)
    lower = shortened(bound_by_prices(problem, prices, upper))
    if found.proved and found.proved.bound and found.proved.bound > lower:
        return Bounds(problem.cost_name, upper, found.proved.bound, (), found.proved.proof)
    return Bounds(problem.cost_name, upper, lower, prices)


def bound_by_prices(problem: Problem, prices: Prices, aim: Fraction = ZERO) -> Fraction:
    """With many pairs, compiled code gives it, if that loses only a sliver: of the gap, or of the way to its `aim`.

    Fractions can take minutes, which a weak bound from a stopped search is not worth.
    """
    if len(problem.network.pairs) >= _MANY_PAIRS:
        from multitm.solvers.certify.enclosure import enclosed_total

        by_link = [[row.get(link, ZERO) for row in prices] for link in problem.network.links]
        low, high = enclosed_total(problem.network, problem.exact_demands, by_link)
        bound, loss = least_cost(problem.instance, problem.cost_name, prices, low), high - low
        if problem.cost_name == "mlu":
            loss = least_cost(problem.instance, "mlu", prices, loss)
        if loss <= max(bound * Fraction(min(problem.gap / 1000 or 1e-12, 1e-9)), (aim - bound) / 1000):
            return bound
    return lower_bound(problem.instance, problem.cost_name, prices)


def proved_overload(problem: Problem, prices: Floats) -> tuple[Lengths, Fraction] | None:
    """Lengths that prove infeasibility (a Farkas certificate), with the utilization that some link must reach."""
    lengths = exact_prices(problem.network, prices)
    least = bound_by_prices(replace(problem, cost_name="mlu"), lengths, ONE)
    if abs(least - 1) < NEARLY_FULL:  # there the last digits decide
        least = lower_bound(problem.instance, "mlu", lengths)
    return (Lengths(lengths), least) if least > 1 else None


def exact_prices(network: Network, prices: Floats) -> Prices:
    """In the instance's own unit."""
    by_matrix = (zip(network.links, column, strict=True) for column in prices.T.tolist())
    return [{link: shortened(Fraction(price) / network.unit) for link, price in row if price > 0} for row in by_matrix]


def shortened(value: Fraction, rounding: str = ROUND_FLOOR) -> Fraction:
    context = Context(prec=14, rounding=rounding, Emax=MAX_EMAX, Emin=MIN_EMIN)
    return Fraction(context.divide(*value.as_integer_ratio()))
