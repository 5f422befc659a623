"""One run of an optimizer: search in floats, then decide in exact numbers."""

import time
from collections.abc import Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction

import numpy as np
from scipy.sparse import csr_array

from multitm.model.certificate import Feasible, Infeasible
from multitm.model.costs import CostName, matrix_cost
from multitm.model.instance import Instance
from multitm.model.numbers import show
from multitm.model.rates import Loads
from multitm.model.routing import RoutingKind
from multitm.solvers.branching.optimum import Branched, branch
from multitm.solvers.budget import Budget
from multitm.solvers.destination.descent import Descent, pruned
from multitm.solvers.destination.mixes import MixSearch, SingleMatrixSolver
from multitm.solvers.destination.problem import Candidate, Problem
from multitm.solvers.exact import Certifier
from multitm.solvers.flow import default, gradient, protocol, ratio_lp
from multitm.solvers.flow.incumbent import Incumbent
from multitm.solvers.network import Network
from multitm.solvers.result import MatrixResult, Solution
from multitm.solvers.settings import MixSettings

_FLOW_SOLVERS = {"auto": default.solve, "lp": ratio_lp.solve, "gradient": gradient.solve, "protocol": protocol.solve}
_DUST_PRICE = 1e-6  # the share of the cost that shorter splits may add


class Run:
    def __init__(self, instance: Instance, kind: RoutingKind, name: CostName, gap: float, budget: Budget) -> None:
        self.instance, self.kind, self.name, self.gap, self.budget = instance, kind, name, gap, budget
        self.started = time.perf_counter()
        self.network = Network.of(instance)
        self.certifier = Certifier(instance, self.network)

    def flow(self, method: str) -> Solution:
        best = Incumbent(self.network, self.name, 0.99 * self.gap, self.budget)  # the rest is for rounding
        _FLOW_SOLVERS[method](best)
        solution = self._feasible(best, best.ratios(), 9) if best.fits else None
        if solution and best.cost <= best.bound * (1 + self.gap) and (solution.gap or 0) > self.gap:
            solution = self._feasible(best, best.ratios(), 14)  # near capacity, nine decimals were too few
        if solution:
            return solution
        worst = self._least_loaded(best)
        if best.fits and worst.cost < 1:  # the optimum fills a link, and rounding overfills it: lean a little away
            solution = self._feasible(best, (1 - 1e-8) * best.ratios() + 1e-8 * worst.ratios(), 15)
            return solution or self._no_routing(worst)
        return self._no_routing(worst)

    def destination(self, method: str, settings: MixSettings, seed: int) -> Solution:
        flow = default.optimum(self.network, self.name, min(self.gap / 10, 1e-6), self.budget.part(0.5))
        if flow.overloaded:
            return self._no_routing(self._least_loaded(flow))
        problem = Problem(self.network, self.name)
        goal = flow.bound * (1 + 0.99 * self.gap)
        if method in ("auto", "exact"):
            budget = self.budget.part(0.5) if method == "exact" else self.budget
            descent = Descent(problem, flow, loop_free=self.kind == "loop-free", goal=goal, budget=budget)
            found = descent.run(seed)
            if method == "exact" and (found.overload or found.cost > goal) and not self.budget.spent:
                return self._by_branching(problem, flow, found)
            lead = np.inf if descent.best_start.overload else descent.best_start.cost
            return self._from_splits(problem, flow, found, [goal, lead])
        if method == "mean":
            splits = SingleMatrixSolver(problem).solve(np.append(self.network.weights, 0), self.budget)
            return self._from_splits(problem, flow, None if splits is None else problem.judge(splits), [goal])
        search = MixSearch(problem, flow.bound, self.budget)
        best = search.mix(settings, seed) if method == "mix" else search.corners(method == "single+max")
        return replace(self._from_splits(problem, flow, best, [goal]), counts={"mixes": len(search.scores)})

    def _by_branching(self, problem: Problem, flow: Incumbent, start: Candidate) -> Solution:
        branched = branch(self.certifier, self.kind, self.name, 0.99 * self.gap, start.splits, self.budget)
        if branched.bound is None:
            solution = Solution("infeasible", f"no {self.kind} routing fits", Infeasible(self.kind, branched.proof))
        elif branched.splits is None:
            solution = self._from_splits(problem, flow, start, [])
        else:
            goal = float(branched.bound) * (1 + 0.999 * self.gap)
            solution = self._from_splits(problem, flow, problem.judge(branched.splits), [goal], branched)
        return replace(solution, counts={"branchings": branched.branchings})

    def _from_splits(
        self,
        problem: Problem,
        flow: Incumbent,
        best: Candidate | None,
        limits: list[float],
        branched: Branched | None = None,
    ) -> Solution:
        """Pruning the splits may not take their cost past a limit that it has met."""
        if best and not best.overload:
            allowed = min(limit for limit in (best.cost * (1 + _DUST_PRICE), *limits) if limit >= best.cost)
            for splits, digits in (pruned(problem, best, allowed * (1 + 1e-12)), (best.splits, 12)):
                if solution := self._feasible(flow, csr_array(splits), digits, branched):
                    return replace(solution, counts={})
        reason = f"no feasible {self.kind} routing was found, which does not show that there is none"
        if best and best.overload:
            reason += f"; the best one loads a link to {best.overload:.1%}"
        return Solution("unknown", reason)

    def _least_loaded(self, best: Incumbent) -> Incumbent:
        if self.name == "mlu" and best.done and best.cost < np.inf:
            return best
        return default.optimum(self.network, "mlu", 1e-7, self.budget)

    def _no_routing(self, worst: Incumbent) -> Solution:
        if overload := self.certifier.overload(worst.prices):
            lengths, least = overload
            reason = f"every routing loads some link to at least {show(least, ROUND_FLOOR)} times its capacity"
            return Solution("infeasible", reason, Infeasible(self.kind, lengths), largest_scale=float(1 / least))
        if worst.bound > 1 - 1e-6 and worst.cost < 1 + 1e-6:  # the cost alone may be that of a hurried start
            reason = "the best routing fills a link to within round-off; `check --routing flow` decides that exactly"
            return Solution("unknown", reason + (", but a full link has no mm1 cost" if self.name == "mm1" else ""))
        return Solution("unknown", "the search ended before it found a feasible routing")

    def _feasible(
        self, bound: Incumbent, flows: csr_array, digits: int, branched: Branched | None = None
    ) -> Solution | None:
        searched = time.perf_counter()
        self.budget.report("making it exact", np.inf, bound.bound)
        rounded = self.certifier.routing(self.kind, flows, digits)
        slack = min(self.gap / 1000, 1e-9) if self.kind == "flow" else 0
        bounds = rounded and self.certifier.bounds(self.name, rounded[1], bound.prices, slack)
        if not (rounded and bounds):
            return None
        if branched and branched.bound and branched.bound > bounds.lower:
            bounds = replace(bounds, lower=branched.bound, prices=(), proof=branched.proof)
        if bounds.upper <= bounds.lower * (1 + Fraction(min(self.gap, 1e9))):
            optimum = f"{self.kind} optimum" if bounds.proof else "optimum"
            reason = f"within {self.gap:g} of the {optimum}"
        else:
            reason = "the best found before the stop" if self.budget.spent else "the best that the method finds"
        return Solution(
            "feasible",
            reason,
            Feasible(rounded[0], bounds),
            float(bounds.upper),
            float(bounds.lower),
            self._by_matrix(rounded[1]),
            counts=bound.counts,
            seconds={"search": searched - self.started, "certificate": time.perf_counter() - searched},
        )

    def _by_matrix(self, loads: Sequence[Loads]) -> list[MatrixResult]:
        results = []
        for matrix, row in zip(self.instance.matrices, loads, strict=True):
            use = {link: float(Fraction(load) / self.instance.links[link]) for link, load in row.items()}
            cost = matrix_cost(self.instance, row, self.name, ROUND_CEILING)
            results.append(MatrixResult(matrix.name, float(cost or 0), max(use.values(), default=0.0), use))
        return results
