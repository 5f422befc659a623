"""Optimizers for flow and destination routing."""

from multitm.solvers.chain import Chain, cost_chain
from multitm.solvers.core.ecmp import ecmp_routing
from multitm.solvers.optimizing import optimize
from multitm.solvers.result import Solution
from multitm.solvers.settings import MixSettings

__all__ = ["Chain", "MixSettings", "Solution", "cost_chain", "ecmp_routing", "optimize"]
