"""The method `exact`: first a routing that fits, then the least cost, and for either search its proof, checked.

A tree under a cost needs a routing to compare its bounds with. If the start does not fit, a first tree lowers the worst
utilization until some routing does, or until its bound shows that none can.
"""

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from multitm.model.costs import CostName
from multitm.model.instance import Instance
from multitm.model.proof import Proof
from multitm.model.routing import RoutingKind
from multitm.model.rules.refutation import check_proof
from multitm.runtime.budget import Budget
from multitm.solvers.branch_and_bound.proving import proof_of
from multitm.solvers.branch_and_bound.tree import DECIDING_GAP, Tree
from multitm.solvers.certify.rounding import Certifier, shortened
from multitm.solvers.core.array_types import Floats
from multitm.solvers.core.network import Network

_LIGHT = 0.01  # a worst utilization


class Branched(NamedTuple):
    splits: Floats | None  # the best that fit, if any were found
    proof: Proof
    bound: Fraction | None  # what the proof shows; None if it shows that nothing fits
    branchings: int


def branch(
    certifier: Certifier, kind: RoutingKind, name: CostName, gap: float, start: Floats | None, budget: Budget
) -> Branched:
    """`start` are the splits of some routing, which need not fit."""
    instance, gap = certifier.instance, min(gap, 1e9)
    tree = Tree(certifier, kind, name, gap, budget, start)
    if name == "mlu" and tree.cost < _LIGHT:
        tree = Tree(_narrowed(instance, worst_utilization=tree.cost), kind, name, gap, budget, start)
    if not tree.fits:
        fitting = Tree(certifier, kind, "mlu", DECIDING_GAP, budget, start)
        for _ in fitting.steps(enough=1 - DECIDING_GAP):
            _report(instance, fitting, f"seeking a fit, open nodes: {fitting.open_nodes:,}")
        if fitting.splits is not None:
            tree.offer(fitting.splits)
        if not tree.fits:
            return _proved(instance, fitting)._replace(splits=None)
    for _ in tree.steps():
        _report(instance, tree, f"branching, open nodes: {tree.open_nodes:,}")
    return _proved(instance, tree)


def _narrowed(instance: Instance, worst_utilization: float) -> Certifier:
    """With all capacities cut alike, until the worst utilization is large beside the LPs' tolerances.

    Under `mlu` that changes no routing's rank, and the proof holds for the true capacities as it stands.
    """
    factor = Fraction(2) ** math.ceil(math.log2(2 * worst_utilization))
    narrow = replace(instance, links={link: capacity * factor for link, capacity in instance.links.items()})
    return Certifier(narrow, Network.of(narrow))


def _report(instance: Instance, tree: Tree, stage: str) -> None:
    narrowing = float(tree.certifier.instance.least_capacity / instance.least_capacity)
    tree.budget.report(stage, tree.cost * narrowing, tree.bound * narrowing)


def _proved(instance: Instance, tree: Tree) -> Branched:
    _report(instance, tree, "checking the proof")
    proof = proof_of(tree)
    bound = check_proof(instance, tree.kind, proof, tree.name)
    return Branched(tree.splits if tree.fits else None, proof, bound and shortened(bound), tree.branchings)
