"""A network seen by destination, and the judging of splits (destination × link).

All traffic to a destination shares its splits, so its sources are added up into one supply at each node. The same holds
the other way round: any link rates towards a destination give splits, as each link's share of what leaves its tail.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import csr_array

from multitm.model.costs import CostName
from multitm.model.limits import enforce
from multitm.runtime.budget import Budget
from multitm.solvers.core.array_types import Floats
from multitm.solvers.core.network import Network
from multitm.solvers.core.shortest_paths import tree_to
from multitm.solvers.core.splits import splits_from_flows
from multitm.solvers.destination.propagation import link_rates
from multitm.solvers.flow.incumbent import ROUNDOFF, Incumbent
from multitm.solvers.flow.projected_newton import optimum


@dataclass(frozen=True, order=True)
class Candidate:
    """Ordered best first: any routing that fits comes before any that does not."""

    overload: float
    cost: float
    splits: Floats = field(compare=False)

    def within(self, allowed: float) -> bool:
        return not self.overload and self.cost <= allowed


class Problem:
    def __init__(self, network: Network, name: CostName) -> None:
        self.network, self.name = network, name
        self.destinations, self.rows = np.unique(network.destinations, return_inverse=True)
        size = len(self.destinations) * len(network.capacities)
        enforce("count", size, f"optimizing by destination would need {size:,} splits")
        self.supplies = np.zeros((len(self.destinations), len(network.weights), network.nodes))
        self.supplies[self.rows, :, network.sources] = network.demands
        graph = network.graph
        hops = np.array([tree_to(graph, np.ones(len(graph.tails)), end)[0] for end in self.destinations])
        self.usable = np.ascontiguousarray((hops[:, graph.heads] < np.inf) & (hops[:, graph.tails] > 0), dtype=float)
        self.corners = np.column_stack([network.demands, network.demands.max(axis=1)])  # the matrices, then Ř

    def use(self, splits: Floats) -> Floats:
        return link_rates(self.network.graph, splits, self.supplies) / self.network.capacities[:, None]

    def judge(self, splits: Floats, use: Floats | None = None) -> Candidate:
        use = self.use(splits) if use is None else use
        cost, peak = self.network.cost(self.name, use), float(use.max())
        return Candidate(0.0 if peak <= 1 + ROUNDOFF and cost < np.inf else peak, cost, splits.copy())

    def from_flows(self, flows: Floats, prices: Floats, loop_free: bool = True) -> Floats:
        lengths = prices.sum(axis=1) + 1e-9 * prices.max() * self.network.capacities.min() / self.network.capacities
        flows = np.where(flows > 1e-12 * flows.max(axis=1, keepdims=True), flows, 0.0)
        return splits_from_flows(self.network.graph, flows, self.destinations, lengths, loop_free)

    def merged(self, solved: Incumbent, loop_free: bool = True) -> Floats:
        """A flow routing's mean traffic, added up by destination. With one matrix the loads stay as they are."""
        mean = solved.network.demands @ solved.network.weights
        totals = csr_array((mean, (self.rows, np.arange(len(mean)))), shape=(len(self.destinations), len(mean)))
        return self.from_flows((totals @ solved.ratios()).toarray(), solved.prices, loop_free)

    def without_loops(self, splits: Floats) -> Floats:
        """What circulates is taken out, so splits change only on loops, and at nodes that carry nothing."""
        graph, totals = self.network.graph, self.supplies.sum(axis=1, keepdims=True)
        flows = np.array([link_rates(graph, splits[[row]], totals[[row]])[:, 0] for row in range(len(splits))])
        return self.from_flows(flows, 1 / self.network.capacities[:, None])

    def solve_mix(self, mix: Floats, gap: float, budget: Budget) -> Incumbent:
        """The optimum for the single matrix Σ mix·corners, by the flow engine."""
        return optimum(self.network.with_one_matrix(self.corners @ mix), self.name, gap, budget.part(quiet=True))
