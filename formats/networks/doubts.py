"""Signs, in an imported instance, that its files were not meant as they were read."""

import math
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from multitm.formats.networks.listing import some
from multitm.formats.networks.numerals import whole_id
from multitm.model.graph import reachable, reverse
from multitm.model.instance import Instance, Link, Pair, arrow
from multitm.model.numbers import excerpt, show

APART = "look a thousandfold or more apart; check their units"
_WIDEST_SPREAD = 300  # between the totals of two matrices in one unit
_LEAST_SHARE, _MOST_SHARE = Fraction(1, 1000), 100  # that the busiest sender plausibly has


class Sender(NamedTuple):
    share: Fraction  # of the capacity of the node's own links. Above 1, no routing fits.
    node: str


def _total(rates: Collection[Fraction]) -> Fraction:
    """Much quicker than `sum`, which reduces every partial sum."""
    common = math.lcm(*{rate.denominator for rate in rates})
    return Fraction(sum(rate.numerator * (common // rate.denominator) for rate in rates), common)


def _by_tail(rates: Mapping[Link, Fraction]) -> dict[str, Fraction]:
    groups = defaultdict(list)
    for (tail, _), rate in rates.items():
        groups[tail].append(rate)
    return {tail: _total(group) for tail, group in groups.items()}


def busiest_sender(instance: Instance) -> Sender | None:
    outlets = _by_tail(instance.links)
    sent = (item for matrix in instance.matrices for item in _by_tail(matrix.demands).items())
    return max((Sender(rate / outlets[node], node) for node, rate in sent if node in outlets), default=None)


def doubts_about(instance: Instance, busiest: Sender | None, hosts: Collection[str]) -> Iterator[str]:
    if not instance.links:
        yield "the topology has no links; a file of measured traffic belongs after --demands"
    yield from _alike_names(instance.nodes)
    heads: dict[str, list[str]] = {node: [] for node in instance.nodes}
    for tail, head in instance.links:
        heads[tail].append(head)
    tails = reverse(heads)
    if transit := [excerpt(h) for h in hosts if heads[h] and tails[h] and len({*heads[h], *tails[h]}) > 1]:
        yield (
            f"traffic can transit hosts that have several neighbours: {some(transit)}; a routing may use them as "
            "routers, so if they do not forward, keep one neighbour for each"
        )
    pairs = dict.fromkeys(pair for matrix in instance.matrices for pair in matrix.demands)
    if instance.links and (cut_off := _without_path(pairs, heads, tails)):
        yield f"no routing can fit: there is no path for {some([*map(arrow, cut_off)], 3)}"
    yield from (f"the matrix {excerpt(matrix.name)} is empty" for matrix in instance.matrices if not matrix.demands)
    totals = sorted((_total(matrix.demands.values()), matrix.name) for matrix in instance.matrices if matrix.demands)
    if totals and totals[-1][0] > _WIDEST_SPREAD * totals[0][0]:
        yield f"the matrices {excerpt(totals[-1][1])} and {excerpt(totals[0][1])} {APART}"
    if busiest and not _LEAST_SHARE < busiest.share < _MOST_SHARE:
        sends = f"a node sends {show(busiest.share)} times its links' capacity"
        yield f"{sends}, so demands and capacities {APART} (--scale)"


def _without_path(pairs: Iterable[Pair], heads: Mapping[str, list[str]], tails: Mapping[str, list[str]]) -> list[Pair]:
    """Two walks from a hub settle most pairs, and in a connected network all."""
    hub = max(heads, key=lambda node: len(heads[node]))
    before, after = reachable([hub], tails.__getitem__), reachable([hub], heads.__getitem__)
    unsettled = defaultdict(list)
    for source, target in pairs:
        if source not in before or target not in after:
            unsettled[source].append(target)
    cut_off = []
    for source, targets in unsettled.items():
        reached = reachable([source], heads.__getitem__, targets)
        cut_off += [(source, target) for target in targets if target not in reached]
    return cut_off


def _alike_names(nodes: Iterable[str]) -> Iterator[str]:
    spellings: dict[str, str] = {}
    for node in nodes:
        core = unicodedata.normalize("NFKC", whole_id(node)).casefold().strip(". ").lstrip("0")
        if (other := spellings.setdefault(core, node)) != node:
            yield f"{excerpt(other)} and {excerpt(node)} are read as two nodes, and may be meant as one"
            return
