"""The statistics that the tests and the commands share. docs/validation.md gives the reasoning."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

FALSE_ALARM = 0.001  # for a whole comparison, however many quantities and looks it has
LEVEL = 0.95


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
    error, size = np.sqrt(variance), np.abs(difference)
    limit = np.asarray(allowance) + stats.t.isf(false_alarm / 2 / size.size, freedom) * error
    excess = np.nan_to_num(size / (limit + 1e-12), nan=np.inf)
    if excess.max() > 1:
        return Agreement("differ", difference, error, int(excess.argmax()), len(samples))
    reach = (size + stats.t.ppf(LEVEL, freedom) * error) / (np.asarray(margin) + 1e-12)
    verdict: Literal["agree", "inconclusive"] = "agree" if reach.max() <= 1 else "inconclusive"
    return Agreement(verdict, difference, error, int(reach.argmax()), len(samples))


def until_conclusive(judge: Callable[[int, float], Agreement], first: int, looks: int) -> Agreement:
    """Double the replicates until `judge(replicates, false_alarm)` decides, or looks run out."""
    for look in range(looks):
        result = judge(first << look, FALSE_ALARM / looks)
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
    return samples.mean(axis=0), stats.t.isf((1 - level) / 2, count - 1) * error


def difference_interval(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Welch's interval for mean(first) − mean(second). A single row is taken as exact."""
    noisy = [sample for sample in (first, second) if len(sample) > 1]
    if not noisy:
        return first[0] - second[0], np.zeros_like(first[0])
    variances = [sample.var(axis=0, ddof=1) / len(sample) + 1e-150 for sample in noisy]
    weights = sum(v**2 / (len(s) - 1) for v, s in zip(variances, noisy, strict=True))
    reach = stats.t.isf((1 - LEVEL) / 2, sum(variances) ** 2 / weights) * np.sqrt(sum(variances))
    return first.mean(axis=0) - second.mean(axis=0), reach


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
    difference, reach = difference_interval(first @ weights, second @ weights)
    gap = first[:, 0].mean() - second[:, 0].mean()
    return float(difference), float(np.hypot(reach, gap * slope.margin))


def ratio_interval(top: np.ndarray, bottom: np.ndarray) -> tuple[float, float]:
    """Fieller's interval for a ratio of paired means. It is NaN if the bottom could be 0."""
    spread = np.cov(top, bottom) / len(top) * stats.t.isf((1 - LEVEL) / 2, len(top) - 1) ** 2
    means = np.array([top.mean(), bottom.mean()])
    (c, b), (_, a) = np.outer(means, means) - spread
    if a <= 0:
        return np.nan, np.nan
    reach = np.sqrt(max(b**2 - a * c, 0))
    return (b - reach) / a, (b + reach) / a


def pseudo_values(statistic: Callable[[np.ndarray], ArrayLike], samples: np.ndarray) -> np.ndarray:
    """Jackknife values, to treat as a sample of `statistic` applied to the mean of `samples`."""
    count, total = len(samples), samples.sum(axis=0)
    others = np.array([statistic((total - sample) / (count - 1)) for sample in samples])
    return np.asarray(statistic(total / count)) + (count - 1) * (others.mean(axis=0) - others)


def proportion_interval(events: ArrayLike, trials: int) -> tuple[np.ndarray, np.ndarray]:
    """Clopper and Pearson's interval. With no events its upper end is above 0."""
    k, tail = np.asarray(events), (1 - LEVEL) / 2
    low = np.where(k > 0, stats.beta.ppf(tail, np.maximum(k, 1), trials - k + 1), 0.0)
    return low, np.where(k < trials, stats.beta.isf(tail, k + 1, np.maximum(trials - k, 1)), 1.0)


def latin_hypercube(bounds: ArrayLike, count: int, seed: int) -> np.ndarray:
    low, high = np.transpose(bounds)
    return low + (high - low) * stats.qmc.LatinHypercube(len(low), rng=seed).random(count)


def prcc(inputs: np.ndarray, outcome: np.ndarray) -> np.ndarray:
    """Rows of (partial rank correlation, low, high) for each input, by Fisher's transform."""
    ranks = stats.rankdata(np.column_stack([inputs, outcome]), axis=0)
    ranks -= ranks.mean(axis=0)
    coefficients = []
    for i in range(inputs.shape[1]):
        pair, rest = ranks[:, [i, -1]], np.delete(ranks[:, :-1], i, axis=1)
        residuals = pair - rest @ np.linalg.lstsq(rest, pair)[0]
        scale = np.linalg.norm(residuals, axis=0)
        is_explained = scale[1] < 1e-9 * np.linalg.norm(pair[:, 1]) + 1e-12
        coefficients.append(0.0 if is_explained else residuals.prod(axis=1).sum() / scale.prod())
    z = np.arctanh(np.clip(coefficients, -1 + 1e-15, 1 - 1e-15))
    reach = stats.norm.isf((1 - LEVEL) / 2) / np.sqrt(len(outcome) - inputs.shape[1] - 2)
    return np.tanh(np.column_stack([z, z - reach, z + reach]))
