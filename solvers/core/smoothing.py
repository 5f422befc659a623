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
from multitm.solvers.core.network import PWL_BENDS, PWL_SLOPES, Network

_CORNER, _STEEPNESS, _HEIGHT = range(3)
_KNEE = 0.95  # at the least


class Loads(NamedTuple):
    """Arrays by link and matrix, then the shape of the cost."""

    use: Floats  # utilization
    price: Floats  # marginal cost of a unit of traffic
    bend: Floats  # the price's derivative
    multipliers: Floats  # a third axis for the ramps, or the one parabola
    ramps: Floats  # corner, steepness and height of each; none for mm1
    level: Floats  # one number: the knee of mm1, or else the marginal cost before any ramp
    weights: Floats
    inverse_capacities: Floats
    ceiling: float = np.inf  # the utilization past which no shift may take a link


@inlined
def _reprice(loads: Loads, link: int, y: int) -> None:
    use, level, ramps = loads.use[link, y], loads.level[0], loads.ramps
    if len(ramps):
        slope, bend = level, 0.0
        for k in range(len(ramps)):
            rise = loads.multipliers[link, y, k] + ramps[k, _STEEPNESS] * (use - ramps[k, _CORNER])
            if rise <= 0:
                break
            slope += min(rise, ramps[k, _HEIGHT])
            bend += ramps[k, _STEEPNESS] if rise < ramps[k, _HEIGHT] else 0.0
    else:
        use += loads.multipliers[link, y, 0]
        inverse = 1 / (1 - min(use, level))
        bend = 2 * inverse**3
        slope = inverse**2 + bend * max(0.0, use - level)
    scale = loads.inverse_capacities[link]
    loads.price[link, y] = slope * loads.weights[y] * scale
    loads.bend[link, y] = bend * loads.weights[y] * scale * scale


@compiled
def reprice(loads: Loads) -> None:
    for link in range(loads.use.shape[0]):
        for y in range(loads.use.shape[1]):
            _reprice(loads, link, y)


@inlined
def _room(loads: Loads, links: Integers, shares: Floats, count: int, rates: Floats) -> float:
    """The longest step of `shift` that stays under the ceiling."""
    room = np.inf
    for i in range(count):
        for y in range(len(rates) if shares[i] > 1e-12 else 0):  # less than that is round-off
            if rates[y] > 0:
                rise = shares[i] * rates[y] * loads.inverse_capacities[links[i]]
                room = min(room, (loads.ceiling - loads.use[links[i], y]) / rise)
    return max(room, 0.0)


@compiled
def shift(loads: Loads, links: Integers, shares: Floats, count: int, rates: Floats, longest: float) -> float:
    """Add step·shares[i]·rates[y] to each link's load, with a step up to `longest` near the least cost. Return it.

    One Newton step is usually enough; after an overshoot it goes on, inside the bracket.
    """
    if loads.ceiling < np.inf:
        longest = min(longest, _room(loads, links, shares, count, rates))
    step, change, low, high, first = 0.0, 0.0, 0.0, longest, 0.0
    for attempt in range(40):
        slope, bend = 0.0, 0.0
        for i in range(count):
            link = links[i]
            for y in range(len(rates)):
                amount = shares[i] * rates[y]
                if change and amount:
                    loads.use[link, y] += change * amount * loads.inverse_capacities[link]
                    _reprice(loads, link, y)
                slope += amount * loads.price[link, y]
                bend += amount * amount * loads.bend[link, y]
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
def shift_all(loads: Loads, change: Floats) -> float:
    """Add step·change to the loads, with the step from 0 to 1 of about the least cost, and return it."""
    step, low, high = 0.0, 0.0, 1.0
    for attempt in range(12):
        target = 1.0 if attempt == 0 else low if attempt == 11 else (low + high) / 2
        slope = 0.0
        for link in range(change.shape[0]):
            for y in range(change.shape[1]):
                if change[link, y]:
                    loads.use[link, y] += (target - step) * change[link, y] * loads.inverse_capacities[link]
                    _reprice(loads, link, y)
                    slope += change[link, y] * loads.price[link, y]
        step = target
        if slope > 0:
            high = step
        elif high - step <= step / 4:
            break
        else:
            low = step
    return step


class SmoothCost:
    """Owns the loads, and moves their cost towards the true one."""

    def __init__(self, network: Network, name: CostName, use: Floats, width: float) -> None:
        """`width` is that of a ramp, as a share of the room above its corner (`pwl`) or of the level (`mlu`).

        For `mm1` it is the room above the knee, as a multiple of the busiest link's.
        """
        self.name = name
        ramps = {"mm1": np.zeros((0, 3)), "pwl": np.zeros((6, 3)), "mlu": np.zeros((1, 3))}[name]
        if name == "pwl":
            ramps[:, _CORNER], ramps[:, _HEIGHT] = [*PWL_BENDS, 1], [*np.diff(PWL_SLOPES), np.inf]
        level = np.array([{"mm1": _KNEE, "pwl": PWL_SLOPES[0], "mlu": 1e-3 / use.size}[name]])
        weights = np.ones_like(network.weights) if name == "mlu" else network.weights
        multipliers = np.zeros((*use.shape, max(1, len(ramps))))
        self.loads = Loads(
            use.copy(),
            np.empty(use.shape),
            np.empty(use.shape),
            multipliers,
            ramps,
            level,
            weights,
            1 / network.capacities,
        )
        self.set_width(width)

    def set_width(self, width: float) -> None:
        self.width, ramps = width, self.loads.ramps
        if self.name == "pwl":
            steepness = np.diff(PWL_SLOPES) / (width * (1 - PWL_BENDS))
            ramps[:, _STEEPNESS] = [*steepness, 16 * steepness[-1]]
        elif self.name == "mlu":
            ramps[0, _STEEPNESS:] = 1 / (width * max(self.loads.use.max(), 1e-300)), np.inf
        self.refresh()

    def refresh(self) -> None:
        """Recompute the prices. The level of `mlu` goes to where the ramps' marginal costs sum to 1."""
        if self.name == "mlu":
            steepness = self.loads.ramps[0, _STEEPNESS]
            peaks = np.sort((self.loads.use + self.loads.multipliers[..., 0] / steepness).ravel())[::-1]
            self.loads.ramps[0, _CORNER] = ((peaks.cumsum() - 1 / steepness) / np.arange(1, len(peaks) + 1)).max()
        reprice(self.loads)

    def sharpen(self) -> None:
        """Update the multipliers."""
        use, price, _, multipliers, ramps, level, weights, inverse_capacities, _ = self.loads
        if self.name == "mm1":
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
            rises = multipliers + ramps[:, _STEEPNESS] * (use[..., None] - ramps[:, _CORNER])
            multipliers[:] = np.clip(rises, 0, ramps[:, _HEIGHT])
        if self.name == "mlu":  # a fading cost of all traffic, so that short paths win where nothing else matters
            level[0] = max(0.85 * level[0], 1e-10 / use.size)
        self.refresh()
