"""Which matrices and destinations keep the best routing from being cheaper.

At a local optimum, the link prices say in which matrices the capacity is short. Under those prices, a destination whose
sources all take their shortest paths loses nothing by sharing its splits. The others are in conflict.
"""

import numpy as np

from multitm.solvers.branch_and_bound.best_routing import BestRouting
from multitm.solvers.branch_and_bound.pooling.layout import Scope


def conflict(best: BestRouting, size: int) -> Scope:
    """So many destinations, those that overpay most. Under `mlu`, also just one matrix more than that."""
    assert best.splits is not None
    dense, prices = best.dense, best.prices()
    lengths = dense.demands @ prices.T  # destination × source × link
    paid = (dense.unit_flows(best.splits) * lengths).sum(axis=(1, 2))
    distances = dense.distances(lengths.reshape(-1, dense.links), np.repeat(dense.destinations, dense.nodes))[0]
    own = np.diagonal(distances.reshape(-1, dense.nodes, dense.nodes), axis1=1, axis2=2)
    overpaid = paid - np.where(dense.is_source, own, 0).sum(axis=1)
    matrices = np.argsort(-(dense.network.capacities @ prices), kind="stable")
    kept = matrices[: size + 1] if best.problem.cost_name == "mlu" else matrices
    return Scope(sorted(kept.tolist()), {dense.ends[row] for row in np.argsort(-overpaid, kind="stable")[:size]})
