"""No number is rounded into something false."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from fractions import Fraction

from hypothesis import example, given
from hypothesis import strategies as st

from multitm.model import Instance
from multitm.report.formatting import amount, exact_percent, percent, rounded, utilizations

HAIR = Fraction(1, 10**400)


def test_a_short_number_is_rounded_as_asked():
    assert (rounded(Fraction(2, 3), ROUND_FLOOR), rounded(Fraction(1, 3), ROUND_CEILING)) == ("0.6666", "0.3334")
    assert [rounded(value) for value in (0, 999_999, 10**15, 0.001)] == ["0", "1M", "1×10¹⁵", "0.001"]


@given(st.fractions(min_value=0, max_value=10), st.integers(-7, 4))
@example(1 + HAIR, 0)
@example(1 - HAIR, 0)
@example(HAIR, 0)
@example(1 / HAIR, 0)
def test_a_percentage_is_close_and_on_the_same_side_of_0_and_100(share, exponent):
    share *= Fraction(10) ** exponent
    text, meant = percent(share), 100 * share
    shown = Fraction(text.strip("<>%").replace(",", ""))
    if text[0] in "<>":
        assert meant < shown if text[0] == "<" else meant > shown
    else:
        assert abs(shown - meant) <= meant / 20
        assert (shown == 0, shown == 100, shown > 100) == (meant == 0, meant == 100, meant > 100)


def test_a_utilization_stays_on_its_side_of_0_and_1():
    link = "a", "b"
    loads = [{link: Fraction(load)} for load in (0, HAIR, 3, 3 + HAIR, 1 / HAIR)]
    idle, faint, full, over, wild = (row[link] for row in utilizations(Instance(link, {link: 3}), loads))
    assert 0 == idle < faint < full == 1 < over < wild == 10**9


@given(st.fractions(min_value=0, max_value=10**6), st.integers(-12, 12))
def test_a_number_is_exact_or_says_that_it_is_cut_off(value, exponent):
    value *= Fraction(10) ** exponent
    part = value / (1 + value)
    for text, meant in (amount(value), value), (exact_percent(part).rpartition("(")[2].strip("%)"), 100 * part):
        digits, _, word = text.replace(",", "").replace("…", "").partition(" ")
        meant /= 1000 ** ["", "thousand", "million", "billion", "trillion"].index(word)
        if "…" in text:
            assert 0 < meant - Fraction(digits) < Fraction(10) ** Decimal(digits).as_tuple().exponent
        else:
            assert Fraction(digits) == meant
