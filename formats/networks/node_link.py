"""networkx's node-link JSON."""

from typing import Any

from multitm.formats import exact_json as js
from multitm.formats.networks.listing import Listing, text


def read_node_link(document: dict[str, Any]) -> Listing:
    about = document.get("graph")
    listing = Listing("node-link JSON", text(about.get("name", "")) if isinstance(about, dict) else "")
    directed = js.optional(document, "directed", js.one_of((False, True))) or False

    def add_edge(edge: Any) -> None:
        tail, head = js.member(edge, "source", text), js.member(edge, "target", text)
        listing.add_attributed_edge(tail, head, edge, directed, f"link {len(listing.edges) + 1}")

    js.member(document, "nodes", js.each(lambda node: listing.add_attributed_node(js.member(node, "id", text), node)))
    js.member(document, "links" if "links" in document else "edges", js.each(add_edge))
    return listing
