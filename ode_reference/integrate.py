"""Carry one track's equations forward in time."""

import itertools
import math

import numpy as np
from scipy.integrate import solve_ivp

from hpv_core.errors import InputError
from ode_reference.equations import Equations
from ode_reference.kernels.commands import CAMPAIGN, DERIVATIVE, HALF_STEP, SHIFT, perform

_RELATIVE_ERROR = 1e-9
_SMALLEST = 1e-18  # a share of the population; some solutions dip far below one person
_SMALLEST_FLUX = 1e-13


def advance(equations: Equations, start: float, end: float) -> None:
    """Take the people, fluxes and spending from `start` until just before any campaign at `end`."""
    s, deliveries = equations.system, equations.deliveries
    knots = {t for d in deliveries for t in d.knots if not s.step or d.kind == "campaign"}
    times = [start, *sorted(t for t in knots if start < t < end), end]
    for early, late in itertools.pairwise(times if end > start else ()):
        for i, delivery in enumerate(deliveries):
            if delivery.kind == "campaign" and delivery.knots[0] == early:
                s.level[i] = delivery.levels[0]
                _perform_and_pay(equations, CAMPAIGN, i, early)
        (_by_cohorts if s.step else _by_age_groups)(equations, early, late)


def _perform_and_pay(equations: Equations, command: int, delivery: int, time: float) -> None:
    s = equations.system
    if not equations.tables.scenario.economics:
        perform(s, command, delivery)
        return
    before = s.flux.copy()
    perform(s, command, delivery)
    equations.spent += _discounted_cost(equations, s.flux - before, time)


def _discounted_cost(equations: Equations, flux: np.ndarray, time: float) -> np.ndarray:
    return flux @ equations.cost_by_flux * math.exp(-equations.tables.discount_rate * time)


def _by_cohorts(equations: Equations, start: float, end: float) -> None:
    s = equations.system
    if not np.isclose(steps := (end - start) / s.step, round(steps)):
        raise InputError(f"Under calendar ageing, the twin's times are multiples of {s.step}.")
    for step in range(round(steps)):
        for command, early, late in ((HALF_STEP, 0, 0.5), (SHIFT, 0, 1), (HALF_STEP, 0.5, 1)):
            span = (start + (step + early) * s.step, start + (step + late) * s.step)
            s.level[:] = [delivery.mean(*span) for delivery in equations.deliveries]
            _perform_and_pay(equations, command, 0, sum(span) / 2)


def _by_age_groups(equations: Equations, start: float, end: float) -> None:
    s, size = equations.system, equations.system.x.size
    first = np.array([delivery.level(start) for delivery in equations.deliveries])
    last = np.array([delivery.level(end, during=start) for delivery in equations.deliveries])
    x, flux, level, result = s.x.reshape(-1), s.flux, s.level, s.result.reshape(-1)
    # The unknowns are the people, the fluxes and, if anything has a cost, what is spent.
    highest_cost = equations.cost_by_flux.max()
    spent = equations.spent if highest_cost else np.zeros(0)
    sizes = [size, len(flux), len(spent)]

    def derivative(time: float, values: np.ndarray) -> np.ndarray:
        x[:], flux[:] = values[:size], 0.0
        level[:] = first + (last - first) * ((time - start) / (end - start))
        perform(s, DERIVATIVE, 0)
        if highest_cost:
            return np.concatenate([result, flux, _discounted_cost(equations, flux, time)])
        return np.concatenate([result, flux])

    solution = solve_ivp(
        derivative,
        (start, end),
        np.concatenate([x, flux, spent]),
        "DOP853",
        t_eval=[end],
        rtol=_RELATIVE_ERROR,
        atol=np.repeat([_SMALLEST, _SMALLEST_FLUX, _SMALLEST_FLUX * highest_cost], sizes),
        first_step=min(end - start, 0.25),
    )
    if not solution.success:
        raise InputError(f"The twin cannot be solved ({solution.message}) Check for huge rates.")
    people, flux[:], spent[:] = np.split(solution.y[:, 0], np.cumsum(sizes[:-1]))
    x[:] = people.clip(min=0)
