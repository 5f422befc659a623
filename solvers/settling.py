"""The checkers' door to the optimizers: lower the worst utilization until it is clearly on one side of 1."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

from scipy.sparse import csr_array

from multitm.model.certificate import Certificate, Feasible, Infeasible
from multitm.model.errors import InputError
from multitm.model.instance import Instance, Link, Pair
from multitm.model.routing import RoutingKind
from multitm.runtime.budget import Budget
from multitm.runtime.progress import announce
from multitm.solvers.branch_and_bound.proving import refutation_of
from multitm.solvers.branch_and_bound.tree import DECIDING_GAP, Tree
from multitm.solvers.certify.rounding import Certifier
from multitm.solvers.core.dense import Grid
from multitm.solvers.core.network import Network

_SMALL = 50_000  # rates, about 25 nodes: up to here, branching is quicker than waiting for the compiler


class Finding(NamedTuple):
    """Where the search stands. A certificate is yet to be verified."""

    certificate: Certificate | None = None
    at_brink: bool = False  # the best routing fills some link to within round-off, so floats may never decide
    links_used: Mapping[Pair, set[Link]] | None = None  # by each pair, in a flow routing at the brink


def settle(instance: Instance, kind: RoutingKind) -> Iterator[Finding]:
    """A finding after each piece of work. They end early if the instance is beyond floats, or too large."""
    with suppress(InputError):
        certifier = Certifier(instance, Network.of(instance))
        if kind == "flow" or Grid.size(certifier.network) > _SMALL:
            yield _by_descent(certifier, kind)
        if kind != "flow":
            tree = Tree(certifier, kind, "mlu", DECIDING_GAP, Budget())
            for _ in tree.steps(enough=1 + DECIDING_GAP):
                best = f"{tree.cost:.6g}" if tree.splits is not None else "unknown"
                announce(f"branching: the least worst utilization is {tree.bound:.6g} to {best}")
                yield Finding(at_brink=not tree.fits and tree.cost < 1 + DECIDING_GAP)
            yield Finding(_outcome(tree))


def _outcome(tree: Tree) -> Certificate | None:
    if not tree.fits:
        return refutation_of(tree)
    roundings = (tree.certifier.routing(tree.kind, csr_array(tree.splits), digits) for digits in (4, 9))
    return next((Feasible(rounded[0]) for rounded in roundings if rounded), None)


def _by_descent(certifier: Certifier, kind: RoutingKind) -> Finding:
    from multitm.solvers.destination.descent import Descent, pruned
    from multitm.solvers.destination.space import Problem
    from multitm.solvers.flow.projected_newton import optimum

    problem = None if kind == "flow" else Problem(certifier.network, "mlu")
    flow = optimum(certifier.network, "mlu", gap=1e-10, budget=Budget(), settle=True)
    if flow.bound > 1 and (overload := certifier.overload(flow.prices)):
        return Finding(Infeasible(kind, overload[0]))
    if problem:
        descent = Descent(problem, flow, loop_free=kind == "loop-free", goal=1 - 1e-6, budget=Budget())
        splits, digits = pruned(problem, descent.run(seed=0), allowed=1.0)
        rounded = certifier.routing(kind, csr_array(splits), digits)
        return Finding(Feasible(rounded[0]) if rounded else None)
    ratios = flow.ratios()
    if rounded := certifier.routing(kind, ratios, digits=9):
        return Finding(Feasible(rounded[0]))
    used: dict[Pair, set[Link]] = defaultdict(set)
    for pair, link in zip(*ratios.nonzero(), strict=True):
        used[certifier.pairs[pair]].add(certifier.links[link])
    return Finding(at_brink=True, links_used=used)
