"""Destination routing: a SAT solver chooses facts about the splits, and small LPs refute them."""
