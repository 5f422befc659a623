"""Columns and attributes that are not read, and yet may change what a row means: a state, a count, a direction."""

from collections.abc import Sequence

from multitm.formats.networks.cells import is_missing, is_number, whole_id
from multitm.formats.networks.listing import quoted
from multitm.formats.networks.vocabulary import (
    NOUNS,
    PROPERTIES,
    ends_named,
    is_index,
    is_known,
    is_property,
    mentions,
    mentions_amount,
    mentions_time,
    plain,
    truth,
    word_set,
    words,
)
from multitm.model.numbers import excerpt

_MOST_STATES, _MOST_MEMBERS = 4, 64  # that a column of states, and a bundle, plausibly have
_STATES = word_set(
    "status state oper admin active enabled disabled up down shutdown operational service lifecycle zustand aktiv "
    "betrieb état statut actif estado activo stato attivo статус состояние 状态"
)
_COUNTS = word_set(
    "lanes lane count members member links circuits channels wavelengths lambdas fibers fibres ports bundle lag "
    "parallel quantity qty multiplicity multiplier factor anzahl spuren faktor voies cantidad carriles 数量"
)
_DESCRIPTIONS = NOUNS | word_set(
    "link edge circuit interface description descr desc comment comments note notes remark remarks info owner vendor "
    "provider carrier operator customer region country area color colour medium technology kind category srlg igp "
    "ospf isis mtu x y bemerkung kommentar notiz beschreibung nom commentaire remarque nombre comentario"
)
_UP = word_set("up upup active enabled on online ok inservice operational live connected aktiv inbetrieb actif activo")
_DOWN = word_set(
    "down admindown disabled inactive offline shutdown shut failed planned proposed decommissioned retired "
    "maintenance standby outofservice notconnect inaktiv geplant ausserbetrieb inactif horsservice inactivo caído"
)


def doubt_if_unread(name: str, cells: Sequence[str], unknown_too: bool) -> str:
    """Names are many, so with `unknown_too` any that is not known to be harmless counts, if its cells look the part."""
    values = {whole_id(cell).casefold(): cell for cell in cells if not is_missing(cell)}
    has = f"{excerpt(name)} is ignored, and has {quoted(values.values(), _MOST_STATES)}"
    numeric = all(map(is_number, values))
    if numeric and _is_count(name) and values.keys() - {"1"}:
        return f"{has}; if it is a factor, multiply by it in the file"
    if all(plain(value) in _UP for value in values):
        return ""
    varies = len(values) + any(map(is_missing, cells)) > 1
    is_state = mentions(name, _STATES) and not (ends_named(name) or is_property(name) or mentions_amount(name))
    is_off = any(truth(value) == mentions(name, _DOWN) for value in values)  # "no" under enabled, "yes" under disabled
    if any(mentions(value, _DOWN) for value in values) or (is_state and (varies or is_off)):
        return f"{has}; all count as in service, so remove those that are not"
    if numeric:
        looks_the_part = all(value.isdigit() and len(value) < 9 and int(value) <= _MOST_MEMBERS for value in values)
    else:
        looks_the_part = len(values) <= _MOST_STATES
    is_harmless = any(test(name) for test in (is_index, is_known, is_property, mentions_time))
    if unknown_too and varies and looks_the_part and not (is_harmless or mentions(name, _DESCRIPTIONS)):
        return f"{has}; if it is a state, a factor or a direction, apply it in the file"
    return ""


def _is_count(name: str) -> bool:
    """Whether the column may say how many of the row's link there are."""
    counts = mentions(name, _COUNTS) or (len(words(name)) > 1 and words(name)[0] in ("n", "num", "number", "nb"))
    return counts and not (is_index(name) or ends_named(name) or mentions(name, PROPERTIES - _COUNTS))
