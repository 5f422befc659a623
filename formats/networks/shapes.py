"""A table's shape, and with it the whole reading."""

from collections.abc import Collection

from multitm.formats.networks import vocabulary
from multitm.formats.networks.adjacency import adjacency_nodes
from multitm.formats.networks.bare_numbers import bare_adjacency, bare_demands
from multitm.formats.networks.demand_list import demand_list
from multitm.formats.networks.headers import understood_header
from multitm.formats.networks.labelled_matrix import labelled_matrix, node_of
from multitm.formats.networks.link_list import link_list
from multitm.formats.networks.pair_columns import pair_columns
from multitm.formats.networks.reading import Reading
from multitm.formats.networks.spreadsheet import Table
from multitm.formats.networks.stated import Stated
from multitm.model.errors import InputError


def _is_stated_as_list(stated: Stated) -> bool:
    keys = stated.values.keys()
    return (
        stated.one("shape") == "list" or {"source", "target"} <= keys or bool(keys & {"capacity", "demand", "reverse"})
    )


def _has_list_header(table: Table, nodes: Collection[str]) -> bool:
    """Whether a header names a source and a target by words that are not a matrix's labels, as A and B may be."""
    header = understood_header(table, nodes)
    if header is None:
        return False
    pair = vocabulary.end_pairs(header.cells)[0]
    return not (node_of(header.at(pair.source), nodes) or node_of(header.at(pair.target), nodes))


def _require_no_shape(stated: Stated) -> None:
    if (shape := stated.one("shape")) not in (None, "list"):
        raise InputError(f"--columns states shape={shape}, and the table is no such thing for these nodes")


def decide_links(table: Table, stated: Stated) -> Reading:
    if not _is_stated_as_list(stated):
        nodes = adjacency_nodes(table, stated)
        if reading := (nodes and labelled_matrix(table, stated, nodes, ())) or bare_adjacency(table, stated):
            return reading
    _require_no_shape(stated)
    return link_list(table, stated)


def decide_demands(table: Table, stated: Stated, nodes: Collection[str], sizes: Collection[int]) -> Reading:
    """`nodes` are the topology's names and ids, and `sizes` the numbers of nodes that a bare matrix may have."""
    is_list = _is_stated_as_list(stated) or (not stated.one("shape") and _has_list_header(table, nodes))
    if not is_list:
        reading = (
            pair_columns(table, stated, nodes)
            or (None if stated.one("shape") == "series" else labelled_matrix(table, stated, nodes, sizes))
            or bare_demands(table, stated, nodes, sizes)
        )
        if reading:
            return reading
    _require_no_shape(stated)
    return demand_list(table, stated, nodes)
