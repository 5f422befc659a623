"""Delta debugging: try smaller instances one after another, and keep each for which a goal stays certified.

Things are dropped in halves: all at once, and where that fails each half by itself, down to single ones. So a few
needed ones among many are found in few trials, and a pass that drops nothing has tried each of them alone.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Literal, NamedTuple, TypeVar

from multitm.model import Certificate, Instance
from multitm.runtime.progress import announce
from multitm.studies.counterexamples import edits
from multitm.studies.counterexamples.oracle import Oracle, OutOfTime, Question

T = TypeVar("T")
Goal = Callable[[Instance], Iterable[Question]]


class Certified(NamedTuple):
    """An instance, and the certificates that answer the goal's questions about it."""

    instance: Instance
    certificates: Sequence[Certificate]


class Shrinker:
    """`best` is replaced in one step, so it can be used whenever Ctrl-C or the time limit ends the work."""

    def __init__(self, oracle: Oracle, goal: Goal, start: Certified) -> None:
        self.oracle, self.goal, self.best = oracle, goal, start
        self.admits: Callable[[Instance], bool] = lambda _: True  # what the goal asks that needs no solver
        self._near_threshold: set[Fraction] = set()

    @property
    def instance(self) -> Instance:
        return self.best.instance

    def attempt(self, stage: str, candidate: Instance) -> Literal["kept", "refuted", "undecided"]:
        announce(f"{stage}; {edits.size_in_words(self.instance)}")
        outcome = self.oracle.confirm(self.goal(candidate)) if self.admits(candidate) else "refuted"
        if isinstance(outcome, str):
            return outcome
        self.best = Certified(candidate, outcome)
        return "kept"

    def finish(self) -> bool:
        """Shrink until nothing changes. Whether every demand and link that is left was shown to be needed."""
        while True:
            before = self.best
            decided = self.drop_traffic() & self._drop_links()
            self._contract()
            if self.best is before:
                self._simplify_numbers()
            if self.best is before and (decided or not self.oracle.raise_trial_limit()):
                self._certify_afresh()
                return decided

    def drop_traffic(self) -> bool:
        """Small demands go first, so that few are left. Whether the trial of each one that is left was decided."""
        self._drop("dropping matrices", range(len(self.instance.matrices)), edits.without_matrices)
        rates = edits.demands_of(self.instance)
        return self._drop("dropping demands", sorted(rates, key=rates.__getitem__), edits.without_demands)

    def _drop_links(self) -> bool:
        if len((tidy := edits.without_links(self.instance, ())).nodes) < len(self.instance.nodes):
            self.attempt("dropping nodes", tidy)
        links = self.instance.links
        return self._drop("dropping links", sorted(links, key=links.__getitem__), edits.without_links)

    def _drop(self, stage: str, things: Sequence[T], without: Callable[[Instance, set[T]], Instance]) -> bool:
        start, decided = self.instance, True
        dropped: set[T] = set()
        groups = [things] if things else []
        while groups:
            group = groups.pop()
            outcome = self.attempt(stage, without(start, dropped.union(group)))
            if outcome == "kept":
                dropped.update(group)
            elif len(group) > 1:
                groups += group[len(group) // 2 :], group[: len(group) // 2]
            else:
                decided &= outcome == "refuted"
        return decided

    def _keep_first(self, stage: str, candidates: Iterable[Instance]) -> bool:
        return any(self.attempt(stage, candidate) == "kept" for candidate in candidates)

    def _contract(self) -> None:
        """Nodes without traffic go first, so that the others keep their names."""
        ends = {end for _, pair in edits.demands_of(self.instance) for end in pair}
        for node in sorted(self.instance.nodes, key=ends.__contains__):
            if node in self.instance.nodes:
                self._keep_first("contracting", edits.contractions(self.instance, node))

    def _simplify_numbers(self) -> None:
        """Choose a coarser unit, or else lower equal numbers together, and then each by itself."""
        stage, size = "simplifying numbers", _size(self.instance)
        if self._keep_first(stage, (rounded for rounded in edits.roundings(self.instance) if _size(rounded) < size)):
            return
        numbers = edits.numbers_of(self.instance)
        equal = defaultdict(list)
        for place, value in numbers.items():
            equal[value].append(place)
        for places in [*(group for group in equal.values() if len(group) > 1), *([place] for place in numbers)]:
            while self._lower(stage, places):
                pass

    def _lower(self, stage: str, places: Sequence[edits.Place]) -> bool:
        """A number whose lowering stays undecided is near where the verdict turns, and not worth that time again."""
        value = edits.numbers_of(self.instance)[places[0]]
        if value in self._near_threshold:
            return False
        for candidate in edits.lowerings(self.instance, places):
            outcome = self.attempt(stage, candidate)
            if outcome == "undecided":
                self._near_threshold.add(value)
            if outcome != "refuted":
                return outcome == "kept"
        return False

    def _certify_afresh(self) -> None:
        """A certificate that was handed down from a larger instance has that one's numbers, and is harder to read."""
        pairs = zip(self.goal(self.instance), self.best.certificates, strict=False)
        with suppress(OutOfTime):
            fresh = [self.oracle.answer(question, afresh=True) or old for question, old in pairs]
            self.best = Certified(self.instance, fresh)


def _size(instance: Instance) -> tuple[bool, Fraction]:
    """Any whole numbers count as simpler than fractions."""
    numbers = edits.numbers_of(instance).values()
    return any(number.denominator > 1 for number in numbers), sum(numbers, Fraction(0))
