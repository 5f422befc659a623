"""The method `exact`: first a routing that fits, then the least cost, and for either search its proof, checked."""

from fractions import Fraction
from typing import NamedTuple

from multitm.model.costs import CostName
from multitm.model.proof import Proof
from multitm.model.routing import RoutingKind
from multitm.model.rules.refutation import check_proof
from multitm.solvers.arrays import Floats
from multitm.solvers.branching.proving import proof_of
from multitm.solvers.branching.tree import DECIDING_GAP, Tree
from multitm.solvers.budget import Budget
from multitm.solvers.exact import Certifier, shortened


class Branched(NamedTuple):
    splits: Floats | None  # the best that fit, if any were found
    proof: Proof
    bound: Fraction | None  # what the proof shows; None if it shows that nothing fits
    branchings: int


def branch(
    certifier: Certifier, kind: RoutingKind, name: CostName, gap: float, start: Floats | None, budget: Budget
) -> Branched:
    """`start` are the splits of some routing, which need not fit."""
    tree = Tree(certifier, kind, name, min(gap, 1e9), budget, start)
    if not tree.fits:
        fitting = Tree(certifier, kind, "mlu", DECIDING_GAP, budget, start)
        for _ in fitting.steps(enough=1 - DECIDING_GAP):
            budget.report(f"looking for a fit, open nodes: {fitting.open_nodes:,}", fitting.cost, fitting.bound)
        if fitting.splits is not None:
            tree.offer(fitting.splits)
        if not tree.fits:
            return _proved(fitting)._replace(splits=None)
    for _ in tree.steps():
        budget.report(f"branching, open nodes: {tree.open_nodes:,}", tree.cost, tree.bound)
    return _proved(tree)


def _proved(tree: Tree) -> Branched:
    tree.budget.report("checking the proof", tree.cost, tree.bound)
    proof = proof_of(tree)
    bound = check_proof(tree.certifier.instance, tree.kind, proof, tree.name)
    return Branched(tree.splits if tree.fits else None, proof, bound and shortened(bound), tree.branchings)
