"""Find the factor on transmission that gives a scenario a wanted prevalence."""

import contextlib
import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import brentq

from hpv_core.errors import InputError
from hpv_core.scenario.formulas import Evaluator, of_sex
from hpv_core.scenario.quantities import FEMALE, SEXES
from hpv_core.scenario.schema import Scenario
from hpv_core.settings.description import validate
from hpv_core.tables import compile_scenario
from ode_reference.effectiveness import any_type_measure
from ode_reference.twin import steady_state

SMALL_STEP = 0.01  # in the logarithm of the factor, for the twin's derivatives
_HIGHEST_LASTING = 0.95  # the rate within a partnership has no bound as the probability nears 1
_OFF_THRESHOLD = 0.995  # times a factor that lands on a threshold
_TINY_PROBABILITY = 1e-9
_LOWEST_FACTOR = 1e-6
_STEP_UP, _STEP_DOWN = 1.25, 0.8  # of the factor, in the search for a bracket
_SAME_PREVALENCE = 1e-5  # as a share of the target
_FACTOR_TOLERANCE = 1e-4  # relative
_MOST_TRIES = 6
_LARGEST_JUMP = 2.0  # the ratio of one factor tried to the nearest before it
_HIGHEST_POWER = 10  # keeps a step finite where transmission hardly moves prevalence
_DIED_OUT = 0.05  # of the target; under the threshold prevalence is flat, and gives no slope


def highest_probability(scenario: Scenario) -> float:
    evaluator = Evaluator(scenario.inputs)
    quantities = [quantity for track in scenario.tracks for quantity in track.transmission.values()]
    return max(
        float(evaluator.by_sex(quantity, "a transmission probability").max())
        for quantity in quantities
    )


def highest_factor(scenario: Scenario) -> float:
    """The factor that takes a transmission probability as high as it can go."""
    limit = _HIGHEST_LASTING if scenario.contacts.partnerships else 1.0
    return max(limit / max(highest_probability(scenario), _TINY_PROBABILITY), 1.0)


def with_transmission(scenario: Scenario, factor: float) -> Scenario:
    """A copy with every transmission probability, and rate in partnerships, multiplied."""

    def scaled(quantity: Any) -> dict[str, str]:
        return {
            name: f"{float(factor)!r} * ({of_sex(quantity, sex)})" for sex, name in enumerate(SEXES)
        }

    description = scenario.model_dump(mode="json")
    for track, described in zip(scenario.tracks, description["tracks"], strict=True):
        described["transmission"] = {
            name: scaled(quantity) for name, quantity in track.transmission.items()
        }
    described_types = description["contacts"]["partnerships"]
    for partnership_type, described in zip(
        scenario.contacts.partnerships, described_types, strict=True
    ):
        if partnership_type.transmission_rate is not None:
            described["transmission_rate"] = scaled(partnership_type.transmission_rate)
    return validate(description)


def runnable(scenario: Scenario, factor: float) -> Scenario:
    """The same, with a little less transmission if the factor lands on a type's threshold.

    There the twin finds no steady state, so people have none to start from.
    """
    scaled = with_transmission(scenario, factor)
    with contextlib.suppress(InputError):
        twin_prevalence(scaled)
        return scaled
    return with_transmission(scenario, factor * _OFF_THRESHOLD)


def twin_prevalence(scenario: Scenario) -> float:
    """Women's prevalence of any type before vaccination."""
    tables = compile_scenario(scenario)
    return float(steady_state(tables, False).of(any_type_measure(tables))[0, FEMALE])


def twin_elasticity(scenario: Scenario) -> float:
    """The percentage by which 1% more transmission raises prevalence; 1 if the twin cannot say."""
    lower = twin_prevalence(runnable(scenario, math.exp(-SMALL_STEP)))
    own = twin_prevalence(scenario)
    return math.log(own / lower) / SMALL_STEP if own > lower > 0 else 1.0


def refit_twin(scenario: Scenario, target: float) -> float | None:
    """The factor that gives the twin this prevalence, if there is one."""

    @functools.cache
    def excess(factor: float) -> float:
        return twin_prevalence(runnable(scenario, factor)) - target

    if abs(excess(1.0)) <= _SAME_PREVALENCE * target:
        return 1.0
    highest, inner = highest_factor(scenario), 1.0
    step = _STEP_UP if excess(1.0) < 0 else _STEP_DOWN
    while True:
        outer = min(inner * step, highest)
        if outer <= _LOWEST_FACTOR or outer == inner:
            return None
        if excess(inner) * excess(outer) <= 0:  # the target lies between them
            return float(brentq(excess, inner, outer, rtol=_FACTOR_TOLERANCE))
        inner = outer


def refit_people(
    prevalence_at: Callable[[float], float],
    unchanged: float,
    target: float,
    near: float,
    elasticity: float,
    highest: float,
) -> float | None:
    """The factor that gives a noisy prevalence its target, if there is one up to `highest`.

    The search ends at a try that comes `near`. The answer is a short step from that one try, so
    its prevalence has the error of one try.
    """
    tried = {1.0: unchanged}
    for _ in range(_MOST_TRIES):
        guess = _next_factor(tried, target, near, elasticity)
        factor = min(_within_bracket(guess, tried, target), highest)
        if factor in tried:
            break
        tried[factor] = prevalence_at(factor)
        if abs(tried[factor] - target) <= near:
            break
    if not min(tried.values()) - near <= target <= max(tried.values()) + near:
        return None
    return min(_next_factor(tried, target, near, elasticity), highest)


def _next_factor(tried: dict[float, float], target: float, near: float, elasticity: float) -> float:
    """Newton's step from the nearest try. `elasticity` stands in where the tries give no slope."""
    endemic = [factor for factor, prevalence in tried.items() if prevalence > _DIED_OUT * target]
    if not endemic:
        return max(tried) * _LARGEST_JUMP
    nearest, *others = sorted(endemic, key=lambda factor: abs(tried[factor] - target))
    factor = nearest * (target / tried[nearest]) ** min(1 / elasticity, _HIGHEST_POWER)
    for other in others:
        rise = tried[other] - tried[nearest]
        if abs(rise) > near and (slope := rise / (other - nearest)) > 0:  # more than noise
            factor = nearest + (target - tried[nearest]) / slope
            break
    return float(np.clip(factor, nearest / _LARGEST_JUMP, nearest * _LARGEST_JUMP))


def _within_bracket(factor: float, tried: dict[float, float], target: float) -> float:
    """The factor, or the middle of the tries on either side of the target if it is outside."""
    high = min((f for f, prevalence in tried.items() if prevalence >= target), default=math.inf)
    low = max((f for f, prevalence in tried.items() if prevalence < target and f < high), default=0)
    if low < factor < high:
        return factor
    return min((low + high) / 2, (low or high) * _LARGEST_JUMP)
