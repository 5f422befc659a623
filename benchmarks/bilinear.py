"""Destination routing with loops as a bilinear program, for SCIP and Gurobi. Each runs on one core.

A rate is the split times the node's rate, x = φ·t, with bounds from the capacities. There is a flow for each stream of
a destination, or for each matrix where those are fewer, and a destination with a single one has no products.
"""

from collections import defaultdict
from importlib.util import find_spec

from common import timed

from multitm.model.graph import between
from multitm.solvers.branch_and_bound.pooling.layout import Scope, components_of

PEERS = ["SCIP", *(["Gurobi"] if find_spec("gurobipy") else [])]


def _build(instance, variable, require):
    """Returns the variable of the worst utilization, which is at most 1."""
    unit = max(instance.links.values())
    capacities = {link: float(capacity / unit) for link, capacity in instance.links.items()}
    loads, worst = defaultdict(list), variable(1)
    for destination, components in components_of(instance, Scope(range(len(instance.matrices)), ())).items():
        graph = between(instance.traffic[destination], destination, instance.successors.__getitem__)
        links = [(tail, head) for tail in graph for head in graph[tail]]
        forks = [node for node in graph if len(graph[node]) > 1 and len(components) > 1]
        splits = {(node, head): variable(1) for node in forks for head in graph[node]}
        for node in forks:
            require(sum(splits[node, head] for head in graph[node]) == 1)
        for supply, shares in components:
            rates = {link: variable(capacities[link]) for link in links}
            for node, heads in graph.items():
                passing = variable(sum(capacities[node, head] for head in heads))
                arriving = sum(rate for (_, head), rate in rates.items() if head == node)
                require(passing == arriving + float(supply.get(node, 0) / unit))
                require(passing == sum(rates[node, head] for head in heads))
                for head in heads if node in forks else ():
                    require(rates[node, head] == splits[node, head] * passing)
            for y, share in shares.items():
                for link in links:
                    loads[y, link].append(share * rates[link])
    for (_, link), terms in loads.items():
        require(sum(terms) <= capacities[link] * worst)
    return worst


def solved(peer, instance, seconds, gap=None):
    """Whether the peer decides feasibility, or with a `gap` the least worst utilization, and the seconds of its solve.

    None if its licence refuses a program of this size.
    """
    return (_by_scip if peer == "SCIP" else _by_gurobi)(instance, seconds, gap)


def _by_scip(instance, seconds, gap):
    from pyscipopt import Model

    model = Model()
    model.hideOutput()
    worst = _build(instance, lambda most: model.addVar(ub=most), model.addCons)
    model.setParams({"limits/time": seconds, "limits/gap": gap or 0})
    if gap:
        model.setObjective(worst)
    _, taken = timed(model.optimize)
    return model.getStatus() in ("optimal", "gaplimit", "infeasible"), taken


def _by_gurobi(instance, seconds, gap):
    import gurobipy

    with gurobipy.Env(params={"OutputFlag": 0}) as environment, gurobipy.Model(env=environment) as model:
        worst = _build(instance, lambda most: model.addVar(ub=most), model.addConstr)
        model.Params.TimeLimit, model.Params.MIPGap, model.Params.Threads = seconds, gap or 0, 1
        if gap:
            model.setObjective(worst)
        try:
            _, taken = timed(model.optimize)
        except gurobipy.GurobiError as error:
            if error.errno == gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED:
                return None
            raise
        return model.Status in (gurobipy.GRB.OPTIMAL, gurobipy.GRB.INFEASIBLE, gurobipy.GRB.INF_OR_UNBD), taken
