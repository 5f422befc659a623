"""What `optimize` prints."""

import math
from argparse import Namespace
from collections.abc import Iterator, Mapping, Sequence
from typing import TextIO

from multitm.commands.console import at_least, at_most, figure, say, say_json, say_table, say_wrapped
from multitm.model.numbers import counted
from multitm.report.formatting import percent
from multitm.report.wording import short
from multitm.solvers.result import MatrixResult, Solution

_MOST_ROWS, _WORST_FEW = 24, 5
_NAME_WIDTH = 46
_NEGLIGIBLE = 9e-7  # a change of cost, just within the default gap


def print_json(solution: Solution, chain: Mapping[str, float | None], options: Namespace) -> None:
    matrices = [
        {"name": m.name, "cost": m.cost if math.isfinite(m.cost) else None, "max_utilization": m.max_utilization}
        for m in solution.matrices
    ]
    result = {
        **_fields(solution, "verdict", "reason", "cost", "lower_bound", "gap", "max_utilization", "largest_scale"),
        **_fields(solution, "counts", "seconds", "bound_holds_for"),
        "matrices": matrices,
        "chain": chain or None,
        "routing": options.routing,
        "cost_name": options.cost,
        "method": options.method,
        "metric": options.metric,
        "buckets": options.buckets,
        "group_size": options.group_size,
        "ecmp": solution.ecmp and _fields(solution.ecmp, "metric", "cost", "max_utilization"),
        **_fields(solution, "fitting_scale", "complete", "has_loops", "loop_free_cost", "free_cost"),
    }
    say_json(result, options.stream)


def _fields(source: object, *names: str) -> dict[str, object]:
    return {name: getattr(source, name) for name in names}


def print_text(solution: Solution, chain: Mapping[str, float | None], options: Namespace) -> None:
    for sentence in (*_verdict(solution, options), *_comparisons(solution, options)):
        say_wrapped(sentence, options.stream)
    if solution.matrices:
        _print_matrices(solution.matrices, options.stream)
    if solution.counts:
        say(", ".join(f"{name}: {count:,}" for name, count in solution.counts.items()), options.stream)
    if chain:
        say_table(["Theorem V.2", "cost"], [[name, figure(cost)] for name, cost in chain.items()], options.stream)


def _verdict(solution: Solution, options: Namespace) -> Iterator[str]:
    worst = percent(solution.max_utilization or 0)
    yield f"{solution.verdict}: {solution.reason}"
    buckets = f", {counted(options.buckets, 'bucket')}" if options.buckets else ""
    groups = f", groups of at most {options.group_size}" if options.group_size else ""
    method = f"ecmp by {options.metric}" if options.method == "ecmp" else options.method
    yield f"{options.routing} routing, {options.cost} cost, method {method}{buckets}{groups}"
    if solution.cost is not None:
        scope = "" if solution.bound_holds_for == "flow" else f" for {solution.bound_holds_for} routing"
        bound = f"lower bound {at_least(solution.lower_bound)}{scope}, gap {at_most(solution.gap, digits=2)}"
        yield f"cost {at_most(solution.cost)}, {bound}"
        yield f"worst utilization {worst}"
    if solution.largest_scale is not None:
        yield f"upper limit on the demand scale that flow routing fits: {at_most(solution.largest_scale, digits=7)}"
    if solution.fitting_scale is not None:
        yield f"the best routing found does not fit: worst utilization {worst}"
        yield f"with `import --scale {solution.fitting_scale:g}` this {options.routing} routing fits"
        yield "(if the instance was imported with a scale, multiply the two)"


def _comparisons(solution: Solution, options: Namespace) -> Iterator[str]:
    cost = solution.cost
    if (ecmp := solution.ecmp) and options.method != "ecmp":
        price = "" if ecmp.cost is None or options.cost == "mlu" else f"cost {ecmp.cost:.6g}, "
        fit = "" if ecmp.cost is not None and ecmp.max_utilization <= 1 else ", so it does not fit"
        yield f"ECMP by {ecmp.metric}: {price}worst utilization {percent(ecmp.max_utilization)}{fit}"
        if cost and ecmp.cost:
            yield f"this routing costs {_beside(cost, ecmp.cost)} ECMP"
    if solution.free_cost:
        weights = "groups" if options.group_size else "buckets"
        extra = f"; {weights} cost {_beside(cost, solution.free_cost)} that" if cost else ""
        yield f"free splits cost {figure(solution.free_cost)}{extra}"
    if solution.has_loops and cost and solution.loop_free_cost:
        plain = f"{figure(solution.loop_free_cost)}, which is {_beside(solution.loop_free_cost, cost)} this"
        limit = "at most " if options.method == "exact" else ""  # the loop-free optimum was not proved
        yield f"the routing has loops, and they pay: --loop-free would cost {limit}{plain}"
    elif solution.has_loops:
        yield "the routing has loops; no loop-free routing that fits was found"
    if solution.routing and not solution.complete:
        yield "the tables serve only pairs with a demand; --complete adds the many others"


def _beside(cost: float, other: float) -> str:
    change = cost / other - 1
    if abs(change) < _NEGLIGIBLE:
        return "the same as"
    return f"{percent(abs(change))} {'more' if change > 0 else 'less'} than"


def _print_matrices(matrices: Sequence[MatrixResult], stream: TextIO) -> None:
    if len(matrices) > _MOST_ROWS:
        ranked = sorted(matrices, key=lambda matrix: -matrix.max_utilization)
        least, median = (percent(ranked[at].max_utilization) for at in (-1, len(ranked) // 2))
        say(f"{len(matrices):,} matrices, whose worst utilizations start at {least}, median {median}", stream)
        if full := sum(matrix.max_utilization > 1 for matrix in matrices):
            say(f"a link is overloaded in {full:,} of them", stream)
        say(f"the worst {_WORST_FEW} (--json has all):", stream)
        matrices = ranked[:_WORST_FEW]
    rows = [[short(m.name, _NAME_WIDTH), figure(m.cost), percent(m.max_utilization)] for m in matrices]
    say_table(["matrix", "cost", "worst utilization"], rows, stream)
