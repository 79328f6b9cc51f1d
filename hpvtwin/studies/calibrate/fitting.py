"""Three ways to fit inputs to a scenario's targets. Points are scaled to the unit cube."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import emcee
import numpy as np
from scipy import optimize, stats

from abm.ensemble.runner import Runner
from hpv_core import progress
from hpv_core.errors import InputError
from hpv_core.outputs.measures import Outputs
from hpv_core.scenario.quantities import SEXES
from hpv_core.scenario.schema import Scenario, Target
from hpv_core.settings.apply import with_settings
from hpv_core.tables import Tables, compile_scenario
from hpvtwin.studies.shared.ranges import settings_at
from ode_reference.effectiveness import twin_key
from ode_reference.twin import steady_state
from validation.statistics import latin_hypercube

RELATIVE_ERROR = 0.1  # of a target that states no standard error
KEPT_DRAWS = 1000
FEWEST_DRAWS = 20  # independent ones, for an interval
NORMAL_95 = 1.96  # standard errors
_SMALLEST_SCALE = 0.01  # of a target's default error, as a share of its measure's largest target
_ERROR_OF_A_ZERO_SHARE, _ERROR_OF_ANOTHER_ZERO = 0.001, 0.1  # where no target gives a scale
_FULL_TAILS = 39  # with fewer draws, even their whole range holds under 95% on average
_SHORTEST_MEMORY = 5.0  # steps; a chain of a few steps would seem to have none
_INVALID = 1e6  # errors from every target
_STEP = 1e-4


def _predict(target: Target, tables: Tables, outputs: Outputs) -> float:
    """A measure's mean over the target's ages, from the bands that overlap them."""
    sex, edges = SEXES.index(target.sex), outputs.edges
    key = twin_key(tables, target.measure, target.hpv_type)
    if target.age_from is None and target.age_to is None:
        return float(outputs.of(*key)[0, sex])
    if tables.ages.bands == 1:
        raise InputError("The targets are by age, but the scenario has no ages. Set a life_table.")
    ends = np.minimum(edges, max(edges[-2] + 5, 100))
    inside = np.diff(ends.clip(target.age_from or 0, target.age_to or np.inf)) / np.diff(ends)
    if not inside.sum() > 0:
        raise InputError(
            f"The target from age {target.age_from} lies outside the modelled ages, "
            f"{edges[0]:g} to {edges[-1]:g}. Leave it out."
        )
    people = inside * outputs.of_age("population")[0, sex]
    return float(people @ outputs.of_age(*key)[0, sex] / people.sum())


@dataclass(frozen=True)
class Problem:
    scenario: Scenario
    ranges: dict[str, list[float]]

    @property
    def observed(self) -> np.ndarray:
        return np.array([target.value for target in self.scenario.targets])

    @functools.cached_property
    def errors(self) -> np.ndarray:
        return np.array([t.standard_error or self.default_error(t) for t in self.scenario.targets])

    def largest(self, measure: str) -> float:
        """Only targets of one measure share a unit and a scale."""
        return max(t.value for t in self.scenario.targets if t.measure == measure)

    def default_error(self, target: Target) -> float:
        if largest := self.largest(target.measure):
            return RELATIVE_ERROR * max(target.value, _SMALLEST_SCALE * largest)
        is_share = target.measure.startswith(("prevalence", "vaccinated"))
        return _ERROR_OF_A_ZERO_SHARE if is_share else _ERROR_OF_ANOTHER_ZERO

    def misfit(self, predicted: np.ndarray) -> np.ndarray:
        """The weighted sum of squares, over the last axis."""
        return (((predicted - self.observed) / self.errors) ** 2).sum(axis=-1)

    def values(self, point: np.ndarray) -> np.ndarray:
        low, high = np.transpose(list(self.ranges.values()))
        return low + (high - low) * point

    def scenario_at(self, point: np.ndarray) -> Scenario:
        return with_settings(
            self.scenario, settings_at(list(self.ranges), self.values(point)), "fitted"
        )

    def predict(self, scenario: Scenario) -> np.ndarray:
        tables = compile_scenario(scenario)
        outputs = steady_state(tables, False, every_band=True)
        return np.array([_predict(target, tables, outputs) for target in scenario.targets])

    def predict_at(self, point: np.ndarray) -> np.ndarray:
        """Inputs that together make no valid scenario fit nothing."""
        try:
            return self.predict(self.scenario_at(point))
        except InputError:
            return self.observed + _INVALID * self.errors

    def residuals(self, point: np.ndarray) -> np.ndarray:
        return (self.predict_at(point) - self.observed) / self.errors

    def jacobian(self, point: np.ndarray) -> np.ndarray:
        here, steps = self.residuals(point), np.where(point > 0.5, -_STEP, _STEP)
        slopes = []
        for step in np.diag(steps):
            change = self.residuals(point + step) - here
            if np.allclose(here + change, _INVALID):  # that cliff would pass for great precision
                change = here - self.residuals(point - step)
            slopes.append(change)
        return np.transpose(slopes) / steps

    def covariance(self, point: np.ndarray) -> np.ndarray:
        """Of the point, by the curvature of the fit and the spread of a flat prior."""
        slopes = self.jacobian(point)
        return np.linalg.inv(slopes.T @ slopes + 12 * np.eye(len(point)))


class Fit(NamedTuple):
    best: np.ndarray
    draws: np.ndarray | None = None
    remarks: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    has_interval: bool = True


def interval(problem: Problem, found: Fit) -> np.ndarray:
    """The 95% interval's ends, by [low or high, input]. They are NaN if there is none."""
    if not found.has_interval:
        return np.full((2, len(found.best)), np.nan)
    if found.draws is None:
        spread = np.sqrt(np.diag(problem.covariance(found.best)))
        return (found.best + np.outer([-NORMAL_95, NORMAL_95], spread)).clip(0, 1)
    # Weibull's positions hold 95% on average. numpy's default holds less, the fewer the draws.
    low, high = np.quantile(found.draws, [0.025, 0.975], axis=0, method="weibull")
    # A best fit at the end of a range lies beyond any quantile.
    return np.array([np.minimum(low, found.best), np.maximum(high, found.best)])


def _from_draws(best: np.ndarray, draws: np.ndarray, worth: float, remark: str, advice: str) -> Fit:
    """`worth` is the number of independent draws."""
    warnings = []
    if worth < FEWEST_DRAWS:
        warnings.append(
            f"There are too few draws for an interval, which needs {FEWEST_DRAWS} independent "
            f"ones. The draws do not show the inputs' uncertainty. {advice}"
        )
    elif worth < _FULL_TAILS:
        warnings.append(f"With so few draws the intervals are rough, and may be narrow. {advice}")
    return Fit(best, draws, (remark,), tuple(warnings), worth >= FEWEST_DRAWS)


def _scatter(
    problem: Problem, runner: Runner, count: int, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    points = latin_hypercube([(0, 1)] * len(problem.ranges), count, seed)
    return points, np.array(runner.map(problem.predict_at, list(points), "Samples"))


def least_squares(problem: Problem, runner: Runner, samples: int, seed: int) -> Fit:
    """Descend from the best of a scatter, since the fit is flat wherever infection dies out."""
    points, predicted = _scatter(problem, runner, samples, seed)
    fits = []
    with progress.track("Descents", 2) as tick:
        for start in points[np.argsort(problem.misfit(predicted))[:2]]:
            found = optimize.least_squares(
                problem.residuals, start, problem.jacobian, (0, 1), max_nfev=60, ftol=1e-7
            )
            fits.append(found)
            tick()
    best = min(fits, key=lambda found: found.cost)
    if best.success:
        return Fit(best.x)
    warning = (
        "The descent stopped before it had converged, so the estimates and their intervals are "
        "rough. Take more samples, narrower ranges or fewer inputs."
    )
    return Fit(best.x, warnings=(warning,))


def rejection(
    problem: Problem, runner: Runner, samples: int, seed: int, tolerance: float | None
) -> Fit:
    """Keep the samples that the targets' errors allow, or those within a share of every target."""
    points, predicted = _scatter(problem, runner, samples, seed)
    if tolerance is None:
        distance = problem.misfit(predicted)
        freedom = min(len(problem.ranges), len(problem.observed))
        kept = distance <= distance.min() + stats.chi2.ppf(0.95, freedom)
        rule = "that the targets' errors allow"
    else:
        # No share of 0 is any room, so a target of 0 gets what its error allows.
        scale = np.where(problem.observed, problem.observed, NORMAL_95 * problem.errors / tolerance)
        distance = (np.abs(predicted - problem.observed) / scale).max(axis=1)
        kept = distance <= tolerance
        rule = f"within {100 * tolerance:g}% of every target"
        if not kept.any():
            raise InputError(
                f"None of {samples:,} samples came {rule}; the best came within "
                f"{distance.min():.0%}. Take more samples, a wider tolerance or other ranges."
            )
    remark = f"{kept.sum()} of {samples:,} were kept: those {rule}."
    advice = "Take more samples, or narrower ranges."
    return _from_draws(points[distance.argmin()], points[kept], kept.sum(), remark, advice)


def posterior(problem: Problem, runner: Runner, samples: int, seed: int) -> Fit:
    """emcee's ensemble sampler, with normal errors and flat priors. The first third is dropped."""
    size, rng = len(problem.ranges), np.random.default_rng(seed)
    best = least_squares(problem, runner, 10 * size, seed).best
    walkers = max(8, 4 * size)
    start = rng.multivariate_normal(best, problem.covariance(best), walkers)
    start = (1 - np.abs(1 - np.abs(start))).clip(0, 1)
    sampler = emcee.EnsembleSampler(walkers, size, _log_density(problem, runner), vectorize=True)
    generator = np.random.RandomState(rng.integers(2**32))
    state, steps = (
        emcee.State(start, random_state=generator.get_state()),
        max(samples // walkers, 9),
    )
    with progress.track("Posterior", steps) as tick:
        for _ in sampler.sample(state, iterations=steps):
            tick()
    chain = sampler.get_chain(discard=steps // 3)
    with np.errstate(all="ignore"):
        memory = np.nan_to_num(emcee.autocorr.integrated_time(chain, tol=0), nan=len(chain)).max()
    effective = len(chain) * walkers / max(memory, _SHORTEST_MEMORY)
    remark = f"The draws are worth about {effective:.0f} independent ones."
    if len(chain) < 20 * memory:
        remark += " The chains are short for how slowly they mix; take more samples."
    draws = rng.permutation(chain.reshape(-1, size))[:KEPT_DRAWS]
    return _from_draws(best, draws, effective, remark, "Take more samples.")


def _log_density(problem: Problem, runner: Runner) -> Callable[[np.ndarray], Any]:
    def of_points(points: np.ndarray) -> np.ndarray:
        inside = ((points >= 0) & (points <= 1)).all(axis=1)
        density = np.full(len(points), -np.inf)
        residuals = runner.map(problem.residuals, list(points[inside]), "Walkers")
        density[inside] = [-(row @ row) / 2 for row in residuals]
        return density

    return of_points
