"""The way in: a table's shape, and with it the whole reading. Each shape is tried in turn, and a list is the last."""

from collections.abc import Collection

from multitm.formats.networks import vocabulary
from multitm.formats.networks.cells import Table
from multitm.formats.networks.stated import Stated
from multitm.formats.networks.tables.demands import demand_list
from multitm.formats.networks.tables.headers import understood_header
from multitm.formats.networks.tables.labelled import adjacency_nodes, labelled_matrix, labelled_series, node_of
from multitm.formats.networks.tables.lists import link_list
from multitm.formats.networks.tables.reading import Reading
from multitm.formats.networks.tables.unlabelled import unlabelled_adjacency, unlabelled_demands
from multitm.model.errors import InputError


def infer_reading(table: Table, stated: Stated, nodes: Collection[str], sizes: Collection[int]) -> Reading:
    """For demands, `nodes` are the topology's names and ids, and `sizes` those allowed to an unlabelled matrix."""
    try:
        if reading := _matrix_or_series(table, stated, nodes, sizes):
            return reading
        if stated.one("shape") not in (None, "list"):
            raise InputError(
                f"--columns states shape={stated.one('shape')}, and the table is no such thing for these nodes"
            )
        return link_list(table, stated) if stated.side == "links" else demand_list(table, stated, nodes)
    except InputError as error:  # it may make no sense just because its labels are formulas without values
        if fault := next((stored.fault for row in table.rows for stored in row.stored if stored.fault), None):
            raise InputError(f"{error}; also, {fault}") from None
        raise


def _matrix_or_series(table: Table, stated: Stated, nodes: Collection[str], sizes: Collection[int]) -> Reading | None:
    shape, roles = stated.one("shape"), stated.values.keys()
    if (
        shape == "list"
        or {"source", "target"} <= roles
        or roles & {"capacity", "demand", "reverse"}
        or stated.one("metric")
    ):
        return None
    if stated.side == "links":
        labels = adjacency_nodes(table, stated)
        return (labelled_matrix(table, stated, labels, ()) if labels else None) or unlabelled_adjacency(table, stated)
    if not shape and _has_list_header(table, nodes):
        return None
    return (
        labelled_series(table, stated, nodes)
        or (None if shape == "series" else labelled_matrix(table, stated, nodes, sizes))
        or unlabelled_demands(table, stated, nodes, sizes)
    )


def _has_list_header(table: Table, nodes: Collection[str]) -> bool:
    """Whether a header names a source and a target by words that are not a matrix's labels, as A and B may be."""
    header = understood_header(table, nodes)
    if header is None:
        return False
    pair = vocabulary.end_pairs(header.cells)[0]
    return not (node_of(header.at(pair.source), nodes) or node_of(header.at(pair.target), nodes))
