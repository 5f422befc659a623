"""The linear program in which every stream routes by itself: exact for flow routing, a relaxation by destination.

A column is the share of a stream's supply on a stretch, which is a run of links with no way on or off. So the
program is the same however links are subdivided, and whatever the units.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from fractions import Fraction

from multitm.checkers.margin import Optimum, Row
from multitm.checkers.presolve import saturate
from multitm.model.certificate import Lengths
from multitm.model.graph import between, reverse, topological_order
from multitm.model.instance import Link, Pair
from multitm.model.numbers import ONE, ZERO
from multitm.model.rules.lemmas import LemmaChecker

_MINUS_ONE = -ONE


class Relaxation:
    """`allowed`, if given, confines each stream to some links, which makes the program a restriction instead."""

    def __init__(self, checker: LemmaChecker, allowed: Mapping[Pair, Collection[Link]] | None = None) -> None:
        self.instance = checker.instance
        self.streams = checker.streams
        self.saturations = saturate(checker)
        self.supply = {key: sum(stream.supply.values(), ZERO) for key, stream in self.streams.items()}
        self.graphs: dict[Pair, dict[str, list[str]]] = {}
        self.stretches: list[tuple[Pair, list[Link]]] = []  # by column
        self.columns: dict[Pair, dict[Link, int]] = {}
        self.balance: dict[Pair, list[Row]] = {}
        self.capacity: dict[Row, tuple[int, Link]] = {}
        self.cut_off: Pair | None = None  # a stream to which saturations leave no path; the program then lacks it
        for key, stream in self.streams.items():

            def heads(node: str, key: Pair = key) -> list[str]:
                return [h for h in checker.open_heads(key, node) if allowed is None or (node, h) in allowed[key]]

            graph = between(stream.supply, stream.destination, heads)
            if all(source in graph for source in stream.supply):
                self._add_stream(key, graph)
            else:
                self.cut_off = key
        self._add_capacities()

    def _add_stream(self, key: Pair, graph: dict[str, list[str]]) -> None:
        supply, tails = self.streams[key].supply, reverse(graph)
        junctions: dict[str, dict[int, Fraction]] = {
            node: {} for node, heads in graph.items() if node in supply or len(heads) > 1 or len(tails[node]) > 1
        }
        columns = self.columns[key] = {}
        for junction, terms in junctions.items():
            for head in graph[junction]:
                links = [(junction, head)]
                while head in graph and head not in junctions:
                    links.append((head, graph[head][0]))
                    head = graph[head][0]
                column = len(self.stretches)
                self.stretches.append((key, links))
                columns.update(dict.fromkeys(links, column))
                if head != junction:
                    terms[column] = ONE
                    junctions.get(head, {})[column] = _MINUS_ONE
        self.graphs[key] = graph
        self.balance[key] = [
            Row(terms, supply[node] / self.supply[key] if node in supply else ZERO, equal=True)
            for node, terms in junctions.items()
        ]

    def _add_capacities(self) -> None:
        """One row for each set of columns that share a link in a matrix, at the narrowest such link."""
        capacities = self.instance.links
        looped = {key for key, graph in self.graphs.items() if len(topological_order(graph)) < len(graph)}
        users: dict[Link, list[int]] = defaultdict(list)
        for column, (_, links) in enumerate(self.stretches):
            for link in links:
                users[link].append(column)
        narrowest: dict[tuple[int, ...], Link] = {}
        for link, columns in users.items():
            if capacities[link] < capacities[narrowest.setdefault(tuple(columns), link)]:
                narrowest[tuple(columns)] = link
        rates = {key: [share * self.supply[key] for share in self.streams[key].shares] for key in self.graphs}
        for group, link in narrowest.items():
            keys, capacity = [self.stretches[column][0] for column in group], capacities[link]
            seen = []
            for y in range(len(self.instance.matrices)):
                loads = {column: rates[key][y] for column, key in zip(group, keys, strict=True) if rates[key][y]}
                can_overflow = sum(loads.values()) > capacity or not looped.isdisjoint(keys)
                if loads and can_overflow and loads not in seen:
                    seen.append(loads)
                    self.capacity[Row({column: load / capacity for column, load in loads.items()}, ONE)] = y, link

    def balance_rows(self) -> list[Row]:
        return [row for rows in self.balance.values() for row in rows]

    def flows(self, optimum: Optimum) -> dict[Pair, dict[Link, Fraction]]:
        """Each stream's rates, for its supply."""
        flows: dict[Pair, dict[Link, Fraction]] = {key: {} for key in self.streams}
        for column, share in optimum.values.items():
            key, links = self.stretches[column]
            flows[key].update(dict.fromkeys(links, share * self.supply[key]))
        return flows

    def prices(self, optimum: Optimum) -> dict[tuple[int, Link], Fraction]:
        places = ((self.capacity[row], dual) for row, dual in optimum.duals.items() if row in self.capacity)
        return {(y, link): dual / self.instance.links[link] for (y, link), dual in places}

    def lengths(self, prices: Mapping[tuple[int, Link], Fraction]) -> Lengths:
        """A certificate that needs no saturations: it makes their links dearer than any path around them."""
        least_share = min(share for stream in self.streams.values() for share in stream.shares if share)
        toll = sum(prices.values(), ZERO) / least_share or ONE
        tables: list[dict[Link, Fraction]] = [{} for _ in self.instance.matrices]
        for y, link in (place for saturation in self.saturations for place in saturation.prices):
            tables[y][link] = toll
        for (y, link), price in prices.items():
            tables[y][link] = tables[y].get(link, ZERO) + price
        return Lengths(tables)
