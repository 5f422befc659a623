"""Branch and bound on the splits of destination routing, with a proof of its bound. Nothing here is compiled.

`tree` is the search. At each of its nodes, `relaxation` solves an LP in which every source routes by itself, held to
the others by the rows of `separation`; `choice` says what to branch on, and `polish` turns the LP's flows into a
routing. `proving` writes the finished tree as a proof.
"""
