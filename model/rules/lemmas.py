"""The rules that connect atoms to the network. docs/proofs.md says why each is sound.

A lemma is checked by supposing that all of its literals are false. Either a rule of logic contradicts that, or the
evidence shows that such a routing pays more under its prices than the capacities are worth, or else bounds its cost.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

from multitm.model.costs import CostName
from multitm.model.graph import find_cycle, graph_of
from multitm.model.instance import Instance, Link, Pair, arrow
from multitm.model.numbers import ZERO, excerpt, guard_size, show
from multitm.model.prices import Prices, capacity_worth, least_cost
from multitm.model.proof import (
    AnyEvidence,
    Atom,
    Blend,
    BlendEvidence,
    Carries,
    Components,
    CoupledEvidence,
    Evidence,
    Exceeds,
    Lemma,
    Reaches,
)
from multitm.model.rules.blends import BlendPayments
from multitm.model.rules.paths import StreamPaths
from multitm.model.rules.payments import PairPayments
from multitm.model.rules.rejection import Rejection, require_nonnegative
from multitm.model.streams import streams


class LemmaChecker:
    """Checks saturations and lemmas about one instance. With a `cost`, a lemma may hold only for cheap routings."""

    def __init__(
        self,
        instance: Instance,
        loop_free: bool,
        atoms: Sequence[Atom],
        cost: CostName | None = None,
        components: Components | None = None,
    ) -> None:
        self.instance, self.loop_free, self.atoms, self.cost = instance, loop_free, atoms, cost
        self.streams = streams(instance)
        self.paths = StreamPaths(instance, self.streams)
        self._pairs = PairPayments(instance, loop_free)
        self._components = components or {}

    @cached_property
    def _blends(self) -> BlendPayments:
        """It finds every pair's links, which a proof without blends should not have to wait for."""
        return BlendPayments(self.instance, self._components)

    def add_saturation(self, evidence: Evidence) -> None:
        """If the listed streams pay all that the priced links are worth, no other stream can use these links."""
        worth = capacity_worth(self.instance, self._prices(evidence))
        paid = self.paid([], evidence)
        if paid is not None and paid < worth:  # with a source cut off, no routing exists, and anything holds
            raise Rejection(f"its streams leave capacity worth {show(worth - paid)} unused")
        self.paths.reserve([place for place, price in evidence.prices.items() if price], frozenset(evidence.streams))

    def check(self, lemma: Lemma) -> Fraction | None:
        """Suppose that every literal of the clause is false: the least cost of such a routing, or None if none fits."""
        supposed = [-literal for literal in lemma.clause]
        for literal in supposed:
            self._check_atom(literal)
        evidence = lemma.evidence
        if evidence is None:
            if not self._contradictory(supposed):
                raise Rejection("it has no evidence, and no rule gives it")
            return None
        prices = self._prices(evidence)
        paid: Fraction | None
        if isinstance(evidence, CoupledEvidence):
            facts = [(self._atom(literal), _sign(literal)) for literal in supposed]
            paid = self._pairs.least(prices, evidence.couplings, facts)
        elif isinstance(evidence, BlendEvidence):
            atoms = {literal: self._atom(literal) for literal in lemma.clause}
            paid = self._blends.least(prices, evidence.products, atoms)
        else:
            paid = self.paid(supposed, evidence)
        if paid is None:  # a source is cut off
            return None
        worth = capacity_worth(self.instance, prices)
        if paid > worth or (paid == worth and self._is_strict(evidence)):
            return None
        if self.cost is None:
            raise Rejection(f"its streams can afford their shortest paths, with {show(worth - paid)} to spare")
        return least_cost(self.instance, self.cost, prices, paid)

    def _is_strict(self, evidence: AnyEvidence) -> bool:
        """Whether the sum has a strict inequality in it: that of a `carries` which the clause denies."""
        return isinstance(evidence, Evidence) and any(
            multiplier and literal < 0 and isinstance(self._atom(literal), Carries)
            for (literal, _), multiplier in evidence.multipliers.items()
        )

    def _atom(self, literal: int) -> Atom:
        """Of a literal that has passed `_check_atom`."""
        return self.atoms[abs(literal) - 1]

    def _check_atom(self, literal: int) -> None:
        if not 0 < abs(literal) <= len(self.atoms):
            raise Rejection(f"there is no atom {excerpt(abs(literal))}")
        atom = self._atom(literal)
        if not isinstance(atom, Reaches | Blend) and atom.link not in self.instance.links:
            raise Rejection(f"atom {abs(literal)} is about {arrow(atom.link)}, which is not a link")
        if isinstance(atom, Carries):
            self._check_stream(atom.stream)
        else:
            require_nonnegative(atom.threshold, f"the threshold of atom {abs(literal)}")

    def _check_stream(self, stream: Pair) -> None:
        if stream not in self.streams:
            raise Rejection(f"the instance has no stream {arrow(stream)}")

    def _contradictory(self, supposed: list[int]) -> bool:
        """The rules that need no evidence: order, use, sharing and cycle."""
        true = [self._atom(literal) for literal in supposed if literal > 0]
        false = [self._atom(literal) for literal in supposed if literal < 0]
        true.sort(key=lambda atom: isinstance(atom, Carries))  # as the third pattern expects them
        match true, false:
            # Order: a split above one threshold is above any lower one.
            case [Exceeds(destination, link, high)], [Exceeds(other, other_link, low)]:
                return (destination, link) == (other, other_link) and low <= high
            # Use: a link that carries a stream has a positive split for the stream's destination.
            case [Carries(stream, link)], [Exceeds(destination, other_link, threshold)]:
                return (stream[1], link, threshold) == (destination, other_link, ZERO)
            # Sharing: a stream that leaves a node at all takes each link there that has a positive split.
            case [Exceeds(destination, link, _), Carries(stream, sibling)], [Carries() as carries]:
                return stream[1] == destination and sibling[0] == link[0] and carries == (stream, link)
        # Cycle: in a loop-free routing, the positive splits of one destination form none.
        positive = [atom for atom in true if isinstance(atom, Exceeds)]
        is_one_destination = len({atom.destination for atom in positive}) == 1
        return self.loop_free and is_one_destination and bool(find_cycle(graph_of(atom.link for atom in positive)))

    def _prices(self, evidence: AnyEvidence) -> Prices:
        """The evidence's prices, checked, and by matrix."""
        prices: list[dict[Link, Fraction]] = [{} for _ in self.instance.matrices]
        for (y, link), price in evidence.prices.items():
            if not 0 <= y < len(prices) or link not in self.instance.links:
                raise Rejection(f"it prices {arrow(link)} in matrix {y}, which the instance does not have")
            require_nonnegative(price, f"the price of link {arrow(link)}")
            prices[y][link] = price
        return prices

    def paid(self, supposed: list[int], evidence: Evidence) -> Fraction | None:
        """The least that the listed streams pay, on the links that are open to them. None if a source is cut off."""
        lengths = self._lengths(supposed, evidence)
        # A false `carries` closes its link to one stream, and a false "exceeds 0" to all of a destination.
        closed: dict[Pair | str, set[Link]] = {}
        for atom in (self._atom(literal) for literal in supposed if literal < 0):
            if isinstance(atom, Carries):
                closed.setdefault(atom.stream, set()).add(atom.link)
            elif isinstance(atom, Exceeds) and atom.threshold == 0:
                closed.setdefault(atom.destination, set()).add(atom.link)
        total = ZERO
        for stream, own_lengths in lengths.items():
            own_closed = {*closed.get(stream, ()), *closed.get(stream[1], ())}
            paid = self.paths.cheapest(stream, own_lengths, own_closed)
            if paid is None:
                return None
            total += paid
            guard_size(total.denominator)
        return total

    def _lengths(self, supposed: list[int], evidence: Evidence) -> dict[Pair, dict[Link, Fraction]]:
        """What a unit of each listed stream pays on each link: Σ_y share_y·p_y, plus the multiplied inequalities."""
        lengths: dict[Pair, dict[Link, Fraction]] = {}  # a stream that is listed twice counts once
        by_shares: dict[tuple[Fraction, ...], dict[Link, Fraction]] = {}  # the first sum, which many streams share
        for stream in evidence.streams:
            self._check_stream(stream)
            shares = self.streams[stream].shares
            if shares not in by_shares:
                summed = by_shares[shares] = {}
                for (y, link), price in evidence.prices.items():
                    summed[link] = summed.get(link, ZERO) + price * shares[y]
            lengths[stream] = dict(by_shares[shares])
        for (literal, stream), multiplier in evidence.multipliers.items():
            # It names a literal of the clause, and applies to the negation, which is what is supposed.
            if -literal not in supposed or stream not in lengths:
                raise Rejection(f"a multiplier names literal {literal} and stream {arrow(stream)}, not both its own")
            require_nonnegative(multiplier, f"the multiplier of literal {literal}")
            for link, coefficient in self.inequality(-literal, stream).items():
                lengths[stream][link] = lengths[stream].get(link, ZERO) + multiplier * coefficient
        return lengths

    def inequality(self, literal: int, stream: Pair) -> dict[Link, Fraction]:
        """The a in a·x ≤ 0 that a true literal gives for the stream's rates x; for `carries` it is strict."""
        atom, sign = self._atom(literal), Fraction(_sign(literal))
        if isinstance(atom, Carries) and atom.stream == stream:
            return {atom.link: -sign}
        if not isinstance(atom, Exceeds) or atom.destination != stream[1]:
            raise Rejection(f"atom {abs(literal)} says nothing of stream {arrow(stream)}")
        # ±(θ·t − x(e)), where the tail's rate t is the sum over its links.
        tail, head = atom.link
        return {(tail, other): sign * (atom.threshold - (other == head)) for other in self.instance.successors[tail]}


def _sign(literal: int) -> int:
    return 1 if literal > 0 else -1
