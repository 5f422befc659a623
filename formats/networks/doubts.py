"""Signs, in an imported instance, that its files were not meant as they were read."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

from multitm.formats.networks.numerals import whole_id
from multitm.model.instance import Instance
from multitm.model.numbers import ZERO, excerpt, show

APART = "look a thousandfold or more apart; check their units"


def doubts_about(instance: Instance) -> Iterator[str]:
    if not instance.links:
        yield "the topology has no links; a file of measured traffic belongs after --demands"
    spellings: dict[str, str] = {}
    for node in instance.nodes:
        other = spellings.setdefault(
            unicodedata.normalize("NFKC", whole_id(node)).casefold().strip(". ").lstrip("0"), node
        )
        if other != node:
            yield f"{excerpt(other)} and {excerpt(node)} are read as two nodes, and may be meant as one"
            break
    outlets: dict[str, Fraction] = defaultdict(Fraction)
    for (tail, _), capacity in instance.links.items():
        outlets[tail] += capacity
    totals, busiest = [], ZERO
    for matrix in instance.matrices:
        if not matrix.demands:
            yield f"the matrix {excerpt(matrix.name)} is empty"
            continue
        sent: dict[str, Fraction] = defaultdict(Fraction)
        for (source, _), rate in matrix.demands.items():
            sent[source] += rate
        totals.append((sum(sent.values(), ZERO), matrix.name))
        busiest = max([busiest, *(rate / outlets[node] for node, rate in sent.items() if node in outlets)])
    if totals and max(totals)[0] > 300 * min(totals)[0]:
        yield f"the matrices {excerpt(max(totals)[1])} and {excerpt(min(totals)[1])} {APART}"
    if busiest and not Fraction(1, 1000) < busiest < 100:
        yield f"a node sends {show(busiest)} times its links' capacity, so demands and capacities {APART} (--scale)"
