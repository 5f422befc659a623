"""Branch and bound on the blends. A node's ranges are tightened for as long as they shrink, and only then divided."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import numpy as np

from multitm.solvers.branch_and_bound.best_routing import BestRouting
from multitm.solvers.branch_and_bound.pooling.blend_lp import BlendProgram
from multitm.solvers.branch_and_bound.pooling.layout import Layout, Scope
from multitm.solvers.branch_and_bound.pooling.obbt import Tightener
from multitm.solvers.branch_and_bound.pooling.ranges import Bound, Box, Duals
from multitm.solvers.core.array_types import Floats

_PRODUCTS = 20  # whose factors are tightened in one round
_BATCH = 5  # new bounds, after which the envelopes are built again
_SHRINKAGE = 0.07  # of the ranges in a round, on average, that earns another round
_ROUNDS = 20
_CANDIDATES = 8  # for strong branching
_TOWARDS_MIDDLE = 0.25  # so that both parts of a range are narrower than the whole, by a margin
_HEURISTIC_SHARE, _HEURISTIC_DELAY = 0.1, 100  # LPs: for routings, for each one for bounds, and before the first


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
    basis: Any = None

    @property
    def bound(self) -> float:
        return self.duals.value if self.duals else 0.0


class BlendTree:
    def __init__(self, best: BestRouting, scope: Scope) -> None:
        self.best, self.budget = best, best.budget
        self.first_cutoff = best.cutoff  # no later one is higher
        self.program = BlendProgram(Layout(best.problem, scope))
        box = self.program.widest_box()
        likely = best.utilization()[:, scope.matrices].ravel()
        self.root = BlendNode(box, None, likely, tightenings=[bound for bound in box.bounds[1] if bound])
        self.branchings = 0
        self._open = [(0.0, 0, self.root)]
        self._arrivals = count(1)
        self._heuristic_programs = 0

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
                node.children = self._best_parts(node)
                if not node.children:
                    return
                self.branchings += 1
            heapq.heappop(self._open)
            node.values = node.basis = None
            for child in node.children:
                heapq.heappush(self._open, (child.bound, next(self._arrivals), child))
            yield

    def _is_open(self, node: BlendNode) -> bool:
        return node.bound < self.best.cutoff

    def _solve(self, node: BlendNode) -> bool:
        """Its LP, over its box as it now is. Whether that leaves it open, with a solution to go on from."""
        vertex = self.program.least_cost(node.box, self.best.cutoff, node.likely, node.basis, self.budget)
        if vertex and vertex.duals.value > node.bound:
            node.duals = vertex.duals
        if not vertex or not self._is_open(node):
            node.values = None
            return False
        node.values, node.basis = vertex.values, self.program.basis()
        node.likely = self.program.utilization(vertex.values)
        return True

    def _tighten(self, node: BlendNode) -> Iterator[None]:
        if not self._solve(node):
            return
        for _ in range(_ROUNDS):
            assert node.values is not None
            self._look_for_routing(node.values)
            columns, before = self.program.worst_factors(node.values, _PRODUCTS), (node.box, node.bound)
            if not self._is_open(node) or not self._round(node, columns):
                return
            yield
            # Under `mm1` the bound also rises as the tangents close in on the solution.
            rise = (node.bound - before[1]) / max(self.best.cutoff - before[1], 1e-12)
            shrinkage = 1 - (node.box.widths[columns] / before[0].widths[columns]).mean() if columns else 0.0
            if max(rise / 3, shrinkage) < _SHRINKAGE:
                return

    def _round(self, node: BlendNode, columns: list[int]) -> bool:
        """Tighten each of the columns. Whether the node is still open."""
        assert node.values is not None
        tightener, pending = Tightener(self.program, node.box, node.values, self.budget), 0
        for column in columns:
            bounds = list(tightener.bounds(node.box, column))
            node.box, pending = node.box.within(*bounds), pending + len(bounds)
            node.tightenings += bounds
            if pending >= _BATCH:
                pending = 0
                if not self._solve(node):
                    return False
        return self._solve(node)

    def _look_for_routing(self, values: Floats) -> None:
        """The LP's flows are nearly a routing once the ranges are narrow. Now and then the heuristic improves them."""
        best, program = self.best, self.program
        is_due = self._heuristic_programs < _HEURISTIC_SHARE * (program.programs - _HEURISTIC_DELAY)
        if is_due or not program.worst_factors(values, 1):
            self._heuristic_programs += best.improve_flows(
                program.layout.by_destination(values), best.dense.even_prices
            )

    def _best_parts(self, node: BlendNode) -> tuple[BlendNode, ...]:
        """Strong branching, on the blends whose products are furthest from true."""
        if node.values is None:
            return ()
        errors, cutoff = self.program.errors(node.values) * self.program.is_blend, self.best.cutoff
        best: tuple[BlendNode, ...] = ()
        best_gain = -1.0
        for column in np.argsort(-errors, kind="stable")[:_CANDIDATES].tolist():
            low, high = node.box.ends[:, column]
            if errors[column] < 1e-8 or high - low < 1e-7:
                continue
            value = (1 - _TOWARDS_MIDDLE) * node.values[column] + _TOWARDS_MIDDLE * (low + high) / 2
            value = round(float(value), 2 - math.floor(math.log10(high - low)))
            parts = tuple(self._part(node, Bound(column, sign, value)) for sign in (1, -1))
            if not all(map(self._is_open, parts)):  # the tree gets no wider
                return parts
            gain = math.prod(part.bound - node.bound + 0.02 * (cutoff - node.bound) for part in parts)
            if gain > best_gain:
                best, best_gain = parts, gain
        return best

    def _part(self, node: BlendNode, decision: Bound) -> BlendNode:
        part = BlendNode(node.box.within(decision), node.duals, node.likely, decision, basis=node.basis)
        self._solve(part)
        return part
