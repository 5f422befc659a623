"""An instance as arrays of floats, for searching. Nothing here decides anything."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from multitm.model.costs import PWL_PIECES, CostName
from multitm.model.errors import InputError
from multitm.model.instance import Instance
from multitm.solvers.core.array_types import Floats, Integers

PWL_SLOPES, PWL_OFFSETS = np.array(PWL_PIECES, dtype=float).T
PWL_BENDS = 1 - 0.25 ** np.arange(1, 6)  # the utilizations at which the slope rises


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
        weights = np.array([max(float(matrix.weight), 1e-100) for matrix in instance.matrices])
        return cls(graph, capacities, sources, destinations, demands, weights, unit)

    @property
    def nodes(self) -> int:
        return len(self.graph.first_out) - 1

    def with_one_matrix(self, demands: Floats) -> "Network":
        return replace(self, demands=np.ascontiguousarray(demands[:, None]), weights=np.ones(1))

    def cost(self, name: CostName, use: Floats) -> float:
        """The cost of utilizations (link × matrix); `pwl` goes on past capacity, `mm1` is infinite there."""
        if name == "mlu":
            return float(use.max())
        if name == "mm1":
            return float((use / (1 - use)).sum(axis=0) @ self.weights) if use.max() < 1 else np.inf
        return float((use[..., None] * PWL_SLOPES + PWL_OFFSETS).max(axis=2).sum(axis=0) @ self.weights)

    def bound(self, name: CostName, prices: Floats, cheapest_total: float) -> float:
        """The float twin of model.prices.lower_bound."""
        worth = prices * self.capacities[:, None]
        if name == "mlu":
            return cheapest_total / float(worth.sum()) if worth.any() else 0.0
        slopes = worth / self.weights
        if name == "mm1":
            surplus = (np.sqrt(np.maximum(slopes, 1)) - 1) ** 2
        else:
            steps = np.maximum(slopes[..., None] - PWL_SLOPES, 0)
            surplus = steps @ np.diff([0, *PWL_BENDS, 1])
        return cheapest_total - float(surplus.sum(axis=0) @ self.weights)
