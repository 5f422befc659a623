"""Which column or attribute holds the links' IGP metrics.

A name is taken unasked only if it has a protocol and a word such as "cost". That word alone may as well mean money, a
distance or the width of a line, so the summary only says how to state it.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

from multitm.formats.networks.cells import is_missing, is_nothing, is_number
from multitm.formats.networks.listing import quoted
from multitm.formats.networks.stated import Stated
from multitm.formats.networks.vocabulary import all_words, word_set
from multitm.model.errors import InputError
from multitm.model.extras.igp import positive
from multitm.model.numbers import excerpt

_PROTOCOL = re.compile("igp|ospf(?:v?[23])?|isis")
_NOUN = re.compile("metri(?:que|ca|cs?|k)|cost[eos]?|weights?|kosten|gewicht|cout|poids|peso")
_FILLER = "(?:link|edge|interface|value|routing|wide|ip(?:v[46])?|l(?:evel)?[12]|end|side)*"
_REST = re.compile(f"{_FILLER}(.*?){_FILLER}")
# A metric is set on the interface that sends, so the one at the source is that of the way there.
_THERE = word_set("forward fwd out tx a ab az atob atoz local source src from srcdst srctodst sourcetotarget hin")
_BACK = word_set(
    "reverse rev back backward bwd return in rx b z ba za btoa ztoa remote target dst dest destination to dstsrc "
    "dsttosrc targettosource rück retour"
)


class _Name(NamedTuple):
    text: str
    protocol: str
    noun: str
    way: Literal["there", "back"] | None  # None if it has other words, as "planned OSPF cost" does


class Choice(NamedTuple):
    """The names that hold the metric from the source to the target, and back. Either may be empty."""

    metric: str
    reverse: str
    doubts: list[str]


def _parsed(names: Iterable[str]) -> list[_Name]:
    """Those that may be a metric's."""
    parsed = []
    for name in names:
        text = "".join(all_words(name))
        protocol, noun = (found[0] if (found := part.search(text)) else "" for part in (_PROTOCOL, _NOUN))
        rest = _REST.fullmatch(text.replace(protocol, "", 1).replace(noun, "", 1))
        other = rest[1] if rest and not re.search("<-(?!>)|←", name) else "?"
        way: Literal["there", "back"] | None = "back" if other in _BACK else None
        way = "there" if not other or other in _THERE else way
        if (protocol and noun) or ((protocol or noun) and way):
            parsed.append(_Name(name, protocol, noun, way))
    return parsed


def choose_metrics(names: Sequence[str], stated: Stated, metric: str | None, reverse: str | None) -> Choice:
    """Among the `names` that have no role yet. `metric` and `reverse` are those that are settled, or "" for none."""
    candidates = _parsed(names)
    if metric is None:
        plain = [name.text for name in candidates if name.protocol and name.noun and name.way == "there"]
        if len(plain) > 1 and not reverse:
            doubt = f"{quoted(plain)} could each be the IGP metric, so none is kept; choose one, as in"
            return Choice("", "", [f"{doubt} {stated.option(metric=plain[0])}"])
        metric = plain[0] if len(plain) == 1 else ""
    if reverse and not metric:
        raise InputError(f"the reverse_metric {excerpt(reverse)} needs a metric beside it; state that too")
    if not metric or reverse is not None:
        return Choice(metric, reverse or "", [])
    others = [name for name in candidates if name.text != metric]
    stems = [(name.protocol, name.noun) for name in _parsed([metric]) if name.way == "there"]
    backs = [name.text for name in others if name.way == "back" and (name.protocol, name.noun) in stems]
    if len(backs) == 1:
        return Choice(metric, backs[0], [])
    rivals = [name.text for name in others if name.way != "there"]
    doubts = [
        f"the IGP metric is {excerpt(metric)}, and {excerpt(rival)} is ignored; if that is the metric of the other "
        f"direction, pass {stated.option(metric=metric, reverse_metric=rival)}"
        for rival in rivals[:1]
    ]
    return Choice(metric, "", doubts)


def hint_at_metrics(unread: Mapping[str, Sequence[str]], stated: Stated) -> list[str]:
    """A note for a file that gave no metrics, if it may have them. `unread` has the cells under each name."""
    if "metric" in stated.values:
        return []
    names = sorted(_parsed(unread), key=lambda name: (not name.protocol, not name.noun.startswith("metri")))
    for name in names:
        if name.way != "back" and all(is_number(cell) and not is_nothing(cell) for cell in unread[name.text]):
            option = stated.option(metric=name.text)
            return [f"{excerpt(name.text)} is not taken for the IGP metric; if it is that, pass {option}"]
    return []


def metric_in(value: object) -> Fraction | str | None:
    """The metric, or why the value is none, which matters only if its link is kept. None if it is missing."""
    if value is None or (isinstance(value, str | float) and is_missing(str(value).strip())):
        return None
    try:
        return positive(value, "the metric")
    except InputError as error:
        return str(error)
