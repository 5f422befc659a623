"""An instance as arrays of floats, for searching. Nothing here decides anything."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from multitm.model.costs import CostName
from multitm.model.errors import InputError
from multitm.model.instance import Instance, Link, Pair
from multitm.solvers.core.array_types import Floats, Integers
from multitm.solvers.core.link_costs import least_cost, network_cost


class Graph(NamedTuple):
    """Links are sorted by tail: those of node k are first_out[k] to first_out[k + 1]."""

    tails: Integers
    heads: Integers
    first_out: Integers
    first_in: Integers
    links_in: Integers


@dataclass(frozen=True)
class Network:
    """Rates are in units of the largest capacity, so the arrays are the same in bit/s and in Gbit/s."""

    graph: Graph
    capacities: Floats
    sources: Integers  # of each pair
    destinations: Integers  # sorted
    demands: Floats  # pair × matrix
    weights: Floats
    unit: Fraction
    names: tuple[str, ...]  # of the nodes

    @classmethod
    def of(cls, instance: Instance) -> "Network":
        index = {node: number for number, node in enumerate(instance.nodes)}
        unit = max(instance.links.values())

        def rescaled(rate: Fraction) -> float:
            numerator, denominator = rate.numerator * unit.denominator, rate.denominator * unit.numerator
            if numerator and abs(numerator.bit_length() - denominator.bit_length()) > 200:
                raise InputError("capacities and demands span over 60 orders of magnitude; `check` can handle that")
            return numerator / denominator

        links = sorted((index[tail], index[head], rescaled(rate)) for (tail, head), rate in instance.links.items())
        tails, heads, capacities = map(np.array, zip(*links, strict=True))
        pairs = sorted(
            (index[destination], index[source], [rescaled(rate) for rate in rates])
            for destination, sources in instance.traffic.items()
            for source, rates in sources.items()
        )
        destinations, sources, demands = map(np.array, zip(*pairs, strict=True))
        nodes, links_in = np.arange(len(index) + 1), np.argsort(heads, kind="stable")
        graph = Graph(tails, heads, np.searchsorted(tails, nodes), np.searchsorted(heads[links_in], nodes), links_in)
        weights = weights_of(instance)
        return cls(graph, capacities, sources, destinations, demands, weights, unit, instance.nodes)

    @property
    def nodes(self) -> int:
        return len(self.names)

    @cached_property
    def links(self) -> list[Link]:
        return [(self.names[tail], self.names[head]) for tail, head in zip(*self.graph[:2], strict=True)]

    @cached_property
    def pairs(self) -> list[Pair]:
        return [(self.names[s], self.names[d]) for s, d in zip(self.sources, self.destinations, strict=True)]

    @cached_property
    def ends(self) -> Integers:
        """The destinations, each once. They are the rows of every array by destination."""
        return np.unique(self.destinations)

    @cached_property
    def rows(self) -> Integers:
        """The row of each pair's destination."""
        return np.searchsorted(self.ends, self.destinations)

    def by_destination(self, by_pair: Floats) -> Floats:
        """The same values by destination and source, and 0 where there is no such pair."""
        table = np.zeros((len(self.ends), self.nodes, *by_pair.shape[1:]))
        table[self.rows, self.sources] = by_pair
        return table

    def with_one_matrix(self, demands: Floats) -> "Network":
        return replace(self, demands=np.ascontiguousarray(demands[:, None]), weights=np.ones(1))

    def utilization(self, ratios: Floats) -> Floats:
        """Equation (8), link × matrix, under a flow routing's ratios (pair × link)."""
        return np.ascontiguousarray(ratios.T @ self.demands / self.capacities[:, None])

    def cost(self, cost_name: CostName, utilization: Floats) -> float:
        return network_cost(cost_name, utilization, self.weights)

    def bound(self, cost_name: CostName, prices: Floats, paid: float) -> float:
        """The least cost of loads that pay so much under the prices."""
        return least_cost(cost_name, prices * self.capacities[:, None], self.weights, paid)


def weights_of(instance: Instance) -> Floats:
    """None may round to 0, since a matrix's cost may be infinite."""
    return np.array([max(float(matrix.weight), 1e-100) for matrix in instance.matrices])
