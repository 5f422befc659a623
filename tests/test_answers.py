"""What real solvers print for exported files, read back and verified."""

import json
import subprocess
import sys
from fractions import Fraction as F
from pathlib import Path

import highspy
import pytest
from outside_solvers import cvc5_output, scip_output

from multitm.checkers import verify
from multitm.checkers.repairing import repair
from multitm.formats import export, write_instance
from multitm.formats.smtlib import as_question
from multitm.model import Instance, Matrix, Routing
from multitm.reduction import reduce
from multitm.studies.answers import encode_answer
from multitm.studies.examples import paper_examples
from multitm.studies.generators import random_formula, random_network, with_traffic

EXAMPLES = paper_examples()
FORK = Instance(("a", "b", "c"), {("a", "b"): 1, ("a", "c"): 2, ("c", "b"): 2}, (Matrix("R", {("a", "b"): 3}),))
Z3 = str(Path(sys.executable).with_name("z3"))


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def z3_output(problem, *options):
    return subprocess.run([Z3, *options, problem], capture_output=True, text=True).stdout


def question(instance, kind, request="(get-model)"):
    export(instance, "p.smt2", "smt2", routing=kind)
    Path("p.smt2").write_bytes(as_question(Path("p.smt2").read_bytes()).replace(b"(get-model)", request.encode()))
    return "p.smt2"


def accepted(instance, kind, stated=None):
    found = encode_answer(instance, "answer", routing=stated)
    assert found.certificate and verify(instance, found.certificate), found.reason
    assert found.certificate.kind == kind
    return found


@pytest.mark.parametrize("ask", [z3_output, cvc5_output])
@pytest.mark.parametrize(
    ("instance", "kind", "request_"),
    [
        (EXAMPLES["equation-19"], "flow", "(get-model)"),
        (EXAMPLES["equation-20"], "destination", "(get-model)"),
        (EXAMPLES["equation-20"].scaled(0.5), "loop-free", "(get-model)"),
        (FORK, "destination", "(get-value (phi_1_0_1 phi_1_0_2))(get-value (phi_1_2_1))"),
    ],
)
def test_an_exact_model_is_taken_as_it_is(ask, instance, kind, request_):
    Path("answer").write_text(ask(question(instance, kind, request_)))
    assert accepted(instance, kind).outcome == "exact"


def test_an_algebraic_model_is_reported(cli):
    write_instance(EXAMPLES["irrational"], "i.json")
    problem = question(EXAMPLES["irrational"], "destination")
    for ask in (z3_output, cvc5_output):
        Path("answer").write_text(ask(problem))
        result = cli("encode", "i.json", "answer")
        assert (result.code, result.out, "algebraic" in result.err) == (3, "", True)
    Path("answer").write_text(z3_output(problem, "pp.decimal=true"))
    result = cli("encode", "i.json", "answer")
    assert (result.code, "is over its capacity" in result.err) == (1, True)


def network(nodes, seed):
    return with_traffic(random_network(nodes, seed=seed), 2, load=0.9, seed=seed)


@pytest.mark.parametrize(
    ("instance", "kind"),
    [
        (EXAMPLES["equation-20"], "destination"),
        (EXAMPLES["equation-20"].scaled(0.5), "loop-free"),
        (reduce(random_formula(4, answer="sat")), "destination"),
        (network(6, 1), "flow"),
    ],
)
def test_scips_solutions(instance, kind):
    export(instance, "p.lp", "lp", routing=kind)
    scip_output("p.lp", "answer")
    assert accepted(instance, kind, kind).moved < 1e-4


@pytest.mark.parametrize("style", [0, 1, 4])
@pytest.mark.parametrize("instance", [FORK, network(8, 2), EXAMPLES["equation-18"]])
def test_the_solutions_of_highs(cli, instance, style):
    write_instance(instance, "i.json")
    export(instance, "p.lp", "lp", routing="flow")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel("p.lp")
    highs.run()
    highs.writeSolution("answer", style)
    result = cli("encode", "i.json", "answer", "--routing", "flow", "-o", "c.json")
    if instance is EXAMPLES["equation-18"]:
        assert (result.code, "found no routing" in result.err) == (2, True)
    else:
        assert (result.code, "no split moved by more than" in result.err) == (0, True), result.err
        assert cli("verify", "i.json", "c.json").code == 0


GUROBI = {"phi_1_0_1": "3.3333333333333331e-01", "phi_1_0_2": "6.6666666666666663e-01", "phi_1_2_1": "1"}


@pytest.mark.parametrize(
    "text",
    [
        "# Solution for model obj\n# Objective value = 0\nunused 0\n"
        + "".join(f"{n} {x}\n" for n, x in GUROBI.items()),
        *(
            json.dumps(
                {"SolutionInfo": {"Status": 2}, "Vars": [{"VarName": n, "X": kind(x)} for n, x in GUROBI.items()]}
            )
            for kind in (str, float)
        ),
    ],
)
def test_gurobis_formats(text):
    Path("answer").write_text(text)
    assert accepted(FORK, "destination").certificate.routing.splits[None, "b"]["a"] == {"b": F(1, 3), "c": F(2, 3)}


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        ("phi_1_0_1 0.5\nphi_1_0_2 0.5\nphi_1_2_1 1", 1, "link 'a' -> 'b' is over its capacity of 1 by 0.5"),
        ("phi_1_0_1 0.2\nphi_1_0_2 0.4\nphi_1_2_1 1", 1, "sum to 1"),
        ("phi_1_0_1 0.3333\nphi_1_0_2 0.6667\n", 1, "node 'c', which has no fractions"),
        ("((phi_1_0_1 0.333333333333) (phi_1_0_2 0.666666666667) (phi_1_2_1 1))", 1, "exceeds its capacity"),
        ("((phi_1_0_1 (/ 1 3)) (phi_1_0_2 (/ 2 3)) (phi_1_2_1 1) (t0_1_0 4))", 1, "constraint on t0_1_0 by 1"),
        ("((phi_1_0_1 (/ 1 3)) (phi_1_0_2 (/ 2 3)))", 2, "no value for phi_1_2_1"),
        ("sat\n((phi_1_0_1 (/ 1", 2, "line 2: the value of phi_1_0_1: the file ends"),
        ("((phi_1_0_1 (/ 1 0)))", 2, "no rational number"),
        ("((phi_1_0_1 " + "(- " * 5000, 2, "no rational number"),
        ("phi_1_0_1 nan", 2, "line 1: the value of phi_1_0_1: 'nan' is not a number"),
        ("phi_7_0_1 1", 2, "no variable phi_7_0_1"),
        ("sat\n", 2, "did not print it"),
        ('unsat\n(error "model is not available")', 2, "found no routing"),
        ("unknown\n", 2, "gave up"),
        ("(declare-fun phi_1_0_1 () Real)", 2, "the exported problem"),
        ("v 1 0", 2, 'no "reduction" key'),
        ("hello", 2, "no values"),
    ],
    ids=range(17),
)
def test_a_bad_answer_gets_one_line(cli, text, code, words):
    write_instance(FORK, "i.json")
    Path("answer").write_text(text)
    result = cli("encode", "i.json", "answer")
    assert (result.code, result.out, words in result.err, result.err.count("\n")) == (code, "", True, 1), result.err


@pytest.mark.parametrize("kind", ["destination", "loop-free"])
def test_traffic_moves_off_a_link_that_is_full_by_chance(kind):
    capacity, demand = F("1.23456789123456789"), F("3.14159265358979")
    links = {**FORK.links, ("a", "b"): capacity}
    instance = Instance(FORK.nodes, links, (Matrix("R", {("a", "b"): demand}), Matrix("S", {("c", "b"): 1})))
    share = float(capacity / demand) + 1e-7
    floats = Routing(kind, {(None, "b"): {"a": {"b": share, "c": 1 - share}, "c": {"b": 1.0, "a": -1e-12}}})
    found = repair(instance, floats, tolerance=2.1e-7)
    assert verify(instance, found.certificate) and 1e-7 <= found.moved <= 2.1e-7
    assert repair(instance, floats, tolerance=1e-8).certificate is None
