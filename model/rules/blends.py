"""The least that all pairs pay under link prices, when each is also charged for products of bounds on a blend.

A proof may name some *components* of a destination's traffic, each a weighted set of its sources. All obey the same
splits. So a router sends the same blend of them down each of its links, as a pool does in the pooling problem:

    x_c(e) = q_c(k)·X(e)

Here x_c(e) is component c's rate on a link out of k, the *total* X(e) is Σ_c x_c(e), and the *blend* q(k) is not
negative and sums to 1. A bound on q_c(k) times a bound on X(e) is therefore linear in x, X and q: it is one side of the
McCormick envelope. The rest is Lagrangian relaxation, as in payments.py. docs/proofs.md derives it.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from operator import mul
from typing import NamedTuple

from multitm.model.graph import between
from multitm.model.instance import Instance, Link, Pair, arrow
from multitm.model.numbers import ZERO, common_denominator, excerpt, guard_size, numerator_over
from multitm.model.prices import Prices
from multitm.model.proof import Atom, Blend, BlendProduct, Components, Total
from multitm.model.rules.payments import least_on_loops, potentials_of
from multitm.model.rules.rejection import Rejection, require_nonnegative


class _Source(NamedTuple):
    """What is the same for a pair in every lemma."""

    pair: Pair
    weights: list[int]  # its demand in each matrix, then its weight in each component, all times the weights' scale
    demand: Fraction  # the largest
    nodes: list[str]  # the destination, then those that its traffic can pass
    links: list[Link]  # that its traffic can take


class _Bound(NamedTuple):
    """sign·(quantity − threshold) ≥ 0."""

    sign: int
    threshold: Fraction


class BlendPayments:
    """Checks the evidence of lemmas with blends."""

    def __init__(self, instance: Instance, components: Components) -> None:
        self.instance, self.components = instance, components
        _check_components(instance, components)
        weights = {
            (source, destination): [*demands, *(component.get(source, ZERO) for component in self._of(destination))]
            for destination, sources in instance.traffic.items()
            for source, demands in sources.items()
        }
        self._weight_scale = common_denominator(weight for row in weights.values() for weight in row)
        self._sources = [self._source(pair, row) for pair, row in weights.items()]

    def _of(self, destination: str) -> Sequence[Mapping[str, Fraction]]:
        return self.components.get(destination, ())

    def _source(self, pair: Pair, weights: list[Fraction]) -> _Source:
        source, destination = pair
        graph = between([source], destination, self.instance.successors.__getitem__)
        links = [(tail, head) for tail in reversed(graph) for head in graph[tail]]  # any order; this one settles soon
        scaled = [numerator_over(weight, self._weight_scale) for weight in weights]
        return _Source(pair, scaled, max(self.instance.traffic[destination][source]), [destination, *graph], links)

    def least(self, prices: Prices, products: Sequence[BlendProduct], atoms: Mapping[int, Atom]) -> Fraction | None:
        """A lower bound on Σ p·f for every feasible routing that makes these literals false. None if there is no path.

        `atoms` has the atom of each literal of the clause.
        """
        bounds = [self._bounds(number, product, atoms) for number, product in enumerate(products, 1)]

        # All is scaled to integers: each threshold by `step`, and so each product of two by its square.
        step = common_denominator(bound.threshold for pair in bounds for bound in pair)
        scale = common_denominator([*(p for row in prices for p in row.values()), *(p.multiplier for p in products)])
        on_rates: dict[tuple[str, Link], list[int]] = {}  # by destination and link: the charge on each x_c
        on_blends: dict[tuple[str, str], list[int]] = {}  # by destination and node: the charge on each q_c
        constant = 0
        for (destination, link, component, _, _, multiplier), (blend, total) in zip(products, bounds, strict=True):
            # Take ±multiplier·(q_c − θ)·(X − β) = ±multiplier·(x_c − θ·X − β·q_c + θ·β) off the payment.
            factor = blend.sign * total.sign * numerator_over(multiplier, scale)
            theta, beta = numerator_over(blend.threshold, step), numerator_over(total.threshold, step)
            nothing = [0] * len(self._of(destination))
            charges = [charge + factor * theta * step for charge in on_rates.get((destination, link), nothing)]
            charges[component] -= factor * step * step
            on_rates[destination, link] = charges
            on_blends.setdefault((destination, link[0]), nothing)[component] += factor * beta * step
            constant -= factor * theta * beta
        scale *= step * step

        paid = self._by_sources(prices, scale, on_rates)
        if paid is None:
            return None
        # The cheapest blend at a node is all of one component.
        return (paid + sum(map(min, on_blends.values())) + constant) / scale

    def _bounds(self, number: int, product: BlendProduct, atoms: Mapping[int, Atom]) -> tuple[_Bound, _Bound]:
        """Of the product's blend and of its total, checked."""
        destination, link, component, blend, total, multiplier = product
        require_nonnegative(multiplier, f"the multiplier of product {number}")
        if link not in self.instance.links or component not in range(len(self._of(destination))):
            raise Rejection(f"product {number} is about a link or a component that does not exist")

        def bound(literal: int, kind: type[Blend | Total], subject: tuple[object, ...]) -> _Bound:
            if not literal:  # neither can be negative
                return _Bound(1, ZERO)
            atom = atoms.get(literal)
            if not isinstance(atom, kind) or atom[:-1] != subject:
                raise Rejection(f"product {number} names literal {literal}, which is no bound of the clause on its own")
            return _Bound(1 if literal < 0 else -1, atom.threshold)  # the negation is what is supposed

        return bound(blend, Blend, (destination, link[0], component)), bound(total, Total, (destination, link))

    def _by_sources(self, prices: Prices, scale: int, charges: Mapping[tuple[str, Link], list[int]]) -> Fraction | None:
        """The least that the pairs' rates pay in prices and charges, times the scale."""
        by_matrix: dict[Link, list[int]] = defaultdict(lambda: [0] * len(prices))
        for y, row in enumerate(prices):
            for link, price in row.items():
                by_matrix[link][y] = numerator_over(price, scale)
        total = ZERO
        for pair, weights, demand, nodes, links in self._sources:
            source, destination = pair
            if source not in nodes:
                return None
            lengths = {
                link: sum(map(mul, weights, by_matrix[link] + charges.get((destination, link), []))) for link in links
            }
            # Whatever the potentials, a unit flow pays that of its source, and each link's reduced length.
            potentials = potentials_of(lengths, nodes)
            total += potentials[source] + least_on_loops(self.instance, lengths, potentials, pair, demand)
            guard_size(total.denominator)
        return total / self._weight_scale


def _check_components(instance: Instance, components: Components) -> None:
    """A source must have a demand, since only that limits what it sends round a loop."""
    for destination, parts in components.items():
        for source, weight in (item for component in parts for item in component.items()):
            if source not in instance.traffic.get(destination, ()):
                raise Rejection(f"a component has the pair {arrow((source, destination))}, which has no demand")
            require_nonnegative(weight, f"the weight of {excerpt(source)} in a component")
