"""Real networks: most links could serve most pairs, so the LP over streams is huge, and the optimizers do better."""

from collections import defaultdict

from multitm.checkers.verdict import Verdict, certify
from multitm.model.certificate import Feasible, Infeasible
from multitm.model.errors import InputError
from multitm.model.instance import Instance, Link, Pair
from multitm.model.routing import RoutingKind
from multitm.model.streams import streams


def decide_by_optimizing(instance: Instance, kind: RoutingKind) -> Verdict | None:
    """Lower the worst utilization until it is clearly on one side of 1. None if that settles nothing."""
    from scipy.sparse import csr_array

    from multitm.checkers.flow import decide_flow
    from multitm.solvers.budget import Budget
    from multitm.solvers.destination.descent import Descent, pruned
    from multitm.solvers.destination.problem import Problem
    from multitm.solvers.exact import Certifier
    from multitm.solvers.flow.default import optimum
    from multitm.solvers.network import Network

    try:
        network = Network.of(instance)
        problem = None if kind == "flow" else Problem(network, "mlu")
    except InputError:  # beyond floats, or too large
        return None
    certifier = Certifier(instance, network)
    flow = optimum(network, "mlu", 1e-10, Budget(), settle=True)
    if flow.bound > 1 and (overload := certifier.overload(flow.prices)):
        return certify(instance, Infeasible(kind, overload[0]))
    if problem:
        best = Descent(problem, flow, kind == "loop-free", 1 - 1e-6, Budget()).run(seed=0)
        splits, digits = pruned(problem, best, 1.0)
        rounded = certifier.routing(kind, csr_array(splits), digits)
        return certify(instance, Feasible(rounded[0])) if rounded else None
    ratios = flow.ratios()
    if rounded := certifier.routing(kind, ratios, 9):
        return certify(instance, Feasible(rounded[0]))
    # Some link is full to within round-off. The exact LP decides, on the links that the optimum uses.
    keys = {(source, key[1]): key for key, stream in streams(instance).items() for source in stream.supply}
    allowed: dict[Pair, set[Link]] = defaultdict(set)
    for pair, link in zip(*ratios.nonzero(), strict=True):
        allowed[keys[certifier.pairs[pair]]].add(certifier.links[link])
    return decide_flow(instance, allowed)
