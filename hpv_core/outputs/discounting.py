"""Integrals over time of a rate that is known at each census, with continuous discounting."""

import numpy as np
from scipy.special import exprel

_SLIGHT_DISCOUNT = 1e-5  # below this the exact weight loses its digits, and a series is used


def cumulative_integral(
    times: np.ndarray, rate: np.ndarray, discount_rate: float = 0.0
) -> np.ndarray:
    """The integral from the first time until each one, of rate[time, sex], discounted to time 0.

    The rate is taken as linear between censuses. With no discounting this is the trapezium rule.
    """
    years = np.diff(times)[:, None]  # [interval, 1]
    start_weight, end_weight = _weights_of_the_ends(discount_rate * years)
    discounted_years = np.exp(-discount_rate * times[:-1, None]) * years
    by_interval = discounted_years * (start_weight * rate[:-1] + end_weight * rate[1:])
    at_first_time = np.zeros_like(rate[:1])
    return np.concatenate([at_first_time, by_interval.cumsum(axis=0)])


def _weights_of_the_ends(discount: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The integrals of (1 − u) exp(−discount u) and of u exp(−discount u), for u from 0 to 1."""
    both = exprel(-discount)
    exact = (both - np.exp(-discount)) / np.maximum(discount, _SLIGHT_DISCOUNT)
    series = 0.5 - discount / 3
    end_weight = np.where(discount > _SLIGHT_DISCOUNT, exact, series)
    return both - end_weight, end_weight
