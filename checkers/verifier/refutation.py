"""A whole proof: saturations, lemmas, and hinted unit propagation down to the empty clause."""

from collections.abc import Sequence

from multitm.checkers.verifier.lemmas import LemmaChecker
from multitm.checkers.verifier.rejection import Rejection
from multitm.model.instance import Instance
from multitm.model.proof import Proof, Step
from multitm.model.routing import RoutingKind


def check_proof(instance: Instance, kind: RoutingKind, proof: Proof) -> str:
    if kind not in ("destination", "loop-free"):
        raise Rejection(f"a proof about shared splits says nothing of {kind} routing")
    checker = LemmaChecker(instance, kind == "loop-free", proof.atoms)
    clauses: list[Sequence[int]] = []
    try:
        for number, saturation in enumerate(proof.saturations, 1):
            place = f"saturation {number}"
            checker.add_saturation(saturation)
        for number, lemma in enumerate(proof.lemmas, 1):
            place = f"lemma {number}"
            checker.check(lemma)
            clauses.append(lemma.clause)
        for number, step in enumerate(proof.steps, 1):
            place = f"step {number}"
            _check_step(step, clauses)
            clauses.append(step.clause)
    except Rejection as rejection:
        raise Rejection(f"{place}: {rejection}") from None
    if all(clauses):
        raise Rejection("the proof never reaches the empty clause")
    return f"no {kind} routing exists, by a proof with lemmas: {len(proof.lemmas):,}, steps: {len(proof.steps):,}"


def _check_step(step: Step, clauses: list[Sequence[int]]) -> None:
    false = set(step.clause)
    for hint in step.hints:
        if not 0 < hint <= len(clauses):
            raise Rejection("a hint names no earlier clause")
        undecided = set(clauses[hint - 1]) - false
        if not undecided:
            return
        if len(undecided) > 1:
            raise Rejection(f"the hinted clause {hint} is not a unit")
        false.add(-undecided.pop())
    raise Rejection("its hints lead to no conflict")
