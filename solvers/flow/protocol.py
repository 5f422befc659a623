"""The protocol of Appendix C: the same step Γ, by nodes that know only their own links, and exchange messages.

The simulation is synchronous: what a node sends in one round arrives in the next. As in the paper, every node has a
copy of the matrices and weights, and of η. Before the first step, neighbours know which of them have splits.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple, TypeVar

import numpy as np

from multitm.runtime.budget import Budget
from multitm.solvers.core.array_types import Floats
from multitm.solvers.core.problem import Found, Problem
from multitm.solvers.flow import gradient
from multitm.solvers.flow.gradient import TIE
from multitm.solvers.flow.marginals import Marginals

T = TypeVar("T")


class Message(NamedTuple):
    """Forward: the rates t_y·φ on a link. Backward: the sender's ∂A/∂r_y, and whether it is blocked."""

    sender: int
    receiver: int
    pair: int
    values: Floats
    tagged: bool = False


class Router:
    def __init__(self, number: int, state: Marginals, usable: Floats, eta: float) -> None:
        network, graph = state.network, state.network.graph
        self.number, self.eta = number, eta
        self.demands, self.weights = network.demands, network.weights
        self.links = slice(graph.first_out[number], graph.first_out[number + 1])
        self.neighbours: list[int] = graph.heads[self.links].tolist()
        self.capacities = network.capacities[self.links]
        self.splits, self.usable = state.splits[:, self.links].copy(), usable[:, self.links] > 0
        incoming = graph.links_in[graph.first_in[number] : graph.first_in[number + 1]]
        self.listeners = [graph.tails[incoming[row > 0]].tolist() for row in usable[:, incoming]]
        self.upstream = (state.splits[:, incoming] > 0).sum(axis=1)  # how many are still to be heard
        self.downstream = (self.splits > 0).sum(axis=1)
        self.rates = self.demands * (network.sources == number)[:, None]
        self.onward = np.zeros((*self.splits.shape, len(self.weights)))  # as each neighbour has reported it
        self.tags = np.zeros(self.splits.shape, bool)

    def forward(self, inbox: list[Message] | None) -> Iterator[Message]:
        """Equation (5), for each pair whose upstream neighbours have all been heard. No inbox starts the phase."""
        for message in inbox or ():
            self.rates[message.pair] += message.values
            self.upstream[message.pair] -= 1
        for pair in _ready(self.upstream, inbox):
            for link in np.flatnonzero(self.splits[pair]):
                yield Message(self.number, self.neighbours[link], pair, self.rates[pair] * self.splits[pair, link])

    def backward(self, inbox: list[Message] | None) -> Iterator[Message]:
        """Equation (23) and the tag of (72), for each pair whose downstream neighbours have all been heard."""
        if inbox is None:
            utilization = self.splits.T @ self.rates / self.capacities[:, None]  # (7)
            self.prices = self.weights / self.capacities[:, None] / (1 - utilization) ** 2
            self.traffic = self.rates @ self.weights * (self.demands @ self.weights)
        in_use = []
        for message in inbox or ():
            link = self.neighbours.index(message.sender)
            self.onward[message.pair, link], self.tags[message.pair, link] = message.values, message.tagged
            if self.splits[message.pair, link] > 0:
                self.downstream[message.pair] -= 1
                in_use.append(message)
        for pair in _ready(self.downstream, inbox and in_use):
            splits, demand = self.splits[pair], self.demands[pair]
            own = splits @ (self.prices + self.onward[pair])
            here, beyond = own @ demand, self.onward[pair] @ demand
            lasting = splits * self.traffic[pair] >= self.eta * (self.prices @ demand + beyond - here)
            tagged = bool(((splits > 0) & (self.tags[pair] | ((here <= beyond * TIE) & lasting))).any())
            yield from (Message(self.number, listener, pair, own, tagged) for listener in self.listeners[pair])

    def update(self) -> Floats:
        """Equations (66) to (70)."""
        for pair in np.flatnonzero(self.splits.any(axis=1)):
            splits, traffic = self.splits[pair], self.traffic[pair]
            offers = (self.prices + self.onward[pair]) @ self.demands[pair]
            offers[(splits == 0) & (self.tags[pair] | ~self.usable[pair])] = np.inf
            chosen = (offers <= offers.min() * TIE).argmax()
            cuts = np.minimum(splits, self.eta * (offers - offers.min()) / traffic) if traffic else splits.copy()
            cuts[chosen] = 0
            splits -= cuts
            splits[chosen] += cuts.sum()
        return self.splits


def _ready(waiting: np.ndarray, inbox: list[Message] | None) -> list[int]:
    pairs = range(len(waiting)) if inbox is None else dict.fromkeys(message.pair for message in inbox)
    return [pair for pair in pairs if not waiting[pair]]


def step(state: Marginals, eta: float, counts: dict[str, int], budget: Budget) -> Floats:
    """One step of Γ. Adds its rounds and messages to `counts`. One that runs out of time changes nothing."""

    def in_time(items: Iterable[T]) -> Iterator[T]:
        return takewhile(lambda _: not budget.spent, items)

    usable = state.usable()
    routers = [Router(number, state, usable, eta) for number in in_time(range(state.network.nodes))]
    for phase in (Router.forward, Router.backward):
        messages = [message for router in in_time(routers) for message in phase(router, None)]
        while messages:
            counts["rounds"] = counts.get("rounds", 0) + 1
            counts["messages"] = counts.get("messages", 0) + len(messages)
            inboxes = defaultdict(list)
            for message in messages:
                inboxes[message.receiver].append(message)
            messages = [sent for number, inbox in in_time(inboxes.items()) for sent in phase(routers[number], inbox)]
    updates = [router.update() for router in in_time(routers)]
    return state.splits if budget.spent else np.hstack(updates)


def search(problem: Problem, budget: Budget) -> Found:
    counts: dict[str, int] = {}
    found = gradient.search(problem, budget, lambda state, eta: step(state, eta, counts, budget))
    return replace(found, counts={**found.counts, **counts})
