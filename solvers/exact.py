"""From a search in floats to certificates in exact numbers. Only what passes here becomes an answer."""

from collections.abc import Sequence
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from functools import cache

from scipy.sparse import csr_array

from multitm.model.certificate import Bounds, Lengths
from multitm.model.costs import CostName, network_cost
from multitm.model.instance import Instance, Link
from multitm.model.prices import Prices, lower_bound
from multitm.model.rates import Loads, first_overload, rounded_loads
from multitm.model.ratios import splits_of
from multitm.model.repair import completed
from multitm.model.routing import Commodity, Routing, RoutingError, RoutingKind, Splits
from multitm.solvers.arrays import Floats
from multitm.solvers.network import Network
from multitm.solvers.splits import rounded_splits


def _short(value: Fraction, rounding: str = ROUND_FLOOR) -> Fraction:
    context = Context(prec=14, rounding=rounding, Emax=MAX_EMAX, Emin=MIN_EMIN)
    return Fraction(context.divide(*value.as_integer_ratio()))


class Certifier:
    def __init__(self, instance: Instance, network: Network) -> None:
        self.instance, self.network = instance, network
        names, (tails, heads, *_) = instance.nodes, network.graph
        self.links: list[Link] = [(names[tail], names[head]) for tail, head in zip(tails, heads, strict=True)]
        self.pairs = [(names[s], names[d]) for s, d in zip(network.sources, network.destinations, strict=True)]

    def prices(self, prices: Floats) -> Prices:
        return [
            {link: _short(Fraction(p) / self.network.unit) for link, p in zip(self.links, column, strict=True) if p > 0}
            for column in prices.T.tolist()
        ]

    def overload(self, prices: Floats) -> tuple[Lengths, Fraction] | None:
        """Lengths that prove infeasibility, with the utilization that they prove some link must reach."""
        lengths = self.prices(prices)
        least = lower_bound(self.instance, "mlu", lengths)
        return (Lengths(lengths), least) if least > 1 else None

    def routing(
        self, kind: RoutingKind, flows: csr_array, digits: int
    ) -> tuple[Routing, list[dict[Link, Decimal]]] | None:
        """A feasible routing near the flows (by pair, or by destination), with its loads rounded up.

        Decimals come first. A link that is exactly full may need the simple fractions that the floats stand for.
        """
        for decimals, simple in ((digits, False), (15, True), (15, False)):
            routing = self._round(kind, flows, 10**decimals, simple)
            try:
                loads = rounded_loads(self.instance, routing, ROUND_CEILING)
            except RoutingError:
                continue
            if first_overload(self.instance, routing, loads) is None:
                return routing, loads
        return None

    def _round(self, kind: RoutingKind, flows: csr_array, whole: int, simple: bool) -> Routing:
        parts = rounded_splits(self.network.graph, flows, whole)
        starts, links, numerators = parts.indptr.tolist(), parts.indices.tolist(), parts.data.tolist()
        fraction = cache(lambda part: Fraction(part, whole).limit_denominator(10**6 if simple else whole))
        commodities = list(dict.fromkeys((s if kind == "flow" else None, d) for s, d in self.pairs))
        tables: dict[Commodity, Splits] = {}
        for row, (source, destination) in enumerate(commodities):
            splits: dict[str, dict[str, Fraction]] = {}
            for at in range(starts[row], starts[row + 1]):
                if share := fraction(numerators[at]):
                    tail, head = self.links[links[at]]
                    splits.setdefault(tail, {})[head] = share
            if simple:
                splits = splits_of({(tail, head): splits[tail][head] for tail in splits for head in splits[tail]})
            sources = self.instance.traffic[destination] if source is None else [source]
            tables[source, destination] = completed(splits, sources, destination, self.instance.successors)
        return Routing(kind, tables)

    def bounds(self, name: CostName, loads: Sequence[Loads], prices: Floats) -> Bounds | None:
        """None if the cost is infinite."""
        upper = network_cost(self.instance, loads, name, ROUND_CEILING)
        if upper is None:
            return None
        exact_prices = self.prices(prices)
        return Bounds(
            name, _short(upper, ROUND_CEILING), _short(lower_bound(self.instance, name, exact_prices)), exact_prices
        )
