"""Which engine is tried when. This runs in the worker process, and imports each solver only on reaching it."""

from collections.abc import Iterator

from multitm.checkers.meshes import decide_mesh, is_mesh
from multitm.checkers.verdict import Verdict, certify
from multitm.model.certificate import Infeasible, Unreachable
from multitm.model.instance import Instance
from multitm.model.routing import RoutingKind

# The search's budget of thresholds, then Z3's of seconds. Neither is sure to finish, so they take turns.
_TURNS = ((100, 5.0), (1500, None))


def verdicts(instance: Instance, kind: RoutingKind, engine: str) -> Iterator[Verdict]:
    """Ever better verdicts, so that a deadline can keep the latest."""
    if pair := instance.unreachable_pair():
        yield from filter(None, [certify(instance, Infeasible(kind, Unreachable(pair)))])
    elif engine == "z3" and kind != "flow":
        from multitm.checkers.z3_engine import decide_with_z3

        yield decide_with_z3(instance, kind)
    elif is_mesh(instance) and (verdict := decide_mesh(instance, kind)):
        yield verdict
    elif kind == "flow":
        from multitm.checkers.flow import decide_flow

        yield decide_flow(instance) or Verdict("unknown", "the exact LP solver gave up")
    else:
        yield from _search(instance, kind)


def _search(instance: Instance, kind: RoutingKind) -> Iterator[Verdict]:
    from multitm.checkers.search.engine import Search

    verdict = None
    search = Search(instance, kind)
    try:
        for thresholds, seconds in _TURNS:
            for found in search.run(thresholds):
                yield found
                if found.certified:
                    return
            if verdict is None or verdict.verdict == "unknown":
                from multitm.checkers.z3_engine import decide_with_z3

                yield (verdict := decide_with_z3(instance, kind, seconds))
                if verdict.certified:
                    return
    finally:
        search.theory.sat.close()
