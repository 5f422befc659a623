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
from typing import NamedTuple

from multitm.model.graph import between
from multitm.model.instance import Instance, Link, Pair, arrow
from multitm.model.numbers import ZERO, common_denominator, excerpt, guard_size, numerator_over
from multitm.model.prices import Prices, demand_denominator
from multitm.model.proof import Atom, Blend, BlendProduct, Components, Total
from multitm.model.rules.payments import least_on_loops, potentials_of
from multitm.model.rules.rejection import Rejection, require_nonnegative

_Rate = int | tuple[str, int | None]  # a matrix's load, or a destination's x_c, or with None its X
_Supposed = dict[tuple[object, ...], tuple[int, int]]  # a literal and its atom's subject → sign, scaled threshold


class _Sender(NamedTuple):
    """What is the same for a pair in every lemma."""

    pair: Pair
    weights: dict[_Rate, int]  # what its unit flow adds to each of those rates, times the weights' scale
    demand: Fraction  # the largest
    nodes: list[str]  # the destination, then those that its traffic can pass
    links: list[Link]  # that its traffic can take


class BlendPayments:
    """Checks the evidence of lemmas with blends."""

    def __init__(self, instance: Instance, components: Components) -> None:
        _check_components(instance, components)
        self.instance, self.components = instance, components
        weights = [weight for parts in components.values() for component in parts for weight in component.values()]
        self._weight_scale = demand_denominator(instance) * common_denominator(weights)
        self._senders = [self._sender(source, end) for end, sources in instance.traffic.items() for source in sources]

    def _sender(self, source: str, destination: str) -> _Sender:
        demands, scale = self.instance.traffic[destination][source], self._weight_scale
        parts = [numerator_over(part.get(source, ZERO), scale) for part in self.components.get(destination, ())]
        weights: dict[_Rate, int] = {y: numerator_over(demand, scale) for y, demand in enumerate(demands) if demand}
        weights |= {(destination, component): weight for component, weight in enumerate(parts) if weight}
        weights[destination, None] = sum(parts)
        graph = between([source], destination, self.instance.successors.__getitem__)
        links = [(tail, head) for tail in reversed(graph) for head in graph[tail]]  # any order; this one settles soon
        return _Sender((source, destination), weights, max(demands), [destination, *graph], links)

    def least(self, prices: Prices, products: Sequence[BlendProduct], atoms: Mapping[int, Atom]) -> Fraction | None:
        """A lower bound on Σ p·f for every feasible routing that makes these literals false. None if there is no path.

        `atoms` has the atom of each literal of the clause.
        """
        for number, product in enumerate(products, 1):
            self._check_product(number, product)

        # All is scaled to integers: each threshold by `step`, and so each product of two by its square.
        own = {literal: atom for literal, atom in atoms.items() if isinstance(atom, Blend | Total)}
        step = common_denominator(atom.threshold for atom in own.values())
        scale = common_denominator([*(p for row in prices for p in row.values()), *(p.multiplier for p in products)])
        supposed: _Supposed = {  # the negation of each literal, as sign·(subject − threshold) ≥ 0
            (literal, *atom[:-1]): (1 if literal < 0 else -1, numerator_over(atom.threshold, step))
            for literal, atom in own.items()
        }
        on_rates: dict[_Rate, dict[Link, int]] = defaultdict(lambda: defaultdict(int))
        on_blends: dict[tuple[str, str], dict[int, int]] = defaultdict(lambda: defaultdict(int))
        for y, row in enumerate(prices):
            on_rates[y] = {link: numerator_over(price, scale) * step * step for link, price in row.items()}
        constant = 0
        for destination, link, component, blend, total, multiplier in products:
            blend_sign, theta = _bound(supposed, blend, destination, link[0], component)
            total_sign, beta = _bound(supposed, total, destination, link)
            # Take ±multiplier·(q_c − θ)·(X − β) = ±multiplier·(x_c − θ·X − β·q_c + θ·β) off the payment.
            factor = blend_sign * total_sign * numerator_over(multiplier, scale)
            on_rates[destination, component][link] -= factor * step * step
            on_rates[destination, None][link] += factor * theta * step
            on_blends[destination, link[0]][component] += factor * beta * step
            constant -= factor * theta * beta

        paid = self._by_senders(on_rates)
        if paid is None:
            return None
        for (destination, _), charges in on_blends.items():  # the cheapest blend at a node is all of one component
            constant += min(charges[component] for component in range(len(self.components[destination])))
        return (paid + constant) / (scale * step * step)

    def _check_product(self, number: int, product: BlendProduct) -> None:
        require_nonnegative(product.multiplier, f"the multiplier of product {number}")
        components = range(len(self.components.get(product.destination, ())))
        if product.link not in self.instance.links or product.component not in components:
            raise Rejection(f"product {number} is about a link or a component that does not exist")

    def _by_senders(self, on_rates: Mapping[_Rate, Mapping[Link, int]]) -> Fraction | None:
        """The least that the pairs' unit flows pay under these prices and charges. None if one has no path."""
        total = ZERO
        for pair, weights, demand, nodes, links in self._senders:
            if not links:
                return None
            lengths = dict.fromkeys(links, 0)
            for rate, weight in weights.items():
                for link, charge in on_rates[rate].items():
                    if link in lengths:
                        lengths[link] += weight * charge
            # Whatever the potentials, a unit flow pays that of its source, and each link's reduced length.
            potentials = potentials_of(lengths, nodes)
            total += least_on_loops(self.instance, lengths, potentials, pair, demand) + potentials[pair[0]]
            guard_size(total.denominator)
        return total / self._weight_scale


def _bound(supposed: _Supposed, literal: int, *subject: object) -> tuple[int, int]:
    """The sign and the threshold of the bound on this subject that a product names."""
    if not literal:  # no blend or total is negative
        return 1, 0
    if (literal, *subject) not in supposed:
        raise Rejection(f"a product names literal {excerpt(literal)}, which is not in the clause or not its own bound")
    return supposed[literal, *subject]


def _check_components(instance: Instance, components: Components) -> None:
    """A source must have a demand, since only that limits what it sends round a loop."""
    for destination, parts in components.items():
        for source, weight in (item for component in parts for item in component.items()):
            if source not in instance.traffic.get(destination, ()):
                raise Rejection(f"a component has the pair {arrow((source, destination))}, which has no demand")
            require_nonnegative(weight, f"the weight of {excerpt(source)} in a component")
