"""Smooth stand-ins for the three costs, and the line search that both optimizers move traffic with.

The optimizers move traffic from dear links to cheap ones. A link's *price* is the slope of its cost, and moving works
well only if prices change gradually with the load. None of the true costs is like that. `mm1` is infinite from capacity
on, so above a utilization called the *knee* it is replaced by a parabola. The price under `pwl` jumps at each corner,
and under `mlu` at the worst utilization, so each jump is replaced by a *ramp*.

The optimum of a stand-in is not quite the true one. Narrower ramps would bring it closer, but make every step tiny.
Instead each link and matrix has a *multiplier*, which slides its ramp or parabola sideways. After some moves, the
multiplier is set so that the true cost would have the link's present price at the corner, or for `mm1` wherever that
price belongs. When the multipliers no longer change, loads and prices agree with the true cost. This is the augmented
Lagrangian method.
"""

from typing import NamedTuple

import numpy as np

from multitm.model.costs import CostName
from multitm.runtime.jit import compiled, inlined
from multitm.solvers.core.array_types import Floats, Integers
from multitm.solvers.core.link_costs import PWL_BENDS, PWL_SLOPES
from multitm.solvers.core.network import Network

_CORNER, _STEEPNESS, _HEIGHT = range(3)
_KNEE = 0.95  # at the least


class LinkState(NamedTuple):
    """Arrays by link and matrix, then the shape of the cost."""

    utilization: Floats
    price: Floats  # marginal cost of a unit of traffic
    bend: Floats  # the price's derivative
    multipliers: Floats  # a third axis for the ramps, or the one parabola
    ramps: Floats  # corner, steepness and height of each; none for mm1
    level: Floats  # one number: the knee of mm1, or else the marginal cost before any ramp
    weights: Floats
    inverse_capacities: Floats
    ceiling: float = np.inf  # the utilization past which no shift may take a link

    @classmethod
    def of(cls, network: Network, utilization: Floats, ramps: Floats, level: float, weights: Floats) -> "LinkState":
        """Still to be priced."""
        multipliers = np.zeros((*utilization.shape, max(1, len(ramps))))
        price, bend = np.empty(utilization.shape), np.empty(utilization.shape)
        return cls(
            utilization.copy(), price, bend, multipliers, ramps, np.array([level]), weights, 1 / network.capacities
        )


@inlined
def _reprice(state: LinkState, link: int, y: int) -> None:
    utilization, level, ramps = state.utilization[link, y], state.level[0], state.ramps
    if len(ramps):
        slope, bend = level, 0.0
        for k in range(len(ramps)):
            rise = state.multipliers[link, y, k] + ramps[k, _STEEPNESS] * (utilization - ramps[k, _CORNER])
            if rise <= 0:
                break
            slope += min(rise, ramps[k, _HEIGHT])
            bend += ramps[k, _STEEPNESS] if rise < ramps[k, _HEIGHT] else 0.0
    else:
        utilization += state.multipliers[link, y, 0]
        inverse = 1 / (1 - min(utilization, level))
        bend = 2 * (inverse * inverse * inverse)
        slope = inverse * inverse + bend * max(0.0, utilization - level)
    scale = state.inverse_capacities[link]
    state.price[link, y] = slope * state.weights[y] * scale
    state.bend[link, y] = bend * state.weights[y] * scale * scale


@compiled
def reprice(state: LinkState) -> None:
    for link in range(state.utilization.shape[0]):
        for y in range(state.utilization.shape[1]):
            _reprice(state, link, y)


@inlined
def _room(state: LinkState, links: Integers, shares: Floats, count: int, rates: Floats) -> float:
    """The longest step of `shift` that stays under the ceiling."""
    room = np.inf
    for i in range(count):
        for y in range(len(rates)):
            if shares[i] > 1e-12 and rates[y] > 0:  # a smaller share is round-off
                rise = shares[i] * rates[y] * state.inverse_capacities[links[i]]
                room = min(room, (state.ceiling - state.utilization[links[i], y]) / rise)
    return max(room, 0.0)


@compiled
def shift(state: LinkState, links: Integers, shares: Floats, count: int, rates: Floats, longest: float) -> float:
    """Add step·shares[i]·rates[y] to each link's load, with a step up to `longest` near the least cost. Return it.

    One Newton step is usually enough; after an overshoot it goes on, inside the bracket.
    """
    if state.ceiling < np.inf:
        longest = min(longest, _room(state, links, shares, count, rates))
    step, change, low, high, first = 0.0, 0.0, 0.0, longest, 0.0
    for attempt in range(40):
        slope, bend = 0.0, 0.0
        for i in range(count):
            link = links[i]
            for y in range(len(rates)):
                amount = shares[i] * rates[y]
                if change and amount:
                    state.utilization[link, y] += change * amount * state.inverse_capacities[link]
                    _reprice(state, link, y)
                slope += amount * state.price[link, y]
                bend += amount * amount * state.bend[link, y]
        if attempt == 0:
            first = -slope
            if first <= 0:
                break
        elif abs(slope) <= 0.5 * first or (slope < 0 and (step == longest or attempt == 1)) or attempt == 39:
            break
        if slope < 0:
            low = step
        else:
            high = step
        target = step - slope / bend if bend > 0 else np.inf
        if attempt == 0:
            target = min(target, longest)
        elif not low < target < high:
            target = (low + high) / 2
        change, step = target - step, target
    return step


@compiled
def shift_all(state: LinkState, change: Floats) -> float:
    """Add step·change to the loads, with the step from 0 to 1 of about the least cost, and return it."""
    step, low, high = 0.0, 0.0, 1.0
    for attempt in range(12):
        target = 1.0 if attempt == 0 else low if attempt == 11 else (low + high) / 2
        slope = 0.0
        for link in range(change.shape[0]):
            for y in range(change.shape[1]):
                if change[link, y]:
                    state.utilization[link, y] += (target - step) * change[link, y] * state.inverse_capacities[link]
                    _reprice(state, link, y)
                    slope += change[link, y] * state.price[link, y]
        step = target
        if slope > 0:
            high = step
        elif high - step <= step / 4:
            break
        else:
            low = step
    return step


class SmoothCost:
    """Owns the state of the links, and moves their cost towards the true one."""

    def __init__(self, network: Network, cost_name: CostName, utilization: Floats, width: float) -> None:
        """`width` is that of a ramp, as a share of the room above its corner (`pwl`) or of the level (`mlu`).

        For `mm1` it is the room above the knee, as a multiple of the busiest link's.
        """
        self.cost_name = cost_name
        ramps = {"mm1": np.zeros((0, 3)), "pwl": np.zeros((6, 3)), "mlu": np.zeros((1, 3))}[cost_name]
        if cost_name == "pwl":
            ramps[:, _CORNER], ramps[:, _HEIGHT] = [*PWL_BENDS, 1], [*np.diff(PWL_SLOPES), np.inf]
        level = {"mm1": _KNEE, "pwl": PWL_SLOPES[0], "mlu": 1e-3 / utilization.size}[cost_name]
        weights = np.ones_like(network.weights) if cost_name == "mlu" else network.weights
        self.state = LinkState.of(network, utilization, ramps, level, weights)
        self.set_width(width)

    def set_width(self, width: float) -> None:
        self.width, ramps = width, self.state.ramps
        if self.cost_name == "pwl":
            steepness = np.diff(PWL_SLOPES) / (width * (1 - PWL_BENDS))
            ramps[:, _STEEPNESS] = [*steepness, 16 * steepness[-1]]
        elif self.cost_name == "mlu":
            ramps[0, _STEEPNESS:] = 1 / (width * max(self.state.utilization.max(), 1e-300)), np.inf
        self.refresh()

    def refresh(self) -> None:
        """Recompute the prices. The level of `mlu` goes to where the ramps' marginal costs sum to 1."""
        if self.cost_name == "mlu":
            steepness = self.state.ramps[0, _STEEPNESS]
            peaks = np.sort((self.state.utilization + self.state.multipliers[..., 0] / steepness).ravel())[::-1]
            self.state.ramps[0, _CORNER] = ((peaks.cumsum() - 1 / steepness) / np.arange(1, len(peaks) + 1)).max()
        reprice(self.state)

    def sharpen(self) -> None:
        """Update the multipliers."""
        utilization, price, _, multipliers, ramps, level, weights, inverse_capacities, _ = self.state
        if self.cost_name == "mm1":
            # Shift each parabola so that it has its present slope where the true cost has. The knee follows the
            # busiest link at a distance, which keeps that link from being too stiff for traffic to move.
            slopes = np.minimum(price / weights / inverse_capacities[:, None], 1e24)
            slack = slopes**-0.5
            room, wanted = 1 - level[0], self.width * slack.min()
            if not 0.8 * wanted < room < 1.2 * wanted:
                room = min(1 - _KNEE, max(wanted, room / 2))
            level[0] = 1 - room
            multipliers[..., 0] = np.where(slack < room, slack - room + (slopes - room**-2) * room**3 / 2, 0)
        else:
            rises = multipliers + ramps[:, _STEEPNESS] * (utilization[..., None] - ramps[:, _CORNER])
            multipliers[:] = np.clip(rises, 0, ramps[:, _HEIGHT])
        if self.cost_name == "mlu":  # a fading cost of all traffic, so that short paths win where nothing else matters
            level[0] = max(0.85 * level[0], 1e-10 / utilization.size)
        self.refresh()
