"""Flow routing: a linear program, with an exact certificate either way."""

from collections.abc import Collection, Mapping

from multitm.checkers.lp.margin import MarginProgram, Optimum
from multitm.checkers.lp.presolve import Presolved
from multitm.checkers.lp.stream_lp import StreamProgram
from multitm.checkers.verdict import Verdict, certify
from multitm.model.certificate import Feasible, Infeasible
from multitm.model.extras.mending import completed, without_cycles
from multitm.model.extras.ratios import splits_of
from multitm.model.instance import Link, Pair
from multitm.model.numbers import ONE
from multitm.model.routing import Commodity, Routing, Splits


def decide_flow(presolved: Presolved, links_used: Mapping[Pair, Collection[Link]] | None = None) -> Verdict | None:
    """The verdict, found on the links that each pair has used, or on all. None only if these were too few."""
    allowed = links_used and {
        key: {link for source in stream.supply for link in links_used[source, stream.destination]}
        for key, stream in presolved.streams.items()
    }
    return flow_verdict(StreamProgram(presolved, allowed), is_confined=allowed is not None)


def flow_verdict(relaxation: StreamProgram, *, is_confined: bool = False) -> Verdict | None:
    instance = relaxation.instance
    if relaxation.cut_off:
        return certify(instance, Infeasible("flow", relaxation.lengths({})))
    program = MarginProgram(relaxation.balance_rows(), list(relaxation.capacity), ceiling=ONE / 100)
    for attempt, optimum in enumerate(program.optima()):
        if optimum.margin >= 0 and (verdict := certify(instance, Feasible(_routing(relaxation, optimum)))):
            return verdict
        lengths = relaxation.lengths(relaxation.prices(optimum.duals))
        if optimum.margin <= 0 and (verdict := certify(instance, Infeasible("flow", lengths))):
            return verdict
        if is_confined and attempt:
            break
    return None


def _routing(relaxation: StreamProgram, optimum: Optimum) -> Routing:
    splits: dict[Commodity, Splits] = {}
    for key, flows in relaxation.flows(optimum).items():
        acyclic = splits_of(without_cycles(flows))
        for source in relaxation.streams[key].supply:
            splits[source, key[1]] = completed(acyclic, [source], key[1], relaxation.graphs[key])
    return Routing("flow", splits)
