"""A whole proof: saturations, lemmas, and hinted unit propagation down to the empty clause."""

from collections.abc import Sequence
from fractions import Fraction

from multitm.model.costs import CostName
from multitm.model.instance import Instance
from multitm.model.proof import Proof, Step
from multitm.model.routing import RoutingKind
from multitm.model.rules.lemmas import LemmaChecker
from multitm.model.rules.rejection import Rejection


def check_proof(instance: Instance, kind: RoutingKind, proof: Proof, cost: CostName | None = None) -> Fraction | None:
    """The least `cost` that a feasible routing of this kind can have. None if the proof shows that there is none.

    The lemmas cannot all hold, so every routing breaks one, and costs at least what that lemma says.
    """
    if kind not in ("destination", "loop-free"):
        raise Rejection(f"a proof about shared splits says nothing of {kind} routing")
    checker = LemmaChecker(instance, kind == "loop-free", proof.atoms, cost, proof.components)
    clauses: list[Sequence[int]] = []
    bounds = []
    try:
        for number, saturation in enumerate(proof.saturations, 1):
            place = f"saturation {number}"
            checker.add_saturation(saturation)
        for number, lemma in enumerate(proof.lemmas, 1):
            place = f"lemma {number}"
            bounds.append(checker.check(lemma))
            clauses.append(lemma.clause)
        for number, step in enumerate(proof.steps, 1):
            place = f"step {number}"
            _check_step(step, clauses)
            clauses.append(step.clause)
    except Rejection as rejection:
        raise Rejection(f"{place}: {rejection}") from None
    if all(clauses):  # none of them is empty
        raise Rejection("the proof never reaches the empty clause")
    return min((bound for bound in bounds if bound is not None), default=None)


def _check_step(step: Step, clauses: list[Sequence[int]]) -> None:
    """Reverse unit propagation, as in LRAT: with the step's literals false, the hinted clauses lead to a conflict."""
    false = set(step.clause)
    for hint in step.hints:
        if not 0 < hint <= len(clauses):
            raise Rejection("a hint names no earlier clause")
        undecided = set(clauses[hint - 1]) - false
        if not undecided:
            return
        if len(undecided) > 1:
            raise Rejection(f"the hinted clause {hint} is not a unit")
        false.add(-undecided.pop())  # the one literal that is left must be true
    raise Rejection("its hints lead to no conflict")
