"""The reference engine: Z3 on the plain formulation."""

from collections.abc import Iterator
from fractions import Fraction

import z3

from multitm.checkers.repairing import repair
from multitm.checkers.verdict import Verdict, certify
from multitm.formats.solver_files.formulation import Formulation, formulate
from multitm.formats.solver_files.smtlib import assertions
from multitm.model.certificate import Feasible
from multitm.model.extras.ratios import splits_of
from multitm.model.instance import Instance
from multitm.model.numbers import parse_number
from multitm.model.routing import Routing, RoutingKind

_MANY_VARIABLES = 1000


def _solvers(formulation: Formulation) -> Iterator[z3.Solver]:
    """Z3's default ends in a complete procedure for polynomials, which is best on a small formulation.

    A large one is mostly linear equations. With those solved, its SMT core is many times quicker, but may give up.
    """
    if len(formulation.variables) >= _MANY_VARIABLES:
        yield z3.Then("simplify", "solve-eqs", "smt", ctx=z3.Context()).solver()
    yield z3.Solver(ctx=z3.Context())


def solve(formulation: Formulation) -> tuple[str, dict[str, Fraction], set[str]]:
    """Z3's status; with "sat", each variable's value, and the variables for which that is only an approximation."""
    for solver in _solvers(formulation):
        solver.set(ctrl_c=False)
        solver.from_string("".join(assertions(formulation)))
        if (status := str(solver.check())) != "unknown":
            break
    values, irrational = {}, set()
    if status == "sat":
        model = solver.model()
        for variable in formulation.variables:
            value = model.eval(z3.Real(variable, solver.ctx), model_completion=True)
            if z3.is_algebraic_value(value):
                irrational.add(variable)
                value = value.approx(40)
            values[variable] = parse_number(value.as_string())
    return status, values, irrational


def decide_with_z3(instance: Instance, kind: RoutingKind) -> Verdict:
    formulation = formulate(instance, kind)
    status, values, irrational = solve(formulation)
    if status == "unsat":
        return Verdict("infeasible", f"Z3 finds that no {kind} routing exists")
    if status != "sat":
        return Verdict("unknown", "Z3 gave up")
    splits = {
        commodity: splits_of({link: values[name] for link, name in controls.items()})
        for commodity, controls in formulation.controls.items()
    }
    routing = Routing(kind, splits)
    # Near an irrational solution there may be rational ones.
    certificate = repair(instance, routing, tolerance=1).certificate if irrational else Feasible(routing)
    if certificate and (verdict := certify(instance, certificate)):
        return verdict
    if not irrational:
        raise AssertionError("the verifier rejects Z3's rational model")
    witness = {
        (destination, *link): f"{float(values[name]):.15g}{'...' if name in irrational else ''}"
        for (_, destination), controls in formulation.controls.items()
        for link, name in controls.items()
        if values[name]
    }
    return Verdict("feasible", "feasible over the reals: Z3 found only a routing with irrational splits", None, witness)
