"""The search: always branch the open node of least bound, on the candidate that raises both parts' bounds most.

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

from multitm.model.limits import enforce
from multitm.runtime.budget import Budget
from multitm.solvers.branch_and_bound.box import Box, Decision
from multitm.solvers.branch_and_bound.branching import Branching, branchings
from multitm.solvers.branch_and_bound.relaxation import Duals, Point, Relaxation
from multitm.solvers.branch_and_bound.successive_lp import SuccessiveLp, merged
from multitm.solvers.branch_and_bound.working_set import Start
from multitm.solvers.certify.rounding import fitting_routings
from multitm.solvers.core.array_types import Floats
from multitm.solvers.core.dense import DenseNetwork
from multitm.solvers.core.problem import Problem

DECIDING_GAP = 1e-5  # for a search that only asks whether some routing fits
_ROUND_OFF = 1e-7  # this near to full, floats cannot tell whether a link overflows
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


class Tree:
    """A node is closed once its bound is within `gap` of the best routing's cost.

    Under `mlu` no routing need be known. Until one fits, a node is closed once its bound shows an overload. Under the
    other costs, a routing that fits must be offered first. The work depends on no clock, so a run can be repeated.
    """

    def __init__(self, problem: Problem, gap: float, budget: Budget, start: Floats | None = None) -> None:
        self.problem, self.gap, self.budget = problem, gap, budget
        size = DenseNetwork.size(problem.network)
        enforce("count", size, f"branching would need {size:,} rates")
        self.dense, self.cost_name, self.loop_free = DenseNetwork(problem.network), problem.cost_name, problem.loop_free
        self.splits: Floats | None = None  # the best so far
        self.cost, self.fits = np.inf, False
        free = np.zeros((self.dense.links, len(problem.network.weights)))
        self.root = Node((), Duals(bound=0.0, prices=free, multipliers=()))
        self.branchings = 0
        self._accuracy = min(gap, 1e-3) / 30  # of the LPs, as a share of the cost
        self._heuristic = SuccessiveLp(self.dense, self.cost_name, self.loop_free, self._accuracy)
        self._open = [(0.0, 0, self.root)]
        self._stuck = np.inf  # the least bound of a node with nothing left to branch on
        self._arrivals = count(1)
        # Pseudocosts: the last few gains in the bound at each place, for a unit of score.
        self._pseudocosts: dict[tuple[int, bool], deque[float]] = defaultdict(lambda: deque(maxlen=4))
        if start is not None:
            self.offer(start)

    @property
    def cutoff(self) -> float:
        return self.cost / (1 + self.gap) if self.fits else 1 + _ROUND_OFF

    @property
    def bound(self) -> float:
        return min(self._stuck, self._open[0][0] if self._open else np.inf, self.cutoff)

    @property
    def open_nodes(self) -> int:
        return sum(bound < self.cutoff for bound, _, _ in self._open)

    def offer(self, splits: Floats) -> None:
        network, utilization = self.dense.network, self.dense.utilization(self.dense.unit_flows(splits))
        cost, fits = network.cost(self.cost_name, utilization), bool(utilization.max() < 1 - _ROUND_OFF)
        if cost >= self.cost + _ROUND_OFF * (not self.fits):
            return
        if abs(utilization.max() - 1) <= _ROUND_OFF and (
            exact := next(fitting_routings(self.problem, splits, 10**9), None)
        ):
            splits, fits = self.dense.splits_of(exact.routing, splits), cost < np.inf
        if fits or (self.cost_name == "mlu" and not self.fits):
            self.cost, self.splits, self.fits = cost, splits, fits

    def steps(self, enough: float = 0.0) -> Iterator[None]:
        """Search, and pause after each branching. A routing that fits, at a cost of `enough` or less, ends it."""
        self._enough = enough
        self._relaxation = Relaxation(self.dense, self.cost_name, self.loop_free, self._accuracy, self.splits)
        if not self.fits:  # if not even flow routing fits, that is the simpler and the stronger thing to show
            self.root.duals = self._relaxation.solve(None, self.root.duals, None, self.cutoff, self.budget)[0]
        point = None
        if self.root.duals.bound < self.cutoff:
            self.root, point = self._solved((), self.root)
        if point and self.splits is not None:
            self.offer(self._heuristic.run(self.splits, point.prices, self.cost, enough, self.budget))
        self._open.clear()
        self._add(self.root, point)
        yield
        while self._open and self._open[0][0] < self.cutoff and not self.budget.spent:
            if self.fits and self.cost <= enough:
                return
            node = heapq.heappop(self._open)[2]
            if not (parts := self._best_parts(node)):
                self._stuck = min(self._stuck, node.duals.bound)
            node.children, node.start, node.candidates = tuple(child for child, _ in parts), None, []
            for child, point in parts:
                self._add(child, point)
            self.branchings += 1
            yield

    def _solved(self, decisions: tuple[Decision, ...], parent: Node) -> tuple[Node, Point | None]:
        box = Box(self.dense, decisions, self.loop_free)
        duals, point = self._relaxation.solve(box, parent.duals, parent.start, self.cutoff, self.budget)
        return Node(decisions, duals), point

    def _add(self, node: Node, point: Point | None) -> None:
        if node.duals.bound >= self.cutoff:
            return
        if point:
            box = Box(self.dense, node.decisions, self.loop_free)
            node.start, node.candidates = point.start, branchings(self.problem, self.dense, box, point)
            if not node.candidates or self._heuristic.programs <= _HEURISTIC_SHARE * self._relaxation.programs:
                splits = merged(self.dense, point.rates, self.loop_free)
                rival = min(self.cost, self.cutoff * (1 + self.gap))
                self.offer(self._heuristic.run(splits, point.prices, rival, 0.999 * self._enough, self.budget))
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
        tolerance = 0.01 * (self.cutoff - bound)
        for candidate in sorted(node.candidates, key=promise, reverse=True):
            if best and (not tries_left or (not at_top and promise(candidate) < 0.7 * best_gain)):
                break
            score, place, threshold = candidate
            parts = [self._solved((*node.decisions, Decision(place, threshold, sign)), node) for sign in (1, -1)]
            less, more = sorted(min(part.duals.bound, self.cutoff) - bound for part, _ in parts)
            gain = ((less + tolerance) * (more + tolerance)) ** 0.5 - tolerance
            gain += _TIE * tolerance * score / node.candidates[0].score  # where no bound moves, the score decides
            self._pseudocosts[place, not threshold].append(gain / score)
            tries_left -= 1
            if less > tolerance and more >= self.cutoff - bound:  # the tree gets no wider
                return parts
            if gain > best_gain:
                best_gain, best, tries_left = gain, parts, _TRIES_AT_TOP if at_top else _TRIES
        return best
