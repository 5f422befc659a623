"""What every run of an optimizer shares: its clock, and the making of a `Solution` from what it found."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction

from scipy.sparse import csr_array

from multitm.model.certificate import Feasible, Infeasible
from multitm.model.costs import matrix_cost
from multitm.model.graph import find_cycle
from multitm.model.instance import Instance
from multitm.model.numbers import show
from multitm.model.rates import Loads
from multitm.model.routing import Routing
from multitm.runtime.budget import Budget
from multitm.solvers.branch_and_bound.optimum import Branched
from multitm.solvers.certify.rounding import Certifier, Loaded
from multitm.solvers.core.network import Network
from multitm.solvers.flow.incumbent import Incumbent
from multitm.solvers.flow.projected_newton import optimum
from multitm.solvers.result import MatrixResult, Solution
from multitm.solvers.settings import Request

# The shares of the gap that a search may use, then the choice among equals, and last the rounding.
SEARCH_SHARE, CHOICE_SHARE, ROUNDING_SHARE = 0.99, 0.995, 0.999
_BRINK = 1e-6  # this near to full, floats may not tell whether a link overflows
_HEADROOM = 0.002  # left on the busiest link by the scale that fits, so that a search finds a routing there again


class Run:
    def __init__(self, instance: Instance, request: Request, budget: Budget) -> None:
        self.instance, self.request, self.budget = instance, request, budget
        self._started = time.perf_counter()
        self._searched: float | None = None
        self._cut_short = False
        self.network = Network.of(instance)
        self.certifier = Certifier(instance, self.network)

    @contextmanager
    def stage(self, share: float) -> Iterator[Budget]:
        """A share of the time that is left, so that later stages get some too."""
        budget = self.budget.part(share)
        yield budget
        self._cut_short |= budget.spent

    def flow_bound(self) -> Incumbent:
        """The flow optimum, which no routing of any kind can beat."""
        with self.stage(share=0.5) as budget:
            return optimum(self.network, self.request.cost, gap=min(self.request.gap / 10, 1e-6), budget=budget)

    def least_loaded(self, flow: Incumbent) -> Incumbent:
        """The flow optimum under `mlu`, which `flow` may already be."""
        if flow.name == "mlu" and flow.done and flow.cost < math.inf:
            return flow
        return optimum(self.network, "mlu", gap=1e-7, budget=self.budget)

    def allowed(self, cost: float, bound: float, share: float) -> float:
        """What a routing may cost and count as just as good: within the gap of the bound if `cost` is, else of that."""
        gap = min(self.request.gap, 1e9)
        most = (bound if cost <= bound * (1 + gap) else cost) * (1 + share * gap)
        return max(cost * (1 + 1e-13), min(most, 1 - _BRINK) if self.request.cost == "mlu" else most)

    def end_search(self, bound: float) -> None:
        self._searched = self._searched or time.perf_counter()
        self.budget.report("making it exact", math.inf, bound)

    def certified(
        self, flows: csr_array, flow: Incumbent, *, digits: int, branched: Branched | None = None
    ) -> Solution | None:
        """None unless the flows still fit once their splits are rounded to so many decimals."""
        self.end_search(flow.bound)
        loaded = self.certifier.routing(self.request.kind, flows, digits)
        return loaded and self.feasible(loaded, flow, branched)

    def feasible(self, loaded: Loaded, flow: Incumbent, branched: Branched | None = None) -> Solution | None:
        """For a routing that fits, with the bound of `flow` or of the branching. None if its cost is infinite."""
        kind, gap = self.request.kind, self.request.gap
        slack = min(gap / 1000, 1e-9) if kind == "flow" else 0
        if not (bounds := self.certifier.bounds(self.request.cost, loaded.loads, flow.prices, slack)):
            return None
        if branched and branched.bound and branched.bound > bounds.lower:
            bounds = replace(bounds, lower=branched.bound, prices=(), proof=branched.proof)
        if bounds.upper <= bounds.lower * (1 + Fraction(min(gap, 1e9))):
            reason = f"within {gap:g} of the {f'{kind} optimum' if bounds.proof else 'optimum'}"
        elif self.budget.spent or self._cut_short:
            reason = "the best found before the stop"
        else:
            reason = "the best that the method finds"
        matrices, now = self._by_matrix(loaded.loads), time.perf_counter()
        searched = self._searched or now
        return Solution(
            "feasible",
            reason,
            Feasible(loaded.routing, bounds),
            float(bounds.upper),
            float(bounds.lower),
            matrices,
            seconds={"search": searched - self._started, "certificate": now - searched},
            has_loops=_has_loops(loaded.routing),
        )

    def no_routing(self, worst: Incumbent) -> Solution:
        """The verdict when not even flow routing was made to fit. `worst` is from `least_loaded`."""
        if overload := self.certifier.overload(worst.prices):
            lengths, least = overload
            reason = f"every routing loads some link to at least {show(least, ROUND_FLOOR)} times its capacity"
            certificate = Infeasible(self.request.kind, lengths)
            return Solution("infeasible", reason, certificate, largest_scale=float(1 / least))
        if worst.bound > 1 - _BRINK and worst.cost < 1 + _BRINK:  # the cost alone may be that of a hurried start
            reason = "the best routing fills a link to within round-off; `check --routing flow` decides that exactly"
            unless = ", but a full link has no mm1 cost" if self.request.cost == "mm1" else ""
            return Solution("unknown", reason + unless)
        return Solution("unknown", "the search ended before it found a feasible routing")

    def showing(self, failure: Solution, loaded: Loaded | None) -> Solution:
        """A verdict other than "feasible", with the best routing all the same, if that fills some link."""
        matrices = self._by_matrix(loaded.loads) if loaded else []
        peak = max((matrix.max_utilization for matrix in matrices), default=0.0)
        if not loaded or peak < 1:
            return failure
        scale = show(Fraction((1 - _HEADROOM) / peak), ROUND_FLOOR, digits=4)
        routing = loaded.routing
        return replace(
            failure, overloading=routing, matrices=matrices, fitting_scale=float(scale), has_loops=_has_loops(routing)
        )

    def _by_matrix(self, loads: Sequence[Loads]) -> list[MatrixResult]:
        results = []
        for matrix, row in zip(self.instance.matrices, loads, strict=True):
            use = {link: float(Fraction(load) / self.instance.links[link]) for link, load in row.items()}
            cost = matrix_cost(self.instance, row, self.request.cost, ROUND_CEILING)
            peak = max(use.values(), default=0.0)
            results.append(MatrixResult(matrix.name, math.inf if cost is None else float(cost), peak, use))
        return results


def _has_loops(routing: Routing) -> bool:
    return routing.kind == "destination" and any(map(find_cycle, routing.splits.values()))
