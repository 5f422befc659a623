"""Feasibility as polynomial constraints: the one formulation behind the Z3 engine and the exported files.

Destination routing has splits `phi`, node rates `t` and link rates `f`, with f = t·phi (equations 5 and 7).
Traffic that is trapped in a loop would need an infinite t, so every solution delivers. Flow routing has the ratio
variables `b` of equations (1) and (8). Variables are named by position, so that any node name is safe in any file.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple

from multitm.model.graph import between, reverse, topological_order
from multitm.model.instance import Instance, Link
from multitm.model.limits import enforce
from multitm.model.numbers import ONE, ZERO
from multitm.model.routing import Commodity, RoutingKind

Term = tuple[Fraction, tuple[str, ...]]  # a coefficient, and one or two variables
VARIABLE_NAME = re.compile(r"(?:phi|rank|b|[ft][0-9]+)(?:_[0-9]+){2,4}")


class Constraint(NamedTuple):
    terms: list[Term]
    sense: Literal["=", "<="]
    constant: Fraction


@dataclass
class Formulation:
    """Every variable is at least 0. A routing's splits are proportional to its `controls` at each node."""

    variables: list[str] = field(default_factory=list)
    constraints: list[Constraint] = field(default_factory=list)
    controls: dict[Commodity, dict[Link, str]] = field(default_factory=dict)
    rates: dict[str, tuple[int, str, list[Link]]] = field(default_factory=dict)  # t or f: matrix, destination, links


def formulate(instance: Instance, kind: RoutingKind) -> Formulation:
    builder = _Builder(instance)
    for destination, sources in instance.traffic.items():
        if kind == "flow":
            for source in sources:
                builder.add_pair(source, destination)
        else:
            builder.add_destination(destination, kind == "loop-free")
        size = len(builder.result.variables)
        enforce("count", size, f"the formulation has over {size:,} variables")
    for (_, link), terms in builder.loads.items():
        builder.require(terms, "<=", instance.links[link])
    return builder.result


def _links(graph: dict[str, list[str]]) -> Iterator[Link]:
    return ((tail, head) for tail, heads in graph.items() for head in heads)


class _Builder:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.numbers = {node: str(number) for number, node in enumerate(instance.nodes)}
        self.result = Formulation()
        self.loads: dict[tuple[int, Link], list[Term]] = {}

    def variable(self, prefix: str, *nodes: str) -> str:
        self.result.variables.append("_".join([prefix, *(self.numbers[node] for node in nodes)]))
        return self.result.variables[-1]

    def require(self, terms: list[Term], sense: Literal["=", "<="], constant: Fraction) -> None:
        self.result.constraints.append(Constraint(terms, sense, constant))

    def useful_links(self, sources: list[str], destination: str) -> dict[str, list[str]]:
        """A source with no path stays as a node without links, whose constraints then cannot hold."""
        graph = between(sources, destination, self.instance.successors.__getitem__)
        return {**{source: [] for source in sources}, **graph}

    def add_pair(self, source: str, destination: str) -> None:
        graph = self.useful_links([source], destination)
        ratios = {link: self.variable("b", source, destination, *link) for link in _links(graph)}
        self.result.controls[source, destination] = ratios
        tails = reverse(graph)
        for node, heads in graph.items():
            terms: list[Term] = [(ONE, (ratios[node, head],)) for head in heads]
            terms += [(-ONE, (ratios[tail, node],)) for tail in tails[node]]
            self.require(terms, "=", Fraction(node == source))
        for y, demand in enumerate(self.instance.traffic[destination][source]):
            if demand:
                for link, ratio in ratios.items():
                    self.loads.setdefault((y, link), []).append((demand, (ratio,)))

    def add_destination(self, destination: str, loop_free: bool) -> None:
        sources = self.instance.traffic[destination]
        graph = self.useful_links(list(sources), destination)
        splits = {link: self.variable("phi", destination, *link) for link in _links(graph)}
        self.result.controls[None, destination] = splits
        for node, heads in graph.items():
            self.require([(ONE, (splits[node, head],)) for head in heads], "=", ONE)
        for y in range(len(self.instance.matrices)):
            supply = {source: demands[y] for source, demands in sources.items() if demands[y]}
            reached = self.useful_links(list(supply), destination)
            rates = {link: self.variable(f"f{y}", destination, *link) for link in _links(reached)}
            tails = reverse(reached)
            for node, heads in reached.items():
                total = self.variable(f"t{y}", destination, node)
                self.result.rates[total] = y, destination, [(node, head) for head in heads]
                arrivals = [(-ONE, (rates[tail, node],)) for tail in tails[node]]
                self.require([(ONE, (total,)), *arrivals], "=", supply.get(node, ZERO))
                if len(heads) > 1:  # implied, but it lets a solver reason linearly
                    self.require([(ONE, (total,)), *((-ONE, (rates[node, head],)) for head in heads)], "=", ZERO)
                for head in heads:
                    self.result.rates[rates[node, head]] = y, destination, [(node, head)]
                    product = (total, splits[node, head]) if len(heads) > 1 else (total,)
                    self.require([(ONE, (rates[node, head],)), (-ONE, product)], "=", ZERO)
                    self.loads.setdefault((y, (node, head)), []).append((ONE, (rates[node, head],)))
        if loop_free:
            # A link in use must lead to a lower rank: phi·(rank of head + 1 − rank of tail) ≤ 0.
            acyclic = set(topological_order(graph))
            ranks = {node: self.variable("rank", destination, node) for node in graph if node not in acyclic}
            for rank in ranks.values():
                self.require([(ONE, (rank,))], "<=", Fraction(len(ranks)))
            for (tail, head), split in splits.items():
                if tail in ranks and head in ranks:
                    self.require(
                        [(ONE, (split,)), (ONE, (split, ranks[head])), (-ONE, (split, ranks[tail]))], "<=", ZERO
                    )
