"""Graphviz DOT: from a graph's nodes and edges to a network's."""

import re

from multitm.formats.networks.attributes import add_node
from multitm.formats.networks.dot_meaning import DotEdge, Graph
from multitm.formats.networks.dot_syntax import Attributes, parse_dot
from multitm.formats.networks.dot_tokens import NAMES, tokens
from multitm.formats.networks.listing import Edge, Listing
from multitm.formats.networks.vocabulary import capacity_rank
from multitm.model.errors import InputError
from multitm.model.numbers import excerpt

_MOST_DOUBTS = 5


def is_dot(text: str) -> bool:
    """A table's header or a GML file may begin with `graph` too, but has no brace after it and its name."""
    stream = tokens(text)
    try:
        first = next(stream)
        keyword = next(stream).keyword if first.keyword == "strict" else first.keyword
        token = next(stream)
        if keyword == "digraph" and token.kind in NAMES:
            return True
        if token.kind in NAMES:
            token = next(stream)
        while token.kind == "+" and next(stream).kind in NAMES:
            token = next(stream)
        return keyword in ("graph", "digraph") and token.kind == "{"
    except InputError:
        return False


def read_dot(text: str) -> Listing:
    try:
        document = parse_dot(text)
        graph = Graph(document)
    except RecursionError:  # only where the limit on depth has been raised
        raise InputError("the DOT is nested too deeply") from None
    listing = Listing("DOT", document.root.name or "", only_links=len(graph.declared) < len(graph.nodes))
    for node, attributes in graph.nodes.items():
        _add_node(listing, node, attributes)
    listing.hosts = [node for node, attributes in graph.nodes.items() if _texts(attributes).get("type") == "host"]
    names = {name for edge in graph.edges for name in edge.attributes}
    ranks = {name: rank for name in names if (rank := capacity_rank(name)) is not None}
    listing.edges = [_link(edge, document.directed, ranks) for edge in graph.edges]
    doubts = [*document.doubts, *graph.doubts]
    listing.doubts = [*_doubts_about_arrows(listing.edges), *doubts[:_MOST_DOUBTS]]
    if doubts[_MOST_DOUBTS:]:
        listing.doubts[-1] += f" (and there are {len(doubts) - _MOST_DOUBTS:,} more doubts about its statements)"
    return listing


def _texts(attributes: Attributes) -> dict[str, str]:
    return {name: value.text for name, value in attributes.items()}


def _add_node(listing: Listing, node: str, attributes: Attributes) -> None:
    texts, label = _texts(attributes), attributes.get("label")
    if label and (label.is_html or re.search(r"\\|^<|^$", label.text)):  # for drawing, as escapes and fields are
        del texts["label"]
    add_node(listing, node, {**texts, "pos": texts.get("pos", "").rstrip("!").split(",")})


def _link(edge: DotEdge, directed: bool, ranks: dict[str, int]) -> Edge:
    """Its place is the line of its capacity, which may be a default."""
    texts = _texts(edge.attributes)
    capacity = min((name for name in texts if name in ranks), key=ranks.__getitem__, default=None)
    line = edge.line if capacity is None else edge.attributes[capacity].line
    one_way = directed and texts.get("dir") not in ("both", "none")
    place = f"line {line}: the edge from {excerpt(edge.tail)} to {excerpt(edge.head)}"
    return Edge(edge.tail, edge.head, None, one_way, place, attributes=texts)


def _doubts_about_arrows(links: list[Edge]) -> list[str]:
    """An arrow that is drawn against its edge may be meant, or may only serve the layout."""
    for link in links:
        drawn = (link.attributes or {}).get("dir")
        if drawn == "back" or (drawn == "forward" and not link.directed):
            read = "in that direction" if link.directed else "in both directions"
            return [f"{link.place} is read {read}, and dir={drawn} is ignored, here and elsewhere"]
    return []
