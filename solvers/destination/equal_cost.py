"""ECMP as a method. There is nothing to search for, and its bound is the flow optimum."""

from dataclasses import replace

from multitm.model.routing import Routing
from multitm.runtime.budget import Budget
from multitm.solvers.core.ecmp import ecmp_for_traffic, extended
from multitm.solvers.core.problem import NO_ROUTING, Found, Problem


def search(problem: Problem, budget: Budget) -> Found:
    traffic, tables = problem.instance.traffic, ecmp_for_traffic(problem.instance, problem.metric).splits
    additions = ((destination, way, traffic[destination]) for (_, destination), way in tables.items())
    return replace(problem.flow, best=NO_ROUTING, routing=extended(Routing(problem.kind, {}), additions))
