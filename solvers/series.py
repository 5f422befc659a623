"""Link utilizations under many matrices at once, in floats that are on the right side of 1.

Rates are linear in the demands. So one walk along a commodity's splits serves every matrix, if each node holds a
vector with a rate for each of them. The walk only adds and multiplies numbers that are not negative. Nothing cancels,
and each step adds a relative error of at most 2⁻⁵³, which leaves even a billion steps well within `_DOUBT`.

A loop needs a subtraction, which could lose every digit. There the verifier's arithmetic says how often a source's
traffic visits each node, and floats only weigh those visits by the demands.

A utilization within `_DOUBT` of 1 is then computed again exactly. So `> 1` means overloaded and `== 1` means full.
"""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal, localcontext
from fractions import Fraction

import numpy as np

from multitm.model.costs import CostName
from multitm.model.errors import InputError
from multitm.model.graph import topological_order
from multitm.model.instance import Instance, Link
from multitm.model.numbers import ONE
from multitm.model.rates import carried_splits, directed, link_loads, solve_rates
from multitm.model.routing import Routing, Splits
from multitm.solvers.core.array_types import Floats
from multitm.solvers.core.link_costs import matrix_costs
from multitm.solvers.core.network import weights_of

_DOUBT = 1e-6
_LARGEST = 10**80  # of one factor. A product of three stays a float, and what underflows beside it is negligible.
_AGREEMENT = Decimal("1.000000000000001")  # of an upper bound to a lower one


class Series:
    """An instance's demands as vectors over its matrices, in units of the least capacity."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.links, self.weights = list(instance.links), weights_of(instance)
        self._capacities = self._rescaled(instance.links.values())
        pairs = [(source, end) for end, sources in instance.traffic.items() for source in sources]
        demands = self._rescaled(rate for source, end in pairs for rate in instance.traffic[end][source])
        self._demands = dict(zip(pairs, demands.reshape(len(pairs), len(instance.matrices)), strict=True))

    def _rescaled(self, rates: Iterable[Fraction]) -> Floats:
        above, below = self.instance.least_capacity.as_integer_ratio()
        return np.array([_quotient(a * below, b * above) for a, b in map(Fraction.as_integer_ratio, rates)])

    def utilizations(self, routing: Routing) -> Floats:
        """Link × matrix. Raises RoutingError unless the routing delivers all of the traffic."""
        loads = np.zeros((len(self.links), len(self.instance.matrices)))
        load_of = dict(zip(self.links, loads, strict=True))
        for destination, sources, splits in carried_splits(self.instance, routing):
            for link, rate in _link_rates(splits, {source: self._demands[source, destination] for source in sources}):
                load_of[link] += rate
        utilization = loads / self._capacities[:, None]
        self._settle_doubts(routing, utilization)
        return utilization

    def costs(self, cost_name: CostName, utilization: Floats) -> list[float]:
        """Of each matrix."""
        return list(matrix_costs(cost_name, utilization).tolist())

    def _settle_doubts(self, routing: Routing, utilization: Floats) -> None:
        doubtful = abs(utilization - 1) <= _DOUBT
        rows, columns = np.flatnonzero(doubtful.any(axis=1)), np.flatnonzero(doubtful.any(axis=0))
        part = replace(self.instance, matrices=tuple(self.instance.matrices[column] for column in columns))
        for column, loads in zip(columns, link_loads(part, routing, {self.links[row] for row in rows}), strict=True):
            for row in np.flatnonzero(doubtful[:, column]):
                link = self.links[row]
                utilization[row, column] = _on_its_side_of_one(loads[link] / self.instance.links[link])


def _quotient(numerator: int, denominator: int) -> float:
    if numerator > _LARGEST * denominator:
        raise InputError("the rates span over 80 orders of magnitude; `verify` can handle that")
    return numerator / denominator


def _on_its_side_of_one(value: Fraction) -> float:
    rounded = float(value)
    return math.nextafter(1, 2 if value > 1 else 0) if rounded == 1 and value != 1 else rounded


def _link_rates(splits: Splits, demands: Mapping[str, Floats]) -> Iterator[tuple[Link, Floats]]:
    """Equations (5) and (7), for every matrix."""
    order, rates = topological_order(splits), dict(demands)
    has_loop = len(order) < len(splits)
    if has_loop:
        visits = np.array([[row.get(node, 0.0) for node in splits] for row in _visits(splits, demands)])
        rates = dict(zip(splits, visits.T @ np.array([*demands.values()]), strict=True))
    for node in splits if has_loop else order:
        for head, fraction in splits[node].items():
            rate = rates[node] if fraction is ONE else rates[node] * float(fraction)
            yield (node, head), rate
            if not has_loop:
                rates[head] = rates[head] + rate if head in rates else rate


def _visits(splits: Splits, sources: Collection[str]) -> list[dict[str, float]]:
    """How often each source's traffic passes each node: from bounds if they agree, since fractions grow huge."""

    def bound(rounding: str) -> list[dict[str, Decimal]]:
        with localcontext(directed(rounding)) as context:
            rounded = {
                node: {head: context.divide(*fraction.as_integer_ratio()) for head, fraction in row.items()}
                for node, row in splits.items()
            }
            return solve_rates(rounded, [{source: Decimal(1)} for source in sources])

    def floats(rows: Sequence[Mapping[str, Decimal | Fraction]]) -> list[dict[str, float]]:
        return [{node: _quotient(*count.as_integer_ratio()) for node, count in row.items()} for row in rows]

    with suppress(ArithmeticError):  # rounding closed a loop
        lower, upper = bound(ROUND_FLOOR), bound(ROUND_CEILING)
        if all(high[node] <= low[node] * _AGREEMENT for low, high in zip(lower, upper, strict=True) for node in high):
            return floats(upper)
    return floats(solve_rates(splits, [{source: ONE} for source in sources]))
