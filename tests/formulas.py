"""Small random formulas, and the ways to reduce them."""

import pytest
from hypothesis import strategies as st

from multitm.model import Formula

literals = st.sampled_from([1, 2, 3, -1, -2, -3])
formulas = st.lists(st.lists(literals, min_size=1, max_size=4), max_size=9).map(lambda c: Formula.from_clauses(c, 4))
variants = pytest.mark.parametrize(
    ("gadget", "connected"), [(g, c) for g in ("compact", "paper") for c in (False, True)]
)
