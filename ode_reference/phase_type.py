"""Waiting times as chains of exponential phases, which differential equations can hold.

Each way out keeps its exact probability and mean time. The rest of the distribution is fitted by
least squares on the Laplace transforms of the survival curves.
"""

import functools
import itertools
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize, nnls

from hpv_core.errors import InputError

Wait = tuple[float, float, float]  # delay, shape, scale
_LENGTHS = (2, 3, 4, 5, 6, 8, 10, 12, 16, 24, 32, 48)
_TOLERANCE = 0.015
_FASTEST = 8.0  # per year; faster phases would force shorter time steps
_EXACT = 1e4  # the weight of the probabilities and means


class Chain(NamedTuple):
    rates: np.ndarray  # [phase] of leaving it
    exits: np.ndarray  # [phase, wait] the share of leavers that ends by it; the rest go on
    error: float  # in the survival curves, relative to their size


@functools.lru_cache(maxsize=256)
def fit_chain(waits: tuple[Wait, ...], resolution: int) -> Chain:
    """The shortest chain that comes close to these competing waits."""
    if all(delay == 0 and shape == 1 for delay, shape, _ in waits):
        rates = np.array([1 / scale for _, _, scale in waits])
        return Chain(rates.sum(keepdims=True), rates[None] / rates.sum(), 0.0)
    fit = _Fit(waits)
    found: tuple[float, int, np.ndarray] = (np.inf, 0, np.zeros(2))
    for length in _LENGTHS:
        highest = max(_FASTEST * resolution**2 * fit.mean, 2 * length if fit.is_regular else 4)
        grid = np.linspace(np.log(0.1), np.log(highest), 7)
        error = functools.partial(fit.error, length)
        start = min(itertools.combinations_with_replacement(grid[::-1], 2), key=error)
        bounds = [(np.log(0.01), grid[-1])] * 2
        simplex = np.array(start) - [[0, 0], [0.3, 0], [0, 0.3]]
        options = {"initial_simplex": simplex, "xatol": 1e-3, "fatol": 1e-6}
        best = minimize(error, start, method="Nelder-Mead", bounds=bounds, options=options)
        if best.fun < 0.97 * found[0]:
            found = (best.fun, length, best.x)
        is_stuck = found[0] < 0.2 and length >= 2 * found[1] and not fit.is_regular
        if found[0] < _TOLERANCE / resolution**2 or is_stuck:
            break
    rates, weights, residual = fit.weights(*found[1:])
    remaining = weights.sum(axis=1)[::-1].cumsum()[::-1]
    used = remaining > 1e-12
    return Chain(rates[used] / fit.mean, weights[used] / remaining[used, None], residual)


class _Fit:
    """Time is in units of the mean wait."""

    def __init__(self, waits: tuple[Wait, ...]) -> None:
        end = min(delay + scale * 25 ** (1 / shape) for delay, shape, scale in waits)
        starts = {0.0, *(delay for delay, _, _ in waits if delay < end)}
        steps = np.append(0, np.geomspace(1e-9, 1, 4000))
        grid = np.unique([start + steps * (end - start) for start in starts])
        hazard = np.array([((grid - d).clip(min=0) / s) ** k for d, k, s in waits])
        total = hazard.sum(axis=0)
        mass = -np.diff(np.exp(-total)) * np.diff(hazard) / np.diff(total).clip(min=1e-300)
        if not mass.sum() > 0:  # the Weibull time is lost in the rounding of the delay
            raise InputError(
                f"A wait's delay of {min(delay for delay, _, _ in waits):g} years is too long to "
                "work with. Shorten it, or leave the transition out."
            )
        mass /= mass.sum()
        time = (grid[1:] + grid[:-1]) / 2
        self.mean = float(mass.sum(axis=0) @ time)
        time /= self.mean
        self.is_regular = mass.sum(axis=0) @ time**2 < 2  # varies less than an exponential
        frequency = np.geomspace(0.02, 30 if self.is_regular else 10, 24)
        self.s = frequency * ((0.05 if self.is_regular else 0.25) + 1j)
        self.scale = np.sqrt(frequency) / self.s
        self.scale /= np.linalg.norm(self.scale * (1 - 1 / (1 + self.s)))
        self.wanted = self._stack(mass @ np.exp(-np.outer(time, self.s)), mass.sum(1), mass @ time)

    def _stack(self, transform: np.ndarray, chance: np.ndarray, time: np.ndarray) -> np.ndarray:
        survival = (chance[:, None] - transform) * self.scale
        return np.column_stack([survival.real, survival.imag, _EXACT * chance, _EXACT * time])

    def weights(self, length: int, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
        rates = np.exp(np.linspace(max(ends), min(ends), length))
        transform = np.cumprod(rates[:, None] / (rates[:, None] + self.s), axis=0)
        basis = self._stack(transform, np.ones(length), np.cumsum(1 / rates)).T
        weights, residuals = zip(*(nnls(basis, w, maxiter=5000) for w in self.wanted), strict=True)
        return rates, np.array(weights).T, float(np.linalg.norm(residuals))

    def error(self, length: int, ends: np.ndarray) -> float:
        return self.weights(length, ends)[2]
