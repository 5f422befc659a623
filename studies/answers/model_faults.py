"""What a solver's values get wrong besides the routing. A fault is named only if the values that are given prove it."""

from collections import defaultdict
from decimal import ROUND_FLOOR
from fractions import Fraction
from math import prod

from multitm.formats.solver_files.formulation import Formulation
from multitm.formats.solver_files.smtlib import Range
from multitm.formats.solver_files.solver_output import SolverOutput
from multitm.model import Instance, Routing, node_rates
from multitm.model.graph import reachable, reverse
from multitm.model.numbers import ONE, ZERO, show

_TOLERANCE = Fraction(1, 1000)  # as far as repair may move a split


def broken_constraint(formulation: Formulation, output: SolverOutput) -> str | None:
    """A constraint that cannot hold, whatever the values that are missing, and wherever in its range each other is."""
    ranges = _ranges(formulation, output)
    if negative := [name for name, (_, most) in ranges.items() if most < 0]:
        return f"the model makes {negative[0]} negative"
    for terms, sense, constant in formulation.constraints:
        # An equation is two inequalities.
        for sign in (1, -1) if sense == "=" else (1,):
            least = [_least(sign * factor, [ranges.get(name) for name in names]) for factor, names in terms]
            if None not in least and (miss := sum(filter(None, least), -sign * constant)) > 0:
                names = list(dict.fromkeys(name for _, factors in terms for name in factors))
                is_sharp = all(name in output.values for name in names) and output.exact
                amount = show(miss) if is_sharp else f"{show(miss, ROUND_FLOOR)} or more"
                return f"the model misses a constraint on {', '.join(names[:4])} by {amount}"
    return None


def _ranges(formulation: Formulation, output: SolverOutput) -> dict[str, Range]:
    values = output.values
    if output.is_table and not values.keys().isdisjoint(formulation.rates):  # a table of splits alone is no solver's
        values = {name: ZERO for name in formulation.variables if not name.startswith("rank")} | values
    ranges = {name: bounds for name, bounds in output.algebraic.items() if bounds}
    if output.exact:
        return ranges | {name: (value, value) for name, value in values.items()}
    largest = max([ONE, *(value for name, value in values.items() if name in formulation.rates)])
    for name, value in values.items():
        slack = _TOLERANCE * (largest if name in formulation.rates else max(ONE, value))
        ranges[name] = value - slack, value + slack
    return ranges


def _least(factor: Fraction, ranges: list[Range | None]) -> Fraction | None:
    """The least that a term can be, or None for no bound. Every variable is at least 0."""
    if factor >= 0:
        return factor * prod(max(bounds[0], ZERO) if bounds else ZERO for bounds in ranges)
    most = prod(bounds[1] for bounds in ranges if bounds)
    return None if most and None in ranges else factor * most


def contradicted_rate(
    instance: Instance, routing: Routing, formulation: Formulation, output: SolverOutput
) -> str | None:
    """A rate that differs from what the splits give, which have been verified."""
    stated = _ranges(formulation, output)
    if stated.keys().isdisjoint(formulation.rates):
        return None
    totals: defaultdict[tuple[int, str, str], Fraction] = defaultdict(Fraction)
    for y, pairs in enumerate(node_rates(instance, routing)):
        for (_, destination), rates in pairs.items():
            for node, rate in rates.items():
                totals[y, destination, node] += rate
    # Elsewhere any amount may circle in a loop that no traffic enters.
    delivering = {}
    for (_, destination), splits in routing.splits.items():
        delivering[destination] = reachable([destination], reverse({destination: {}, **splits}).__getitem__)
    for name, (y, destination, links) in formulation.rates.items():
        if name not in stated or not links or (node := links[0][0]) not in delivering[destination]:
            continue
        row = routing.splits[None, destination][node]
        rate = totals[y, destination, node] * (row.get(links[0][1], ZERO) if name[0] == "f" else ONE)
        if not stated[name][0] <= rate <= stated[name][1]:
            return f"the splits fit, but give {name} = {show(rate)}, not {show(stated[name][0])}"
    return None
