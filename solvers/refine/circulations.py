"""Loops in a flow routing never pay: what goes round one only adds to the loads.

One can still arise where two paths of a pair cross a link in opposite directions, and the cost does not mind. They are
rare, so all pairs are screened at once, as one large graph that has a copy of the network for each.
"""

from fractions import Fraction

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from multitm.model.extras.mending import without_cycles
from multitm.solvers.core.network import Network


def without_circulations(network: Network, ratios: csr_array) -> csr_array:
    """The same ratios (pair × link), less whatever circulates."""
    ratios = csr_array(ratios.multiply(ratios > 0))
    ratios.eliminate_zeros()
    pairs, links = ratios.tocoo().coords
    tails, heads = network.graph.tails[links], network.graph.heads[links]
    split = np.flatnonzero(np.isin(pairs, pairs[ratios.data != 1]))
    copies = pairs[split].astype(np.int64) * network.nodes
    places, numbers = np.unique(np.concatenate([copies + tails[split], copies + heads[split]]), return_inverse=True)
    starts, ends = np.split(numbers.astype(np.int32), indices_or_sections=2)
    joined = csr_array((np.ones(len(split)), (starts, ends)), shape=(len(places) + 1,) * 2)  # never empty
    components = connected_components(joined, connection="strong")[1]
    for pair in np.unique(pairs[split][components[starts] == components[ends]]):
        entries = range(ratios.indptr[pair], ratios.indptr[pair + 1])
        flows = {(str(tails[at]), str(heads[at])): Fraction(ratios.data[at]) for at in entries}
        ratios.data[entries] = [float(flow) for flow in without_cycles(flows).values()]
    return ratios
