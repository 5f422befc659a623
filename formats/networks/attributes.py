"""Nodes and links with named attributes, as graph formats have them."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from multitm.formats.networks.listing import Edge, Listing, amount, some
from multitm.formats.networks.numerals import is_missing, split_bundle, split_unit
from multitm.formats.networks.stated import Stated
from multitm.formats.networks.units import BITS_PER_SECOND, parse_unit, split_name
from multitm.formats.networks.vocabulary import capacity_rank, is_unit, mentions_capacity, plain
from multitm.model.numbers import counted, excerpt

_END_SYSTEMS = "host", "server", "client", "endpoint"
_HINTS = "weight", "value", "speed", "label"
_ZOO_HINTS = "linklabel", "linkspeed", "linktype"  # for people to read; LinkSpeed's unit is in another attribute


def add_node(listing: Listing, identifier: str, attributes: Mapping[str, Any]) -> None:
    found = {plain(key): value for key, value in attributes.items()}
    pair = found.get("pos")
    x, y = pair if isinstance(pair, list) and len(pair) == 2 else (found.get("x"), found.get("y"))
    x, y = found.get("longitude", found.get("lon", x)), found.get("latitude", found.get("lat", y))
    listing.add_node(identifier, found.get("label", found.get("name")), x, y)
    if any(str(found.get(key)).casefold() in _END_SYSTEMS for key in ("type", "nodetype", "kind", "role")):
        listing.end_systems.append(identifier)


def _is_given(value: object) -> bool:
    return value is not None and not (isinstance(value, str | float) and is_missing(str(value).strip()))


def choose_capacities(listing: Listing, stated: Stated) -> None:
    """Give each link the capacity in its stated attribute, or else in the one with the surest name."""
    wanted = stated.one("capacity")
    used: Counter[str] = Counter()
    passed_over: dict[str, None] = {}
    spells_rate = False
    for index, edge in enumerate(listing.edges):
        attributes = {key: value for key, value in (edge.attributes or {}).items() if _is_given(value)}
        ranks = {key: rank for key in attributes if (rank := capacity_rank(key)) is not None}
        named = sorted(ranks, key=ranks.__getitem__)
        chosen = named[:1] if wanted is None else [key for key in attributes if key.casefold() == wanted.casefold()]
        passed_over |= dict.fromkeys(key for key in named if key not in chosen)
        if chosen:
            used[chosen[0]] += 1
            listing.edges[index] = _with_capacity(edge, chosen[0], attributes[chosen[0]], stated)
            spells_rate = spells_rate or _spells_rate(attributes[chosen[0]])
        else:
            _offer(listing, attributes, stated)
    # The unit of the matrices that come with YATES's topologies. It must not pass to a capacity that has none.
    if listing.format == "DOT" and spells_rate and all(edge.unit for edge in listing.edges if edge.capacity):
        listing.unit = BITS_PER_SECOND
    _question_units(listing)
    if used:
        names = [
            excerpt(key) + (f" for {counted(count, 'link')}" if len(used) > 1 else "") for key, count in used.items()
        ]
        ignored = f"; ignored beside it: {some([*map(excerpt, passed_over)])}" if passed_over else ""
        listing.notes.append(f"the capacity is the attribute {some(names)}{ignored}")
    if used and passed_over and wanted is None:
        other = next(iter(passed_over))
        listing.doubts.append(
            f"links have both {excerpt(next(iter(used)))}, which is used, and {excerpt(other)}; "
            f"for that one pass {stated.option(capacity=other)}"
        )


def _question_units(listing: Listing) -> None:
    """A unit in an attribute of its own may be that of any other."""
    for edge in listing.edges:
        for key, value in (edge.attributes or {}).items() if edge.capacity and not edge.unit else ():
            if is_unit(key) and parse_unit(str(value)):
                listing.doubts.append(
                    f"{edge.place}: the attribute {excerpt(key)} is ignored; "
                    f"if {excerpt(value)} is the unit of the capacity, write it after the number"
                )
                return


def _spells_rate(value: object) -> bool:
    unit = split_unit(split_bundle(str(value).strip())[1])[1]
    return unit is not None and unit.base == BITS_PER_SECOND.base


def _with_capacity(edge: Edge, key: str, value: object, stated: Stated) -> Edge:
    members, member = split_bundle(value.strip()) if isinstance(value, str) else (1, value)
    number, unit = split_unit(member) if isinstance(member, str) else (member, None)
    by_name = BITS_PER_SECOND if plain(key) == "linkspeedraw" else split_name(key)[1]
    return edge._replace(capacity=members * amount(number, edge.place), unit=unit or stated.unit or by_name)


def _offer(listing: Listing, attributes: Mapping[str, Any], stated: Stated) -> None:
    for key, value in attributes.items():
        usable = (plain(key) in _HINTS or mentions_capacity(key)) and str(value)[:1].isdigit()
        if usable or plain(key) in _ZOO_HINTS:
            listing.offers[f"the attribute {excerpt(key)}"] = None
        if usable and not listing.advice:
            listing.advice = stated.option(capacity=key)
