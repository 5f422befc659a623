"""Soundness: whatever the verifier accepts must be true of every feasible routing."""

import random
from dataclasses import replace
from fractions import Fraction as F
from functools import cache

import pytest
from networks import decide, random_routing, searched, tight_network
from pysat.solvers import Glucose4

from multitm.checkers import verify
from multitm.model import Formula, Infeasible, Instance, Matrix, link_loads
from multitm.model.graph import find_cycle
from multitm.model.proof import Carries, Evidence, Exceeds, Lemma, Proof, Step
from multitm.model.rules.lemmas import LemmaChecker
from multitm.model.rules.rejection import Rejection
from multitm.model.streams import streams
from multitm.reduction import reduce
from multitm.studies.examples import paper_examples


@cache
def refuted():
    """Instances with their proofs."""
    examples = paper_examples()
    contradiction = reduce(Formula(2, ((1, 2), (1, -2), (-1, 2), (-1, -2))), strongly_connected=True)
    cases = [
        (examples["equation-19"], "destination"),
        (examples["equation-20"], "loop-free"),
        (contradiction, "destination"),
    ]
    cases += [(tight_network(seed, (3, 4)), kind) for seed in range(150) for kind in ("destination", "loop-free")]
    found = [(instance, searched(instance, kind)) for instance, kind in cases]
    return [(i, c) for i, c in found if isinstance(c, Infeasible) and isinstance(c.evidence, Proof)]


def damaged(proof, rng):
    def altered(terms):
        return {key: value * rng.choice((0, F(1, 2), 1, 1, 2, 100, -1)) for key, value in terms.items()}

    atoms, lemmas, steps = list(proof.atoms), list(proof.lemmas), list(proof.steps)
    a, at, s = (rng.randrange(len(part)) for part in (atoms, lemmas, steps))
    lemma, step = lemmas[at], steps[s]
    evidence = lemma.evidence or Evidence()
    match rng.randrange(9):
        case 0 if isinstance(atoms[a], Exceeds):
            atoms[a] = atoms[a]._replace(threshold=F(rng.randint(-1, 11), 10))
        case 1:
            atoms[a] = rng.choice(atoms)
        case 2:
            lemmas[at] = replace(lemma, clause=lemma.clause[1:])
        case 3:
            lemmas[at] = replace(lemma, clause=[-literal for literal in lemma.clause])
        case 4:
            lemmas[at] = replace(lemma, evidence=replace(evidence, prices=altered(evidence.prices)))
        case 5:
            lemmas[at] = replace(lemma, evidence=replace(evidence, multipliers=altered(evidence.multipliers)))
        case 6:
            lemmas[at] = replace(lemma, evidence=replace(evidence, streams=list(evidence.streams) * 9))
        case 7:
            steps[s] = Step(step.clause[1:], [rng.randint(-1, len(lemmas) + len(steps)), *step.hints[1:]])
        case _:
            del lemmas[at]
    return replace(proof, atoms=atoms, lemmas=lemmas, steps=steps)


def test_no_proof_verifies_where_a_routing_does():
    assert len(refuted()) > 20
    rng = random.Random(0)
    for instance, certificate in refuted():
        easier = instance
        while (routing := decide(easier, certificate.kind)).verdict != "feasible":
            easier = easier.scaled(F(9, 10))
        assert verify(easier, routing.certificate)
        assert not verify(easier, certificate)
        for _ in range(60):
            assert not verify(easier, replace(certificate, evidence=damaged(certificate.evidence, rng)))


def test_a_damaged_proof_is_rejected_unless_its_lemmas_still_contradict():
    rng, rejected = random.Random(1), 0
    for instance, certificate in refuted():
        for _ in range(40):
            proof = damaged(certificate.evidence, rng)
            if verify(instance, replace(certificate, evidence=proof)):
                with Glucose4(bootstrap_with=[list(lemma.clause) for lemma in proof.lemmas]) as solver:
                    assert not solver.solve()
            else:
                rejected += 1
    assert rejected > 20 * len(refuted())


@pytest.mark.parametrize("batch", range(4))
def test_random_lemmas_are_accepted_only_if_true_of_a_real_routing(batch):
    """The capacities are the routing's own loads, so that the accepted lemmas are often only just true."""
    accepted = 0
    for seed in range(50 * batch, 50 * batch + 50):
        rng = random.Random(seed)
        instance, routing = random_routing(seed, "destination")
        loads = link_loads(instance, routing)
        instance = replace(instance, links={e: max(row.get(e, 0) for row in loads) or F(1, 50) for e in instance.links})
        rates = {}
        for key, stream in streams(instance).items():
            supply = Matrix("", {(source, key[1]): rate for source, rate in stream.supply.items()})
            rates[key] = link_loads(Instance(instance.nodes, instance.links, (supply,)), routing)[0]

        def split(destination, link, rates=rates, routing=routing):
            used = any(key[1] == destination and row.get(link) for key, row in rates.items())
            return routing.splits[None, destination][link[0]][link[1]] if used else 0

        loop_free = not any(find_cycle({t: [h for a, h in row if a == t] for t, _ in row}) for row in rates.values())
        for _ in range(300 if rates else 0):
            keys, links = rng.choices(list(rates), k=2), rng.choices(list(instance.links), k=2)
            atoms = [
                rng.choice(
                    [Carries(key, link), Exceeds(key[1], link, rng.choice([F(0), F(1, 2), F(split(key[1], link))]))]
                )
                for key, link in zip(rng.choices(keys, k=3), rng.choices(links, k=3), strict=True)
            ]
            truth = [
                bool(rates[a.stream].get(a.link)) if isinstance(a, Carries) else split(*a[:2]) > a.threshold
                for a in atoms
            ]
            clause = [rng.choice((n, -n)) for n in range(1, rng.randint(2, 4))]
            prices = {(rng.randrange(3), link): F(rng.randint(0, 2)) for link in rng.sample(links, rng.randint(0, 2))}
            multipliers = {
                (literal, rng.choice(keys)): F(rng.randint(0, 2)) for literal in clause if rng.random() < 0.5
            }
            checker = LemmaChecker(instance, loop_free, atoms)
            try:
                if rng.random() < 0.2:
                    checker.add_saturation(Evidence(keys[:1], prices))
                checker.check(Lemma(clause, rng.choice([None, Evidence(keys, prices, multipliers)])))
            except Rejection:
                continue
            accepted += 1
            assert any(truth[abs(literal) - 1] == (literal > 0) for literal in clause), seed
    assert accepted > 500


@pytest.mark.parametrize("steps", [[Step([], [])], [Step([], [2])], [Step([], [0])], [Step([], [1])], [Step([], [-1])]])
def test_the_empty_clause_must_be_earned(steps):
    atom = Exceeds("3", ("1", "3"), F(0))
    proof = Proof([atom], [], [Lemma([-1, 1])], steps)
    assert "step 1" in verify(paper_examples()["equation-20"], Infeasible("destination", proof)).reason
