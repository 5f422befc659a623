"""The experiment of Figure 8."""

from itertools import pairwise

import pytest
from networks import least_utilization

from multitm.studies.generators import random_network, with_traffic
from multitm.studies.sweep import sweep


def test_the_sweep_runs_up_to_infeasibility():
    instance = with_traffic(random_network(5))
    low, high, beyond = sweep(instance, points=2, jobs=1)
    for point, load in (low, 0.495), (high, 0.99), (beyond, 1.01):
        assert (point.load, least_utilization(instance.scaled(point.scale))) == pytest.approx((load, load), rel=1e-4)
    assert high.costs["flow optimum"] > low.costs["flow optimum"]
    for point in low, high:
        assert all(a <= b * (1 + 3e-6) for a, b in pairwise(point.costs.values()))
    assert (beyond.costs["flow optimum"], beyond.costs["multitm"], beyond.error) == (None, None, None)
