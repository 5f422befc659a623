"""REPETITA's .graph and .demands files: a count line, a line of column names, then the rows."""

from multitm.formats.networks.listing import Demand, Edge, Listing, Traffic, amount
from multitm.model.errors import InputError
from multitm.model.numbers import counted

_UNKNOWN_POSITION = 0, 0  # the format has no way to leave one out
_COLUMNS = {"NODES": "label x y", "EDGES": "label src dest weight bw delay", "DEMANDS": "label src dest bw"}


def read_repetita(text: str) -> Listing:
    listing = Listing("REPETITA", metric="weight")
    sections: list[tuple[str, str, list[tuple[str, list[str]]]]] = []
    for number, line in enumerate(text.split("\n"), 1):
        words = line.split()
        if len(words) == 2 and words[0].upper() in _COLUMNS:
            sections.append((words[0].upper(), words[1], []))
        elif words and sections and words[0][0] != "#" and " ".join(words).lower() != _COLUMNS[sections[-1][0]]:
            sections[-1][2].append((f"line {number}", words))
    for section, declared, rows in sections:
        if declared != str(len(rows)):
            raise InputError(f"the {section} line declares {declared}, and it has {counted(len(rows), 'row')}")
        if section == "DEMANDS":
            listing.matrices.append(Traffic(positional=True))
        for place, words in rows:
            match section, words:
                case "NODES", [first, *more, x, y]:
                    listing.add_node(str(len(listing.labels)), " ".join([first, *more]), x, y)
                case "EDGES", [_, tail, head, weight, capacity, _]:
                    edge = Edge(tail, head, amount(capacity, place), True, place, attributes={"weight": weight})
                    listing.edges.append(edge)
                case "DEMANDS", [_, source, destination, rate]:
                    listing.matrices[-1].demands.append(Demand(source, destination, amount(rate, place), place))
                case _:
                    raise InputError(f"{place}: expected the columns {_COLUMNS[section]}")
    listing.positions = {node: point for node, point in listing.positions.items() if point != _UNKNOWN_POSITION}
    return listing
