"""Which nodes may lie on the way to a destination, told without walking on to the far end of every dead end.

Take away the trees that traffic can only start from, and those that it can only end in. What is left falls into
parts, and a walk cannot change from one part to another. So in each part it must keep ahead, in topological order,
of the last node from which the destination's own tree is entered.
"""

from collections.abc import Callable, Mapping

from multitm.model.graph import reachable, reverse, topological_order

Graph = Mapping[str, list[str]]


class Corridors:
    def __init__(self, heads: Graph) -> None:
        self._tails = tails = reverse(heads)
        self._ending = _trees(heads, tails)
        self._starting = _trees(tails, heads) - self._ending
        trees = self._ending | self._starting
        core = {node: [head for head in row if head not in trees] for node, row in heads.items() if node not in trees}
        ranks = {node: rank for rank, node in enumerate(topological_order(core))}
        self._places: dict[str, tuple[str, int]] = {}  # the part, named by one of its nodes, and the rank
        for start in core:
            if start not in self._places:
                for node in reachable([start], lambda node: [*core[node], *filter(core.__contains__, tails[node])]):
                    self._places[node] = start, ranks.get(node, len(core))  # on or behind a cycle, there is no order

    def towards(self, destination: str) -> Callable[[str], bool]:
        """A test that every node with a path to the destination passes, and few others."""
        places, starting = self._places, self._starting
        funnel = reachable([destination], lambda node: self._tails[node] if node in self._ending else ())
        last: dict[str, int] = {}
        for part, rank in filter(None, map(places.get, funnel)):
            last[part] = max(rank, last.get(part, 0))

        def may_lead_there(node: str) -> bool:
            if place := places.get(node):
                return place[1] <= last.get(place[0], -1)
            return node in funnel or node in starting

        return may_lead_there


def _trees(onward: Graph, back: Graph) -> set[str]:
    """The nodes from which there is no choice of way, up to a dead end."""
    found = [node for node, row in onward.items() if not row]
    for node in found:
        found += [before for before in back[node] if len(onward[before]) == 1]
    return set(found)
