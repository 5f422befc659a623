"""Lengths made simple: a cut if they amount to one, else tolls in small whole numbers."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeVar

from multitm.model.graph import reachable, reverse
from multitm.model.instance import Instance, Link, Pair
from multitm.model.numbers import ONE, ZERO
from multitm.model.prices import Prices, capacity_worth, cheapest_total

T = TypeVar("T")

_MATRICES_TRIED, _LEVELS_TRIED, _PAIRS_TRIED = 3, 12, 3
_HIGHEST_TOLLS = (1, 2, 3, 4, 5, 6, 8, 10, 20, 100, 1000, 10**4, 10**6, 10**9)
_FEW_TOLLS = 30  # so that each can be tried without


class Cut(NamedTuple):
    """Links without which these demands of one matrix have no path."""

    matrix: int
    links: Sequence[Link]
    demands: Sequence[Pair]
    load: Fraction
    capacity: Fraction

    def prices(self, instance: Instance) -> Prices:
        return [dict.fromkeys(self.links, ONE) if y == self.matrix else {} for y in range(len(instance.matrices))]


def matrices_by_worth(instance: Instance, prices: Prices) -> list[int]:
    worths = {y: worth for y, row in enumerate(prices) if (worth := capacity_worth(instance, [row]))}
    return sorted(worths, key=lambda y: -worths[y])


def overloaded_cut(instance: Instance, prices: Prices, payers: Sequence[Pair]) -> Cut | None:
    """The most overloaded of the cuts that the lengths suggest. `payers` are the pairs that pay most."""
    cuts = (
        _cut(instance, y, links)
        for y in matrices_by_worth(instance, prices)[:_MATRICES_TRIED]
        for links in dict.fromkeys(_suggested(instance, prices[y], payers[:_PAIRS_TRIED]))
    )
    best = max(cuts, key=_rank, default=None)
    for link in best.links if best and len(best.links) <= _FEW_TOLLS else ():
        assert best
        best = max(best, _cut(instance, best.matrix, set(best.links) - {link}), key=_rank)
    return best if best and best.load > best.capacity else None


def _rank(cut: Cut) -> tuple[Fraction, int]:
    return cut.load / cut.capacity if cut.links else ZERO, -len(cut.links)


def _suggested(instance: Instance, row: Mapping[Link, Fraction], payers: Sequence[Pair]) -> Iterator[frozenset[Link]]:
    """The links from each length up; and those of them that first stop a payer, seen from either of its ends."""
    lengths = sorted((length for length in set(row.values()) if length), reverse=True)
    levels = [high for high, low in zip(lengths, [*lengths[1:], ZERO], strict=True) if low < high * Fraction(9, 10)]
    for level in levels[:_LEVELS_TRIED]:
        long = frozenset(link for link, length in row.items() if length >= level)
        yield long
        heads = _without(instance, long)
        tails = reverse(heads)
        for source, destination in payers:
            near, far = reachable([source], heads.__getitem__), reachable([destination], tails.__getitem__)
            yield frozenset(link for link in long if link[0] in near and link[1] not in near)
            yield frozenset(link for link in long if link[1] in far and link[0] not in far)


def _without(instance: Instance, links: Collection[Link]) -> dict[str, list[str]]:
    return {node: [head for head in heads if (node, head) not in links] for node, heads in instance.successors.items()}


def _cut(instance: Instance, y: int, links: Collection[Link]) -> Cut:
    demands = instance.matrices[y].demands
    tails = reverse(_without(instance, links))
    crossing = []
    for destination, sources in instance.traffic.items():
        served = reachable([destination], tails.__getitem__, until=sources)
        crossing += [(source, destination) for source in sources if source not in served and sources[source][y]]
    return Cut(
        y,
        sorted(links, key=lambda link: (-instance.links[link], link)),
        sorted(crossing, key=lambda pair: (-demands[pair], pair)),
        sum((demands[pair] for pair in crossing), ZERO),
        sum((instance.links[link] for link in links), ZERO),
    )


def in_whole_numbers(prices: Mapping[T, Fraction], factor: Fraction) -> dict[T, Fraction]:
    """Times the factor, and rounded. Those that come to 0 are left out."""
    return {place: Fraction(toll) for place, price in prices.items() if (toll := round(price * factor))}


def whole_tolls(instance: Instance, prices: Prices) -> Prices:
    """As small and as few as still prove it, or the prices as they are."""

    def proves(tolls: Prices) -> bool:
        return cheapest_total(instance, tolls) > capacity_worth(instance, tolls)

    highest = max(price for row in prices for price in row.values())
    roundings = ([in_whole_numbers(row, top / highest) for row in prices] for top in _HIGHEST_TOLLS)
    tolls = next(filter(proves, roundings), [{e: price for e, price in row.items() if price} for row in prices])
    places = sorted((toll, y, link) for y, row in enumerate(tolls) for link, toll in row.items())
    for _, y, link in places if len(places) <= _FEW_TOLLS else ():
        fewer = [{e: toll for e, toll in row.items() if (z, e) != (y, link)} for z, row in enumerate(tolls)]
        if proves(fewer):
            tolls = fewer
    return tolls
