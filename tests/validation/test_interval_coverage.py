import numpy as np
from scipy import stats

from validation.statistics import prcc, proportion_interval


def is_rate(hits, trials, rate):
    return stats.binomtest(int(hits), trials, rate).pvalue > 0.001


def test_prcc_and_proportion_intervals_cover_at_their_stated_rate():
    rng = np.random.default_rng(1)
    samples = rng.random((400, 60, 3))
    found = np.array([prcc(x, x[:, 0] + rng.random(60))[1] for x in samples])
    assert is_rate(((found[:, 1] < 0) & (found[:, 2] > 0)).sum(), 400, 0.95)
    low, high = proportion_interval(rng.binomial(2000, 0.3, 2000), 2000)
    assert is_rate(((low < 0.3) & (high > 0.3)).sum(), 2000, 0.95)
