"""From listings to links and demands: names, directions, units, and what is merged or dropped."""

import statistics
from collections import Counter
from collections.abc import Collection, Mapping
from fractions import Fraction

from multitm.formats.networks.conversion import converted
from multitm.formats.networks.doubts import APART
from multitm.formats.networks.listing import Edge, Listing, Traffic, no_such_node
from multitm.formats.networks.node_order import NodeOrder
from multitm.formats.networks.numerals import whole_id
from multitm.formats.networks.units import Unit
from multitm.model.errors import InputError
from multitm.model.instance import Link, Pair, arrow
from multitm.model.limits import enforce
from multitm.model.numbers import ZERO, counted, show


class Assembly:
    """A topology's nodes by name. `counts` tell what has been merged and dropped."""

    def __init__(self, listing: Listing, drop_unknown: bool) -> None:
        self.listing, self.drop_unknown = listing, drop_unknown
        self.unknown: dict[str, None] = {}  # the ends of the demands that were dropped
        self.counts: Counter[str] = Counter()
        enforce("count", max(len(listing.labels), len(listing.edges)), "it has too many nodes or links")
        wishes = {node: wish or node for node, wish in listing.labels.items()}
        taken = Counter(wishes.values())
        self.names: dict[str, str] = {}  # by id
        for node, name in wishes.items():
            if taken[name] > 1:
                self.counts["nodes whose label repeats, named 'label #id'"] += 1
                while name in taken:
                    name += f" #{node}"
                taken[name] = 1
            self.names[node] = name

    def links(self, filler: Fraction | None, directed: bool | None, fill_reverse: bool) -> dict[Link, Fraction]:
        for edge in self.listing.edges:
            for node in edge[:2]:
                if node not in self.names:
                    raise InputError(f"{edge.place}: {no_such_node(node, self.names)}")
        edges = [edge for edge in self.listing.edges if edge.tail != edge.head]
        self.counts["self-loops dropped"] = len(self.listing.edges) - len(edges)
        edges = [
            edge._replace(capacity=edge.capacity and converted(edge.capacity, edge.unit, self.listing.unit))
            for edge in edges
        ]
        self._check_missing([edge.capacity for edge in edges], filler)
        if fill_reverse:
            edges = self._with_reverses(edges)
        elif directed is None:
            edges = self._with_directions(edges)
        links: dict[Link, Fraction] = {}
        for edge in edges:
            capacity = filler if edge.capacity is None else edge.capacity
            if not capacity:
                self.counts["links of capacity 0 dropped"] += 1
                continue
            link = self.names[edge.tail], self.names[edge.head]
            one_way = edge.directed if directed is None else directed
            self.counts["undirected links made into two"] += not one_way
            self.counts["parallel links merged"] += link in links
            for way in [link] if one_way else [link, (link[1], link[0])]:
                links[way] = links.get(way, ZERO) + capacity
        return links

    def _with_reverses(self, edges: list[Edge]) -> list[Edge]:
        listed = {edge[:2] for edge in edges}
        return [edge._replace(directed=(edge.head, edge.tail) in listed) for edge in edges]

    def _with_directions(self, edges: list[Edge]) -> list[Edge]:
        """Links that state no direction are undirected, unless every one of them is listed both ways."""
        unstated = [edge for edge in edges if edge.directed is None]
        listed = {edge[:2] for edge in edges}
        one_way = all((edge.head, edge.tail) in listed for edge in unstated)
        self.counts["links listed in both directions, so not doubled"] = one_way * len(unstated)
        edges = [edge._replace(directed=one_way) if edge.directed is None else edge for edge in edges]
        doubled = next((edge for edge in edges if not edge.directed and (edge.head, edge.tail) in listed), None)
        if doubled and self.listing.only_links:
            self.listing.doubts.append(
                f"links such as {arrow(doubled[:2])} are listed in both directions, yet read as undirected, so they "
                "add up; pass --fill-reverse to add only the directions that are not listed, "
                "or --directed if each row is one direction"
            )
        return edges

    def _check_missing(self, capacities: list[Fraction | None], filler: Fraction | None) -> None:
        given = [capacity for capacity in capacities if capacity is not None]
        missing = self.counts["missing capacities filled"] = len(capacities) - len(given)
        if filler is not None and filler <= 0:
            raise InputError("the capacity to fill in must be positive")
        if missing and filler is None:
            offers = list(self.listing.offers)
            listed = ", ".join(offers[:12]).replace(", modules of", ",") + (", ..." if offers[12:] else "")
            hint = f" (the file offers {listed})" if offers else ""
            hint += f" (the others have from {show(min(given))} to {show(max(given))})" if given else ""
            advice = f", or take them from the file with {self.listing.advice}" if self.listing.advice else ""
            lack = f"{missing} of {counted(len(capacities), 'link')} {'has' if missing == 1 else 'have'} no capacity"
            raise InputError(f"{lack}{hint}; give one with --capacity{advice}")
        if missing and filler and any(given):
            usual = statistics.median_low(filter(None, given))
            if not usual / 1000 < filler < usual * 1000:
                self.listing.doubts.append(f"the capacity {show(filler)} and the file's usual {show(usual)} {APART}")

    def _lookup(self, mentioned: Collection[str]) -> Mapping[str, str]:
        """A file speaks of names or of ids throughout, so that a mixture cannot be misread."""

        def matches(table: Mapping[str, str]) -> dict[str, str]:
            spellings = {node: node if node in table else whole_id(node) for node in mentioned}
            return {node: table[spelled] for node, spelled in spellings.items() if spelled in table}

        tables = {name: name for name in self.names.values()}, self.names
        best, found = max(((table, matches(table)) for table in tables), key=lambda both: len(both[1]))
        return {**best, **found}

    def demands(
        self, traffic: Traffic, order: NodeOrder | None, unit: Unit | None, to: Unit | None
    ) -> dict[Pair, Fraction]:
        """`order` places a positional matrix. Rates are in `unit` unless they have their own, and come out in `to`."""
        if order:
            lookup: Mapping[str, str] = {str(position): name for position, name in enumerate(order.names)}
        else:
            lookup = self._lookup({node for demand in traffic.demands for node in demand[:2]})
        rates: dict[Pair, Fraction] = {}
        for source, destination, rate, place, own_unit in traffic.demands:
            if source not in lookup or destination not in lookup:
                self._drop([node for node in (source, destination) if node not in lookup], place, lookup)
                continue
            pair = lookup[source], lookup[destination]
            if rate and pair[0] == pair[1]:
                self.counts["self-demands dropped"] += 1
            elif rate:
                rate, repeated = converted(rate, own_unit or unit, to), pair in rates
                self.counts["repeated demands added up"] += repeated
                rates[pair] = rates[pair] + rate if repeated else rate
        return rates

    def _drop(self, unknown: list[str], place: str, known: Collection[str]) -> None:
        if not self.drop_unknown:
            cause = no_such_node(unknown[0], known) if unknown[0] else "a node is missing"
            raise InputError(f"{place}: {cause}; to leave such demands out pass --drop-unknown")
        self.unknown |= dict.fromkeys(unknown)
        self.counts["demands with an unknown end dropped"] += 1
