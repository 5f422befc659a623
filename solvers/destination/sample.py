"""A few matrices that stand for a long series, so that most of the search need not look at them all.

Matrices spaced evenly by weight stand for the ordinary hours, and share the weight of those left out. The peaks cannot
be left to chance, so for each link the matrix that loads it most joins too, with only its own weight.
"""

from dataclasses import replace

import numpy as np

from multitm.solvers.core.array_types import Floats
from multitm.solvers.destination.space import SplitSpace

LONG_SERIES = 100  # matrices
_SPACED, _MOST_PEAKS = 24, 24


class Sample:
    def __init__(self, whole: SplitSpace) -> None:
        self._whole = whole
        self._spaced = np.searchsorted(whole.network.weights.cumsum(), (np.arange(_SPACED) + 0.5) / _SPACED)
        self._peaks = np.zeros(0, np.int64)

    def grow(self, splits: Floats) -> bool:
        """Add the worst matrix of each of the busiest links under these splits. Whether any was new."""
        utilization, known = self._whole.utilization(splits), len(self._peaks)
        busiest = np.argsort(-utilization.max(axis=1))[:_MOST_PEAKS]
        self._peaks = np.union1d(self._peaks, utilization[busiest].argmax(axis=1))
        return len(self._peaks) > known

    def space(self) -> SplitSpace:
        network = self._whole.network
        left_out = max(0.0, 1 - network.weights[self._peaks].sum())
        weights = np.bincount(self._spaced, minlength=len(network.weights)) * left_out / _SPACED
        weights[self._peaks] += network.weights[self._peaks]
        chosen = np.flatnonzero(weights)
        demands = np.ascontiguousarray(network.demands[:, chosen])
        return SplitSpace(replace(network, demands=demands, weights=weights[chosen]), self._whole.cost_name)
