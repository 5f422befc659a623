"""Spatial branch and bound for destination routing, with a proof of its bound.

`search` gives turns to two trees, which share a `best_routing`. One is in `pooling`, and the other is `split_tree`. At
each node of that, `relaxation` solves an LP in which every source routes by itself, held to the others by the cutting
planes of `cuts`. `branching` says where to divide the node, and `successive_lp`, the primal heuristic, turns the LP's
flows into a routing. `proving` writes the finished tree as a proof.

Only `exact`, the method of `optimize`, uses compiled code, for its start.
"""
