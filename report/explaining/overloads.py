"""Why no routing of any kind fits: a demand without a path, a cut, or tolls."""

from collections.abc import Mapping
from fractions import Fraction

from multitm.model.certificate import Infeasible, Lengths, Unreachable
from multitm.model.graph import reachable
from multitm.model.instance import Instance, Link, Pair
from multitm.model.numbers import ZERO, counted
from multitm.model.prices import Prices, capacity_worth, least_payments
from multitm.model.routing import RoutingKind
from multitm.report.explaining.explanation import Explanation, Paragraph
from multitm.report.explaining.lengths import Cut, matrices_by_worth
from multitm.report.explaining.words import amount, matrix_name, name, nodes_named, share, way

NONE_FITS = "No routing of any kind fits."
_MOST = 8  # items of a list


def tell_unreachable(instance: Instance, kind: RoutingKind, pair: Pair) -> Explanation:
    source, destination = pair
    y, rate = next((y, rate) for y, rate in enumerate(instance.traffic[destination][source]) if rate)
    others = list(reachable([source], instance.successors.__getitem__))[1:]
    reach = f"its links lead only to {nodes_named(others)}" if others else "no link leaves it"
    text = (
        f"{NONE_FITS} Under {matrix_name(instance, y)}, node {name(source)} has {amount(rate)} to send to node "
        f"{name(destination)}, but {reach}."
    )
    return Explanation([Paragraph(text)], Infeasible(kind, Unreachable(pair)), demands=[pair], matrices=[y])


def tell_cut(instance: Instance, kind: RoutingKind, cut: Cut) -> Explanation:
    demands, is_one = instance.matrices[cut.matrix].demands, len(cut.links) == 1
    links, they = ("a link that holds", "this link") if is_one else ("links that hold", "these links")
    paragraphs = [
        Paragraph(
            f"{NONE_FITS} Under {matrix_name(instance, cut.matrix)}, {amount(cut.load)} must cross {links} "
            f"{amount(cut.capacity)}."
        ),
        Paragraph("The link, with its capacity:" if is_one else "The links, with their capacities:"),
        *_items({link: instance.links[link] for link in cut.links}, "link"),
        Paragraph(f"The traffic that has no path without {they}:"),
        *_items({pair: demands[pair] for pair in cut.demands}, "demand"),
        Paragraph(f"So at most {share(cut.capacity / cut.load)} of that traffic can be carried."),
    ]
    certificate = Infeasible(kind, Lengths(cut.prices(instance)))
    return Explanation(paragraphs, certificate, links=cut.links, demands=cut.demands, matrices=[cut.matrix])


def tell_tolls(instance: Instance, kind: RoutingKind, tolls: Prices) -> Explanation:
    payments = dict(sorted(least_payments(instance, tolls).items(), key=lambda item: -item[1]))
    payments = {pair: paid for pair, paid in payments.items() if paid}
    matrices, paid, worth = (
        matrices_by_worth(instance, tolls),
        sum(payments.values(), ZERO),
        capacity_worth(instance, tolls),
    )
    places = sorted(
        ((y, link) for y in matrices for link in tolls[y]), key=lambda at: -tolls[at[0]][at[1]] * instance.links[at[1]]
    )
    lines = [
        f"under {matrix_name(instance, y)}, {amount(tolls[y][link])} on link {way(link)}, which holds "
        f"{amount(instance.links[link])}"
        for y, link in places[:_MOST]
    ]
    lines += [f"and {counted(len(places) - _MOST, 'more toll')}"] * (len(places) > _MOST)
    paragraphs = [
        Paragraph(f"{NONE_FITS} To see why, let each unit of traffic pay these tolls:"),
        *(Paragraph(line, 1) for line in lines),
        Paragraph(
            f"Traffic within the capacities pays at most {amount(worth)} in all: each toll times what its link holds. "
            "A demand takes the same paths under every matrix, so it pays at least what its cheapest path costs, "
            "summed over the matrices:"
        ),
        *_items(payments, "demand"),
        Paragraph(f"Together that is {amount(paid)}, which is {amount(paid - worth)} more."),
    ]
    links = list(dict.fromkeys(link for _, link in places))
    return Explanation(
        paragraphs, Infeasible(kind, Lengths(tolls)), links=links, demands=list(payments), matrices=matrices
    )


def _items(amounts: Mapping[Link, Fraction], noun: str) -> list[Paragraph]:
    """The first few, and the sum of the rest."""
    entries = list(amounts.items())
    shown = entries if len(entries) <= _MOST + 1 else entries[:_MOST]
    lines = [
        f"{way(ends) if noun == 'link' else f'from node {name(ends[0])} to node {name(ends[1])}'}: {amount(value)}"
        for ends, value in shown
    ]
    if rest := [value for _, value in entries[len(shown) :]]:
        lines.append(f"{len(rest):,} more {noun}s: {amount(sum(rest, ZERO))}")
    return [Paragraph(line, 1) for line in lines]
