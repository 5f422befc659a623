"""Three solvers that share no code with us read the exported files."""

from fractions import Fraction as F

import cvc5
import pyscipopt
import pytest
import z3

from multitm.formats import export
from multitm.model import Formula, Instance, Matrix
from multitm.reduction import reduce
from multitm.studies.examples import paper_examples

EXAMPLES = paper_examples()
ODD = ("|) (assert false", "\\ End\n", "é ; 1e5")
CASES = {
    **{
        f"{number} {kind}": (EXAMPLES[f"equation-{number}"], kind, rank < number - 18)
        for number in (18, 19, 20)
        for rank, kind in enumerate(["flow", "destination", "loop-free"])
    },
    "28": (EXAMPLES["equation-28"], "destination", True),
    "appendix E": (EXAMPLES["appendix-e"], "destination", True),
    "irrational": (EXAMPLES["irrational"], "destination", True),
    "sat": (reduce(Formula(2, ((1, 2), (-1, 2), (1, -2)))), "destination", True),
    "unsat": (reduce(Formula(2, ((1, 2), (-1, 2), (1, -2), (-1, -2)))), "destination", False),
    "empty clause": (reduce(Formula(1, ((),))), "destination", False),
    "empty formula": (reduce(Formula(0, ())), "destination", True),
    **{
        f"odd names {rate}": (
            Instance(ODD, {ODD[:2]: F(1, 3)}, (Matrix(ODD[1], {ODD[:2]: rate}),), "".join(ODD)),
            "flow",
            fits,
        )
        for rate, fits in ((F(1, 3), True), (F(3, 7), False))
    },
}


def ask_z3(path):
    solver = z3.Solver()
    solver.from_file(str(path))
    return str(solver.check())


def ask_cvc5(path):
    solver = cvc5.Solver(cvc5.TermManager())
    solver.setOption("tlimit-per", "30000")
    parser = cvc5.InputParser(solver)
    parser.setFileInput(cvc5.InputLanguage.SMT_LIB_2_6, str(path))
    commands = iter(lambda: None if (command := parser.nextCommand()).isNull() else command, None)
    return "".join(command.invoke(solver, parser.getSymbolManager()) for command in commands).strip()


def ask_scip(path):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.optimize()
    return {"optimal": "sat", "infeasible": "unsat"}[model.getStatus()]


@pytest.mark.parametrize(("ask", "to"), [(ask_z3, "smt2"), (ask_cvc5, "smt2"), (ask_scip, "lp")])
@pytest.mark.parametrize("case", CASES)
def test_other_solvers_give_the_right_answer(tmp_path, case, ask, to):
    instance, kind, feasible = CASES[case]
    export(instance, tmp_path / f"problem.{to}", to, routing=kind)
    assert ask(tmp_path / f"problem.{to}") == ("sat" if feasible else "unsat")


def test_the_status_is_unknown_unless_a_certificate_settles_it(cli):
    cli("paper", "--save", ".")
    text = cli("export", "equation-19.json", "--to", "smt2").out
    for entry in (
        ":smt-lib-version 2.6",
        "QF_NRA",
        ":source |",
        ':license "',
        ':category "crafted"',
        ":status unknown",
    ):
        assert entry in text
    cli("check", "equation-19.json", "-o", "proof.json")
    settled = ["export", "equation-19.json", "--to", "smt2", "--certificate", "proof.json"]
    assert ":status unsat" in cli(*settled, "--routing", "loop-free").out
    assert cli(*settled, "--routing", "flow").code == 2
    assert cli("export", "equation-20.json", *settled[2:]).code == 2
    assert "QF_LRA" in cli("export", "equation-19.json", "--to", "smt2", "--routing", "flow").out
