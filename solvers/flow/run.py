"""A run for flow routing: the method's search, under `mlu` the easing of the other links, and the exact answer."""

from dataclasses import replace

from multitm.solvers.flow import gradient, projected_newton, protocol, ratio_lp
from multitm.solvers.flow.incumbent import Incumbent
from multitm.solvers.refine.balanced_flows import eased
from multitm.solvers.refine.circulations import without_loops
from multitm.solvers.result import Solution
from multitm.solvers.run import CHOICE_SHARE, SEARCH_SHARE, Run

_SOLVERS = {
    "auto": projected_newton.solve,
    "lp": ratio_lp.solve,
    "gradient": gradient.solve,
    "protocol": protocol.solve,
}
_LEAN = 1e-8


def by_flow(run: Run) -> Solution:
    request = run.request
    best = Incumbent(run.network, request.cost, SEARCH_SHARE * request.gap, run.budget)
    _SOLVERS[request.method](best)
    solution = None
    if best.fits:
        chosen = best
        if request.refine and (request.cost, request.method) == ("mlu", "auto") and best.bound:
            chosen = eased(best, allowed=run.allowed(best.cost, best.bound, CHOICE_SHARE))
        solution = _certified(run, chosen) or (None if chosen is best else _certified(run, best))
    solution = solution or _at_capacity(run, best)
    return replace(solution, counts=best.counts) if solution.verdict == "feasible" else solution


def _certified(run: Run, best: Incumbent) -> Solution | None:
    ratios, gap = without_loops(run.network, best.ratios()), run.request.gap
    solution = run.certified(ratios, best, digits=9)
    if solution and best.cost <= best.bound * (1 + gap) and (solution.gap or 0) > gap:
        return run.certified(ratios, best, digits=14)  # near capacity, nine decimals were too few
    return solution


def _at_capacity(run: Run, best: Incumbent) -> Solution:
    worst = run.least_loaded(best)
    if best.fits and worst.cost < 1:  # the optimum fills a link, and rounding overfills it: lean a little away
        leaning = (1 - _LEAN) * best.ratios() + _LEAN * worst.ratios()
        return run.certified(without_loops(run.network, leaning), best, digits=15) or run.no_routing(worst)
    if not run.request.refine:
        return run.no_routing(worst)
    shown = run.certifier.rounded("flow", without_loops(run.network, worst.ratios()), whole=10**9)
    return run.showing(run.no_routing(worst), shown)
