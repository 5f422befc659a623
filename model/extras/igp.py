"""What routers know of a link beyond its capacity: its IGP metric, and the parallel links that it stands for.

No checker reads either, so an `Instance` holds them unjudged. Whatever uses them takes them from here, checked, and for
the links that the instance has. So they stay right when links are removed or given other capacities.
"""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from multitm.model.errors import InputError
from multitm.model.instance import Instance, Link, arrow
from multitm.model.numbers import exact, show


class Member(NamedTuple):
    """One physical link, of those that make up a link of the instance."""

    capacity: Fraction
    metric: Fraction | None = None


def positive(value: object, what: str) -> Fraction:
    number = exact(value)
    if number <= 0:
        raise InputError(f"{what} is {show(number)}, and must be positive")
    return number


def checked_members(entries: Any) -> list[Member]:
    """From pairs of a capacity and a metric, which is None in all of them or in none."""
    are_pairs = isinstance(entries, list | tuple) and all(isinstance(e, list | tuple) and len(e) == 2 for e in entries)
    if not (are_pairs and entries):
        raise InputError("expected [capacity, metric] for each parallel link")
    if len({metric is None for _, metric in entries}) > 1:
        raise InputError("some parallel links have a metric and some have none; give all or none")
    return [
        Member(positive(capacity, "a capacity"), None if metric is None else positive(metric, "a metric"))
        for capacity, metric in entries
    ]


def fitted(members: Sequence[Member], capacity: Fraction, metric: Fraction | None) -> list[Member]:
    """The members of a link with this capacity and metric. They keep their proportions, and their order by metric.

    >>> [tuple(map(int, member)) for member in fitted(checked_members([(10, 5), (30, 7)]), exact(80), exact(1))]
    [(20, 1), (60, 3)]
    """
    if not members:
        return [Member(capacity, metric)]
    scale = capacity / sum(member.capacity for member in members)
    least = min(member.metric or 0 for member in members)
    return [Member(own * scale, metric and metric + (cost or 0) - least) for own, cost in members]


def igp_metrics(instance: Instance) -> dict[Link, Fraction]:
    """Of the links that have one."""
    metrics = {}
    for link in _links_in(instance, instance.igp_metrics):
        try:
            metrics[link] = positive(instance.igp_metrics[link], "the IGP metric")
        except InputError as error:
            raise type(error)(f"link {arrow(link)}: {error}") from None
    return metrics


def parallel_links(instance: Instance) -> dict[Link, list[Member]]:
    """The members of each link that has several."""
    metrics, members = igp_metrics(instance) if instance.parallel_links else {}, {}
    for link in _links_in(instance, instance.parallel_links):
        try:
            given = checked_members(instance.parallel_links[link])
        except InputError as error:
            raise type(error)(f"link {arrow(link)}: {error}") from None
        if len(given) > 1:
            members[link] = fitted(given, instance.links[link], metrics.get(link))
    return members


def _links_in(instance: Instance, table: Mapping[Link, object]) -> Iterable[Link]:
    return filter(table.__contains__, instance.links) if table else ()


def merged(members: Mapping[Link, Sequence[Member]]) -> tuple[dict[Link, Fraction], dict[Link, list[Member]]]:
    """An instance's `igp_metrics` and `parallel_links`. It has metrics only if every member has one."""
    parallel = {link: list(group) for link, group in members.items() if len(group) > 1}
    if all(member.metric for group in members.values() for member in group):
        return {link: min(m.metric for m in group if m.metric) for link, group in members.items()}, parallel
    return {}, {link: [Member(member.capacity) for member in group] for link, group in parallel.items()}
