"""A refutation of the formula as a proof that its network has no destination routing.

Atom i says that the g of lobe i sends more than half to u'. It plays variable i, so every clause is a lemma as it
stands, and the SAT solver's steps need no change. docs/reduction.md has the arithmetic.
"""

from collections.abc import Sequence
from fractions import Fraction

from multitm.formats.proofs.lrat import Refutation
from multitm.model.certificate import Infeasible
from multitm.model.instance import Instance, Link, Pair
from multitm.model.numbers import ONE
from multitm.model.proof import Evidence, Exceeds, Lemma, Proof
from multitm.reduction.gadget import HUB, Layout, clause_ends, lobe_node, recorded_layout

_HALF, _TWO = Fraction(1, 2), Fraction(2)


def encode_refutation(instance: Instance, refutation: Refutation) -> Infeasible:
    """The certificate of a refutation. It is true if the refutation is, which only `verify` can tell."""
    layout = recorded_layout(instance)
    atoms = [
        Exceeds(lobe_node(variable, "h"), (lobe_node(variable, "g"), lobe_node(-variable, "u")), _HALF)
        for variable in range(1, layout.formula.variables + 1)
    ]
    lemmas = [_clause_lemma(layout, position + 1) for position in refutation.used]
    return Infeasible("destination", Proof(atoms, _hub_saturations(instance), lemmas, refutation.steps))


def _clause_lemma(layout: Layout, number: int) -> Lemma:
    """A false literal's lobe pays 3, all that its two priced links are worth, and leaves nothing for the clause."""
    literals = list(layout.positions[number - 1])
    prices: dict[tuple[int, Link], Fraction] = {}
    multipliers: dict[tuple[int, Pair], Fraction] = {}
    for literal in literals:
        matrix = 0 if literal > 0 else 1
        u, h = lobe_node(literal, "u"), lobe_node(abs(literal), "h")
        _, entry, leave, _ = layout.clause_path(number, literal)
        prices[matrix, (entry, leave)] = ONE
        prices[matrix, (u, h)] = _TWO
        multipliers[literal, (u, h)] = _TWO  # the stream of u and v0 goes by its least source
    return Lemma(literals, Evidence([clause_ends(number), *(stream for _, stream in multipliers)], prices, multipliers))


def _hub_saturations(instance: Instance) -> Sequence[Evidence]:
    """The links into the hub are full of their own demands, so no clause escapes its chains that way."""
    drains = [link for link in instance.links if link[1] == HUB]
    prices = {(matrix, link): ONE for matrix in (0, 1) for link in drains}
    return [Evidence([min(drains)], prices)] if drains else []
