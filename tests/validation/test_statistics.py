"""Intervals cover the truth at their stated rate."""

import numpy as np

from tests.toys import is_rate
from validation.statistics import (
    Slope,
    adjusted_difference,
    prcc,
    proportion_interval,
    slope_between,
)


def test_prcc_and_proportion_intervals_cover_at_their_stated_rate():
    rng = np.random.default_rng(1)
    samples = rng.random((400, 60, 3))
    found = np.array([prcc(x, x[:, 0] + rng.random(60))[1] for x in samples])
    assert is_rate(((found[:, 1] < 0) & (found[:, 2] > 0)).sum(), 400, 0.95)
    low, high = proportion_interval(rng.binomial(2000, 0.3, 2000), 2000)
    assert is_rate(((low < 0.3) & (high > 0.3)).sum(), 2000, 0.95)


def test_an_adjusted_difference_covers_the_truth_when_its_slope_is_noisy():
    rng, trials = np.random.default_rng(1), 600

    def sample(x, lift=0.0):
        return rng.normal([x, lift - 2 * x], [0.1, 0.3], (12, 2))

    covered = covered_if_exact = 0
    for _ in range(trials):
        slope = slope_between(sample(-0.5), sample(0.5))
        first, second = sample(2, lift=1), sample(0)
        difference, margin = adjusted_difference(first, second, slope)
        covered += abs(difference - 1) < margin
        margin = adjusted_difference(first, second, Slope(slope.value, 0))[1]
        covered_if_exact += abs(difference - 1) < margin
    assert is_rate(covered, trials, 0.95)
    assert not is_rate(covered_if_exact, trials, 0.95)
