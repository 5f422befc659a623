"""Splits that a person can read: no tiny ones, and few decimals."""

from collections.abc import Iterator

import numpy as np

from multitm.solvers.certify.bounds import Choice
from multitm.solvers.certify.rounding import whole_splits
from multitm.solvers.core.problem import Candidate
from multitm.solvers.destination.space import SplitSpace

_SHORTENINGS = ((1e-2, 2), (1e-3, 3), (1e-3, 4), (1e-3, 6), (1e-4, 6), (1e-4, 9), (1e-6, 9))  # least split, decimals


def short_splits(space: SplitSpace, candidate: Candidate, allowed: float) -> Iterator[Choice]:
    """The shortest that still fit and cost no more than `allowed`, if any do. Then the splits as they are."""
    for least, decimals in _SHORTENINGS:
        kept = np.where(candidate.splits < least, 0, candidate.splits)
        splits = whole_splits(space.network.graph, kept, 10**decimals).toarray() / 10**decimals
        if space.judge(splits).within(allowed):
            yield Choice(splits, 10**decimals)
            break
    yield Choice(candidate.splits, 10**12)
