from fractions import Fraction as F

import networkx
import pytest
from formulas import formulas, variants
from hypothesis import example, given
from networks import brute_force, decide, disguised

from multitm.checkers import verify
from multitm.model import Feasible, Formula, InputError, Routing, to_networkx
from multitm.reduction import decode, encode, reduce
from multitm.studies.generators import random_formula


@variants
@given(formula=formulas)
@example(formula=Formula(0, ()))
@example(formula=Formula(0, ((),)))
@example(formula=Formula(1, ((1,), ())))
@example(formula=Formula(1, ((1, -1),)))
@example(formula=Formula(1, ((1, 1), (-1,))))
def test_feasible_exactly_if_satisfiable(gadget, connected, formula):
    """Theorem V.1."""
    instance, model = reduce(formula, gadget=gadget, strongly_connected=connected), brute_force(formula)
    found = decide(instance)
    assert found.certified
    assert (found.verdict == "feasible") == (model is not None)
    if model is not None:
        assert verify(instance, encode(instance, model))
        assert decode(instance, encode(instance, model)) == model
        assert formula.first_unsatisfied(decode(instance, found.certificate)) is None
    if connected:
        assert networkx.is_strongly_connected(to_networkx(instance))


@variants
@given(formula=formulas)
def test_the_stated_sizes(gadget, connected, formula):
    k, m = formula.variables, len(formula.clauses)
    n = sum(len(set(clause)) for clause in formula.clauses)
    positions = n if gadget == "compact" else 2 * k * m
    instance = reduce(formula, gadget=gadget, strongly_connected=connected)
    assert len(instance.nodes) == 8 * k + 2 * m + positions + connected
    assert len(instance.links) == 10 * k + 2 * n + positions + connected * (3 * k + 2 * m)


@pytest.mark.parametrize("answer", ["sat", "unsat"])
@pytest.mark.parametrize("seed", range(5))
def test_plain_z3_agrees_and_flow_routing_does_not_notice(answer, seed):
    instance = reduce(random_formula(4, ratio=5, answer=answer, seed=seed))
    assert decide(instance, engine="z3").verdict == ("feasible" if answer == "sat" else "infeasible")
    assert decide(instance, "flow").verdict == "feasible"


@variants
@pytest.mark.parametrize("answer", ["sat", "unsat"])
def test_a_disguise_changes_nothing(gadget, connected, answer):
    formula = random_formula(12, ratio=5, answer=answer, seed=3)
    found = decide(disguised(reduce(formula, gadget=gadget, strongly_connected=connected), 1))
    assert (found.verdict, found.certified) == ("feasible" if answer == "sat" else "infeasible", True)


def test_a_fractional_routing_decodes():
    instance = reduce(Formula(2, ((1, 2),)))
    splits = dict(encode(instance, [1, 2]).routing.splits)
    splits[None, "t1"] = {"s1": {"x1.v1": F(1, 3), "x2.v1": F(2, 3)}} | {
        f"x{i}.v{at}": {head: F(1)} for i in (1, 2) for at, head in ((1, f"x{i}.v2"), (2, "t1"))
    }
    half = {"x1.v0": {"x1.g": F(1, 2), "x1.v1": F(1, 2)}, "x1.v1": {"x1.v2": F(1)}, "x1.v2": {"x1.h": F(1)}}
    splits[None, "x1.h"] = splits[None, "x1.h"] | half
    certificate = Feasible(Routing("destination", splits))
    assert verify(instance, certificate)
    assert decode(instance, certificate) == [1, 2]


@pytest.mark.parametrize(("model", "message"), [([-1], "clause 1"), ([1, -1], "both"), ([1, 5], "has 5")])
def test_a_bad_model_is_refused(model, message):
    with pytest.raises(InputError, match=message):
        encode(reduce(Formula(1, ((1,),))), model)


def test_decode_checks_its_assignment():
    other = encode(reduce(Formula(1, ((-1,),))), [-1])
    with pytest.raises(InputError, match="clause 1"):
        decode(reduce(Formula(1, ((1,),))), other)
