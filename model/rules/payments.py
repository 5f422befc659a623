"""The least that all pairs pay under link prices, when each is also charged for the couplings that it is in.

This is Lagrangian relaxation: a multiplied coupling adds nothing positive to what a routing pays, and with the
couplings priced, each pair can be given its shortest path by itself. A *charge* is a coupling's coefficient times its
multiplier. As in couplings.py, a pair's rate x is its loop-erased rate y, a mix of simple paths, plus a circulation.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from operator import mul

from multitm.model.graph import reachable, reverse
from multitm.model.instance import Instance, Link, Pair, arrow
from multitm.model.numbers import ZERO, common_denominator, excerpt, guard_size, numerator_over
from multitm.model.prices import Prices, demand_denominator
from multitm.model.proof import Atom, Exceeds, Reaches
from multitm.model.rules.couplings import Coupling, Number, Subject
from multitm.model.rules.rejection import Rejection, require_nonnegative

Facts = Sequence[tuple[Atom, int]]  # each atom with 1 if it is supposed true, and −1 if false
_Charges = dict[Pair, list[tuple[str, Link, Fraction]]]  # on which of the pair's rates, x or y, and on which link
_ALWAYS = {1: 0, -1: -1}  # sign·threshold of what holds for any split or chance: at least 0, and at most 1


class PairPayments:
    """Checks the evidence of lemmas with couplings."""

    def __init__(self, instance: Instance, loop_free: bool) -> None:
        self.instance, self.loop_free = instance, loop_free

    def least(self, prices: Prices, couplings: Sequence[tuple[Coupling, Fraction]], facts: Facts) -> Fraction:
        """A lower bound on Σ p·f for every feasible routing of which the facts are true."""
        charges, right_side = self._charges(couplings, facts)
        traffic = self.instance.traffic

        # Lengths are scaled to integers: demand × price, and each charge, is multiplied by `scale`.
        demand_scale = demand_denominator(self.instance)
        price_scale = common_denominator(
            [*(p for row in prices for p in row.values()), *(c for row in charges.values() for _, _, c in row)]
        )
        scale = demand_scale * price_scale
        scaled = {
            link: [numerator_over(row.get(link, ZERO), price_scale) for row in prices] for link in self.instance.links
        }

        tails, total = reverse(self.instance.successors), ZERO
        for destination in {*traffic, *(destination for _, destination in charges)}:
            # Rates are 0 from the destination, from nodes with no path to it, and on the links of either.
            nodes = list(reachable([destination], lambda node: tails.get(node, ())))
            links = [(tail, head) for head in nodes for tail in tails.get(head, ()) if tail != destination]
            for source in nodes[1:]:
                pair = source, destination
                demands = traffic.get(destination, {}).get(source, [])
                if not demands and pair not in charges:
                    continue
                weights = [numerator_over(demand, demand_scale) for demand in demands]
                on_loops = {link: sum(map(mul, weights, scaled[link])) for link in links}
                on_path = {link: length for link, length in on_loops.items() if link[1] != source}
                for rate, link, charge in charges.get(pair, ()):
                    length = numerator_over(charge, scale)
                    if link in on_path:  # the simple paths are part of both x and y
                        on_path[link] += length
                    if rate == "x" and link in on_loops:  # the circulation is part of x alone
                        on_loops[link] += length
                total += potentials_of(on_path, nodes)[source]
                if pair in charges and not self.loop_free:  # without a charge, no length is negative
                    potentials = potentials_of(on_loops, nodes)
                    total += least_on_loops(self.instance, on_loops, potentials, pair, max(demands, default=ZERO))
                    guard_size(total.denominator)
        return total / scale - right_side

    def _charges(self, couplings: Sequence[tuple[Coupling, Fraction]], facts: Facts) -> tuple[_Charges, Fraction]:
        """The sum of the multiplied inequalities: its left side by pair, and its right side."""
        known = _strongest_bounds(facts)
        successors: dict[str, list[str]] = defaultdict(list, self.instance.successors)  # a coupling may name any node
        charges: _Charges = defaultdict(list)
        right_side = ZERO
        for number, (coupling, multiplier) in enumerate(couplings, 1):
            require_nonnegative(multiplier, f"the multiplier of coupling {number}")
            destination, terms, bound, sides, need_loop_freedom = coupling.inequality(successors)
            for subject, (sign, threshold) in sides:
                if sign not in _ALWAYS or sign * threshold > known.get((subject, sign), _ALWAYS[sign]):
                    raise Rejection(f"coupling {number} rests on a bound of {excerpt(threshold)} that is not supposed")
                if need_loop_freedom and not self.loop_free and sign * threshold > _ALWAYS[sign]:
                    raise Rejection(f"coupling {number} rests on a bound in a way that needs loop-free routing")
            for rate, source, link, coefficient in terms:
                if _exact(coefficient):  # checked first, since a float product can underflow to 0
                    charges[source, destination].append((rate, link, multiplier * _exact(coefficient)))
            right_side += multiplier * _exact(bound)
            guard_size(right_side.denominator)
        return charges, right_side


def least_on_loops(
    instance: Instance, lengths: Mapping[Link, int], potentials: Mapping[str, int], pair: Pair, demand: Fraction
) -> Fraction:
    """A lower bound, at most 0, on what the pair's circulation pays. `demand` is its largest in any matrix.

    Potentials cancel round a cycle, so any will do, and only negative reduced lengths can lower the payment.
    Those are taken at the highest rate that fits: the capacity over the demand.
    """
    negative = [
        (reduced, instance.links[tail, head])
        for (tail, head), length in lengths.items()
        if (reduced := length + potentials[head] - potentials[tail]) < 0
    ]
    if not negative:
        return ZERO
    if not demand:
        raise Rejection(f"the lengths of {arrow(pair)} have a negative cycle, and no demand limits it")
    scale = common_denominator(capacity for _, capacity in negative)
    return Fraction(sum(reduced * numerator_over(capacity, scale) for reduced, capacity in negative), scale) / demand


def _strongest_bounds(facts: Facts) -> dict[tuple[Subject, int], Number]:
    """For a subject and a sign, the largest b for which the facts give sign·subject ≥ b."""
    known: dict[tuple[Subject, int], Number] = {}
    for atom, sign in facts:
        if isinstance(atom, Exceeds | Reaches):
            subject = atom[:2]  # all of the atom but its threshold
            known[subject, sign] = max(sign * atom.threshold, known.get((subject, sign), _ALWAYS[sign]))
    return known


def potentials_of(lengths: Mapping[Link, int], nodes: list[str]) -> dict[str, int]:
    """For each node, a number that no simple path from it to the first node is shorter than (Bellman and Ford).

    After r rounds that is true of the paths of r links. So it is of all in the end, even with negative cycles.
    """
    potentials = dict.fromkeys(nodes, sum(map(abs, lengths.values())))  # no simple path is longer
    potentials[nodes[0]] = 0
    for _ in nodes:
        settled = True
        for (tail, head), length in lengths.items():
            if length + potentials[head] < potentials[tail]:
                potentials[tail] = length + potentials[head]
                settled = False
        if settled:
            break
    return potentials


def _exact(number: Number) -> Fraction | int:
    if not isinstance(number, int | Fraction):
        raise Rejection(f"a coupling has the inexact number {excerpt(number)}")
    return number
