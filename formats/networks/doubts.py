"""Signs, in an imported instance, that its files were not meant as they were read."""

import math
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from multitm.formats.networks.numerals import whole_id
from multitm.model.instance import Instance, Link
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


def doubts_about(instance: Instance, busiest: Sender | None) -> Iterator[str]:
    if not instance.links:
        yield "the topology has no links; a file of measured traffic belongs after --demands"
    yield from _alike_names(instance.nodes)
    yield from (f"the matrix {excerpt(matrix.name)} is empty" for matrix in instance.matrices if not matrix.demands)
    totals = sorted((_total(matrix.demands.values()), matrix.name) for matrix in instance.matrices if matrix.demands)
    if totals and totals[-1][0] > _WIDEST_SPREAD * totals[0][0]:
        yield f"the matrices {excerpt(totals[-1][1])} and {excerpt(totals[0][1])} {APART}"
    if busiest and not _LEAST_SHARE < busiest.share < _MOST_SHARE:
        sends = f"a node sends {show(busiest.share)} times its links' capacity"
        yield f"{sends}, so demands and capacities {APART} (--scale)"


def _alike_names(nodes: Iterable[str]) -> Iterator[str]:
    spellings: dict[str, str] = {}
    for node in nodes:
        core = unicodedata.normalize("NFKC", whole_id(node)).casefold().strip(". ").lstrip("0")
        if (other := spellings.setdefault(core, node)) != node:
            yield f"{excerpt(other)} and {excerpt(node)} are read as two nodes, and may be meant as one"
            return
