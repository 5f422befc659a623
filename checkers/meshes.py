"""The optimizers' findings as verdicts. On a real network they do better than the LP over streams, which is huge."""

from collections.abc import Iterator, Mapping

from multitm.checkers.lp.presolve import Presolved
from multitm.checkers.turns import Method, in_turns
from multitm.checkers.verdict import Verdict, certify
from multitm.model.instance import Link, Pair
from multitm.model.routing import RoutingKind
from multitm.runtime.progress import announce


def by_optimizing(presolved: Presolved, kind: RoutingKind, at_brink: Method) -> Method:
    """The method `at_brink` gets turns too once floats may never decide, or the optimizers have given up."""
    from multitm.solvers.settling import settle

    findings = settle(presolved.instance, kind)

    def verdicts(until_brink: bool) -> Iterator[Verdict | None]:
        announce("lowering the worst utilization")
        for finding in findings:
            if finding.links_used:
                yield _on_these_links(presolved, finding.links_used)
            yield certify(presolved.instance, finding.certificate) if finding.certificate else None
            if finding.at_brink and until_brink:
                return

    yield from verdicts(until_brink=True)
    yield from in_turns(verdicts(until_brink=False), at_brink)


def _on_these_links(presolved: Presolved, used: Mapping[Pair, set[Link]]) -> Verdict | None:
    """The exact LP for flow routing, on the links that the optimum in floats uses."""
    from multitm.checkers.lp.flow_routing import decide_flow

    by_stream = presolved.streams.items()
    allowed = {key: {link for source in stream.supply for link in used[source, key[1]]} for key, stream in by_stream}
    return decide_flow(presolved, allowed)
