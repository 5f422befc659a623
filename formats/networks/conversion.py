"""Bringing capacities and demands into one unit. Numbers change only where a file or the user states a unit."""

from collections.abc import Sequence
from fractions import Fraction

from multitm.formats.networks.stated import Stated
from multitm.formats.networks.units import Unit
from multitm.model.errors import InputError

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


def converted(value: Fraction, unit: Unit | None, to: Unit | None) -> Fraction:
    return value * unit.size / to.size if unit and to and unit != to and unit.base == to.base else value
