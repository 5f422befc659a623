"""ECMP as a method. There is nothing to search for, and its bound is the flow optimum."""

from dataclasses import replace

from multitm.runtime.budget import Budget
from multitm.solvers.core.ecmp import ecmp_for_traffic
from multitm.solvers.core.problem import NO_ROUTING, Found, Problem


def search(problem: Problem, budget: Budget) -> Found:
    return replace(problem.flow, best=NO_ROUTING, routing=ecmp_for_traffic(problem.instance, problem.metric))
