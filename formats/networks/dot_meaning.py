"""What DOT's statements mean, as Graphviz has it.

- A node or an edge takes the defaults that hold where it is first stated. Stating it again adds only what is written.
- A subgraph's own defaults lie over those that its parent has at the time. A named one keeps them, and its nodes, when
  the same parent opens it again.
- An edge is stated again if its ends and its `key` are the same, or in a strict graph just its ends.
"""

from dataclasses import dataclass, field
from itertools import pairwise, product

from multitm.formats.networks.dot_syntax import Attributes, Chain, Defaults, Document, Subgraph
from multitm.model.limits import enforce
from multitm.model.numbers import excerpt


@dataclass(slots=True)
class DotEdge:
    tail: str
    head: str
    key: str | None
    attributes: Attributes
    line: int


@dataclass
class _Scope:
    """The graph or a subgraph. Dicts of attributes are shared, so they are replaced and never changed."""

    nodes: dict[str, None] = field(default_factory=dict)  # those of its subgraphs too
    children: "dict[str, _Scope]" = field(default_factory=dict)
    own: dict[str, Attributes] = field(default_factory=dict)  # the defaults that it sets, by kind
    defaults: dict[str, Attributes] = field(default_factory=dict)  # those that hold in it, while it is open


class Graph:
    """A document's nodes and edges, with their attributes, in the order of their first mention."""

    def __init__(self, document: Document) -> None:
        self.nodes: dict[str, Attributes] = {}
        self.declared: set[str] = set()  # the nodes that have a statement of their own
        self.edges: list[DotEdge] = []
        self.doubts: list[str] = []
        self._document = document
        self._restatable: dict[tuple[str, str, str | None], DotEdge] = {}
        self._open = [_Scope(defaults={"graph": {}, "node": {}, "edge": {}})]
        self._size = 0
        self._run(document.root)

    def _grow(self, size: int) -> None:
        """A few lines can multiply out to any number of edges, or of copies of the defaults."""
        self._size += size
        enforce("count", self._size, "the DOT has too many edges and attributes")

    def _merged(self, under: Attributes, over: Attributes) -> Attributes:
        self._grow(len(under) + len(over))
        return under | over

    def _run(self, subgraph: Subgraph) -> None:
        scope = self._open[-1]
        for statement in subgraph.statements:
            if isinstance(statement, Defaults):
                kind, attributes = statement
                scope.own[kind] = self._merged(scope.own.get(kind, {}), attributes)
                scope.defaults[kind] = self._merged(scope.defaults[kind], attributes)
            elif len(statement.ends) > 1:
                self._state_edges(statement)
            else:
                self._state_nodes(statement)

    def _nodes_of(self, end: list[str] | Subgraph) -> list[str] | dict[str, None]:
        if isinstance(end, Subgraph):
            return self._enter(end).nodes
        for node in end:
            if node not in self.nodes:
                self.nodes[node] = self._merged(self._open[-1].defaults["node"], {})
            for scope in self._open:
                scope.nodes[node] = None
        return end

    def _enter(self, subgraph: Subgraph) -> _Scope:
        parent = self._open[-1]
        scope = _Scope() if subgraph.name is None else parent.children.setdefault(subgraph.name, _Scope())
        scope.defaults = {kind: self._merged(held, scope.own.get(kind, {})) for kind, held in parent.defaults.items()}
        self._open.append(scope)
        self._run(subgraph)
        return self._open.pop()

    def _state_nodes(self, chain: Chain) -> None:
        nodes = self._nodes_of(chain.ends[0])
        if not isinstance(chain.ends[0], Subgraph):
            self.declared.update(nodes)
            for node in nodes:
                self.nodes[node] = self._merged(self.nodes[node], chain.attributes)
        elif chain.attributes:
            self.doubts.append(
                f"line {chain.line}: attributes after a subgraph are ignored, as in Graphviz; "
                "set them inside it, with edge [...] or node [...]"
            )

    def _state_edges(self, chain: Chain) -> None:
        ends = [self._nodes_of(end) for end in chain.ends]
        key = chain.attributes["key"].text if "key" in chain.attributes else None
        with_defaults = self._merged(self._open[-1].defaults["edge"], chain.attributes)
        for tails, heads in pairwise(ends):
            if tails and heads:
                self._grow(len(tails) * len(heads) * max(len(with_defaults), 1))
                for tail, head in product(tails, heads):
                    self._state_edge(DotEdge(tail, head, key, with_defaults, chain.line), chain.attributes)

    def _state_edge(self, edge: DotEdge, written: Attributes) -> None:
        first = edge
        if self._document.strict or edge.key is not None:
            tail, head = (edge.tail, edge.head) if self._document.directed else sorted((edge.tail, edge.head))
            first = self._restatable.setdefault((tail, head, None if self._document.strict else edge.key), edge)
        if first is edge:
            self.edges.append(edge)
        elif edge.key in (None, first.key):
            first.attributes = self._merged(first.attributes, written)
        else:
            self.doubts.append(
                f"line {edge.line}: the edge from {excerpt(edge.tail)} to {excerpt(edge.head)} has a new key, and is "
                f"ignored, since a strict graph keeps the one of line {first.line}; for parallel links remove `strict`"
            )
