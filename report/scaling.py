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
from multitm.model.certificate import Feasible, Infeasible, Lengths
from multitm.model.costs import network_cost
from multitm.model.errors import InputError
from multitm.model.instance import Instance
from multitm.model.numbers import ONE, ZERO, exact, show
from multitm.model.prices import lower_bound
from multitm.model.rates import rounded_loads
from multitm.model.routing import Routing, RoutingKind
from multitm.runtime.progress import announce
from multitm.runtime.worker import Worker, WorkerDied
from multitm.solvers import ecmp_routing, optimize

_SEARCH_SECONDS, _MOST_SECONDS = 1.5, 5.0  # the rest is for starting a process, and for verifying
_MOST_SPLITS, _MOST_RATES = 60_000, 300_000  # beyond these, a search would not end in time
_FEW_RATES = 40_000  # up to here branching is quick, and it needs no compiler
_GAP = 1e-4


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
    if splits > _MOST_SPLITS or rates > _MOST_RATES or (instance.reduction and not _is_small(instance)):
        return known
    announce("looking for the largest scale that fits")
    with Worker() as worker, suppress(TimeoutError, WorkerDied, InputError):
        for found in worker.results(_MOST_SECONDS, _search, instance, kind, _SEARCH_SECONDS):
            known = Scales(max(known.fits or ZERO, found.fits or ZERO), min(known.at_most, found.at_most))
            if known.fits and known.at_most < known.fits * (1 + 10 * _GAP):
                break
    return known


def _search(instance: Instance, kind: RoutingKind, seconds: float) -> Iterator[Scales]:
    """ECMP is a routing of every kind. It also gives a scale at which the optimizers have a routing to improve."""
    from multitm.solvers.settling import proved_optimum

    start = _scale_of(instance, ecmp_routing(instance, "inverse-capacity"))
    yield Scales(start, ONE)
    scale = exact(show(start * Fraction(9, 10), ROUND_FLOOR, digits=1))
    lighter = instance.scaled(scale)
    if _is_small(instance):
        by_table: RoutingKind = "destination" if kind == "flow" else kind
        if (small := proved_optimum(lighter, by_table, "mlu", _GAP, seconds)) and small.bounds:
            at_most = scale / small.bounds.lower if small.bounds.lower and by_table == kind else ONE
            yield Scales(_scale_of(instance, small.routing), at_most)
        if by_table == kind:
            return
    best = optimize(lighter, kind, cost="mlu", gap=_GAP, timeout=seconds, refine=False).certificate
    if isinstance(best, Feasible) and best.bounds and verify(lighter, best):
        yield Scales(scale / best.bounds.upper, scale / best.bounds.lower if best.bounds.lower > 0 else ONE)


def _is_small(instance: Instance) -> bool:
    return len(instance.traffic) * len(instance.nodes) * len(instance.links) <= _FEW_RATES


def _scale_of(instance: Instance, routing: Routing) -> Fraction:
    """From the verifier's own loads, rounded up."""
    worst = network_cost(instance, rounded_loads(instance, routing, ROUND_CEILING), "mlu")
    assert worst, "an infeasible instance has traffic"
    return 1 / worst
