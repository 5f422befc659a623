"""Random moves of whole buckets from one next hop to another, compiled.

A move that lowers the energy is taken. One that raises it by Δ is taken with the chance exp(−Δ / temperature), which
lets the search climb out of a local minimum. The loads change as `moves` describes, so a move is judged on the few
links that it touches.
"""

import math
from typing import NamedTuple

import numpy as np

from multitm.runtime.jit import compiled, inlined
from multitm.solvers.core.array_types import Floats, Integers
from multitm.solvers.core.network import Graph
from multitm.solvers.destination.propagation import changed_links, leads_to, node_rates, spread, upstream_first
from multitm.solvers.refine import twister


class Energy(NamedTuple):
    """The sum over links and matrices of a function of the utilization, which is given as a table."""

    values: Floats  # at evenly spaced utilizations from 0 to `top`
    top: float
    slope_beyond: float
    weights: Floats  # of the matrices


class State(NamedTuple):
    splits: Floats  # destination × link, in multiples of 1/buckets
    utilization: Floats  # link × matrix
    buckets: int
    loop_free: bool
    supplies: Floats
    usable: Floats
    capacities: Floats


@inlined
def _value(values: Floats, top: float, slope_beyond: float, utilization: float) -> float:
    place = max(utilization, 0.0) * ((len(values) - 1) / top)
    if place >= len(values) - 1:
        return float(values[len(values) - 1] + slope_beyond * (utilization - top))
    below = int(place)
    return float(values[below] + (place - below) * (values[below + 1] - values[below]))


@inlined
def _rise(
    energy: Energy, state: State, links: Integers, shares: Floats, count: int, rates: Floats, step: float
) -> float:
    """Of the energy, if step·shares[i]·rates[y] were added to each link's load."""
    values, top, slope, weights = energy
    utilization, rise = state.utilization, 0.0
    for i in range(count):
        link, factor = links[i], step * shares[i] / state.capacities[links[i]]
        for y in range(len(rates)):
            before, after = utilization[link, y], utilization[link, y] + factor * rates[y]
            rise += weights[y] * (_value(values, top, slope, after) - _value(values, top, slope, before))
    return rise


@compiled
def anneal(graph: Graph, state: State, energy: Energy, temperature: float, sweeps: int, seed: int) -> None:
    """In each sweep, every next hop in use offers some of its buckets to another of the same node."""
    tails, heads, first_out, _, _ = graph
    nodes, buckets, utilization = len(first_out) - 1, state.buckets, state.utilization
    waiting, visits, here = np.zeros(nodes), np.empty(nodes), np.empty(utilization.shape[1])
    links, shares = np.empty(len(tails), np.int64), np.empty(len(tails))
    order, rates = np.empty(nodes, np.int64), np.empty((len(here), nodes))
    rng, rows = np.empty(twister.STATE_SIZE, np.int64), np.empty(len(state.splits), np.int64)
    twister.start(rng, seed)
    twister.permute(rng, rows)
    for row in rows:
        splits = state.splits[row]
        upstream_first(graph, splits, order)
        node_rates(graph, splits, order, state.supplies[row], rates)
        for _ in range(sweeps * len(tails)):
            losing = twister.below(rng, len(tails))
            node = tails[losing]
            choices = first_out[node + 1] - first_out[node]
            if splits[losing] == 0 or choices == 1:
                continue
            gaining = first_out[node] + (losing - first_out[node] + 1 + twister.below(rng, choices - 1)) % choices
            is_new, busiest = splits[gaining] == 0, 0.0
            for y in range(len(here)):
                here[y], busiest = rates[y, node], max(busiest, rates[y, node])
            if busiest <= 0 or not state.usable[row, gaining]:
                continue
            if is_new and state.loop_free and leads_to(graph, splits, heads[gaining], node):
                continue
            held = round(splits[losing] * buckets)
            moved = min(held, int((2.0 * held) ** twister.uniform(rng)))  # small moves are likelier than large ones
            waiting[heads[gaining]], waiting[heads[losing]] = 1.0, -1.0
            if not spread(graph, splits, order, waiting, visits):
                continue
            escaping = 1 - moved / buckets * visits[node]
            if escaping < 1e-3:  # a loop would all but close
                continue
            step = moved / buckets / escaping
            count = changed_links(graph, splits, visits, gaining, losing, links, shares)
            if _rise(energy, state, links, shares, count, here, step) >= -temperature * math.log(twister.uniform(rng)):
                continue
            splits[losing] = (held - moved) / buckets
            splits[gaining] = (round(splits[gaining] * buckets) + moved) / buckets
            for y in range(len(here)):
                for i in range(count):
                    utilization[links[i], y] += step * shares[i] * here[y] / state.capacities[links[i]]
                for other in range(nodes):
                    rates[y, other] += step * here[y] * visits[other]
            if is_new:
                upstream_first(graph, splits, order)
