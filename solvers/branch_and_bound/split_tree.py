"""Branch and bound on the splits: divide the open node of least bound, where that raises both parts' bounds most.

A node of the tree is a set of routings, and its bound a cost that none of them can beat. Branching divides a node in
two, by whether one quantity is above a threshold. The least bound of all leaves holds for every routing, so only
dividing that leaf can raise it.
"""

import heapq
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from multitm.solvers.branch_and_bound.best_routing import BestRouting
from multitm.solvers.branch_and_bound.box import Box, Decision
from multitm.solvers.branch_and_bound.branching import Branching, branchings
from multitm.solvers.branch_and_bound.relaxation import Duals, Point, Relaxation
from multitm.solvers.branch_and_bound.working_set import Start

_HEURISTIC_SHARE = 0.3  # the LPs spent on routings, for each one spent on bounds
_TIE = 0.5  # the weight of a score beside a gain, in hundredths of the way to the cutoff
_TOP = 2  # levels of the tree, where a poor choice costs most
_TRIES_AT_TOP, _TRIES = 5, 2  # candidates tried in vain before the best so far is taken


@dataclass(eq=False)
class Node:
    """The routings that agree with the decisions. An open node also has what is needed to branch it."""

    decisions: tuple[Decision, ...]
    duals: Duals
    children: tuple["Node", ...] = ()
    start: Start | None = None
    candidates: list[Branching] = field(default_factory=list)


class SplitTree:
    def __init__(self, best: BestRouting) -> None:
        self.best, self.problem, self.dense, self.budget = best, best.problem, best.dense, best.budget
        free = np.zeros((self.dense.links, len(self.problem.network.weights)))
        self.root = Node((), Duals(bound=0.0, prices=free, multipliers=()))
        self.branchings = 0
        self.multipliers = 0  # in all leaves
        self._relaxation = Relaxation(
            self.dense, self.problem.cost_name, self.problem.loop_free, best.accuracy, best.splits
        )
        self._open = [(0.0, 0, self.root)]
        self._stuck = np.inf  # the least bound of a node with nothing left to branch on
        self._arrivals = count(1)
        self._heuristic_programs = 0
        # Pseudocosts: the last few gains in the bound at each place, for a unit of score.
        self._pseudocosts: dict[tuple[int, bool], deque[float]] = defaultdict(lambda: deque(maxlen=4))

    @property
    def bound(self) -> float:
        return min(self._stuck, self._open[0][0] if self._open else np.inf, self.best.cutoff)

    @property
    def open_nodes(self) -> int:
        return sum(bound < self.best.cutoff for bound, _, _ in self._open)

    @property
    def programs(self) -> int:
        """The LPs solved for bounds."""
        return self._relaxation.programs

    def steps(self) -> Iterator[None]:
        """Search. It pauses before the root's couplings, after them, and after each branching."""
        if not self.best.fits:  # if not even flow routing fits, that is the simpler and the stronger thing to show
            self.root.duals = self._relaxation.solve(None, self.root.duals, None, self.best.cutoff, self.budget)[0]
            self._open = [(self.root.duals.bound, 0, self.root)]
        yield
        self.root, point = self._solved((), self.root)
        if point:
            self._heuristic_programs += self.best.improve(point.prices)
        self._open.clear()
        self.multipliers = len(self.root.duals.multipliers)
        self._add(self.root, point)
        yield
        while self._open and self._open[0][0] < self.best.cutoff:
            node = heapq.heappop(self._open)[2]
            if not (parts := self._best_parts(node)):
                self._stuck = min(self._stuck, node.duals.bound)
            node.children, node.start, node.candidates = tuple(child for child, _ in parts), None, []
            for child, point in parts:
                self._add(child, point)
            self.branchings += 1
            self.multipliers += sum(len(child.duals.multipliers) for child in node.children) - len(
                node.duals.multipliers
            )
            yield

    def _solved(self, decisions: tuple[Decision, ...], parent: Node) -> tuple[Node, Point | None]:
        box = Box(self.dense, decisions, self.problem.loop_free)
        duals, point = self._relaxation.solve(box, parent.duals, parent.start, self.best.cutoff, self.budget)
        return Node(decisions, duals), point

    def _add(self, node: Node, point: Point | None) -> None:
        if node.duals.bound >= self.best.cutoff:
            return
        if point:
            box = Box(self.dense, node.decisions, self.problem.loop_free)
            node.start, node.candidates = point.start, branchings(self.problem, self.dense, box, point)
            if not node.candidates or self._heuristic_programs <= _HEURISTIC_SHARE * self.programs:
                flows = (self.dense.demands.sum(axis=2)[:, None, :] @ point.rates)[:, 0]
                self._heuristic_programs += self.best.improve_flows(flows, point.prices)
        heapq.heappush(self._open, (node.duals.bound, next(self._arrivals), node))

    def _best_parts(self, node: Node) -> list[tuple[Node, Point | None]]:
        """Strong branching: try candidates in the order of their pseudocosts, while one may beat the best so far."""
        known = [gain for gains in self._pseudocosts.values() for gain in gains]
        untried = 2 * sum(known) / len(known) if known else 1.0  # hopeful, so that each gets a try

        def promise(candidate: Branching) -> float:
            gains = self._pseudocosts.get((candidate.place, not candidate.threshold))
            return candidate.score * (sum(gains) / len(gains) if gains else untried)

        best: list[tuple[Node, Point | None]] = []
        bound, best_gain, tries_left, at_top = node.duals.bound, -1.0, 0, len(node.decisions) < _TOP
        tolerance = 0.01 * (self.best.cutoff - bound)
        for candidate in sorted(node.candidates, key=promise, reverse=True):
            if best and (not tries_left or (not at_top and promise(candidate) < 0.7 * best_gain)):
                break
            score, place, threshold = candidate
            parts = [self._solved((*node.decisions, Decision(place, threshold, sign)), node) for sign in (1, -1)]
            less, more = sorted(min(part.duals.bound, self.best.cutoff) - bound for part, _ in parts)
            gain = ((less + tolerance) * (more + tolerance)) ** 0.5 - tolerance
            gain += _TIE * tolerance * score / node.candidates[0].score  # where no bound moves, the score decides
            self._pseudocosts[place, not threshold].append(gain / score)
            tries_left -= 1
            if less > tolerance and more >= self.best.cutoff - bound:  # the tree gets no wider
                return parts
            if gain > best_gain:
                best_gain, best, tries_left = gain, parts, _TRIES_AT_TOP if at_top else _TRIES
        return best
