"""SNDlib's native format: sections in parentheses, one entry a line."""

import re

from multitm.formats.files import located
from multitm.formats.networks.listing import Demand, Edge, Listing, Traffic, amount
from multitm.formats.networks.units import parse_unit
from multitm.model.errors import InputError
from multitm.model.numbers import show

_SHAPES = {
    "NODES": "ID ( LONGITUDE LATITUDE )",
    "LINKS": "ID ( SOURCE TARGET ) CAPACITY COST COST COST ( MODULES )",
    "DEMANDS": "ID ( SOURCE TARGET ) UNIT VALUE LIMIT",
}


def module(size: str, place: str) -> str:
    return f"modules of {show(amount(size, place))}"


def read_sndlib_native(text: str) -> Listing:
    listing = Listing("SNDlib native")
    section, depth = "", 0
    for number, line in enumerate(text.split("\n"), 1):
        words = re.findall(r"[()]|[^\s()]+", re.sub(r"(^|\s)#.*", "", line))
        place = f"line {number}"
        if not words or words[0].startswith("?"):
            continue
        if not section:
            section, words = words[0].upper(), words[1:]
            if section == "DEMANDS":
                listing.matrices.append(Traffic())
            if words not in ([], ["("], ["(", ")"]):
                raise InputError(f"{place}: expected a section, such as 'LINKS (', with its entries on the next lines")
        elif section in _SHAPES and words not in (["("], [")"]):
            _add_entry(listing, section, words, place)
        elif section == "META" and (unit := re.fullmatch(r"unit ?= ?(\S+)", " ".join(words))):
            listing.unit = parse_unit(unit[1])
        if section != "META" or words in (["("], [")"], ["(", ")"]):  # its free text may hold any parentheses
            depth += words.count("(") - words.count(")")
        if words and depth <= 0:
            section, depth = "", 0
    if section:
        raise InputError(f"the file ends inside its {section} section, so it may be cut short")
    return listing


def _add_entry(listing: Listing, section: str, words: list[str], place: str) -> None:
    match section, words:
        case "NODES", [identifier] | [identifier, "(", ")"]:
            with located(place):
                listing.add_node(identifier)
        case "NODES", [identifier, "(", x, y, ")"]:
            with located(place):
                listing.add_node(identifier, None, x, y)
        case "LINKS", [_, "(", tail, head, ")", installed, _, _, _, "(", *modules, ")"]:
            listing.edges.append(Edge(tail, head, amount(installed, place) or None, None, place))
            listing.offers.update((module(size, place), None) for size in modules[::2])
        case "DEMANDS", [_, "(", source, destination, ")", _, rate, _]:
            listing.matrices[-1].demands.append(Demand(source, destination, amount(rate, place), place))
        case _:
            raise InputError(f"{place}: expected {_SHAPES[section]}")
