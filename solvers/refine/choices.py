"""From a search's best routing to those worth certifying, the most desirable first.

Many routings are within the gap of the best one. Of those, we want one without loops; under `mlu`, one that keeps the
other links low too; and one whose splits are short decimals, or whole buckets.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from multitm.runtime.budget import Budget
from multitm.solvers.certify.bounds import Choice
from multitm.solvers.core.problem import CHOICE_SHARE, ROUNDING_SHARE, Candidate, Found, Problem
from multitm.solvers.destination.descent import Descent
from multitm.solvers.destination.space import SplitSpace
from multitm.solvers.flow.projected_newton import least_loaded
from multitm.solvers.refine.balanced_flows import balanced_flows
from multitm.solvers.refine.balanced_splits import balanced_splits
from multitm.solvers.refine.buckets import in_buckets, in_groups
from multitm.solvers.refine.circulations import without_circulations
from multitm.solvers.refine.short_splits import short_splits

_LEAN = 1e-8  # the share of a flow routing that moves away from a full link
_PRICE_OF_SHORT_SPLITS = 1e-6  # as a share of the cost


class Refined(NamedTuple):
    choices: Iterable[Choice]  # each is worked out only if those before it fail
    found: Found  # with the routing to show if all do, and any better prices
    loop_free_cost: float | None = None  # of the best routing found without loops, if that is too dear


def stages_after_search(problem: Problem) -> int:
    """How many of those below are searches themselves, which need their share of the time."""
    if problem.kind == "flow":
        return 0
    stages = problem.refine and not problem.loop_free, problem.refine and problem.cost_name == "mlu", problem.buckets
    return sum(map(bool, stages))


def refine(problem: Problem, found: Found, budget: Budget) -> Refined:
    if found.overloaded or (found.best.overload and not problem.buckets):
        return Refined((), found)
    if problem.kind != "flow":
        return _of_splits(problem, found, budget)
    candidates = [found.best]
    if problem.refine and problem.cost_name == "mlu" and found.bound:
        allowed = problem.allowed(found.best.cost, found.bound, CHOICE_SHARE)
        balanced = balanced_flows(problem.network, found, allowed=allowed, budget=budget)
        candidates.insert(0, balanced.best)
        found = replace(balanced, best=found.best)
    return Refined(_of_flows(problem, found, candidates, budget), found)


def _of_flows(problem: Problem, found: Found, candidates: list[Candidate], budget: Budget) -> Iterator[Choice]:
    for candidate in candidates:
        yield Choice(without_circulations(problem.network, candidate.splits), 10**9)
    # The optimum fills a link, and every rounding overfills it: lean a little away.
    roomiest = least_loaded(problem, found, budget).best
    if roomiest.cost < 1:
        leaning = (1 - _LEAN) * found.best.splits + _LEAN * roomiest.splits
        yield Choice(without_circulations(problem.network, leaning), 10**15)


def _of_splits(problem: Problem, found: Found, budget: Budget) -> Refined:
    space, best = SplitSpace(problem.network, problem.cost_name), found.best
    candidates = [best]
    rival = None  # it has no loops, and costs too much
    if problem.refine and not best.overload:
        allowed = problem.allowed(best.cost, found.bound, CHOICE_SHARE)
        plain = _without_loops(problem, space, best, allowed, budget)
        if plain.within(allowed):
            candidates.insert(0, plain)
        else:
            rival = plain
        if problem.cost_name == "mlu":
            loop_free, part = problem.loop_free or rival is None, budget.part(0.3 if problem.buckets else 1)
            balanced = balanced_splits(
                space, candidates[0], allowed=allowed, loop_free=loop_free, bound=found.bound, budget=part
            )
            candidates.insert(0, balanced)

    choices: Iterable[Choice]
    if problem.buckets:
        best, rival = in_whole_weights(problem, candidates[0], rival, budget)
        choices = [Choice(best.splits, problem.buckets)]
    else:
        choices = _shortened(problem, space, found, candidates)
    return Refined(choices, replace(found, best=best), rival.cost if rival and not rival.overload else None)


def _without_loops(problem: Problem, space: SplitSpace, best: Candidate, allowed: float, budget: Budget) -> Candidate:
    """The best loop-free routing that is found. One that costs no more than `allowed` ends the search."""
    plain = space.judge(space.without_loops(best.splits))
    if plain.within(allowed) or problem.loop_free:
        return plain
    is_last_stage = problem.cost_name != "mlu" and not problem.buckets
    budget = budget.part(1 if is_last_stage else 0.5)
    polished = Descent(space, problem.flow, loop_free=True, goal=allowed, budget=budget).polish(plain.splits)
    if polished.within(allowed):
        return polished
    return Descent(space, problem.flow, loop_free=True, goal=allowed, budget=budget).run(problem.seed)


def in_whole_weights(
    problem: Problem, free: Candidate, rival: Candidate | None, budget: Budget
) -> tuple[Candidate, Candidate | None]:
    """The best such routing, and the rival in whole weights too, which may be just as good there."""
    needs_loops = not problem.loop_free and (rival is not None or bool(free.overload) or not problem.refine)
    best = in_buckets(problem, free, loop_free=not needs_loops, budget=budget.part(0.5 if rival else 1))
    plain = rival and in_buckets(problem, rival, loop_free=True, budget=budget)
    if plain and (plain < best or plain.within(problem.allowed(best.cost, problem.flow.bound, CHOICE_SHARE))):
        best = plain
    if not problem.fewer_buckets:
        return best, plain
    # All above has gone as it does with buckets, so what follows can only improve on those.
    if not (rival and plain):
        return in_groups(problem, free, best, loop_free=not needs_loops, budget=budget), None
    plain_groups = in_groups(problem, rival, plain, loop_free=True, budget=budget.part(1 if best is plain else 0.5))
    if best is plain:
        return plain_groups, plain_groups
    return min(plain_groups, in_groups(problem, free, best, loop_free=False, budget=budget)), plain_groups


def _shortened(problem: Problem, space: SplitSpace, found: Found, candidates: list[Candidate]) -> Iterator[Choice]:
    """Shortening the splits may not take their cost past a limit that it has met."""
    limits = found.start_cost, problem.allowed(found.best.cost, found.bound, ROUNDING_SHARE)
    for candidate in candidates:
        met = (limit for limit in limits if limit >= candidate.cost)
        allowed = min([candidate.cost * (1 + _PRICE_OF_SHORT_SPLITS), *met])
        yield from short_splits(space, candidate, allowed * (1 + 1e-12))
