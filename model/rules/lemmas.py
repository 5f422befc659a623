"""The rules that connect atoms to the network. docs/proofs.md says why each is sound."""

from collections.abc import Sequence
from fractions import Fraction

from multitm.model.costs import CostName
from multitm.model.graph import find_cycle
from multitm.model.instance import Instance, Link, Pair, arrow
from multitm.model.numbers import ZERO, excerpt, guard_size, show
from multitm.model.prices import Prices, capacity_worth, least_cost
from multitm.model.proof import Atom, Carries, CoupledEvidence, Evidence, Exceeds, Lemma, Reaches
from multitm.model.rules.paths import StreamPaths
from multitm.model.rules.payments import PairPayments
from multitm.model.rules.rejection import Rejection, require_nonnegative
from multitm.model.streams import streams


class LemmaChecker:
    """Checks saturations and lemmas about one instance. With a `cost`, a lemma may hold only for cheap routings."""

    def __init__(self, instance: Instance, loop_free: bool, atoms: Sequence[Atom], cost: CostName | None = None):
        self.instance, self.loop_free, self.atoms, self.cost = instance, loop_free, atoms, cost
        self.streams = streams(instance)
        self.paths, self._pairs = StreamPaths(instance, self.streams), PairPayments(instance, loop_free)

    def add_saturation(self, evidence: Evidence) -> None:
        """If the listed streams pay all that the priced links are worth, no other stream can use these links."""
        worth = capacity_worth(self.instance, self._prices(evidence))
        if (paid := self.paid([], evidence)) is not None and paid < worth:
            raise Rejection(f"its streams leave capacity worth {show(worth - paid)} unused")
        self.paths.reserve([place for place, price in evidence.prices.items() if price], frozenset(evidence.streams))

    def check(self, lemma: Lemma) -> Fraction | None:
        """Suppose that every literal of the clause is false: the least cost of such a routing, or None if none fits."""
        supposed, evidence = [-literal for literal in lemma.clause], lemma.evidence
        for literal in supposed:
            self._check_atom(literal)
        if evidence is None:
            if not self._contradictory(supposed):
                raise Rejection("it has no evidence, and no rule gives it")
            return None
        prices, strict = self._prices(evidence), False
        if isinstance(evidence, CoupledEvidence):
            facts = [(self.atoms[abs(literal) - 1], 1 if literal > 0 else -1) for literal in supposed]
            paid = self._pairs.least(prices, evidence.couplings, facts)
        elif (by_streams := self.paid(supposed, evidence)) is None:
            return None
        else:
            paid, strict = by_streams, self._is_strict(evidence)
        worth = capacity_worth(self.instance, prices)
        if paid > worth or (paid == worth and strict):
            return None
        if self.cost is None:
            raise Rejection(f"its streams can afford their shortest paths, with {show(worth - paid)} to spare")
        return least_cost(self.instance, self.cost, prices, paid)

    def _is_strict(self, evidence: Evidence) -> bool:
        return any(
            factor and literal < 0 and isinstance(self.atoms[-literal - 1], Carries)
            for (literal, _), factor in evidence.multipliers.items()
        )

    def _check_atom(self, literal: int) -> None:
        if not 0 < abs(literal) <= len(self.atoms):
            raise Rejection(f"there is no atom {excerpt(abs(literal))}")
        atom = self.atoms[abs(literal) - 1]
        if not isinstance(atom, Reaches) and atom.link not in self.instance.links:
            raise Rejection(f"atom {abs(literal)} is about {arrow(atom.link)}, which is not a link")
        if isinstance(atom, Carries):
            self._check_stream(atom.stream)
        else:
            require_nonnegative(atom.threshold, f"the threshold of atom {abs(literal)}")

    def _check_stream(self, stream: Pair) -> None:
        if stream not in self.streams:
            raise Rejection(f"the instance has no stream {arrow(stream)}")

    def _contradictory(self, supposed: list[int]) -> bool:
        """The rules that need no arithmetic."""
        true = [self.atoms[literal - 1] for literal in supposed if literal > 0]
        false = [self.atoms[-literal - 1] for literal in supposed if literal < 0]
        match sorted(true, key=lambda atom: isinstance(atom, Carries)), false:
            case [Exceeds(destination, link, high)], [Exceeds(other, other_link, low)]:  # order
                return (destination, link) == (other, other_link) and low <= high
            case [Carries(stream, link)], [Exceeds(destination, other_link, threshold)]:  # use
                return (stream[1], link, threshold) == (destination, other_link, ZERO)
            case [Exceeds(destination, link, _), Carries(stream, sibling)], [Carries() as carries]:  # sharing
                return stream[1] == destination and sibling[0] == link[0] and carries == (stream, link)
        used = [atom for atom in true if isinstance(atom, Exceeds)]  # cycle
        graph: dict[str, list[str]] = {}
        for atom in used:
            graph.setdefault(atom.link[0], []).append(atom.link[1])
        return self.loop_free and len({atom.destination for atom in used}) == 1 and bool(find_cycle(graph))

    def _prices(self, evidence: Evidence | CoupledEvidence) -> Prices:
        prices: list[dict[Link, Fraction]] = [{} for _ in self.instance.matrices]
        for (y, link), price in evidence.prices.items():
            if not 0 <= y < len(prices) or link not in self.instance.links:
                raise Rejection(f"it prices {arrow(link)} in matrix {y}, which the instance does not have")
            require_nonnegative(price, f"the price of link {arrow(link)}")
            prices[y][link] = price
        return prices

    def paid(self, supposed: list[int], evidence: Evidence) -> Fraction | None:
        """The least that the listed streams pay. None if a source is cut off."""
        lengths: dict[Pair, dict[Link, Fraction]] = {}  # each stream counts once
        priced: dict[tuple[Fraction, ...], dict[Link, Fraction]] = {}
        for stream in evidence.streams:
            self._check_stream(stream)
            if (shares := self.streams[stream].shares) not in priced:
                priced[shares] = {}
                for (y, link), price in evidence.prices.items():
                    priced[shares][link] = priced[shares].get(link, ZERO) + price * shares[y]
            lengths[stream] = dict(priced[shares])
        for (literal, stream), factor in evidence.multipliers.items():
            if -literal not in supposed or stream not in lengths:
                raise Rejection(f"a multiplier names literal {literal} and stream {arrow(stream)}, not both its own")
            require_nonnegative(factor, f"the multiplier of literal {literal}")
            for link, coefficient in self.inequality(-literal, stream).items():
                lengths[stream][link] = lengths[stream].get(link, ZERO) + factor * coefficient
        closed: dict[Pair | str, set[Link]] = {}  # to a stream, or to all of a destination
        for atom in (self.atoms[-literal - 1] for literal in supposed if literal < 0):
            if isinstance(atom, Carries) or (isinstance(atom, Exceeds) and not atom.threshold):
                closed.setdefault(atom[0], set()).add(atom.link)
        total = ZERO
        for stream, length in lengths.items():
            shut = {*closed.get(stream, ()), *closed.get(stream[1], ())}
            if (paid := self.paths.cheapest(stream, length, shut)) is None:
                return None
            total += paid
            guard_size(total.denominator)
        return total

    def inequality(self, literal: int, stream: Pair) -> dict[Link, Fraction]:
        """The a in a·x ≤ 0 that a true literal gives for the stream's rates x; for `carries` it is strict."""
        atom = self.atoms[abs(literal) - 1]
        sign = Fraction(1 if literal > 0 else -1)
        if isinstance(atom, Carries) and atom.stream == stream:
            return {atom.link: -sign}
        if not isinstance(atom, Exceeds) or atom.destination != stream[1]:
            raise Rejection(f"atom {abs(literal)} says nothing of stream {arrow(stream)}")
        tail, head = atom.link
        return {(tail, other): sign * (atom.threshold - (other == head)) for other in self.instance.successors[tail]}
