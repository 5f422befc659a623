"""From a search in floats to certificates in exact numbers. Only what passes here becomes an answer.

Splits are rounded to decimals that sum to exactly 1, and their loads and cost are worked out again, rounded up. The
search's link prices become fractions as they are: any prices at all prove some lower bound (`model.prices`), so their
round-off can weaken it, but never make it false.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from functools import cache, cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from multitm.model.certificate import Bounds, Lengths
from multitm.model.costs import CostName, network_cost
from multitm.model.extras.mending import completed
from multitm.model.extras.ratios import splits_of
from multitm.model.instance import Instance, Link, Pair
from multitm.model.numbers import ONE, ZERO
from multitm.model.prices import Prices, least_cost, lower_bound
from multitm.model.rates import Loads, directed, first_overload, rounded_loads
from multitm.model.routing import Commodity, Routing, RoutingError, RoutingKind, Splits
from multitm.runtime.collector import collector_paused
from multitm.solvers.certify.enclosure import enclosed_total
from multitm.solvers.certify.single_paths import path_loads, single_paths
from multitm.solvers.core.array_types import Floats
from multitm.solvers.core.fixed_point import FixedPoint
from multitm.solvers.core.network import Network
from multitm.solvers.core.splits import rounded_splits

_FLOAT_DIGITS = 15
_MANY_PAIRS = 500  # with fewer, the verifier's own bound is quick, and a round optimum stays round


class Loaded(NamedTuple):
    routing: Routing
    loads: list[dict[Link, Decimal]]  # for each matrix, rounded up


def shortened(value: Fraction, rounding: str = ROUND_FLOOR) -> Fraction:
    context = Context(prec=14, rounding=rounding, Emax=MAX_EMAX, Emin=MIN_EMIN)
    return Fraction(context.divide(*value.as_integer_ratio()))


class Certifier:
    def __init__(self, instance: Instance, network: Network) -> None:
        self.instance, self.network = instance, network
        names, (tails, heads, *_) = instance.nodes, network.graph
        self.links: list[Link] = [(names[tail], names[head]) for tail, head in zip(tails, heads, strict=True)]
        self.pairs = [(names[s], names[d]) for s, d in zip(network.sources, network.destinations, strict=True)]

    @cached_property
    def _demands(self) -> FixedPoint:
        traffic, rates = self.instance.traffic, self.network.demands
        least = Fraction(rates[rates > 0].min()) * self.network.unit
        return FixedPoint.of([traffic[destination][source] for source, destination in self.pairs], least)

    def prices(self, prices: Floats) -> Prices:
        return [
            {
                link: shortened(Fraction(p) / self.network.unit)
                for link, p in zip(self.links, column, strict=True)
                if p > 0
            }
            for column in prices.T.tolist()
        ]

    def overload(self, prices: Floats) -> tuple[Lengths, Fraction] | None:
        """Lengths that prove infeasibility, with the utilization that they prove some link must reach."""
        lengths = self.prices(prices)
        least = lower_bound(self.instance, "mlu", lengths)
        return (Lengths(lengths), least) if least > 1 else None

    def routing(self, kind: RoutingKind, flows: csr_array, digits: int) -> Loaded | None:
        """A feasible routing near the flows (by pair, or by destination), with its loads rounded up.

        Decimals come first. A link that is exactly full may need the simple fractions that the floats stand for.
        """
        for decimals, simple in ((digits, False), (_FLOAT_DIGITS, True), (_FLOAT_DIGITS, False)):
            loaded = self.rounded(kind, flows, whole=10**decimals, simple=simple)
            if loaded and self.fits(loaded):
                return loaded
        return None

    def fits(self, loaded: Loaded) -> bool:
        return first_overload(self.instance, *loaded) is None

    @collector_paused()
    def rounded(self, kind: RoutingKind, flows: csr_array, *, whole: int, simple: bool = False) -> Loaded | None:
        """With splits that are multiples of 1/`whole`, or `simple` fractions near those. None unless they deliver."""
        parts = rounded_splits(self.network.graph, flows, whole)
        try:
            if kind == "flow":
                return self._by_flow(parts, whole, simple)
            return self._by_destination(kind, parts, whole, simple)
        except RoutingError:
            return None

    def _by_destination(self, kind: RoutingKind, parts: csr_array, whole: int, simple: bool) -> Loaded:
        commodities = dict.fromkeys((None, destination) for _, destination in self.pairs)
        routing = Routing(kind, self._tables(commodities, parts, whole, simple))
        return Loaded(routing, rounded_loads(self.instance, routing, ROUND_CEILING))

    def _by_flow(self, parts: csr_array, whole: int, simple: bool) -> Loaded:
        """Pairs on a single path only add their demands to its links. The verifier's arithmetic takes the others."""
        paths = single_paths(self.network, parts, whole)
        tails, heads = np.array(self.links, object)[paths.indices].T.tolist()
        hops = zip(tails, [{head: ONE} for head in heads], strict=True)
        lengths = np.diff(paths.indptr).tolist()
        tables: dict[Commodity, Splits] = {
            pair: dict(islice(hops, length)) for pair, length in zip(self.pairs, lengths, strict=True)
        }
        rows = [row for row, length in enumerate(lengths) if not length]
        others = [self.pairs[row] for row in rows]
        tables.update(self._tables(others, parts[rows], whole, simple))
        routing = Routing("flow", tables)
        loads = rounded_loads(_only(self.instance, others), routing, ROUND_CEILING)
        add = directed(ROUND_CEILING).add
        for y, link, load in path_loads(paths, self._demands):
            loads[y][self.links[link]] = add(loads[y].get(self.links[link], 0), load)
        return Loaded(routing, loads)

    def _tables(
        self, commodities: Iterable[Commodity], parts: csr_array, whole: int, simple: bool
    ) -> dict[Commodity, Splits]:
        starts, links, numerators = parts.indptr.tolist(), parts.indices.tolist(), parts.data.tolist()
        fraction = cache(lambda part: Fraction(part, whole).limit_denominator(10**6 if simple else whole))
        tables: dict[Commodity, Splits] = {}
        for row, (source, destination) in enumerate(commodities):
            splits: dict[str, dict[str, Fraction]] = {}
            for at in range(starts[row], starts[row + 1]):
                if share := ONE if numerators[at] == whole else fraction(numerators[at]):
                    tail, head = self.links[links[at]]
                    splits.setdefault(tail, {})[head] = share
            if simple:
                splits = splits_of({(tail, head): splits[tail][head] for tail in splits for head in splits[tail]})
            sources = self.instance.traffic[destination] if source is None else [source]
            tables[source, destination] = completed(splits, sources, destination, self.instance.successors)
        return tables

    def bounds(self, name: CostName, loads: Sequence[Loads], prices: Floats, slack: float = 0) -> Bounds | None:
        """None if the cost is infinite. Compiled code is used if the bound may lose the share `slack` of itself."""
        upper = network_cost(self.instance, loads, name, ROUND_CEILING)
        if upper is None:
            return None
        exact_prices = self.prices(prices)
        lower = self._lower_bound(name, exact_prices, Fraction(slack))
        return Bounds(name, shortened(upper, ROUND_CEILING), shortened(lower), exact_prices)

    def _lower_bound(self, name: CostName, prices: Prices, slack: Fraction) -> Fraction:
        if slack and len(self.pairs) >= _MANY_PAIRS:
            by_link = [[row.get(link, ZERO) for row in prices] for link in self.links]
            low, high = enclosed_total(self.network, self._demands, by_link)
            bound = least_cost(self.instance, name, prices, low)
            if high - low <= slack * (low if name == "mlu" else bound):
                return bound
        return lower_bound(self.instance, name, prices)


def _only(instance: Instance, pairs: list[Pair]) -> Instance:
    """Without the demands of the other pairs."""
    matrices = (replace(m, demands={p: m.demands[p] for p in pairs if p in m.demands}) for m in instance.matrices)
    return replace(instance, matrices=tuple(matrices))
