"""Branch and bound on the blends. A node's ranges are tightened for as long as they shrink, and only then divided."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from multitm.solvers.branch_and_bound.best_routing import BestRouting
from multitm.solvers.branch_and_bound.pooling.blend_lp import NO_START, BlendProgram, Start
from multitm.solvers.branch_and_bound.pooling.cost_pieces import Guess
from multitm.solvers.branch_and_bound.pooling.layout import Layout
from multitm.solvers.branch_and_bound.pooling.obbt import Tightener
from multitm.solvers.branch_and_bound.pooling.ranges import Bound, Box, Duals
from multitm.solvers.core.array_types import Floats

_PRODUCTS = 20  # whose factors are tightened in a round, until that stalls; then those of all are
_BATCH = 5  # new bounds, after which the envelopes are built again
_SHRINKAGE = 0.1  # of the ranges in a round, on average, that earns another round
_ROUNDS = 20
_TOWARDS_MIDDLE = 0.75  # of a range, from the LP's value: the bound is often flat, and then halving it does most
_ROUND_OFF = 1e-8  # in a product
_HEURISTIC_SHARE, _HEURISTIC_DELAY = 0.1, 150  # LPs: for routings, for each one for bounds, and before the first


@dataclass(eq=False)
class BlendNode:
    """The routings within its box. An open node also has the last solution of its LP."""

    box: Box
    duals: Duals | None  # of its best bound on the cost, which may be its parent's
    likely: Floats  # the utilization of each load
    decision: Bound | None = None
    tightenings: list[Bound] = field(default_factory=list)
    children: tuple["BlendNode", ...] = ()
    values: Floats | None = None
    start: Start = NO_START

    @property
    def bound(self) -> float:
        return self.duals.value if self.duals else 0.0


class BlendTree:
    def __init__(self, best: BestRouting, layout: Layout) -> None:
        self.best, self.budget = best, best.budget
        self.first_cutoff = best.cutoff  # no later one is higher
        self.program = BlendProgram(layout)
        box = self.program.widest_box()
        likely = best.utilization()[:, layout.scope.matrices].ravel()
        self.root = BlendNode(box, None, likely, tightenings=[bound for bound in box.bounds[1] if bound])
        self.branchings = 0
        self._open = [(0.0, 0, self.root)]
        self._arrivals = count(1)
        self._heuristic_programs = 0
        self._errors = np.zeros(0)  # of each product, in the last round

    @property
    def bound(self) -> float:
        return min(self._open[0][2].bound if self._open else np.inf, self._next_bound(), self.best.cutoff)

    def _next_bound(self) -> float:
        """The first node stays in the heap while its bound rises, perhaps past those that follow it."""
        return min((bound for bound, _, _ in self._open[1:3]), default=np.inf)

    @property
    def open_nodes(self) -> int:
        return sum(node.bound < self.best.cutoff for _, _, node in self._open)

    def steps(self) -> Iterator[None]:
        """Search, and pause after each round. It ends early at a node that it can neither close nor divide."""
        while self._open and self._open[0][0] < self.best.cutoff:
            node = self._open[0][2]
            yield from self._tighten(node)
            if self._is_open(node):
                node.children = self._parts(node)
                if not node.children:
                    return
                self.branchings += 1
            heapq.heappop(self._open)
            node.values, node.start = None, NO_START
            for child in node.children:
                heapq.heappush(self._open, (child.bound, next(self._arrivals), child))
            yield

    def _is_open(self, node: BlendNode) -> bool:
        return node.bound < self.best.cutoff

    def _solve(self, node: BlendNode) -> bool:
        """Its LP, over its box as it now is. Whether that leaves it open, with a solution to go on from."""
        guess = Guess(node.likely, gap=max(0.0, 1 - node.bound / self.best.cutoff))
        vertex = self.program.least_cost(node.box, self.best.cutoff, guess, node.start, self.budget)
        if vertex and vertex.duals.value > node.bound:
            node.duals = vertex.duals
        if not vertex or not self._is_open(node):
            node.values = None
            return False
        node.values, node.start = vertex.values, self.program.start()
        node.likely = self.program.utilization(vertex.values)
        return True

    def _tighten(self, node: BlendNode) -> Iterator[None]:
        if not self._solve(node):
            return
        is_thorough = False
        for _ in range(_ROUNDS):
            assert node.values is not None
            self._look_for_routing(node.values)
            errors = self.program.errors(node.values)
            worst = np.argsort(-errors, kind="stable")
            if not is_thorough:
                worst = worst[errors[worst] > _ROUND_OFF][:_PRODUCTS]
            columns, box, bound = self.program.factors(worst), node.box, node.bound
            if not self._is_open(node) or not self._round(node, columns):
                return
            yield
            shrinkage = 1 - (node.box.widths[columns] / box.widths[columns]).mean() if columns else 0.0
            # Under `mm1` the bound also rises as the tangents close in on the solution.
            if shrinkage < _SHRINKAGE and node.bound - bound < 2 * _SHRINKAGE * (self.best.cutoff - bound):
                if is_thorough:
                    return
                is_thorough = True

    def _round(self, node: BlendNode, columns: list[int]) -> bool:
        """Tighten each of the columns. Whether the node is still open."""
        assert node.values is not None
        tightener = Tightener(self.program, node.box, node.values, columns, self.budget)
        for number, bound in enumerate(tightener.bounds(), 1):
            node.box = node.box.within(bound)
            node.tightenings.append(bound)
            if number % _BATCH == 0 and not self._solve(node):
                return False
        self._errors = tightener.errors
        return self._solve(node)

    def _look_for_routing(self, values: Floats) -> None:
        """The LP's flows are nearly a routing once the ranges are narrow. Now and then the heuristic improves them."""
        best, program = self.best, self.program
        is_due = self._heuristic_programs < _HEURISTIC_SHARE * (program.programs - _HEURISTIC_DELAY)
        if is_due or program.errors(values).max(initial=0) < _ROUND_OFF:
            self._heuristic_programs += best.improve_flows(
                program.layout.by_destination(values), best.dense.even_prices
            )

    def _parts(self, node: BlendNode) -> tuple[BlendNode, ...]:
        """Divide the blend that is furthest from true, in the LP's optimum and in those of the last round."""
        if node.values is None:
            return ()
        errors = self.program.errors(node.values)
        here, around = (part / (part.sum() + _ROUND_OFF) for part in (errors, self._errors))
        scores = self.program.by_blend(here + 4 * around)
        scores *= (self.program.by_blend(errors) > _ROUND_OFF) & (node.box.widths > 1e-7)
        if not scores.any():
            return ()
        column = int(scores.argmax())
        low, high = node.box.ends[:, column]
        value = (1 - _TOWARDS_MIDDLE) * node.values[column] + _TOWARDS_MIDDLE * (low + high) / 2
        value = round(float(value), 2 - math.floor(math.log10(high - low)))
        decisions = Bound(column, 1, value), Bound(column, -1, value)
        return tuple(
            BlendNode(node.box.within(one), node.duals, node.likely, one, start=node.start) for one in decisions
        )
