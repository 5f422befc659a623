"""Streams: the parts of a destination's traffic that keep their shape in every matrix."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from multitm.model.instance import Instance, Pair
from multitm.model.numbers import ONE


@dataclass(frozen=True)
class Stream:
    """Sources of one destination whose demands are proportional: R_y(s, destination) = shares[y]·supply[s].

    Rates are linear in the demands. So if the supply alone puts x on a link, the stream puts shares[y]·x there in
    matrix y, and a destination with a single stream needs no products of unknowns.
    """

    destination: str
    supply: Mapping[str, Fraction]
    shares: tuple[Fraction, ...]  # the largest is 1


def streams(instance: Instance) -> dict[Pair, Stream]:
    """All streams, each under its least source and its destination, however the instance is ordered."""
    found = {}
    for destination, sources in instance.traffic.items():
        supplies: dict[tuple[Fraction, ...], dict[str, Fraction]] = {}  # by shares
        for source, demands in sources.items():
            peak = max(demands)
            # Each share is demand / peak. Most are 1 or 0, and need no division.
            shares = tuple(ONE if demand is peak else demand and demand / peak for demand in demands)
            supplies.setdefault(shares, {})[source] = peak
        for shares, supply in supplies.items():
            found[min(supply), destination] = Stream(destination, supply, shares)
    return found
