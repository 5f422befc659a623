"""The least that all pairs pay under link prices, when each is also charged for the couplings that it is in.

This is weak duality once more: a multiplied coupling adds nothing positive to what a routing pays, and with the
couplings priced, each pair can be given its shortest path by itself.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from operator import mul

from multitm.model.graph import reachable, reverse
from multitm.model.instance import Instance, Link, Pair, arrow
from multitm.model.numbers import ZERO, common_denominator, excerpt, guard_size
from multitm.model.prices import Prices
from multitm.model.proof import Atom, Carries
from multitm.model.rules.couplings import Coupling, Number, Subject
from multitm.model.rules.rejection import Rejection, require_nonnegative

Facts = Sequence[tuple[Atom, int]]  # each atom with 1 if it is supposed true, and −1 if false
_Charges = dict[Pair, list[tuple[str, Link, Fraction]]]  # on which of the pair's rates, x or y, and on which link
_ALWAYS = {1: 0, -1: -1}  # sign·threshold of what holds for any split or chance: at least 0, and at most 1


class PairPayments:
    def __init__(self, instance: Instance, loop_free: bool) -> None:
        self.instance, self.loop_free = instance, loop_free

    def least(self, prices: Prices, couplings: Sequence[tuple[Coupling, Fraction]], facts: Facts) -> Fraction:
        """A lower bound on Σ p·f for every feasible routing of which the facts are true."""
        charges, allowance = self._charges(couplings, facts)
        traffic = self.instance.traffic
        demand_unit = common_denominator(rate for matrix in self.instance.matrices for rate in matrix.demands.values())
        unit = demand_unit * common_denominator(
            [*(p for row in prices for p in row.values()), *(c for row in charges.values() for _, _, c in row)]
        )
        scaled = {
            link: [_times(row.get(link, ZERO), unit // demand_unit) for row in prices] for link in self.instance.links
        }
        tails, total = reverse(self.instance.successors), ZERO
        for destination in {*traffic, *(destination for _, destination in charges)}:
            nodes = list(reachable([destination], lambda node: tails.get(node, ())))
            links = [(tail, head) for head in nodes for tail in tails.get(head, ()) if tail != destination]
            for source in nodes[1:]:
                demands, own = traffic.get(destination, {}).get(source, []), charges.get((source, destination), [])
                if demands or own:
                    weights = [_times(demand, demand_unit) for demand in demands]
                    on_loops = {link: sum(map(mul, weights, scaled[link])) for link in links}
                    on_path = {link: length for link, length in on_loops.items() if link[1] != source}
                    for rate, link, charge in own:
                        for lengths in (on_path, on_loops) if rate == "x" else (on_path,):
                            if link in lengths:
                                lengths[link] += _times(charge, unit)
                    total += _labels(on_path, nodes)[source]
                    if own and not self.loop_free:
                        total += self._loops_gain(on_loops, nodes, (source, destination), max(demands, default=ZERO))
                        guard_size(total.denominator)
        return total / unit - allowance

    def _charges(self, couplings: Sequence[tuple[Coupling, Fraction]], facts: Facts) -> tuple[_Charges, Fraction]:
        """The multiplied inequalities: their coefficients by pair, and the sum of their bounds."""
        known: dict[tuple[Subject, int], Number] = {}
        for atom, sign in facts:
            if not isinstance(atom, Carries):
                known[atom[:2], sign] = max(sign * atom.threshold, known.get((atom[:2], sign), _ALWAYS[sign]))
        successors: dict[str, list[str]] = defaultdict(list, self.instance.successors)
        charges: _Charges = defaultdict(list)
        allowance = ZERO
        for number, (coupling, factor) in enumerate(couplings, 1):
            require_nonnegative(factor, f"the multiplier of coupling {number}")
            destination, terms, bound, sides, need_loop_freedom = coupling.inequality(successors)
            for subject, (sign, threshold) in sides:
                if sign not in _ALWAYS or sign * threshold > known.get((subject, sign), _ALWAYS[sign]):
                    raise Rejection(f"coupling {number} rests on a bound of {excerpt(threshold)} that is not supposed")
                if need_loop_freedom and not self.loop_free and sign * threshold > _ALWAYS[sign]:
                    raise Rejection(f"coupling {number} rests on a bound in a way that needs loop-free routing")
            for rate, source, link, coefficient in terms:
                if _exact(coefficient):  # checked first, since a float product can underflow to 0
                    charges[source, destination].append((rate, link, factor * _exact(coefficient)))
            allowance += factor * _exact(bound)
            guard_size(allowance.denominator)
        return charges, allowance

    def _loops_gain(self, lengths: Mapping[Link, int], nodes: list[str], pair: Pair, demand: Fraction) -> Fraction:
        """The least that the pair's loops pay, at most 0. Labels cancel round a loop, and capacity limits its rate."""
        labels, least = _labels(lengths, nodes), ZERO
        for link, length in lengths.items():
            if (reduced := length + labels[link[1]] - labels[link[0]]) < 0:
                if not demand:
                    raise Rejection(f"the lengths of {arrow(pair)} have a negative cycle, and no demand limits it")
                least += reduced * self.instance.links[link] / demand
                guard_size(least.denominator)
        return least


def _labels(lengths: Mapping[Link, int], nodes: list[str]) -> dict[str, int]:
    """By Bellman and Ford: no simple path to the first node is shorter, even if there are negative cycles."""
    labels = dict.fromkeys(nodes, sum(map(abs, lengths.values()))) | {nodes[0]: 0}
    for _ in nodes:
        settled = True
        for (tail, head), length in lengths.items():
            if length + labels[head] < labels[tail]:
                labels[tail], settled = length + labels[head], False
        if settled:
            break
    return labels


def _times(value: Fraction, multiple_of_denominator: int) -> int:
    return value.numerator * (multiple_of_denominator // value.denominator)


def _exact(number: Number) -> Fraction | int:
    if not isinstance(number, int | Fraction):
        raise Rejection(f"a coupling has the inexact number {excerpt(number)}")
    return number
