"""Theorem V.1: a network, every capacity 1, that has a destination routing exactly if the formula is satisfiable.

Variable i has a lobe (Figure 7): one chain for each of its literals, and a bypass through g that both share.
Matrix R1 fills the positive chain unless its traffic takes the bypass, which needs g to send everything to u'.
R2 does the same to the negative chain, and needs everything sent to u. One split at g serves both matrices, so at
most one chain is free for clause traffic. docs/reduction.md has the proof.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import chain, pairwise
from typing import Literal, get_args

from multitm.model.errors import InputError, require_choice
from multitm.model.extras.formula import Formula
from multitm.model.instance import Instance, Link, Matrix
from multitm.model.limits import enforce, require_memory
from multitm.model.numbers import ONE

GadgetName = Literal["compact", "paper"]
GADGETS: tuple[GadgetName, ...] = get_args(GadgetName)
HUB = "z"
_BYTES_A_LINK = 500


def lobe_node(literal: int, role: str) -> str:
    """The node that plays `role` on the literal's side: x3.v0 is the paper's v_0^3, and x3.v0' has the overbar."""
    return f"x{literal}.{role}" if literal > 0 else f"x{-literal}.{role}'"


def clause_ends(number: int) -> tuple[str, str]:
    return f"s{number}", f"t{number}"


class Layout:
    """Where each clause meets each chain: at its own number (paper), or at the next free position (compact)."""

    def __init__(self, formula: Formula, gadget: GadgetName) -> None:
        require_choice("the gadget", gadget, GADGETS)
        self.formula = formula
        self.gadget = gadget
        self.occurrences: Counter[int] = Counter()
        self.positions: list[dict[int, int]] = []  # for each clause: literal → position on its chain
        for number, clause in enumerate(formula.clauses, 1):
            places = {}
            for literal in dict.fromkeys(clause):
                self.occurrences[literal] += 1
                places[literal] = number if gadget == "paper" else self.occurrences[literal]
            self.positions.append(places)

    def size(self) -> tuple[int, int]:
        """The numbers of nodes and links, without the hub."""
        variables, clauses, literals = self.formula.variables, len(self.positions), self.occurrences.total()
        positions = 2 * variables * clauses if self.gadget == "paper" else literals
        return 8 * variables + 2 * clauses + positions, 10 * variables + 2 * literals + positions

    def chain(self, literal: int) -> list[str]:
        """The nodes v_0 to v_(m+1) of a chain with m positions."""
        length = len(self.positions) if self.gadget == "paper" else self.occurrences[literal]
        return [lobe_node(literal, f"v{position}") for position in range(length + 2)]

    def clause_path(self, number: int, literal: int) -> list[str]:
        source, sink = clause_ends(number)
        position = self.positions[number - 1][literal]
        return [source, lobe_node(literal, f"v{position}"), lobe_node(literal, f"v{position + 1}"), sink]


def _lobe(layout: Layout, variable: int) -> Iterator[Link]:
    g, h = lobe_node(variable, "g"), lobe_node(variable, "h")
    for literal in (variable, -variable):
        nodes = layout.chain(literal)
        yield from pairwise([*nodes, h])
        yield from pairwise([nodes[0], g, lobe_node(literal, "u"), h])


def reduce(
    formula: Formula, *, gadget: GadgetName = "compact", strongly_connected: bool = False, name: str = ""
) -> Instance:
    """The routing instance of a formula.

    >>> instance = reduce(Formula.from_clauses([[1, -2], [2]]))
    >>> len(instance.nodes), len(instance.links)
    (23, 29)
    """
    layout = Layout(formula, gadget)
    size = layout.size()[1]
    enforce("count", size, f"the {gadget} gadget of this formula would have {size:,} links")
    require_memory(size * _BYTES_A_LINK, f"the {gadget} gadget of this formula, with {size:,} links,")

    links: list[Link] = []
    first: list[Link] = []
    second: list[Link] = []
    for variable in range(1, formula.variables + 1):
        links += _lobe(layout, variable)
        h = lobe_node(variable, "h")
        first += [(lobe_node(variable, role), h) for role in ("v0", "u")]
        second += [(lobe_node(-variable, role), h) for role in ("v0", "u")]
    nodes = list(dict.fromkeys(chain.from_iterable(links)))
    both = [clause_ends(number) for number in range(1, len(formula.clauses) + 1)]
    for number, places in enumerate(layout.positions, 1):
        nodes += both[number - 1]
        for literal in places:
            source, entry, leave, sink = layout.clause_path(number, literal)
            links += [(source, entry), (leave, sink)]

    if strongly_connected:
        # Every link into the hub is filled by a demand of its own, so no other traffic gets through.
        tails, heads = {tail for tail, _ in links}, {head for _, head in links}
        drains = [(node, HUB) for node in nodes if node not in tails]
        links += drains + [(HUB, node) for node in nodes if node not in heads]
        both += drains
        nodes.append(HUB)

    matrices = (
        Matrix("R1", dict.fromkeys(first + both, ONE), ONE / 2),
        Matrix("R2", dict.fromkeys(second + both, ONE), ONE / 2),
    )
    record = {
        "gadget": gadget,
        "strongly_connected": strongly_connected,
        "variables": formula.variables,
        "clauses": formula.to_clauses(),
    }
    return Instance(tuple(nodes), dict.fromkeys(links, ONE), matrices, name, reduction=record)


def recorded_layout(instance: Instance) -> Layout:
    """The formula and gadget that `reduce` left in the instance."""
    match instance.reduction:
        case None:
            raise InputError(
                'the instance has no "reduction" key: it does not come from `multitm reduce`, or is scrambled'
            )
        case {"gadget": "compact" | "paper" as gadget, "variables": int(variables), "clauses": list(clauses)} if (
            0 <= variables <= len(instance.nodes)
            and all(type(c) is list and all(type(n) is int and 0 < abs(n) <= variables for n in c) for c in clauses)
        ):
            layout = Layout(Formula.from_clauses(clauses, variables), gadget)
            if layout.size()[0] <= len(instance.nodes):
                return layout
    raise InputError('the "reduction" key is damaged, or belongs to another network')
