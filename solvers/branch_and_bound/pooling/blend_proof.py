"""A tree of blends as a proof: a lemma for each tightening and each leaf, and a step for each node.

A node's step denies some of the bounds that it began with. Its hints are the tightenings that follow from those, and
then its leaf's lemma, or the steps of its two parts. Whatever the end does not rest on is left out.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from multitm.model.numbers import exact
from multitm.model.proof import Atom, Blend, BlendEvidence, BlendProduct, CoupledEvidence, Lemma, Proof, Step, Total
from multitm.solvers.branch_and_bound.pooling.blend_lp import MARGIN
from multitm.solvers.branch_and_bound.pooling.blend_tree import BlendNode, BlendTree
from multitm.solvers.branch_and_bound.pooling.ranges import Bound, Duals
from multitm.solvers.certify.bounds import shortened

_GRID = 10**11  # duals are rounded to multiples of its inverse

# A product of two bounds: the columns of a blend and a total, the bound on each (None for "at least 0"), a multiplier.
_Product = tuple[int, int, Bound | None, Bound | None, int]


@dataclass(eq=False)
class _Clause:
    """No routing below the cutoff keeps to all these bounds: by a lemma's evidence, or by a step's hints."""

    bounds: list[Bound]
    duals: Duals | None = None
    products: Iterable[_Product] = ()
    hints: Iterable["_Clause"] = ()


def blend_proof(tree: BlendTree) -> Proof:
    """It shows the tree's bound, which must be above 0, to within round-off."""
    return _Writer(tree).proof()


class _Writer:
    def __init__(self, tree: BlendTree) -> None:
        self.tree, self.program, self.layout = tree, tree.program, tree.program.layout
        self.network = self.layout.problem.network
        self._atoms: dict[tuple[int, float], int] = {}
        self._lemmas: dict[Bound, _Clause] = {}
        self._links = {total: link for fork in self.layout.forks.values() for link, total in fork.totals.items()}

    def proof(self) -> Proof:
        level, nodes = self.tree.bound, [self.tree.root]
        for node in nodes:
            if node.bound < level:  # a node that has that bound by itself counts as a leaf
                nodes += node.children
        clauses: dict[BlendNode, _Clause] = {}
        for node in reversed(nodes):
            clauses[node] = self._of_node(node, [clauses[child] for child in node.children if child in clauses])

        used = [clauses[self.tree.root]]
        for clause in used:
            used += clause.hints
        lemmas = list(dict.fromkeys(clause for clause in used if clause.duals))
        steps = [clause for clause in reversed(used) if not clause.duals]
        numbers = {clause: number for number, clause in enumerate([*lemmas, *steps], 1)}
        written_lemmas = [Lemma(self._denying(lemma.bounds), self._evidence(lemma)) for lemma in lemmas]
        written_steps = [Step(self._denying(step.bounds), [numbers[hint] for hint in step.hints]) for step in steps]
        pooled = dict.fromkeys(self.layout.forks[column].destination for column, _ in self._atoms)
        components = {end: [component.supply for component in self.layout.components[end]] for end in pooled}
        return Proof([self._atom(*atom) for atom in self._atoms], [], written_lemmas, written_steps, components)

    def _of_node(self, node: BlendNode, parts: list[_Clause]) -> _Clause:
        decisions = [child.decision for child in node.children]
        if not parts:
            assert node.duals
            parts = [self._lemma(node.duals)]
        # A part that does without its own decision covers the whole node.
        parts = next(([part] for part in parts if not set(part.bounds).intersection(decisions)), parts)
        needed = {bound for part in parts for bound in part.bounds}.difference(decisions)
        hints = []
        for bound in reversed(node.tightenings):
            if bound in needed:
                hints.append(self._of_tightening(bound))
                needed.update(hints[-1].bounds[:-1])
                needed.remove(bound)
        return _Clause(sorted(needed, key=lambda bound: bound.serial), hints=[*reversed(hints), *parts])

    def _of_tightening(self, bound: Bound) -> _Clause:
        """Its last bound is the opposite of this one."""
        if bound not in self._lemmas:
            assert bound.reason
            self._lemmas[bound] = self._lemma(bound.reason, Bound(bound.column, -bound.sign, bound.value))
        return self._lemmas[bound]

    def _lemma(self, duals: Duals, opposite: Bound | None = None) -> _Clause:
        products: list[_Product] = []
        in_envelope = duals.rows >= self.program.first_envelope
        blends, totals, blend_ends, total_ends = self.program.envelope_rows(duals.rows[in_envelope])
        rows = blends.tolist(), totals.tolist(), duals.bounds[blend_ends, blends], duals.bounds[total_ends, totals]
        for *product, is_upper, multiplier in zip(
            *rows, blend_ends, duals.multipliers[in_envelope].tolist(), strict=True
        ):
            blend, total, blend_bound, total_bound = product
            if is_upper and not blend_bound:  # 1 − q is the sum of the other components' q
                others = (other for other in self.layout.forks[blend].blends if other != blend)
                products += [(other, total, None, total_bound, round(multiplier * _GRID)) for other in others]
            else:
                products.append((blend, total, blend_bound, total_bound, round(multiplier * _GRID)))
        for column, reduced_cost in zip(duals.columns.tolist(), duals.reduced_costs.tolist(), strict=True):
            if held := duals.bounds[int(reduced_cost < 0), column]:
                products += self._as_products(held, abs(reduced_cost), duals)
        if opposite:
            products += self._as_products(opposite, 1.0, duals)
        # That a rate is at least 0 goes without saying.
        products = [product for product in products if product[-1] and any(product[2:4])]
        bounds = dict.fromkeys(bound for product in products for bound in product[2:4] if bound and bound != opposite)
        return _Clause([*bounds, opposite] if opposite else list(bounds), duals, products)

    def _as_products(self, bound: Bound, multiplier: float, duals: Duals) -> list[_Product]:
        """A bound by itself is its product with 1, which is Σ q, and also [X + (β − X)] / β."""
        fork = self.layout.forks[bound.column]
        if bound.column in self._links:
            return [(blend, bound.column, None, bound, round(multiplier * _GRID)) for blend in fork.blends]
        most = max((duals.bounds[1, total] for total in fork.totals.values()), key=lambda most: most.value)
        return [(bound.column, most.column, bound, end, round(multiplier / most.value * _GRID)) for end in (None, most)]

    def _denial(self, bound: Bound | None) -> int:
        return -bound.sign * self._atoms.setdefault((bound.column, bound.value), len(self._atoms) + 1) if bound else 0

    def _denying(self, bounds: Iterable[Bound]) -> list[int]:
        return list(map(self._denial, bounds))

    def _atom(self, column: int, value: float) -> Atom:
        fork = self.layout.forks[column]
        if column in self._links:
            return Total(fork.destination, self._links[column], exact(value) * self.network.unit)
        return Blend(fork.destination, next(iter(fork.totals))[0], fork.blends.index(column), exact(value))

    def _evidence(self, lemma: _Clause) -> BlendEvidence | CoupledEvidence:
        assert lemma.duals
        duals = dict(zip(lemma.duals.rows.tolist(), lemma.duals.multipliers.tolist(), strict=True))
        numerator, denominator = self._scale(duals).as_integer_ratio()
        matrices, prices = self.layout.scope.matrices, {}
        for row, dual in duals.items():
            if row < self.layout.loads and (price := round(dual * _GRID)):
                link, place = divmod(row, len(matrices))
                value = Fraction(price * numerator, denominator)
                if (unit := self.program.row_units.item(row)) > 1:
                    value = shortened(value / Fraction(unit))
                prices[matrices[place], self.network.links[link]] = value
        products = []
        for blend, total, blend_bound, total_bound, multiplier in lemma.products:
            fork, literals = self.layout.forks[blend], (self._denial(blend_bound), self._denial(total_bound))
            scaled = Fraction(multiplier * numerator, denominator)
            products.append(
                BlendProduct(fork.destination, self._links[total], fork.blends.index(blend), *literals, scaled)
            )
        # Prices alone need no new rule, so a proof of nothing else keeps to the older version of the file.
        return BlendEvidence(prices, products) if products else CoupledEvidence(prices, [])

    def _scale(self, duals: dict[int, float]) -> Fraction:
        """Under `mlu` any will do. A sum of costs must count once, so all is divided by the dual of the cost's row.

        That may be 0. A third of the margin pays for making it a little larger.
        """
        if self.program.cost_row is None:
            return Fraction(1, _GRID)
        weight = duals.get(self.program.cost_row, 0.0) + MARGIN / 3 / self.tree.first_cutoff
        return shortened(1 / (Fraction(weight) * self.network.unit)) / _GRID
