"""Entries for traffic that no matrix has, so that a routing delivers whatever comes tomorrow.

A node without an entry takes a shortest path, on which busy links count as longer. That adds no loop: new entries lead
ever nearer to the destination, and traffic that has reached an old entry meets only old ones from there on.
"""

from collections.abc import Mapping, Sequence

from multitm.model.instance import Instance, Link
from multitm.model.limits import enforce
from multitm.model.numbers import ONE
from multitm.model.routing import Routing, RoutingKind
from multitm.solvers.core.ecmp import Metric, ecmp_ways, extended, inverse_lengths, shortest_ways

_MOST_PAIRS = {"flow": 50_000, "destination": 250_000, "loop-free": 250_000}  # by flow, each needs a whole path
_GRADES = 100  # of how busy a link is. The busiest counts twice as long as an idle one.


def _pairs_without_demand(instance: Instance) -> int:
    return len(instance.nodes) * (len(instance.nodes) - 1) - sum(map(len, instance.traffic.values()))


def is_worth_completing(instance: Instance, kind: RoutingKind) -> bool:
    return _pairs_without_demand(instance) <= _MOST_PAIRS[kind]


def require_room(instance: Instance) -> None:
    pairs = _pairs_without_demand(instance)
    enforce("count", pairs, f"complete tables would need entries for {pairs:,} more pairs")


def completed_tables(
    instance: Instance, routing: Routing, utilizations: Sequence[Mapping[Link, float]], metric: Metric | None
) -> Routing:
    """With a `metric`, the new entries are ECMP's. Otherwise each has one next hop, which fits any buckets."""
    open_ends = [end for end in instance.nodes if len(instance.traffic.get(end, ())) < len(instance.nodes) - 1]
    if metric:
        ways = ecmp_ways(instance, metric, open_ends)
    else:
        ties = shortest_ways(instance, _lengths_under_load(instance, utilizations), open_ends)
        ways = ((end, {node: {min(row): ONE} for node, row in way.items()}) for end, way in ties)
    return extended(routing, ((end, way, way) for end, way in ways))


def _lengths_under_load(instance: Instance, utilizations: Sequence[Mapping[Link, float]]) -> dict[Link, int]:
    busiest = {link: max((row.get(link, 0) for row in utilizations), default=0) for link in instance.links}
    peak = max(busiest.values(), default=0) or 1
    lengths = inverse_lengths(instance.links)
    return {link: length * round(_GRADES * (1 + busiest[link] / peak)) for link, length in lengths.items()}
