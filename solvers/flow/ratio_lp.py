"""The paper's LP over ratio variables (Section IV): one for each pair and link. It is the reference, and slow.

A ratio is the share of a pair's traffic that a link carries. It is the same in every matrix, so all loads are linear in
the ratios.
"""

from functools import partial

import numpy as np
from scipy.sparse import csr_array

from multitm.solvers.core.cost_lp import ArcProgram
from multitm.solvers.flow.incumbent import Incumbent
from multitm.solvers.flow.path_flows import utilization


def solve(best: Incumbent) -> None:
    network = best.network
    supplies = np.zeros((len(network.sources), network.nodes))
    supplies[np.arange(len(supplies)), network.sources] = 1
    if solution := ArcProgram(network, best.name, network.destinations, network.demands).route(supplies, best.budget):
        ratios = csr_array(solution[0])
        best.offer(utilization(network, ratios), partial(csr_array, ratios))
        best.search(solution[1])
