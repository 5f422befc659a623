"""Graphviz DOT, through pydot."""

import io
import re
import warnings
from collections.abc import Mapping
from contextlib import redirect_stdout
from itertools import accumulate, product
from typing import Any

from multitm.formats.networks.attributes import add_node
from multitm.formats.networks.listing import Edge, Listing
from multitm.model.errors import InputError
from multitm.model.limits import enforce

_QUOTED = r'"(?:[^"\\]|\\.)*"'
_COMMENT = r"/\*.*?\*/|//[^\n]*|^[ \t]*#[^\n]*"
_DEEPEST = 8  # pydot's time doubles with each level of braces

Attributes = dict[str, Any]


def is_dot(text: str) -> bool:
    start = re.sub(_COMMENT, "", text, flags=re.DOTALL | re.MULTILINE)
    return bool(re.match(rf"\s*(strict\s+)?(di)?graph\b\s*({_QUOTED}|[\w.]*)\s*\{{", start, re.IGNORECASE))


def _parse(text: str) -> Any:
    import pydot

    bare = re.sub(f"{_QUOTED}|{_COMMENT}", "", text, flags=re.DOTALL | re.MULTILINE)
    depth = max(accumulate(1 if brace == "{" else -1 for brace in re.findall("[{}]", bare)), default=0)
    enforce("depth", depth, "the DOT is nested too deeply")
    if depth > _DEEPEST:
        raise InputError(f"the DOT has subgraphs {depth} deep, and pydot is too slow past {_DEEPEST}; flatten them")
    try:
        with redirect_stdout(io.StringIO()) as printed, warnings.catch_warnings():  # pydot prints its syntax errors
            warnings.simplefilter("ignore")
            graphs = pydot.graph_from_dot_data(text)
    except Exception as error:  # and raises many kinds besides
        raise InputError(f"not valid DOT ({error})") from None
    if not graphs:
        place = re.search(r"\(line:(\d+), col:(\d+)\)", printed.getvalue())
        raise InputError((f"line {place[1]}, column {place[2]}: " if place else "") + "not valid DOT")
    if len(graphs) > 1:
        raise InputError(f"the DOT holds {len(graphs)} graphs, and should hold one")
    return graphs[0].obj_dict


def _unquoted(value: object) -> str:
    text = "" if value is None else str(value)
    return text[1:-1].replace('\\"', '"').replace("\\\n", "") if re.fullmatch(_QUOTED, text, re.DOTALL) else text


def _without_port(end: str) -> str:
    quoted = re.match(_QUOTED, end, re.DOTALL)
    return _unquoted(quoted[0]) if quoted else end.partition(":")[0]


class _Graph:
    """The nodes and edges of a graph and its subgraphs, with the default attributes that hold where each stands."""

    def __init__(self) -> None:
        self.nodes: dict[str, Attributes] = {}
        self.declared: set[str] = set()
        self.edges: list[tuple[str, str, Attributes]] = []
        self._walked: dict[int, list[str]] = {}

    def walk(self, graph: Mapping[str, Any], inherited: Mapping[str, Attributes]) -> list[str]:
        """Returns the nodes that the graph mentions."""
        if id(graph) in self._walked:  # as the middle of a -> {b c} -> d is
            return self._walked[id(graph)]
        defaults, mentioned = dict(inherited), []
        groups = (group for kind in ("nodes", "edges", "subgraphs") for group in graph[kind].values())
        for statement in sorted((entry for group in groups for entry in group), key=lambda entry: entry["sequence"]):
            own = {_unquoted(key): _unquoted(value) for key, value in statement["attributes"].items()}
            if statement["type"] == "edge":
                tails, heads = (self._nodes(end, defaults) for end in statement["points"])
                enforce("count", len(self.edges) + len(tails) * len(heads), "the DOT has too many edges")
                self.edges += [(tail, head, defaults["edge"] | own) for tail, head in product(tails, heads)]
                mentioned += tails + heads
            elif statement["type"] != "node":
                mentioned += self.walk(statement, defaults)
            elif (kind := statement["name"].lower()) in defaults:
                defaults[kind] = defaults[kind] | own
            else:
                (node,) = self._nodes(statement["name"], defaults)
                self.nodes[node] |= own
                self.declared.add(node)
                mentioned.append(node)
        self._walked[id(graph)] = list(dict.fromkeys(mentioned))
        return self._walked[id(graph)]

    def _nodes(self, end: str | Mapping[str, Any], defaults: Mapping[str, Attributes]) -> list[str]:
        if not isinstance(end, str):
            return self.walk(end, defaults)
        self.nodes.setdefault(_without_port(end), dict(defaults["node"]))
        return [_without_port(end)]


def read_dot(text: str) -> Listing:
    root, graph = _parse(text), _Graph()
    graph.walk(root, {"graph": {}, "node": {}, "edge": {}})
    listing = Listing("DOT", _unquoted(root["name"]), only_links=len(graph.declared) < len(graph.nodes))
    for node, attributes in graph.nodes.items():
        if re.search(r"\\|^<|^$", attributes.get("label", "")):  # escapes and HTML are for drawing, and name nothing
            attributes.pop("label", None)
        add_node(listing, node, attributes | {"pos": attributes.get("pos", "").rstrip("!").split(",")})
    hosts = [node for node, attributes in graph.nodes.items() if attributes.get("type") == "host"]
    listing.hosts = hosts if len(hosts) < len(graph.nodes) else []
    is_digraph = root["type"].lower() == "digraph"
    edges: dict[object, tuple[str, str, Attributes]] = {}
    for number, (tail, head, attributes) in enumerate(graph.edges):
        key = number if not root["strict"] else (tail, head) if is_digraph else frozenset((tail, head))
        edges[key] = tail, head, edges.get(key, ("", "", {}))[2] | attributes  # a strict graph restates an edge
    for tail, head, attributes in edges.values():
        one_way = is_digraph and attributes.get("dir") not in ("both", "none")
        listing.edges.append(
            Edge(tail, head, None, one_way, f"the edge from {tail!r} to {head!r}", attributes=attributes)
        )
    return listing
