"""Atoms, the LP rows that they stand for, and the lemmas learnt about them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import cached_property, partial
from itertools import permutations

from multitm.checkers.lp.margin import Optimum, Row, proved_bound
from multitm.checkers.lp.presolve import Presolved
from multitm.checkers.lp.stream_lp import StreamProgram
from multitm.checkers.search.cadical import ProvingSolver
from multitm.checkers.search.solo import Answers, Solo
from multitm.model.instance import Link, Pair
from multitm.model.numbers import ONE, ZERO
from multitm.model.proof import Carries, Evidence, Exceeds, Lemma, Proof, Step
from multitm.model.rules.lemmas import LemmaChecker
from multitm.model.rules.rejection import Rejection

Atom = Exceeds | Carries  # the kinds that this search uses
Assumption = tuple[Atom, bool, Pair]  # what it means for this stream that the atom is true, or false
Assumptions = dict[Row, Assumption]
Explanation = Callable[[], Evidence]  # put off, since a proof needs only some of the lemmas, and a routing none


class Theory:
    def __init__(self, presolved: Presolved, loop_free: bool) -> None:
        self.atoms: list[Atom] = []
        self.sat = ProvingSolver()
        self.relaxation = StreamProgram(presolved)
        self.contradiction: Evidence | None = None  # of the empty clause, if that is a lemma
        self._loop_free = loop_free
        self.lemmas: list[tuple[list[int], Explanation | None]] = []
        self._solos: dict[Pair, Solo] = {}
        self._answers: Answers = {}
        self._numbers: dict[Atom, int] = {}
        self._thresholds: dict[tuple[str, Link], list[Exceeds]] = defaultdict(list)
        self._known: set[frozenset[int]] = set()
        self.linked: set[tuple[str, str]] = set()
        self.visitors: dict[tuple[str, str], list[Pair]] = defaultdict(list)  # of a destination's node
        arriving = Counter(destination for _, destination in self.relaxation.graphs)
        for key, graph in self.relaxation.graphs.items():
            if arriving[key[1]] > 1:
                for node in graph:
                    self.visitors[key[1], node].append(key)
        # The choices that streams must make alike: destination and node → the next hops.
        self.forks: dict[tuple[str, str], list[str]] = {}
        for (destination, node), keys in self.visitors.items():
            if len(keys) > 1:
                heads = dict.fromkeys(head for key in keys for head in self.relaxation.graphs[key][node])
                if len(heads) > 1:
                    self.forks[destination, node] = list(heads)

    def solo(self, key: Pair) -> Solo:
        if key not in self._solos:
            rows = [*self.relaxation.balance[key], *self.relaxation.own[key]]
            self._solos[key] = Solo(self.relaxation.spans[key], rows, self._answers)
        return self._solos[key]

    def number(self, atom: Atom) -> int:
        """The atom's number. A new threshold is put in order with the others of its link."""
        if atom not in self._numbers:
            self.atoms.append(atom)
            self._numbers[atom] = len(self.atoms)
            if isinstance(atom, Exceeds):
                others = self._thresholds[atom.destination, atom.link]
                below = max((other for other in others if other < atom), default=None)
                above = min((other for other in others if other > atom), default=None)
                others.append(atom)
                for high, low in ((atom, below), (above, atom)):
                    if high and low:
                        self.add([-self._numbers[high], self._numbers[low]])
        return self._numbers[atom]

    def denials(self, assumptions: Iterable[Assumption]) -> list[int]:
        """The clause that not all of these hold, with the lemmas that tie its atoms to other streams."""
        clause = list(dict.fromkeys(self._denial(atom, truth) for atom, truth, _ in assumptions))
        for atom in [self.atoms[abs(literal) - 1] for literal in clause]:
            if isinstance(atom, Carries):
                self.link_streams(atom.stream[1], atom.link[0])
        return clause

    def _denial(self, atom: Atom, truth: bool) -> int:
        return -self.number(atom) if truth else self.number(atom)

    def add(self, clause: list[int], explanation: Explanation | None = None) -> bool:
        """Take a lemma that is known to hold. Whether it says anything new."""
        literals = frozenset(clause)
        if literals in self._known or any(-literal in literals for literal in clause):
            return False
        self._known.add(literals)
        self.lemmas.append((clause, explanation))
        self.sat.add(clause)
        if explanation and not clause:
            self.contradiction = explanation()
        return True

    def link_streams(self, destination: str, node: str) -> None:
        """Say that at this fork a link in use carries every stream that comes by, and an unused one none."""
        if (destination, node) in self.linked:
            return
        self.linked.add((destination, node))
        links = [(node, head) for head in self.forks[destination, node]]
        used = {link: self.number(Exceeds(destination, link, ZERO)) for link in links}
        for key in self.visitors[destination, node]:
            carries = {link: self.number(Carries(key, link)) for link in links}
            for link in links:
                self.add([-carries[link], used[link]])
                if link not in self.relaxation.columns[key]:
                    self.add([-carries[link]], partial(Evidence, [key], {}, {(-carries[link], key): ONE}))
            for link, sibling in permutations(links, 2):
                self.add([-used[link], -carries[sibling], carries[link]])

    def row(self, atom: Atom, truth: bool, key: Pair) -> Row:
        """The a·x ≤ 0 that follows for the stream; for a true `Carries` it is meant strictly."""
        columns, sign = self.relaxation.columns[key], ONE if truth else -ONE
        if isinstance(atom, Carries):
            return Row({columns[atom.link]: -sign} if atom.link in columns else {})
        tail, head = atom.link
        terms = ((other, sign * (atom.threshold - (other == head))) for other in self.relaxation.graphs[key][tail])
        return Row({columns[tail, other]: value for other, value in terms if value})

    def assumptions(self, model: list[int]) -> tuple[Assumptions, Assumptions]:
        """The rows of a SAT model: those that hold weakly, and those that hold strictly."""
        weak: Assumptions = {}
        strict: Assumptions = {}
        bounds: dict[tuple[str, Link, bool], Exceeds] = {}
        for literal in [*model, *range(len(model) + 1, len(self.atoms) + 1)]:  # an atom in no clause has no value yet
            atom, truth = self.atoms[abs(literal) - 1], literal > 0
            if isinstance(atom, Carries):
                (strict if truth else weak)[self.row(atom, truth, atom.stream)] = atom, truth, atom.stream
            else:
                place = atom.destination, atom.link, truth
                bounds[place] = (max if truth else min)(atom, bounds.get(place, atom))
        for (destination, link, truth), atom in bounds.items():
            for key in self.visitors[destination, link[0]]:
                row = self.row(atom, truth, key)
                if any(value > 0 for value in row.terms.values()):
                    weak[row] = atom, truth, key
        return weak, strict

    def learn(self, optimum: Optimum, assumptions: Assumptions) -> bool:
        """Turn the duals of a refuted LP into a lemma. Whether it is new, and holds exactly."""
        stretches, duals = self.relaxation.stretches, optimum.duals
        used = [assumptions[row] for row in duals if row in assumptions]
        keys = [stretches[column][0] for row in duals if row.equal for column in row.terms]
        evidence = self.evidence([*keys, *(key for _, _, key in used)], duals, assumptions)
        bound = proved_bound(duals) if optimum.margin < 0 else None
        if bound is None or bound >= 0:  # the verifier knows strict rows too, and forgives rounded balance duals
            try:
                self._checker.check(Lemma([self._denial(atom, truth) for atom, truth, _ in used], evidence))
            except Rejection:
                return False
        return self.add(self.denials(used), lambda: evidence)

    @cached_property
    def _checker(self) -> LemmaChecker:
        checker = LemmaChecker(self.relaxation.instance, self._loop_free, self.atoms)
        for saturation in self.relaxation.saturations:
            checker.add_saturation(saturation)
        return checker

    def evidence(self, keys: Iterable[Pair], duals: Mapping[Row, Fraction], assumptions: Assumptions) -> Evidence:
        """The duals of these streams' rows, in the verifier's terms."""
        multipliers = {}
        for row, dual in duals.items():
            if row in assumptions:
                atom, truth, key = assumptions[row]
                multipliers[self._denial(atom, truth), key] = dual / self.relaxation.supply[key]
        return Evidence(list(dict.fromkeys(keys)), self.relaxation.prices(duals), multipliers)

    def proof(self) -> Proof:
        """The refutation, cut down to the lemmas and atoms that it uses."""
        positions, steps = self.sat.refutation()
        needed = (self.lemmas[position] for position in positions)
        lemmas = [Lemma(clause, explanation() if explanation else None) for clause, explanation in needed]
        clauses = [*(lemma.clause for lemma in lemmas), *(step.clause for step in steps)]
        used = sorted({abs(literal) for clause in clauses for literal in clause})
        renamed = {sign * old: sign * new for new, old in enumerate(used, 1) for sign in (1, -1)}
        return Proof(
            [self.atoms[number - 1] for number in used],
            self.relaxation.saturations,
            [_rename(lemma, renamed) for lemma in lemmas],
            [Step([renamed[literal] for literal in clause], hints) for clause, hints in steps],
        )


def _rename(lemma: Lemma, renamed: Mapping[int, int]) -> Lemma:
    clause = [renamed[literal] for literal in lemma.clause]
    if not isinstance(evidence := lemma.evidence, Evidence):
        return Lemma(clause)
    multipliers: dict[tuple[int, Pair], Fraction] = {
        (renamed[literal], key): factor for (literal, key), factor in evidence.multipliers.items()
    }
    return Lemma(clause, Evidence(evidence.streams, evidence.prices, multipliers))
