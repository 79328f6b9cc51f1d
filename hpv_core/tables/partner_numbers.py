"""Mean partner rates, where a person's rate depends on their partners so far.

Rates are by [sex, band, class, partners so far].
"""

import math
from typing import Any

import numpy as np
from scipy.linalg import expm
from scipy.optimize import brentq

from hpv_core.errors import InputError
from hpv_core.scenario.quantities import MALE
from hpv_core.tables.demography import AgeTables

HIGHEST_PARTNER_RATE = 1000.0
_MOST_STEPS = 20


def _entrants(rate: np.ndarray) -> np.ndarray:
    shares = np.zeros((2, *rate.shape[2:], 1))
    shares[:, :, 0] = 1
    return shares


def _through_band(
    rate: np.ndarray, arriving: np.ndarray, band: int, ages: AgeTables
) -> tuple[np.ndarray, np.ndarray]:
    """One band's mean rates by [sex, class], and the partner numbers of those who leave it."""
    counts = rate.shape[-1]
    if counts == 1 or ages.closed:
        return rate[..., -1], arriving
    generator, below = np.zeros((*rate.shape, counts)), np.arange(counts - 1)
    generator[..., below, below], generator[..., below + 1, below] = -rate[..., :-1], rate[..., :-1]
    if ages.calendar:
        width = ages.edges[band + 1] - ages.edges[band]
        steps = min(math.ceil(width), _MOST_STEPS)  # of Simpson's rule, a year at most
        half = expm(generator * width / steps / 2)
        leaving, within = arriving, np.zeros_like(arriving)
        for _ in range(steps):
            start, leaving = leaving, half @ half @ leaving
            within += (start + 4 * half @ start + leaving) / (6 * steps)
    else:
        outflow = (ages.mortality + ages.ageing_rate)[:, band, None, None, None]
        leaving = within = outflow * np.linalg.solve(outflow * np.eye(counts) - generator, arriving)
    return (within[..., 0] * rate).sum(axis=-1), leaving


def mean_rates(rate: np.ndarray, ages: AgeTables) -> np.ndarray:
    """Each pool's mean rate, over the partner numbers that these rates lead to."""
    mean, arriving = np.empty(rate.shape[:3]), _entrants(rate)
    for band in range(ages.bands):
        mean[:, band], arriving = _through_band(rate[:, band], arriving, band, ages)
    return mean


def with_mean(
    rate: np.ndarray, wanted: float, sex: int, bands: slice, size: np.ndarray, ages: AgeTables
) -> np.ndarray:
    """Rescale one sex's rates in some bands by one factor, so that their mean is `wanted`."""

    def rescaled(factor: float) -> np.ndarray:
        changed = rate.copy()
        changed[sex, bands] *= factor
        return changed

    def mean(factor: float) -> float:
        by_pool = mean_rates(rescaled(factor), ages)
        return float(np.average(by_pool[sex, bands], weights=size[sex, bands]))

    if (rate == rate[..., :1]).all():
        return rescaled(wanted / mean(1.0))
    # New rates lead to new partner numbers, so the mean is not proportional to the factor.
    highest = HIGHEST_PARTNER_RATE / rate[sex, bands].max()
    if mean(highest) < wanted:
        raise InputError(
            f"A mean of {wanted:g} partners a year from age {ages.edges[bands.start]:g} would "
            f"give some people over {HIGHEST_PARTNER_RATE:g}. Lower it."
        )
    return rescaled(brentq(lambda x: mean(x) - wanted, 0, highest, xtol=1e-14, rtol=1e-10))


def with_band_means(
    rate: np.ndarray, wanted: np.ndarray, class_share: np.ndarray, ages: AgeTables
) -> np.ndarray:
    """Rescale each band to wanted[sex, band]. A band with no partners gets one rate for all."""
    rate, arriving = rate.copy(), _entrants(rate)
    for band, sex in np.ndindex(ages.bands, 2):
        own = rate[:, band]
        if not class_share[sex] @ _through_band(own, arriving, band, ages)[0][sex] > 0:
            own[sex] = 1.0

        def excess(factor: float, band: int = band, sex: int = sex, start: Any = arriving) -> float:
            mean = _through_band(factor * rate[:, band], start, band, ages)[0]
            return float(class_share[sex] @ mean[sex] - wanted[sex, band])

        highest = HIGHEST_PARTNER_RATE / own[sex].max()
        if excess(highest) < 0:
            raise InputError(
                f"A mean of {wanted[sex, band]:g} partners a year at age {ages.edges[band]:g} "
                f"would give some people over {HIGHEST_PARTNER_RATE:g}. Lower it."
            )
        own[sex] *= brentq(excess, 0, highest, xtol=1e-14, rtol=1e-10)
        if sex == MALE:
            arriving = _through_band(own, arriving, band, ages)[1]
    return rate
