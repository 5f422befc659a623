"""How long a proof will take to make, check and write, so that a deadline can keep that time back."""

from multitm.runtime.budget import at_this_pace
from multitm.solvers.branch_and_bound.padding import needs_padding
from multitm.solvers.branch_and_bound.search import Search
from multitm.solvers.branch_and_bound.split_tree import SplitTree
from multitm.solvers.core.problem import Problem

# Microseconds: in a leaf's lemma for a pair and a link, a link and a matrix, and a multiplier; for a column in an LP.
_A_PAIR, _A_PRICE, _A_MULTIPLIER, _A_COLUMN = 1.5, 60, 150, 1.0
_PADDING = 3  # times that a lemma is then checked, on average


def seconds_for_leaves(problem: Problem, leaves: int = 1, multipliers: int = 0) -> float:
    """Of a tree of splits."""
    network = problem.network
    links, matrices = len(network.capacities), len(network.weights)
    a_lemma = links * (len(network.sources) * (_A_PAIR + 0.06 * matrices) + _A_PRICE * matrices)
    return _seconds(problem, leaves * a_lemma + _A_MULTIPLIER * multipliers)


def seconds_to_prove(search: Search) -> float:
    problem, leader = search.best.problem, search.leader
    if isinstance(leader, SplitTree):
        return seconds_for_leaves(problem, leader.branchings + 1, leader.multipliers)
    return _seconds(problem, leader.program.programs * leader.program.columns * _A_COLUMN)


def _seconds(problem: Problem, microseconds: float) -> float:
    return at_this_pace(microseconds * (_PADDING if needs_padding(problem) else 1))
