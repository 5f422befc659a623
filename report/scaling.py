"""How far the demands of an infeasible instance must fall.

Loads grow in proportion to the demands. So a routing whose worst utilization is u fits the demands times 1/u, and a
proof that every routing reaches u shows that no more fits.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction
from typing import NamedTuple

from multitm.checkers import verify
from multitm.checkers.worker import Worker, WorkerDied
from multitm.model.certificate import Feasible, Infeasible, Lengths
from multitm.model.costs import network_cost
from multitm.model.errors import InputError
from multitm.model.instance import Instance
from multitm.model.numbers import ONE, ZERO, exact, show
from multitm.model.prices import lower_bound
from multitm.model.rates import rounded_loads
from multitm.model.routing import RoutingKind
from multitm.solvers import optimize
from multitm.solvers.ecmp import ecmp_routing

_SEARCH_SECONDS, _MOST_SECONDS = 1.0, 5.0  # the rest is for starting a process, and for verifying
_MOST_SPLITS, _MOST_RATES, _FEW_SPLITS = 60_000, 300_000, 1_000  # beyond the first two, a search would not end in time


class Scales(NamedTuple):
    """A routing was found for the demands times `fits`, and there is none for more than `at_most` times them."""

    fits: Fraction | None
    at_most: Fraction


def largest_scale(instance: Instance, kind: RoutingKind, certificates: Iterable[Infeasible]) -> Scales:
    """From these verified certificates, and a short search."""
    if instance.unreachable_pair():
        return Scales(None, ZERO)
    lengths = (c.evidence.prices for c in certificates if isinstance(c.evidence, Lengths))
    known = Scales(None, min((1 / lower_bound(instance, "mlu", prices) for prices in lengths), default=ONE))
    splits = len(instance.nodes) * len(instance.links)
    rates = len(instance.traffic) * len(instance.nodes) * len(instance.matrices)
    if splits > (10 * _FEW_SPLITS if instance.reduction else _MOST_SPLITS) or rates > _MOST_RATES:
        return known
    with Worker() as worker, suppress(TimeoutError, WorkerDied, InputError):
        method = "exact" if kind != "flow" and splits <= _FEW_SPLITS else "auto"
        for found in worker.stream(_MOST_SECONDS, _search, instance, kind, method):
            known = Scales(max(known.fits or ZERO, found.fits or ZERO), min(known.at_most, found.at_most))
    return known


def _search(instance: Instance, kind: RoutingKind, method: str) -> Iterator[Scales]:
    """ECMP is a routing of every kind. It also gives a scale at which the optimizer has a routing to improve."""
    worst = network_cost(instance, rounded_loads(instance, ecmp_routing(instance), ROUND_CEILING), "mlu")
    assert worst
    yield Scales(1 / worst, ONE)
    scale = exact(show(1 / (2 * worst), ROUND_FLOOR, digits=1))
    lighter = instance.scaled(scale)
    best = optimize(lighter, kind, cost="mlu", method=method, gap=1e-4, timeout=_SEARCH_SECONDS).certificate
    if isinstance(best, Feasible) and best.bounds and verify(lighter, best):
        yield Scales(scale / best.bounds.upper, scale / best.bounds.lower if best.bounds.lower > 0 else ONE)
