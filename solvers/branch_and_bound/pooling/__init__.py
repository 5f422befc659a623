"""Destination routing as a pooling problem: bounds on each router's blend of traffic, tightened by LP.

`model.rules.blends` has the formulation. `layout` numbers the variables, `blend_lp` solves the relaxation over a box of
`ranges`, `obbt` narrows that box, `blend_tree` divides it where that stalls, and `blend_proof` writes it all down.
`conflict` finds the part of a large network that is worth this effort.
"""
