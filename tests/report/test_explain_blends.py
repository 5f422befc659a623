"""Proofs with blends, in words and in the report."""

from dataclasses import replace
from fractions import Fraction as F
from pathlib import Path

import pytest
from forging import blend, exceeds, network, priced, times, total
from pages import page, words

from multitm.checkers import verify
from multitm.formats import read_certificate, read_instance
from multitm.model import InputError
from multitm.model.proof import BlendEvidence, Evidence, Lemma, Proof, Step
from multitm.model.streams import streams
from multitm.reduction.scrambling import Scrambling
from multitm.report import explain, write_report
from multitm.report.explaining.cases import is_short
from multitm.report.explaining.proof_core import core_of
from multitm.report.findings import examine

FROZEN = Path(__file__).parents[1] / "data" / "v3"
FORKS = network("ak bk ed kd km md me", "ad ed", "bd")
COMPONENTS = {"d": [{"a": F(1), "e": F(1)}, {"b": F(1)}]}
ATOMS = [total("km", 2), blend("k", 0, "1/2"), total("md", 2)]
CAPACITY = Lemma([-1], BlendEvidence(priced("km", "km"), [times("km", 0, 0, -1), times("km", 1, 0, -1)]))


def frozen(name):
    instance = read_instance(FROZEN / "instances" / f"{name.split('.')[0]}.json")
    return instance, read_certificate(FROZEN / f"{name}.json")


def text_of(explanation):
    return " ".join(text for text, _ in explanation.paragraphs)


def core(*lemmas):
    return core_of(FORKS, "destination", Proof(ATOMS, [], lemmas, [], COMPONENTS), streams(FORKS))


def test_a_long_proof_is_told_by_its_core_and_has_no_cases():
    instance, certificate = frozen("six-nodes.proof")
    told = explain(instance, certificate)
    text = text_of(told)
    assert verify(instance, told.certificate) and "case" not in text
    assert f"In {len(certificate.evidence.lemmas)} deductions" in text and "mainly under R0 or R1" in text
    assert "Of the 4 demands, it needs 4 to split alike" in text
    assert sorted(told.forks) == [("n0", f"n{number}") for number in range(1, 6)]
    assert set(told.links[:4]) == {link for link in instance.links if link[1] == "n0"}


def test_a_chain_is_told_in_its_place_if_there_is_one():
    assert "both at least 15/19 (78.94…%) and at most 75%" in text_of(explain(*frozen("equation-19.proof")))


def test_restating_a_capacity_lays_no_blame_unless_nothing_else_does():
    narrowing = Lemma([1, -2], BlendEvidence(priced("kd", ""), [times("km", 0, -2, 1)]))
    assert (core(CAPACITY, narrowing).links, core(CAPACITY, narrowing).matrices) == ([("k", "d")], [0])
    assert core(CAPACITY, replace(narrowing, evidence=BlendEvidence({}, []))).links == [("k", "m")]
    by_another_link = replace(CAPACITY, evidence=replace(CAPACITY.evidence, prices=priced("km", "bk")))
    assert set(core(by_another_link, narrowing).links) == {("k", "m"), ("b", "k"), ("k", "d")}


def test_a_fork_has_products_on_two_links_and_its_demands_can_pass_it():
    def lemma(*products):
        return Lemma([1, -2, 3], BlendEvidence({}, products))

    on_kd, on_km, on_md = times("kd", 0, -2, 0), times("km", 0, -2, 1), times("md", 0, 0, 3)
    found = core(lemma(on_kd, on_md), lemma(on_km))
    assert (found.forks, found.demands) == ([("d", "k")], [("a", "d"), ("b", "d")])
    for idle in (CAPACITY, lemma(times("km", 0, 0, 0)), lemma(times("km", 0, -2, 1, multiplier=0))):
        found = core(lemma(on_kd, on_kd), idle)
        assert (found.forks, found.demands) == ([], [])


def test_the_report_blames_only_what_the_core_does(tmp_path):
    instance, certificate = frozen("six-nodes.proof")
    findings = examine(instance, certificate)
    priced_at_all = {link for lemma in certificate.evidence.lemmas for _, link in lemma.evidence.prices}
    assert list(findings.links) == findings.explanation.links and set(findings.links) < priced_at_all
    text = words(page(tmp_path, instance, certificate))
    assert "Links that the proof blames" in text and "the same blend" in text
    write_report(instance, certificate, tmp_path / "figure.svg")
    assert "blamed by the proof" in (tmp_path / "figure.svg").read_text("utf-8")


def test_a_bound_that_rests_on_blends_is_reported(tmp_path):
    instance, certificate = frozen("equation-20.mlu-bound")
    assert "no destination routing" in text_of(explain(instance, certificate)).lower()
    assert "above the destination optimum" in page(tmp_path, instance, certificate)


def test_a_proof_that_names_a_blend_is_not_told_claim_by_claim():
    """The verifier lets any clause have an atom that its evidence does not read."""
    for atom, is_told in ((exceeds("kd"), True), (blend("k", 7, 0), False), (total("kd"), False)):
        lemmas = [Lemma([1], Evidence()), Lemma([-1], Evidence())]
        assert is_short(Proof([atom], [], lemmas, [Step([], [1, 2])])) == is_told


def test_such_a_proof_cannot_follow_a_scrambling():
    instance, certificate = frozen("equation-19.proof")
    with pytest.raises(InputError, match="only a certificate from"):
        Scrambling(instance, seed=1).follow(certificate)
