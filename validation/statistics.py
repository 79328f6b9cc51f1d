"""The statistics that the tests and the commands share. docs/validation.md gives the reasoning."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np
import scipy  # it loads scipy.stats, which is slow, only on first use
from numpy.typing import ArrayLike
from scipy import special

FALSE_ALARM = 0.001  # for a whole comparison, however many quantities and looks it has
LEVEL = 0.95  # of intervals
_TINY = 1e-12  # keeps a division by 0 finite
_TINY_VARIANCE = 1e-150  # the same, where a variance is then squared
_EXPLAINED = 1e-9  # a residual that is this small a share of the whole is rounding
_HIGHEST_CORRELATION = 1 - 1e-15  # Fisher's transform of 1 is infinite


def critical_t(freedom: Any, level: float = LEVEL) -> Any:
    """The standard errors from the middle of an interval to either end, by Student's t."""
    return -special.stdtrit(freedom, (1 - level) / 2)


class Agreement(NamedTuple):
    """`agree` needs both no significant difference and proof of being within the margin."""

    verdict: Literal["agree", "differ", "inconclusive"]
    difference: np.ndarray
    standard_error: np.ndarray
    worst: int  # the quantity that decided it, in the flattened arrays
    replicates: int


def agreement(
    samples: np.ndarray,
    expected: ArrayLike,
    margin: ArrayLike,
    allowance: ArrayLike = 0.0,
    false_alarm: float = FALSE_ALARM,
    others: np.ndarray | None = None,
) -> Agreement:
    """Compare the means of samples[replicate, ...] with `expected`, plus those of any `others`.

    `allowance` is a bias that is no fault. Bonferroni's rule guards the test of difference. The two
    one-sided tests of equivalence must all pass, so they need no such guard.
    """
    difference = samples.mean(axis=0) - np.asarray(expected)
    variance, freedom = samples.var(axis=0, ddof=1) / len(samples), len(samples) - 1
    if others is not None:
        difference = difference - others.mean(axis=0)
        variance = variance + others.var(axis=0, ddof=1) / len(others)
        freedom = min(freedom, len(others) - 1)
    error, distance = np.sqrt(variance), np.abs(difference)

    false_alarm_per_tail = false_alarm / 2 / distance.size
    limit = np.asarray(allowance) + scipy.stats.t.isf(false_alarm_per_tail, freedom) * error
    share_of_limit = np.nan_to_num(distance / (limit + _TINY), nan=np.inf)
    if share_of_limit.max() > 1:
        return Agreement("differ", difference, error, int(share_of_limit.argmax()), len(samples))

    upper_bound = distance + scipy.stats.t.ppf(LEVEL, freedom) * error
    share_of_margin = upper_bound / (np.asarray(margin) + _TINY)
    worst = int(share_of_margin.argmax())
    if share_of_margin.max() <= 1:
        return Agreement("agree", difference, error, worst, len(samples))
    return Agreement("inconclusive", difference, error, worst, len(samples))


def until_conclusive(judge: Callable[[int, float], Agreement], first: int, looks: int) -> Agreement:
    """Double the replicates until `judge(replicates, false_alarm)` decides, or looks run out."""
    for look in range(looks):
        result = judge(first * 2**look, FALSE_ALARM / looks)
        if result.verdict != "inconclusive":
            break
    return result


def same_distribution(
    first: np.ndarray, second: np.ndarray, margin: float, false_alarm: float = FALSE_ALARM
) -> Agreement:
    """Compare two samples [replicate, quantity] at the pooled deciles of each quantity.

    The margin is on the share below each decile, so it bounds location, spread and shape at once.
    Censored values, given as infinite, lie above all the rest.
    """
    pooled = np.concatenate([first, second])
    deciles = np.quantile(pooled, np.arange(1, 10) / 10, axis=0, method="lower")
    below = [(sample[:, None] <= deciles).astype(float) for sample in (first, second)]
    return agreement(below[0], 0.0, margin, 0.0, false_alarm, below[1])


def mean_interval(samples: np.ndarray, level: float = LEVEL) -> tuple[np.ndarray, np.ndarray]:
    """The mean over the first axis, and the half-width of its interval."""
    count = len(samples)
    error = samples.std(axis=0, ddof=1) / np.sqrt(count)
    return samples.mean(axis=0), critical_t(count - 1, level) * error


def difference_interval(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Welch's interval for mean(first) − mean(second). A single row is taken as exact."""
    noisy = [sample for sample in (first, second) if len(sample) > 1]
    if not noisy:
        return first[0] - second[0], np.zeros_like(first[0])
    variances = [sample.var(axis=0, ddof=1) / len(sample) + _TINY_VARIANCE for sample in noisy]
    freedom = sum(variances) ** 2 / sum(  # by Welch and Satterthwaite
        variance**2 / (len(sample) - 1) for variance, sample in zip(variances, noisy, strict=True)
    )
    half_width = critical_t(freedom) * np.sqrt(sum(variances))
    return first.mean(axis=0) - second.mean(axis=0), half_width


class Slope(NamedTuple):
    value: float
    margin: float  # half the width of its interval


def slope_between(first: np.ndarray, second: np.ndarray) -> Slope:
    """Of y on x between the means of two samples [replicate, (x, y)], by the delta method."""
    run, rise = first.mean(axis=0) - second.mean(axis=0)
    if run == 0:
        return Slope(np.nan, np.nan)
    margin = adjusted_difference(first, second, Slope(rise / run, 0.0))[1]
    return Slope(rise / run, margin / abs(run))


def adjusted_difference(first: np.ndarray, second: np.ndarray, slope: Slope) -> tuple[float, float]:
    """The difference in y at equal x between samples [replicate, (x, y)], and its half-width.

    That takes in the noise of x and y in both samples, and of a slope found from other samples.
    """
    weights = np.array([-slope.value, 1.0])
    difference, half_width = difference_interval(first @ weights, second @ weights)
    gap = first[:, 0].mean() - second[:, 0].mean()
    return float(difference), float(np.hypot(half_width, gap * slope.margin))


def ratio_interval(numerator: np.ndarray, denominator: np.ndarray) -> tuple[float, float]:
    """Fieller's interval for a ratio of paired means. It is NaN if the denominator could be 0."""
    spread = np.cov(numerator, denominator) / len(numerator) * critical_t(len(numerator) - 1) ** 2
    means = np.array([numerator.mean(), denominator.mean()])
    # The limits are the roots of a r² − 2 b r + c.
    (c, b), (_, a) = np.outer(means, means) - spread
    if a <= 0:
        return np.nan, np.nan
    root = np.sqrt(max(b**2 - a * c, 0))
    return (b - root) / a, (b + root) / a


def pseudo_values(statistic: Callable[[np.ndarray], ArrayLike], samples: np.ndarray) -> np.ndarray:
    """Jackknife values, to treat as a sample of `statistic` applied to the mean of `samples`."""
    count, total = len(samples), samples.sum(axis=0)
    others = np.array([statistic((total - sample) / (count - 1)) for sample in samples])
    return np.asarray(statistic(total / count)) + (count - 1) * (others.mean(axis=0) - others)


def proportion_interval(events: ArrayLike, trials: int) -> tuple[np.ndarray, np.ndarray]:
    """Clopper and Pearson's interval. With no events its upper end is above 0."""
    successes, tail = np.asarray(events), (1 - LEVEL) / 2
    failures = trials - successes
    low = special.betaincinv(np.maximum(successes, 1), failures + 1, tail)
    high = special.betainccinv(successes + 1, np.maximum(failures, 1), tail)
    return np.where(successes > 0, low, 0.0), np.where(failures > 0, high, 1.0)


def latin_hypercube(bounds: ArrayLike, count: int, seed: int) -> np.ndarray:
    """Samples by [sample, input], from each input's (low, high)."""
    low, high = np.transpose(bounds)
    return low + (high - low) * scipy.stats.qmc.LatinHypercube(len(low), rng=seed).random(count)


def prcc(inputs: np.ndarray, outcome: np.ndarray) -> np.ndarray:
    """Rows of (partial rank correlation, low, high) for each input, by Fisher's transform."""
    ranks = scipy.stats.rankdata(np.column_stack([inputs, outcome]), axis=0)
    ranks -= ranks.mean(axis=0)
    coefficients = [_partial_correlation(ranks, index) for index in range(inputs.shape[1])]
    z = np.arctanh(np.clip(coefficients, -_HIGHEST_CORRELATION, _HIGHEST_CORRELATION))
    half_width = scipy.stats.norm.isf((1 - LEVEL) / 2) / np.sqrt(len(outcome) - inputs.shape[1] - 2)
    return np.tanh(np.column_stack([z, z - half_width, z + half_width]))


def _partial_correlation(ranks: np.ndarray, index: int) -> float:
    """Of one input with the outcome, which is the last column, given the other inputs."""
    pair, other_inputs = ranks[:, [index, -1]], np.delete(ranks[:, :-1], index, axis=1)
    residuals = pair - other_inputs @ np.linalg.lstsq(other_inputs, pair)[0]
    input_left, outcome_left = np.linalg.norm(residuals, axis=0)
    if outcome_left < _EXPLAINED * np.linalg.norm(ranks[:, -1]) + _TINY:
        return 0.0
    return residuals.prod(axis=1).sum() / (input_left * outcome_left)
