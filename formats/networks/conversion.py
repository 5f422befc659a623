"""Bringing capacities and demands into one unit. Numbers change only where a file or the user states a unit."""

from collections.abc import Sequence
from fractions import Fraction

from multitm.formats.networks.listing import Listing
from multitm.formats.networks.stated import Stated
from multitm.formats.networks.units import BITS_PER_SECOND, BYTES, Unit
from multitm.model.errors import InputError
from multitm.model.numbers import show

Amount = tuple[Fraction | None, Unit | None, str]  # with its place


def own_unit(amounts: Sequence[Amount], declared: Unit | None, stated: Stated) -> Unit | None:
    """The unit of a file's numbers: the one that it declares for all, or else the smallest that any of them has."""
    named = {unit: place for _, unit, place in amounts if unit}
    chosen = stated.unit or declared or min(named, default=None)
    for unit, place in named.items():
        if chosen and unit.base != chosen.base:
            raise InputError(f"{place}: {unit} cannot be converted to {chosen}, the unit of other numbers")
    bare = next((place for value, unit, place in amounts if value and not unit), None)
    if bare and chosen and not (stated.unit or declared):
        raise InputError(
            f"{bare}: this number has no unit, and others do; give it, as in {stated.option(unit=str(chosen))}"
        )
    return chosen


def make_rates(listing: Listing, seconds: Fraction) -> None:
    """Turn the amounts that were counted in each interval of so many seconds into bit/s."""
    whole = listing.unit or BYTES
    for traffic in listing.matrices:
        for index, demand in enumerate(traffic.demands):
            unit = demand.unit or whole
            if unit.per_second:
                raise InputError(f"{demand.place}: --interval is for bytes or bits, and {unit} is a rate already")
            bits = demand.rate * unit.size * (8 if unit.base == BYTES.base else 1)
            traffic.demands[index] = demand._replace(rate=bits / seconds, unit=BITS_PER_SECOND)
    if not listing.unit:
        option = Stated("demands").option(unit="MB")
        listing.doubts.append(f"it states no unit, and is taken to count bytes; for another pass, say, {option}")
    listing.notes.append(f"its numbers are {whole.name.removesuffix('/s')} in each interval of {show(seconds)} s")
    listing.unit = BITS_PER_SECOND


def converted(value: Fraction, unit: Unit | None, to: Unit | None) -> Fraction:
    return value * unit.size / to.size if unit and to and unit != to and unit.base == to.base else value
