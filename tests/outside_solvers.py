"""Command lines for the solvers that come only as libraries: `python outside_solvers.py NAME PROBLEM [SOLUTION]`."""

import shutil
import sys


def installed(program):
    """Its path. Without it, the test is skipped."""
    import pytest

    return shutil.which(program) or pytest.skip(f"{program} is not installed")


def cvc5_output(problem):
    import cvc5

    solver = cvc5.Solver(cvc5.TermManager())
    solver.setOption("tlimit-per", "30000")
    parser = cvc5.InputParser(solver)
    parser.setFileInput(cvc5.InputLanguage.SMT_LIB_2_6, str(problem))
    commands = iter(lambda: None if (command := parser.nextCommand()).isNull() else command, None)
    return "".join(command.invoke(solver, parser.getSymbolManager()) for command in commands)


def scip_output(problem, solution):
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(problem))
    model.optimize()
    if model.getNSols():
        model.writeBestSol(str(solution))
    return f"solution status: {model.getStatus()}\n"


if __name__ == "__main__":
    print({"cvc5": cvc5_output, "scip": scip_output}[sys.argv[1]](*sys.argv[2:]), end="")
