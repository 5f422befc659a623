"""Optimal flow routing, which is a convex problem."""
