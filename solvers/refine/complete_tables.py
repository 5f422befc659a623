"""Entries for traffic that no matrix has, so that a routing delivers whatever comes tomorrow.

A node without an entry takes a shortest path, on which busy links count as longer. That adds no loop: new entries lead
ever nearer to the destination, and traffic that has reached an old entry meets only old ones from there on.
"""

from collections.abc import Iterable
from dataclasses import replace

from multitm.model.certificate import Feasible
from multitm.model.graph import reachable
from multitm.model.instance import Instance, Link
from multitm.model.limits import enforce
from multitm.model.numbers import ONE
from multitm.model.routing import Routing, RoutingKind, Splits
from multitm.solvers.core.ecmp import metric_lengths, shortest_ways
from multitm.solvers.result import Solution
from multitm.solvers.settings import Request

_MOST_PAIRS = {"flow": 50_000, "destination": 250_000, "loop-free": 250_000}  # by flow, each needs a whole path
_GRADES = 100  # of how busy a link is. The busiest counts twice as long as an idle one.


def _pairs_without_demand(instance: Instance) -> int:
    return len(instance.nodes) * (len(instance.nodes) - 1) - sum(map(len, instance.traffic.values()))


def is_worth_completing(instance: Instance, kind: RoutingKind) -> bool:
    return _pairs_without_demand(instance) <= _MOST_PAIRS[kind]


def require_room(instance: Instance) -> None:
    pairs = _pairs_without_demand(instance)
    enforce("count", pairs, f"complete tables would need entries for {pairs:,} more pairs")


def with_complete_tables(instance: Instance, solution: Solution, request: Request) -> Solution:
    """The given matrices' traffic goes as before, so the certificate stays true."""
    if solution.routing is None:
        return solution
    open_ends = [end for end in instance.nodes if len(instance.traffic.get(end, ())) < len(instance.nodes) - 1]
    if request.method == "ecmp":
        ways = shortest_ways(instance, metric_lengths(instance, request.metric), open_ends)
    else:
        ties = shortest_ways(instance, _lengths_under_load(instance, solution), open_ends)
        ways = ((end, {node: {min(row): ONE} for node, row in way.items()}) for end, way in ties)  # fits any buckets
    routing = solution.routing
    for_all = extended(routing, ((end, way, way) for end, way in ways))
    if isinstance(solution.certificate, Feasible):
        return replace(solution, certificate=replace(solution.certificate, routing=for_all), complete=True)
    return replace(solution, overloading=for_all, complete=True)


def _lengths_under_load(instance: Instance, solution: Solution) -> dict[Link, int]:
    peak = solution.max_utilization or 1
    return {
        link: length * round(_GRADES * (1 + busiest / peak))
        for link, length in metric_lengths(instance, "inverse-capacity").items()
        for busiest in [max((matrix.utilizations.get(link, 0) for matrix in solution.matrices), default=0)]
    }


def extended(routing: Routing, additions: Iterable[tuple[str, Splits, Iterable[str]]]) -> Routing:
    """Each addition is a destination, a way to it from every node, and sources that go that way if they have none."""
    tables = dict(routing.splits)
    for destination, way, sources in additions:
        if routing.kind == "flow":
            for source in sources:
                if (source, destination) not in tables:
                    tables[source, destination] = _reached(way, [source])
        elif way:
            tables[None, destination] = {**_reached(way, sources), **tables.get((None, destination), {})}
    return Routing(routing.kind, tables)


def _reached(way: Splits, sources: Iterable[str]) -> Splits:
    return {node: way[node] for node in reachable(sources, lambda node: way.get(node, ())) if node in way}
