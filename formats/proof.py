"""The "proof" body of a certificate."""

import json
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from multitm.formats import exact_json as js
from multitm.model.errors import InputError
from multitm.model.numbers import exact
from multitm.model.proof import Atom, Carries, Evidence, Exceeds, Lemma, Proof, Step


def read_proof(value: Any) -> Proof:
    return Proof(
        js.member(value, "atoms", js.each(_atom)),
        js.member(value, "saturations", js.each(_evidence)),
        js.member(value, "lemmas", js.each(_lemma)),
        js.member(value, "steps", js.each(lambda step: Step(*map(_integers, js.row(step, "clause", "hints"))))),
    )


def _integers(value: Any) -> list[int]:
    if type(value) is list and set(map(type, value)) <= {int}:  # a long proof has millions
        return value
    return js.each(js.integer)(value)


def _atom(value: Any) -> Atom:
    match value:
        case ["exceeds", destination, tail, head, threshold]:
            return Exceeds(js.name(destination), (js.name(tail), js.name(head)), exact(threshold))
        case ["carries", source, destination, tail, head]:
            return Carries((js.name(source), js.name(destination)), (js.name(tail), js.name(head)))
    raise InputError(
        'expected ["exceeds", destination, from, to, number] or ["carries", source, destination, from, to]'
    )


def _stream(value: Any) -> tuple[str, str]:
    source, destination = js.row(value, "source", "destination")
    return js.name(source), js.name(destination)


def _terms(value: Any, *fields: str) -> dict[tuple[int, tuple[str, str]], Fraction]:
    def term(entry: Any) -> tuple[tuple[int, tuple[str, str]], Fraction]:
        index, first, second, number = js.row(entry, *fields, "number")
        return (js.integer(index), (js.name(first), js.name(second))), exact(number)

    terms = dict(js.each(term)(value))
    if len(terms) < len(value):
        raise InputError("an entry is listed twice")
    return terms


def _evidence(value: Any) -> Evidence:
    return Evidence(
        js.member(value, "streams", js.each(_stream)),
        js.member(value, "prices", lambda terms: _terms(terms, "matrix", "from", "to")),
        js.member(value, "multipliers", lambda terms: _terms(terms, "literal", "source", "destination")),
    )


def _lemma(value: Any) -> Lemma:
    return Lemma(js.member(value, "clause", _integers), js.optional(value, "evidence", _evidence))


def _atom_entry(atom: Atom) -> list[Any]:
    if isinstance(atom, Exceeds):
        return ["exceeds", atom.destination, *atom.link, atom.threshold]
    return ["carries", *atom.stream, *atom.link]


def _evidence_entry(evidence: Evidence) -> dict[str, Any]:
    return {
        "streams": list(evidence.streams),
        "prices": [[matrix, *link, price] for (matrix, link), price in evidence.prices.items()],
        "multipliers": [[literal, *stream, factor] for (literal, stream), factor in evidence.multipliers.items()],
    }


def _lemma_entry(lemma: Lemma) -> dict[str, Any]:
    return {"clause": list(lemma.clause), **({"evidence": _evidence_entry(lemma.evidence)} if lemma.evidence else {})}


def proof_pieces(proof: Proof) -> Iterator[str]:
    yield '{"atoms": '
    yield from js.dump_lines(js.dump(_atom_entry(atom)) for atom in proof.atoms)
    yield ',\n "saturations": '
    yield from js.dump_lines(js.dump(_evidence_entry(evidence)) for evidence in proof.saturations)
    yield ',\n "lemmas": '
    yield from js.dump_lines(js.dump(_lemma_entry(lemma)) for lemma in proof.lemmas)
    yield ',\n "steps": '
    yield from js.dump_lines(json.dumps(step, separators=(",", ":")) for step in proof.steps)
    yield "}"
