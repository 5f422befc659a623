"""A network seen as one unit flow from every node to every destination, and the walks on it, in NumPy.

Loads are linear in the demands. So it is enough to know where one unit from each node goes: the loads under any matrix
are those unit flows, weighted by its demands. Under given splits, the unit flows of a destination come from one matrix
inverse.
"""

from functools import cached_property

import numpy as np

from multitm.model.routing import Routing
from multitm.solvers.core.array_types import Booleans, Floats, Integers
from multitm.solvers.core.network import Network

_NOISE = 1e-11  # a path that is shorter by less than this is not shorter
_TRICKLE = 1e-5  # of the largest demand


class DenseNetwork:
    """Flows are arrays by destination, source and link. A *pair* is a destination and a source, as one index."""

    def __init__(self, network: Network) -> None:
        self.network, self.names, self.link_names = network, network.names, network.links
        self.tails, self.heads, first_out, _, _ = network.graph
        self.nodes, self.links = network.nodes, len(self.tails)
        self.destinations = network.ends
        self.demands = network.by_destination(network.demands)  # destination × source × matrix
        self.is_source: Booleans = np.asarray(self.demands.any(axis=2))  # destination × node
        self.leaving = (self.tails == np.arange(self.nodes)[:, None]).astype(float)  # node × link
        self._first_links = first_out[np.flatnonzero(np.diff(first_out))]
        rank = np.arange(self.links) - first_out[self.tails]  # links of one rank have different tails
        ranked = [np.flatnonzero(rank == number) for number in range(rank.max() + 1)]
        self._slots = [(links, self.tails[links], self.heads[links]) for links in ranked]
        self._entering = [np.flatnonzero(self.heads == node).tolist() for node in range(self.nodes)]
        hops = self.distances(np.ones((len(self.destinations), self.links)), self.destinations)[0]
        self.connected = np.isfinite(hops) & (hops > 0)  # destination × node
        self.usable = self.connected[:, self.tails] & np.isfinite(hops[:, self.heads])  # destination × link
        self.ends = [self.names[end] for end in self.destinations]
        self.row_of = {name: row for row, name in enumerate(self.ends)}
        self.node_of = {name: node for node, name in enumerate(self.names)}
        self.link_of = {name: link for link, name in enumerate(self.link_names)}
        self.successors: dict[str, list[str]] = {name: [] for name in self.names}
        for tail, head in self.link_names:
            self.successors[tail].append(head)

    @staticmethod
    def size(network: Network) -> int:
        """The entries of the largest array."""
        return len(network.ends) * network.nodes * max(network.nodes, len(network.capacities))

    def distances(self, lengths: Floats, ends: Integers) -> tuple[Floats, Integers]:
        """Bellman and Ford for each row of lengths: every node's distance, and the rows with a negative cycle."""
        lengths = np.where(self.tails[:, None] == ends, np.inf, np.ascontiguousarray(lengths.T))
        rows = np.arange(len(ends))
        found = np.empty((len(ends), self.nodes))
        current = np.where(np.arange(self.nodes)[:, None] == ends, 0.0, np.inf)
        for sweep in range(self.nodes + 1):
            before = current.copy()
            for links, tails, heads in self._slots:
                current[tails] = np.minimum(current[tails], lengths[links] + current[heads])
            moving = (current < before - _NOISE).any(axis=0)
            if 3 * np.count_nonzero(moving) < len(rows) or sweep == self.nodes:
                found[rows] = current.T
                rows, current, lengths = rows[moving], current[:, moving], lengths[:, moving]
            if not len(rows):
                break
        return found, rows

    def cheapest_walk(self, lengths: Floats, start: int, end: int) -> tuple[list[int], bool]:
        """The links of a shortest path, or of a negative cycle, and whether they are a cycle."""
        length, tails, heads = lengths.tolist(), self.tails.tolist(), self.heads.tolist()
        distance, onward, changed = {end: 0.0}, {}, [end]
        for _ in range(2 * self.nodes):
            links, changed = [link for node in dict.fromkeys(changed) for link in self._entering[node]], []
            for link in links:
                through, tail = distance[heads[link]] + length[link], tails[link]
                if tail != end and through < distance.get(tail, np.inf) - _NOISE / 10:
                    distance[tail], onward[tail] = through, link
                    changed.append(tail)
            if not changed:
                break
        return self._follow(onward, changed[0] if changed else start)

    def _follow(self, onward: dict[int, int], node: int) -> tuple[list[int], bool]:
        """The links from the node to one without a next link, or those of the cycle that they run into."""
        walk: dict[int, int] = {}
        while node in onward and node not in walk:
            walk[node] = onward[node]
            node = int(self.heads[onward[node]])
        links = list(walk.values())
        return (links[list(walk).index(node) :], True) if node in walk else (links, False)

    def trees(self, lengths: Floats) -> Floats:
        """Splits that send everything along shortest paths, under positive lengths by destination and link."""
        through = lengths + self.distances(lengths, self.destinations)[0][:, self.heads]
        return self.least_at_each_node(np.where(self.usable, through, np.inf)).astype(float)

    def least_at_each_node(self, values: Floats) -> Booleans:
        """Marks one link of least finite value out of each node, for each row of values by link."""
        order = np.lexsort((values, np.broadcast_to(self.tails, values.shape)))
        least = np.zeros(values.shape, bool)
        np.put_along_axis(least, order[:, self._first_links], True, axis=1)
        return least & np.isfinite(values)

    def at_tails(self, by_link: Floats) -> Floats:
        """For each link, the sum over all links with its tail."""
        return np.asarray((by_link @ self.leaving.T)[..., self.tails])

    def shares(self, flows: Floats) -> Floats:
        """Each link's part of what leaves its tail, or 0 if nothing does."""
        return flows / np.maximum(self.at_tails(flows), 1e-300)

    def splits_of(self, routing: Routing, elsewhere: Floats) -> Floats:
        """The routing's splits, with those of `elsewhere` at the nodes that it leaves out."""
        tables = [routing.splits[None, end] for end in self.ends]
        splits = np.array(
            [[table.get(tail, {}).get(head, 0) for tail, head in self.link_names] for table in tables], float
        )
        return np.where(self.at_tails(splits) > 0, splits, elsewhere)

    def _square(self, by_link: Floats | Booleans) -> Floats:
        square = np.zeros((len(by_link), self.nodes, self.nodes))
        square[:, self.tails, self.heads] = by_link
        return square

    def visits(self, splits: Floats) -> Floats:
        """How often a unit from each node passes each node, by destination. Huge where traffic is trapped."""
        return np.asarray(np.linalg.inv(np.eye(self.nodes) * (1 + 1e-13) - self._square(splits)), float)

    def unit_flows(self, splits: Floats) -> Floats:
        return np.asarray(self.visits(splits)[:, :, self.tails] * splits[:, None, :])

    def utilization(self, flows: Floats) -> Floats:
        """The utilizations, by link and matrix."""
        loads = flows.reshape(-1, self.links).T @ self.demands.reshape(-1, self.demands.shape[2])
        return np.asarray(loads / self.network.capacities[:, None])

    def leads_to(self, chosen: Booleans) -> Booleans:
        """For each row of chosen links, whether they lead from one node to another, or the two are the same."""
        closure = self._square(chosen) + np.eye(self.nodes)
        for _ in range((self.nodes - 1).bit_length()):
            closure = np.minimum(closure @ closure, 1)
        return closure > 0

    def on_cycles(self, chosen: Booleans) -> Booleans:
        return np.asarray(chosen & self.leads_to(chosen)[:, self.heads, self.tails])

    @cached_property
    def even_prices(self) -> Floats:
        """By link and matrix, for want of better ones: each link is worth the same."""
        return np.outer(1 / self.network.capacities, self.network.weights)

    @cached_property
    def is_sizable(self) -> Booleans:
        """By destination, the sources whose demand is more than a trickle, so that capacity limits their loops."""
        return np.asarray(self.demands.max(axis=2) > _TRICKLE * self.demands.max())

    @cached_property
    def on_huge_cycles(self) -> Booleans:
        """By destination, the links on a cycle of huge links. Nothing to speak of limits the rates there."""
        return self.on_cycles(self.usable & self.network.is_huge)

    @cached_property
    def loops_are_limited(self) -> Booleans:
        """By destination, the nodes whose every cycle passes a sizable source."""
        among = self.usable & ~self.is_sizable[:, self.tails] & ~self.is_sizable[:, self.heads]
        return np.asarray(self.on_cycles(among) @ self.leaving.T == 0)

    def a_cycle(self, on_cycles: Booleans) -> list[int]:
        """Some cycle of one destination, given all of its links that lie on any."""
        onward = {int(self.tails[link]): int(link) for link in np.flatnonzero(on_cycles)}
        return self._follow(onward, next(iter(onward)))[0]
