"""Waiting times as chains of exponential phases, which differential equations can hold.

People pass through the phases in order, and may leave from each by any of the competing waits.
Each way out keeps its exact probability and mean time. The rest of the distribution is fitted by
least squares on the Laplace transforms of the survival curves.

The phases' rates fall geometrically, so the search is over the chain's length and its two end rates
alone. Given those, the shares that leave from each phase are a linear problem.
"""

import functools
import itertools
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize, nnls

from hpv_core.errors import InputError

# The length of the chain
_LENGTHS = (2, 3, 4, 5, 6, 8, 10, 12, 16, 24, 32, 48)
_GOOD_ERROR = 0.015  # a chain this close is long enough
_PASSABLE_ERROR = 0.2  # and one this close, if twice its length does no better
_WORTH_MORE_PHASES = 0.97  # a longer chain must bring the error below this share of the best

# The search for the end rates, which are per mean wait unless stated
_FASTEST_PER_YEAR = 8.0  # faster phases would force shorter time steps
_FASTEST_ALWAYS_ALLOWED = 4.0
_SLOWEST, _SLOWEST_FIRST_GUESS = 0.01, 0.1
_FIRST_GUESSES = 7  # for each end
_FIRST_SIMPLEX = ((0, 0), (-0.3, 0), (0, -0.3))  # about the best guess, in logarithms
_SEARCH_TOLERANCES = {"xatol": 1e-3, "fatol": 1e-6}

# The distribution of the waits
_LAST_CUMULATIVE_HAZARD = 25  # by then all but 1e-11 have left
_TIME_POINTS = 4000  # after each delay, closest at first, where a hazard may be infinite
_FIRST_TIME_POINT = 1e-9  # as a share of the whole span
_EXPONENTIAL_SECOND_MOMENT = 2

# The points of the Laplace transform: frequency × (damping + i). A regular wait has sharper
# features, which take higher frequencies and less damping to see.
_FREQUENCIES, _LOWEST_FREQUENCY = 24, 0.02
_HIGHEST_FREQUENCY, _HIGHEST_FREQUENCY_IF_REGULAR = 10, 30
_DAMPING, _DAMPING_IF_REGULAR = 0.25, 0.05
_WEIGHT_OF_EXACT_TARGETS = 1e4  # the probabilities and means
_MOST_LEAST_SQUARES_STEPS = 5000
_NO_ONE = 1e-12  # a phase that fewer reach is dropped


class Wait(NamedTuple):
    """A fixed delay and then a Weibull time, in years."""

    delay: float
    shape: float
    scale: float


class PhaseChain(NamedTuple):
    rates: np.ndarray  # [phase] per year, of leaving it
    exits: np.ndarray  # [phase, wait] the share of leavers that ends by it; the rest go on
    error: float  # in the survival curves, relative to their size


class _Candidate(NamedTuple):
    error: float
    length: int
    log_end_rates: np.ndarray


@functools.lru_cache(maxsize=256)
def fit_chain(waits: tuple[Wait, ...], resolution: int) -> PhaseChain:
    """The shortest chain that comes close to these competing waits."""
    if all(delay == 0 and shape == 1 for delay, shape, _ in waits):  # exponential already
        rates = np.array([1 / scale for _, _, scale in waits])
        return PhaseChain(rates.sum(keepdims=True), rates[None] / rates.sum(), 0.0)
    target = _Target(waits)
    best = _shortest_good_candidate(target, resolution)
    rates, leaving, error = target.fit(best.length, best.log_end_rates)
    reaching = leaving.sum(axis=1)[::-1].cumsum()[::-1]  # [phase] all who leave there or later
    used = reaching > _NO_ONE
    return PhaseChain(rates[used] / target.mean, leaving[used] / reaching[used, None], error)


def _shortest_good_candidate(target: "_Target", resolution: int) -> _Candidate:
    best = _Candidate(np.inf, 0, np.zeros(2))
    for length in _LENGTHS:
        candidate = _best_of_length(target, length, resolution)
        if candidate.error < _WORTH_MORE_PHASES * best.error:
            best = candidate
        # More phases always help a regular wait. Others are held back by the fastest rate allowed.
        is_stuck = not target.is_regular and length >= 2 * best.length
        if best.error < _GOOD_ERROR / resolution**2 or (is_stuck and best.error < _PASSABLE_ERROR):
            break
    return best


def _best_of_length(target: "_Target", length: int, resolution: int) -> _Candidate:
    def error(log_end_rates: np.ndarray) -> float:
        *_, found = target.fit(length, log_end_rates)
        return found

    # A regular wait passes through all its phases, so their rates must grow with their number.
    needed = 2 * length if target.is_regular else _FASTEST_ALWAYS_ALLOWED
    fastest = max(_FASTEST_PER_YEAR * resolution**2 * target.mean, needed)
    guesses = np.linspace(np.log(_SLOWEST_FIRST_GUESS), np.log(fastest), _FIRST_GUESSES)
    pairs = np.array(list(itertools.combinations_with_replacement(guesses[::-1], 2)))
    start = min(pairs, key=error)
    found = minimize(
        error,
        start,
        method="Nelder-Mead",
        bounds=[(np.log(_SLOWEST), guesses[-1])] * 2,
        options={"initial_simplex": start + _FIRST_SIMPLEX, **_SEARCH_TOLERANCES},
    )
    return _Candidate(found.fun, length, found.x)


def _times_of_leaving(waits: tuple[Wait, ...]) -> tuple[np.ndarray, np.ndarray]:
    """A fine grid of years, and the probability [wait, time] of leaving then by each wait."""
    end = min(
        delay + scale * _LAST_CUMULATIVE_HAZARD ** (1 / shape) for delay, shape, scale in waits
    )
    starts = {0.0, *(delay for delay, _, _ in waits if delay < end)}
    shares = np.append(0, np.geomspace(_FIRST_TIME_POINT, 1, _TIME_POINTS))
    edges = np.unique([start + shares * (end - start) for start in starts])
    cumulative_hazard = np.array(
        [((edges - delay).clip(min=0) / scale) ** shape for delay, shape, scale in waits]
    )
    of_all = cumulative_hazard.sum(axis=0)
    leaving = -np.diff(np.exp(-of_all))
    probability = leaving * np.diff(cumulative_hazard) / np.diff(of_all).clip(min=1e-300)
    if not probability.sum() > 0:  # the Weibull time is lost in the rounding of the delay
        raise InputError(
            f"A wait's delay of {min(delay for delay, _, _ in waits):g} years is too long to "
            "work with. Shorten it, or leave the transition out."
        )
    return (edges[1:] + edges[:-1]) / 2, probability / probability.sum()


class _Target:
    """What a chain is fitted to. Time is in units of the mean wait."""

    def __init__(self, waits: tuple[Wait, ...]) -> None:
        years, probability = _times_of_leaving(waits)
        self.mean = float(probability.sum(axis=0) @ years)
        time = years / self.mean
        # A regular wait varies less than an exponential one.
        self.is_regular = probability.sum(axis=0) @ time**2 < _EXPONENTIAL_SECOND_MOMENT
        highest = _HIGHEST_FREQUENCY_IF_REGULAR if self.is_regular else _HIGHEST_FREQUENCY
        damping = _DAMPING_IF_REGULAR if self.is_regular else _DAMPING
        frequency = np.geomspace(_LOWEST_FREQUENCY, highest, _FREQUENCIES)
        self._points = frequency * (damping + 1j)
        # Dividing by the point turns a density's transform into its survival curve's, and the root
        # makes up for the logarithmic spacing. An exponential's survival curve then has size 1.
        self._weights = np.sqrt(frequency) / self._points
        self._weights /= np.linalg.norm(self._weights * (1 - 1 / (1 + self._points)))
        transform = probability @ np.exp(-np.outer(time, self._points))
        self._wanted = self._features(transform, probability.sum(axis=1), probability @ time)

    def _features(self, transform: np.ndarray, chance: np.ndarray, time: np.ndarray) -> np.ndarray:
        """What is compared, a row for each way out: its survival curve, chance and mean time."""
        survival = (chance[:, None] - transform) * self._weights
        exact = (_WEIGHT_OF_EXACT_TARGETS * chance, _WEIGHT_OF_EXACT_TARGETS * time)
        return np.column_stack([survival.real, survival.imag, *exact])

    def fit(self, length: int, log_end_rates: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
        """A chain's rates, the best shares [phase, wait] of all people to leave, and the error."""
        rates = np.exp(np.linspace(max(log_end_rates), min(log_end_rates), length))
        # [phase, point] of the time until the end of each phase
        transform = np.cumprod(rates[:, None] / (rates[:, None] + self._points), axis=0)
        by_phase = self._features(transform, np.ones(length), np.cumsum(1 / rates)).T
        fits = [nnls(by_phase, own, maxiter=_MOST_LEAST_SQUARES_STEPS) for own in self._wanted]
        shares, residuals = zip(*fits, strict=True)
        return rates, np.array(shares).T, float(np.linalg.norm(residuals))
