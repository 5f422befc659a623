"""A run for destination or loop-free routing: the method's search, the choice among equals, and the exact answer."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from multitm.model.certificate import Infeasible
from multitm.model.errors import LimitError
from multitm.runtime.budget import Budget
from multitm.solvers.branch_and_bound.optimum import Branched, branch
from multitm.solvers.destination.descent import ALL_DIGITS, Descent, pruned
from multitm.solvers.destination.mixes import MixSearch, SingleMatrixSolver
from multitm.solvers.destination.space import Candidate, Problem
from multitm.solvers.flow.incumbent import Incumbent
from multitm.solvers.refine.balanced_splits import eased
from multitm.solvers.refine.buckets import bucketed
from multitm.solvers.result import Solution
from multitm.solvers.run import CHOICE_SHARE, ROUNDING_SHARE, SEARCH_SHARE, Run

_DUST_PRICE = 1e-6  # the share of the cost that shorter splits may add
_ROUGH_GAP = 1e-3  # for a routing that cannot fit anyway


def by_destination(run: Run) -> Solution:
    flow = run.flow_bound()
    if not flow.overloaded:
        return _Search(run, flow, Problem(run.network, run.request.cost)).solve()
    worst = run.least_loaded(flow)
    failure = run.no_routing(worst)
    if run.request.refine:
        with suppress(LimitError):  # the verdict stands without a routing to show
            return _Search(run, worst, Problem(run.network, "mlu")).show_least_overload(failure)
    return failure


class _Search:
    def __init__(self, run: Run, flow: Incumbent, problem: Problem) -> None:
        self.run, self.request, self.flow, self.problem = run, run.request, flow, problem
        self.loop_free = run.request.kind == "loop-free"
        self.bound = flow.bound
        self.branched: Branched | None = None
        self.goal = flow.bound * (1 + SEARCH_SHARE * run.request.gap)

    def solve(self) -> Solution:
        if self.request.method not in ("auto", "exact"):
            best, counts = self._by_mixes(self.run.budget)
            solution = self._certified(best, [self.goal]) or self._not_found(best)
            return replace(solution, counts=counts)
        with self.run.stage(self._first_share()) as budget:
            best, lead = self._by_descent(budget.part(share=0.5) if self.request.method == "exact" else budget)
            if self.request.method == "exact" and not best.within(self.goal) and not budget.spent:
                best = self._by_branching(best, budget)
        counts = {"branchings": self.branched.branchings} if self.branched else {}
        if self.branched and self.branched.bound is None:
            proof = Infeasible(self.request.kind, self.branched.proof)
            solution = self._showing(Solution("infeasible", f"no {self.request.kind} routing fits", proof), best)
        else:
            solution = self._chosen(best, lead)
        return replace(solution, counts=counts)

    def _first_share(self) -> float:
        """Of the time, so that each later stage gets some."""
        request = self.request
        later = [request.refine and not self.loop_free, request.refine and request.cost == "mlu", request.buckets]
        return 1 - (0.1 if request.method == "exact" else 0.2) * sum(map(bool, later))

    def _descent(self, budget: Budget, *, loop_free: bool, goal: float) -> Descent:
        return Descent(self.problem, self.flow, loop_free=loop_free, goal=goal, budget=budget)

    def _by_descent(self, budget: Budget) -> tuple[Candidate, float]:
        """The best routing, and the cost of the best start, which it must not exceed once it is rounded."""
        descent = self._descent(budget, loop_free=self.loop_free, goal=self.goal)
        best = descent.run(self.request.seed)
        return best, np.inf if descent.best_start.overload else descent.best_start.cost

    def _by_mixes(self, budget: Budget) -> tuple[Candidate | None, dict[str, int]]:
        problem, request = self.problem, self.request
        if request.method == "mean":
            splits = SingleMatrixSolver(problem).solve(np.append(problem.network.weights, 0), budget)
            return None if splits is None else problem.judge(splits), {}
        search = MixSearch(problem, self.bound, budget)
        if request.method == "mix":
            best = search.mix(request.mix, request.seed)
        else:
            best = search.corners(with_maximum=request.method == "single+max")
        return best, {"mixes": len(search.scores)}

    def _by_branching(self, start: Candidate, budget: Budget) -> Candidate:
        request = self.request
        gap = SEARCH_SHARE * request.gap
        self.branched = branch(self.run.certifier, request.kind, request.cost, gap, start.splits, budget)
        self.bound = max(self.bound, float(self.branched.bound or 0))
        self.goal = self.bound * (1 + ROUNDING_SHARE * request.gap)
        return start if self.branched.splits is None else self.problem.judge(self.branched.splits)

    def _chosen(self, best: Candidate, lead: float) -> Solution:
        """The answer, with the most desirable of the routings that are as good as `best`."""
        run, request = self.run, self.request
        choices, rival = [best], None  # the most desirable comes last. The rival has no loops, and costs too much.
        if request.refine and not best.overload:
            allowed = run.allowed(best.cost, self.bound, CHOICE_SHARE)
            plain = self._without_loops(best, allowed)
            if plain.within(allowed):
                choices.append(plain)
            else:
                rival = plain
            if request.cost == "mlu":
                loop_free = self.loop_free or rival is None
                budget = run.budget.part(share=0.3 if request.buckets else 1)
                choices.append(
                    eased(
                        self.problem, choices[-1], allowed=allowed, loop_free=loop_free, bound=self.bound, budget=budget
                    )
                )
        if request.buckets:
            whole = self._in_buckets(request.buckets, choices[-1], rival)
            return replace(whole, free_cost=None if best.overload else min(best.cost, whole.cost or np.inf))
        limits = [self.goal, lead, run.allowed(best.cost, self.bound, ROUNDING_SHARE)]
        for choice in reversed(choices):
            if solution := self._certified(choice, limits):
                return _beside(solution, rival)
        return self._not_found(best)

    def _without_loops(self, best: Candidate, allowed: float) -> Candidate:
        """The best loop-free routing that is found. One that costs no more than `allowed` ends the search."""
        plain = self.problem.judge(self.problem.without_loops(best.splits))
        if plain.within(allowed) or self.loop_free:
            return plain
        is_last = self.request.cost != "mlu" and not self.request.buckets
        budget = self.run.budget.part(share=1 if is_last else 0.5)
        polished = self._descent(budget, loop_free=True, goal=allowed).polish(plain.splits)
        if polished.within(allowed):
            return polished
        return self._descent(budget, loop_free=True, goal=allowed).run(self.request.seed)  # as loop-free routing does

    def _in_buckets(self, buckets: int, free: Candidate, rival: Candidate | None) -> Solution:
        def search(start: Candidate, share: float, *, loop_free: bool) -> Candidate:
            with self.run.stage(share) as budget:
                return bucketed(self.problem, start, self.request, loop_free=loop_free, bound=self.bound, budget=budget)

        needs_loops = not self.loop_free and (rival is not None or bool(free.overload) or not self.request.refine)
        best = search(free, share=0.5 if rival else 1, loop_free=not needs_loops)
        if rival:
            rival = search(rival, share=1, loop_free=True)
            if rival < best or rival.within(self.run.allowed(best.cost, self.bound, CHOICE_SHARE)):
                best = rival
        self.run.end_search(self.bound)
        loaded = self.run.certifier.rounded(self.request.kind, csr_array(best.splits), whole=buckets)
        solution = self.run.feasible(loaded, self.flow) if loaded and self.run.certifier.fits(loaded) else None
        return _beside(solution, rival) if solution else self._not_found(best)

    def _certified(self, best: Candidate | None, limits: Sequence[float]) -> Solution | None:
        """Pruning the splits may not take their cost past a limit that it has met."""
        if not best or best.overload:
            return None
        allowed = min(limit for limit in (best.cost * (1 + _DUST_PRICE), *limits) if limit >= best.cost)
        for splits, digits in (pruned(self.problem, best, allowed * (1 + 1e-12)), (best.splits, ALL_DIGITS)):
            if solution := self.run.certified(csr_array(splits), self.flow, digits=digits, branched=self.branched):
                return solution
        return None

    def _not_found(self, best: Candidate | None) -> Solution:
        in_buckets = " in buckets" if self.request.buckets else ""
        reason = (
            f"no feasible {self.request.kind} routing was found{in_buckets}, which does not show that there is none"
        )
        if best and best.overload:
            reason += f"; the best one loads a link to {best.overload:.1%}"
        if not best and self.request.refine:  # no mix of the matrices fits, even by itself
            by_peak = _Search(self.run, self.flow, Problem(self.run.network, "mlu"))
            best = by_peak._by_mixes(self.run.budget)[0]
        return self._showing(Solution("unknown", reason), best)

    def show_least_overload(self, failure: Solution) -> Solution:
        """For a search under `mlu`, when no routing can fit."""
        request, budget = self.request, self.run.budget
        if request.method not in ("auto", "exact"):
            return self._showing(failure, self._by_mixes(budget)[0])
        goal = self.bound * (1 + _ROUGH_GAP)
        best = self._descent(budget.part(share=0.7), loop_free=self.loop_free, goal=goal).run(request.seed)
        if request.buckets:
            best = bucketed(self.problem, best, request, loop_free=self.loop_free, bound=self.bound, budget=budget)
        return self._showing(failure, best)

    def _showing(self, failure: Solution, best: Candidate | None) -> Solution:
        if not (best and self.request.refine):
            return failure
        whole = self.request.buckets or 10**6
        return self.run.showing(
            failure, self.run.certifier.rounded(self.request.kind, csr_array(best.splits), whole=whole)
        )


def _beside(solution: Solution, rival: Candidate | None) -> Solution:
    """With what it would cost to do without the loops, if it has any."""
    if solution.has_loops and rival and not rival.overload:
        return replace(solution, loop_free_cost=rival.cost)
    return solution
