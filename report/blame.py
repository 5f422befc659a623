"""In which matrices the links of an explanation are at fault."""

from collections.abc import Mapping
from fractions import Fraction

from multitm.model.certificate import Infeasible, Lengths
from multitm.model.instance import Instance, Link
from multitm.model.numbers import ZERO
from multitm.model.proof import Proof
from multitm.report.explaining.explanation import Explanation

_FAINT = Fraction(1, 1000)  # of the heaviest. Optimizers put a faint length on every link, which blames none of them.


def blamed_links(instance: Instance, explanation: Explanation) -> dict[Link, list[int]]:
    """In the explanation's order, each with the matrices in which its simplified certificate gives it a length."""
    weighty: dict[Link, set[int]] = {}
    for lengths in _lengths(explanation):
        worths = {(y, link): length * instance.links[link] for (y, link), length in lengths.items() if length}
        faint = _FAINT * max(worths.values(), default=ZERO)
        for (y, link), worth in worths.items():
            weighty.setdefault(link, set()).update([y] * (worth > faint))
    found = {link: sorted(weighty.get(link, explanation.matrices)) for link in explanation.links}
    return {link: matrices for link, matrices in found.items() if matrices}


def _lengths(explanation: Explanation) -> list[Mapping[tuple[int, Link], Fraction]]:
    match explanation.certificate:
        case Infeasible(evidence=Lengths(prices)):
            return [{(y, link): length for y, row in enumerate(prices) for link, length in row.items()}]
        case Infeasible(evidence=Proof(saturations=saturations, lemmas=lemmas)):
            return [cited.prices for cited in [*saturations, *(lemma.evidence for lemma in lemmas)] if cited]
    return []
