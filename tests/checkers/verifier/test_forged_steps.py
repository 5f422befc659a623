"""A proof as a whole: its steps, its kind of routing, and the cost that it bounds."""

from dataclasses import replace
from fractions import Fraction as F

from forging import HAIR, accepted, carries, exceeds, network, priced, rejected, routed

from multitm.model import Bounds, Infeasible
from multitm.model.proof import Evidence, Lemma, Proof, Step

ROOMY = network("ad=2", "ad")
FULL = network("ad=1/2", "ad")
PRICED = Evidence([("a", "d")], priced("ad"))
CUT_OFF = Evidence([("a", "d")])


def claim(lemmas, steps, kind="destination", saturations=()):
    atoms = [carries("ad", "ad"), exceeds("ad")]
    return Infeasible(kind, Proof(atoms, saturations, lemmas, [Step(*step) for step in steps]))


def test_a_chain_of_units_refutes():
    lemmas = [Lemma([1], CUT_OFF), Lemma([-1, 2]), Lemma([-2], PRICED)]
    assert "3 lemmas and 2 steps" in accepted(FULL, claim(lemmas, [([2], [1, 2]), ([], [4, 3])]))


def test_a_hint_must_be_a_unit():
    """Taking the wrong literal of "1 or not 1" would contradict the true lemma beside it."""
    unused = network("ad=2 ab", "ad")
    for literal, link in ((1, "ad"), (-1, "ab")):
        evidence = Evidence([("a", "d")], {}, {(literal, ("a", "d")): F(1)})
        lemmas = [Lemma([1, -1], evidence), Lemma([literal], evidence)]
        proof = Proof([carries("ad", link)], [], lemmas, [Step([], [1, 2])])
        assert "is not a unit" in rejected(unused, Infeasible("destination", proof))


def test_a_unit_becomes_true_and_not_false():
    assert "step 1: its hints lead to no conflict" in rejected(ROOMY, claim([Lemma([1], CUT_OFF)], [([], [1, 1])]))


def test_a_hint_names_an_earlier_clause():
    for hint in (-1, 0, 3):
        assert "no earlier clause" in rejected(FULL, claim([Lemma([], PRICED)] * 2, [([], [hint])]))


def test_the_empty_clause_must_be_reached():
    assert "never reaches" in rejected(ROOMY, claim([Lemma([1], CUT_OFF)], []))
    assert "never reaches" in rejected(ROOMY, claim([], []))


def test_every_lemma_and_saturation_is_checked():
    assert rejected(ROOMY, claim([Lemma([], PRICED)], [])).startswith("lemma 1: ")
    assert rejected(FULL, claim([Lemma([], PRICED)], [], saturations=[replace(PRICED, streams=[])])).startswith(
        "saturation 1: "
    )


def test_a_proof_says_nothing_of_flow_routing():
    assert "nothing of flow" in rejected(FULL, claim([Lemma([], PRICED)], [], "flow"))


def test_only_a_proof_about_loop_free_routing_may_forbid_cycles():
    """Each source needs the other's link to d, so that only a loop fits."""
    instance = network("ad bd ab ba", "ad=6/5", "bd=6/5")
    atoms = [exceeds("ab"), exceeds("ba")]
    lemmas = [
        Lemma([1], Evidence([("a", "d")], priced("ad", ""))),
        Lemma([2], Evidence([("b", "d")], priced("", "bd"))),
        Lemma([-1, -2]),
    ]
    proof = Proof(atoms, [], lemmas, [Step([], [1, 2, 3])])
    assert accepted(instance, routed("ad=1/2 ab=1/2 bd=1/2 ba=1/2"))
    assert "no loop-free routing exists" in accepted(instance, Infeasible("loop-free", proof))
    assert "lemma 3" in rejected(instance, Infeasible("destination", proof))


def test_a_proof_bounds_the_cost_by_its_weakest_lemma():
    weak = replace(PRICED, prices=priced("ad bd"))
    lemmas = [Lemma([1], CUT_OFF), Lemma([-1], PRICED), Lemma([-1], weak)]
    proof = claim(lemmas, [([], [1, 2])]).evidence
    instance = network("ad=2 bd=2", "ad")

    def bounded(lower, kind="destination"):
        return routed("ad", kind, Bounds("mlu", F(1, 2), lower, (), proof), ad="ad")

    assert "no destination routing costs less than 0.25" in accepted(instance, bounded(F(1, 4)))
    assert rejected(instance, bounded(F(1, 4) + HAIR)).startswith("the lemmas prove a lower bound")
    assert "nothing of flow" in rejected(instance, bounded(F(1, 4), "flow"))
