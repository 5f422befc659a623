"""Good destination routings. The problem is NP-hard, so these are heuristics, judged against the flow optimum."""
