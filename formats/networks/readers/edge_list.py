"""networkx's default edge list: two nodes and a Python dict a line. The dict is parsed, and never run."""

import ast
import re
from contextlib import suppress
from typing import Any

from multitm.formats.networks.listing import Edge, Listing
from multitm.model.errors import InputError

_NUMPY_SCALAR = re.compile(r"\b(?:np|numpy)\.\w+\(([^()]*)\)")


def read_edge_list(text: str) -> Listing:
    listing = Listing("networkx edge list", only_links=True)
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line[:1] not in ("", "#"):
            ends, brace, rest = line.partition("{")
            tail, head = _ends(ends, f"line {number}")
            listing.labels |= {tail: "", head: ""}
            attributes = _attributes(brace + rest, f"line {number}") if brace else {}
            listing.edges.append(Edge(tail, head, None, None, f"line {number}", attributes=attributes))
    return listing


def _ends(text: str, place: str) -> list[str]:
    """The delimiter is whatever stands before the dict. Nodes that were tuples keep their brackets."""
    delimiter = text[-1] if text[-1:] in ("\t", ",", ";", "|") else " \t"
    ends = [end.strip() for end in re.findall(rf"\([^()]*\)|[^{delimiter}]+", text)]
    if len(ends) != 2:
        raise InputError(f"{place}: expected two nodes before the attributes; names with blanks need another delimiter")
    return ends


def _attributes(text: str, place: str) -> dict[str, Any]:
    with suppress(SyntaxError, ValueError, RecursionError, MemoryError):
        found = ast.parse(_NUMPY_SCALAR.sub(r"\1", text), mode="eval").body
        if isinstance(found, ast.Dict):
            pairs = zip(found.keys, found.values, strict=True)
            return {_text(key): _text(value) for key, value in pairs if key}
    raise InputError(f"{place}: the attributes are not a Python dict, as networkx writes them")


def _text(node: ast.expr) -> str:
    return str(node.value) if isinstance(node, ast.Constant) else ast.unparse(node)
