"""A tree as a proof: a lemma for each leaf, and a step for each branching, which resolves its two parts' clauses.

A clause denies only the decisions that its evidence rests on. So a part that does without its own decision covers
the whole branching, and the other part is left out.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any, NamedTuple

from multitm.model.graph import reachable
from multitm.model.numbers import exact
from multitm.model.proof import CoupledEvidence, Lemma, Proof, Step
from multitm.model.rules.couplings import Coupling, Product, Side
from multitm.solvers.branch_and_bound.box import Decision, atom_of, place_of, split_place
from multitm.solvers.branch_and_bound.relaxation import LOOP_ROUND_OFF
from multitm.solvers.branch_and_bound.split_tree import Node, SplitTree
from multitm.solvers.certify.bounds import exact_prices

_AT_LEAST_0, _AT_MOST_1 = Side(sign=1, threshold=0), Side(sign=-1, threshold=1)


class _Leaf(NamedTuple):
    """Why a node's bound holds: decisions, and links that are closed because they would complete these used paths."""

    node: Node
    decisions: frozenset[Decision]
    closed: dict[Decision, list[Decision]]


@dataclass(eq=False)
class _Part:
    """A proof that no routing below the bound agrees with these decisions: by a leaf, or by two halves."""

    decisions: frozenset[Decision]
    leaf: _Leaf | None = None
    halves: Sequence["_Part"] = ()


def proof_of(tree: SplitTree) -> Proof:
    """It shows the tree's bound, to within round-off. Nodes that have that bound by themselves count as leaves."""
    nodes, level = [tree.root], tree.bound
    for node in nodes:
        if node.duals.bound < level:
            nodes += node.children
    parts: dict[Node, _Part] = {}
    for node in reversed(nodes):
        if node.children and node.duals.bound < level:
            above, below = (parts.pop(child) for child in node.children)
            own = {child.decisions[-1] for child in node.children}
            both = _Part((above.decisions | below.decisions) - own, halves=(above, below))
            parts[node] = next((part for part in (above, below) if own.isdisjoint(part.decisions)), both)
        else:
            leaf = _leaf(tree, node)
            parts[node] = _Part(leaf.decisions.union(*leaf.closed.values()), leaf)
    return _Writer(tree).proof(parts[tree.root])


def _leaf(tree: SplitTree, node: Node) -> _Leaf:
    dense, decisions, closed = tree.dense, set(), {}
    sides = {side for coupling, _ in node.duals.multipliers for side in coupling.inequality(dense.successors).sides}
    for subject, (sign, threshold) in sides:
        if threshold != (sign < 0):
            place = place_of(dense, subject)
            implying = (d for d in node.decisions if (d.place, d.sign) == (place, sign))
            if earliest := next((d for d in implying if sign * d.threshold >= sign * threshold), None):
                decisions.add(earliest)
            else:
                closed[Decision(place, threshold=0.0, sign=-1)] = _way_back(tree, node.decisions, place)
    return _Leaf(node, frozenset(decisions), dict(sorted(closed.items())))


def _way_back(tree: SplitTree, decisions: Sequence[Decision], place: int) -> list[Decision]:
    """The decisions by which links are in use all the way from this link's head to its tail."""
    dense = tree.dense
    row, link = divmod(place, dense.links)
    used = {decision.place: decision for decision in reversed(decisions) if decision.sign > 0}

    def decision_on(tail: str, head: str) -> Decision | None:
        return used.get(split_place(dense, row, dense.link_of[tail, head]))

    node, start = dense.link_names[link]
    parents = reachable([start], lambda tail: [head for head in dense.successors[tail] if decision_on(tail, head)])
    way = []
    while (parent := parents[node]) is not None:
        way.append(decision_on(parent, node))
        node = parent
    return [decision for decision in way if decision]


class _Writer:
    def __init__(self, tree: SplitTree) -> None:
        self.tree = tree
        self.atoms: dict[tuple[int, float], int] = {}

    def denying(self, decisions: Iterable[Decision]) -> list[int]:
        return [-d.sign * self.atoms.setdefault(d[:2], len(self.atoms) + 1) for d in sorted(decisions)]

    def proof(self, whole: _Part) -> Proof:
        parts = [whole]
        for part in parts:
            parts += part.halves
        lemmas: list[Lemma] = []
        own_lemmas: dict[_Part, list[int]] = {}
        for part in parts:
            if part.leaf:
                node, decisions, closed = part.leaf
                first = len(lemmas) + 1
                lemmas += [Lemma(self.denying([closing._replace(sign=1), *way])) for closing, way in closed.items()]
                lemmas.append(Lemma(self.denying(decisions.union(closed)), self.evidence(node)))
                own_lemmas[part] = list(range(first, len(lemmas) + 1))
        steps: list[Step] = []
        clause_of: dict[_Part, int] = {}
        for part in reversed(parts):
            hints = own_lemmas.get(part) or [clause_of[half] for half in part.halves]
            if len(hints) > 1:
                steps.append(Step(self.denying(part.decisions), hints))
            clause_of[part] = len(lemmas) + len(steps) if len(hints) > 1 else hints[0]
        return Proof([atom_of(self.tree.dense, *atom) for atom in self.atoms], [], lemmas, steps)

    def evidence(self, node: Node) -> CoupledEvidence:
        rows = enumerate(exact_prices(self.tree.problem.network, node.duals.prices))
        prices = {(y, link): price for y, row in rows for link, price in row.items()}
        multipliers = [*node.duals.multipliers, *(() if self.tree.problem.loop_free else self.against_round_off(node))]
        return CoupledEvidence(
            prices, [(_exactly(coupling), exact(f"{factor:.12g}")) for coupling, factor in multipliers]
        )

    def against_round_off(self, node: Node) -> Iterator[tuple[Coupling, float]]:
        """Only a sizable source's loops may be negative, so a little is moved from the others' loops onto those."""
        dense, multipliers = self.tree.dense, node.duals.multipliers
        inequalities = (coupling.inequality(dense.successors) for coupling, _ in multipliers)
        charged = {
            (term[1], one.destination) for one in inequalities for term in one.terms if term[0] == "x" and term[3]
        }
        margin = 2 * LOOP_ROUND_OFF * dense.nodes + 1e-11 * max((factor for _, factor in multipliers), default=0)
        for source, destination in sorted(charged):
            row = dense.row_of[destination]
            if not dense.is_sizable[row, dense.node_of[source]]:
                for link in compress(dense.link_names, dense.is_sizable[row, dense.tails] & ~dense.on_huge_cycles[row]):
                    yield Product((source, destination), link, _AT_LEAST_0, _AT_MOST_1), margin


def _exactly(value: Any) -> Any:
    """A coupling with each of its floats as the short decimal that it stands for."""
    if isinstance(value, float):
        return int(value) if value.is_integer() else exact(value)
    if type(value) is tuple:
        return tuple(map(_exactly, value))
    return value._make(map(_exactly, value)) if isinstance(value, tuple) and hasattr(value, "_make") else value
