"""Which engine is tried when. This runs in the worker process, and imports each solver only on reaching it."""

from collections.abc import Iterator

from multitm.checkers.density import is_mesh
from multitm.checkers.meshes import decide_by_optimizing
from multitm.checkers.presolve import Presolved
from multitm.checkers.verdict import Verdict, certify
from multitm.model.certificate import Infeasible, Unreachable
from multitm.model.instance import Instance
from multitm.model.routing import RoutingKind

_SHORT_SEARCH, _LONG_SEARCH = 120, 1000  # branchings


def verdicts(instance: Instance, kind: RoutingKind, engine: str) -> Iterator[Verdict]:
    """Ever better verdicts, so that a deadline can keep the latest."""
    if pair := instance.unreachable_pair():
        yield from filter(None, [certify(instance, Infeasible(kind, Unreachable(pair)))])
    elif engine == "z3" and kind != "flow":
        yield _reference(instance, kind)
    elif (mesh := is_mesh(presolved := Presolved(instance))) and (verdict := decide_by_optimizing(instance, kind)):
        yield verdict
    elif kind == "flow":
        from multitm.checkers.flow import decide_flow

        yield decide_flow(instance) or Verdict("unknown", "the exact LP solver gave up")
    else:
        yield from _search(presolved, kind, descended=mesh)


def _search(presolved: Presolved, kind: RoutingKind, descended: bool) -> Iterator[Verdict]:
    """A short search, the optimizer if it has not had its turn, a long search, and in the end Z3."""
    from multitm.checkers.search.engine import Search

    instance = presolved.instance
    search = Search(instance, kind, presolved)
    try:
        for branchings in (_SHORT_SEARCH, _LONG_SEARCH):
            verdict = None
            for verdict in search.run(branchings):
                yield verdict
            if verdict:
                return
            if not (descended or search.stuck) and (found := decide_by_optimizing(instance, kind)):
                yield found
                return
            descended = True
    finally:
        search.theory.sat.close()
    yield _reference(instance, kind)


def _reference(instance: Instance, kind: RoutingKind) -> Verdict:
    from multitm.checkers.z3_engine import decide_with_z3

    return decide_with_z3(instance, kind)
