"""Which method is tried when. This runs in the worker process, and imports each solver only on reaching it."""

import time
from collections.abc import Iterator
from contextlib import closing

from multitm.checkers.density import is_mesh
from multitm.checkers.lp.presolve import Presolved
from multitm.checkers.meshes import by_optimizing
from multitm.checkers.turns import Method, for_a_while, in_slices, in_turns
from multitm.checkers.verdict import Verdict, certify
from multitm.model.certificate import Infeasible, Unreachable
from multitm.model.instance import Instance
from multitm.model.routing import RoutingKind
from multitm.runtime.progress import announce

_HEAD_START = 0.3  # seconds for the search alone, about what the optimizers take to load
_SECONDS_A_RATE = 2e-6  # and what their first turn takes
_GRACE = 5.0  # seconds, at the least, in which to find the proof of a "no"


def verdicts(instance: Instance, kind: RoutingKind, engine: str) -> Iterator[Verdict]:
    """Ever better verdicts, so that a deadline can keep the latest."""
    announce("finding the links that each demand can use")
    if pair := instance.unreachable_pair():
        yield from filter(None, [certify(instance, Infeasible(kind, Unreachable(pair)))])
    elif engine == "z3" and kind != "flow":
        yield from _by_z3(instance, kind)
    else:
        yield from _best(_methods(Presolved(instance), kind))


def _methods(presolved: Presolved, kind: RoutingKind) -> Method:
    """On a mesh the exact methods are slow, and needed only where the optimizers end at the brink of capacity."""
    instance = presolved.instance
    if not is_mesh(presolved):
        return _by_flow_lp(presolved) if kind == "flow" else _search_first(presolved, kind)
    if kind == "flow":
        return by_optimizing(presolved, kind, at_brink=_by_flow_lp(presolved))
    exactly = in_turns(in_slices(_by_search, presolved, kind), in_slices(_by_z3, instance, kind))
    return by_optimizing(presolved, kind, at_brink=exactly)


def _best(method: Method) -> Iterator[Verdict]:
    """The method's verdicts, up to one that is certified. Once there is another, it gets as long again."""
    started, deadline = time.monotonic(), None
    for verdict in method:
        if verdict and verdict.verdict != "unknown":
            yield verdict
            if verdict.certified:
                return
            deadline = time.monotonic() + max(time.monotonic() - started, _GRACE * (verdict.verdict == "infeasible"))
        elif deadline and time.monotonic() > deadline:
            return
    if deadline is None:
        yield Verdict("unknown", "every method gave up")


def _search_first(presolved: Presolved, kind: RoutingKind) -> Method:
    """The optimizers keep a rate for every destination, node and link. On a reduced formula they never get a turn."""
    instance = presolved.instance
    search, answered = _by_search(presolved, kind), False
    rates = len(instance.traffic) * len(instance.nodes) * len(instance.links)
    for verdict in for_a_while(search, _HEAD_START + rates * _SECONDS_A_RATE):
        answered |= verdict is not None
        yield verdict
    if answered:  # only its proof is still to come
        yield from search
    else:
        optimizing = by_optimizing(presolved, kind, at_brink=in_slices(_by_z3, instance, kind))
        yield from in_turns(search, optimizing, shares=(1, 4))  # what the search can do, it mostly does at once


def _by_search(presolved: Presolved, kind: RoutingKind) -> Method:
    from multitm.checkers.search.lemma_loop import Search

    search = Search(presolved, kind)
    with closing(search.theory.sat):
        yield from search.steps()


def _by_flow_lp(presolved: Presolved) -> Method:
    from multitm.checkers.lp.flow_routing import decide_flow

    announce("solving the linear program")
    yield decide_flow(presolved)


def _by_z3(instance: Instance, kind: RoutingKind) -> Iterator[Verdict]:
    from multitm.checkers.z3_engine import decide_with_z3

    announce("asking Z3")
    yield decide_with_z3(instance, kind)
