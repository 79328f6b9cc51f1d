"""Fit inputs to figures from before vaccination, on the twin."""

import itertools
from typing import Any, Unpack

import numpy as np
import pandas as pd
from scipy import stats

from hpv_core import checks
from hpv_core.errors import InputError, unknown
from hpv_core.settings.catalogue import Source, find_scenario, to_toml
from hpvtwin.results.result import Result
from hpvtwin.studies.calibrate import fitting
from hpvtwin.studies.calibrate.fitting import Fit, Problem
from hpvtwin.studies.shared import study as jobs
from hpvtwin.studies.shared.ranges import Ranges, check_ranges, settings_at
from hpvtwin.studies.shared.study import RunOptions, job

_SAMPLES = {"least_squares": 0, "rejection": 2000, "posterior": 4000}
_TOO_ALIKE = 0.95  # correlation
_BARELY_KNOWN = 0.2  # a standard deviation, as a share of the range; a flat prior's is 0.29


def calibrate(
    scenario: Source,
    fit: Ranges,
    *,
    targets: Any = None,
    method: str = "least_squares",
    samples: int | None = None,
    tolerance: float | None = None,
    seed: int | None = None,
    **where: Unpack[RunOptions],
) -> Result:
    """`targets` is a file or a list of dicts. The fitted scenario is `result.fitted`.

    Rejection keeps the samples that the targets' errors allow. With a `tolerance`, it keeps those
    within that share of every target.
    """
    chosen = find_scenario(scenario, **({} if targets is None else {"targets": targets}))
    if not chosen.targets:
        raise InputError("There is nothing to fit to. Give a table of targets (--targets FILE).")
    if method not in _SAMPLES:
        raise unknown("method", method, _SAMPLES)
    problem = Problem(chosen, check_ranges(chosen, fit, factor=4))
    if samples is None:
        samples = _SAMPLES[method] or 10 * len(problem.ranges)
    samples = checks.whole_number("samples", samples, 2, 10_000_000)
    before = problem.predict(chosen)
    options: dict[str, Any] = {"fit": problem.ranges, "method": method, "samples": samples}
    if tolerance is not None:
        options["tolerance"] = tolerance = jobs.share("tolerance", tolerance)
    elif method == "rejection":
        options["tolerance"] = None
    with job("calibrate", chosen, options, seed, where) as work:
        arguments = (problem, work.runner, samples, work.seed)
        if method == "rejection":
            found = fitting.rejection(*arguments, tolerance)
        else:
            found = (fitting.posterior if method == "posterior" else fitting.least_squares)(
                *arguments
            )
        _fill_in(work.result, problem, found, before)
    return work.result


def _fill_in(result: Result, problem: Problem, found: Fit, before: np.ndarray) -> None:
    names, covariance = list(problem.ranges), problem.covariance(found.best)
    fitted = problem.scenario_at(found.best)
    predicted = problem.predict(fitted)
    low, high = problem.values(fitting.interval(problem, found))
    table = pd.DataFrame(
        {"input": names, "value": problem.values(found.best), "low": low, "high": high}
    )
    targets = pd.DataFrame([target.model_dump() for target in problem.scenario.targets])
    targets = targets.astype({"age_from": float, "age_to": float}).assign(
        standard_error=problem.errors, before=before, fitted=predicted
    )
    result.tables = {"calibrate": table, "fit": targets}
    if found.draws is not None:
        result.tables["draws"] = pd.DataFrame(
            [settings_at(names, problem.values(p)) for p in found.draws]
        )
    result.files["scenario.toml"] = to_toml(fitted)
    misfit = float(problem.misfit(predicted))
    warnings = [*found.warnings, *_zeros_without_a_scale(problem)]
    warnings += _warnings(names, found.best, covariance, problem.jacobian(found.best))
    if "tolerance" in result.options and result.options["method"] != "rejection":
        warnings.append("The tolerance was not used: only the method rejection takes one.")
    if misfit > stats.chi2.isf(0.001, max(len(targets) - len(names), 1)):
        warnings.append(
            "The fit is poor: it is further from the targets than their errors allow, so any "
            "intervals are too narrow."
        )
    result.findings = {"misfit": misfit, "warnings": warnings}
    result.summary = [
        f"{problem.scenario.name}: {result.options['method']} on {len(targets)} targets, with a "
        f"weighted sum of squares of {misfit:.3g}. Seed {result.seed}.",
        *(f"  {r.input} = {r.value:.4g} ({_ends(r.low, r.high)})" for r in table.itertuples()),
        *found.remarks,
        *(f"Warning: {warning}" for warning in warnings),
    ]


def _ends(low: float, high: float) -> str:
    return "no interval" if np.isnan(low) else f"{low:.4g} to {high:.4g}"


def _zeros_without_a_scale(problem: Problem) -> list[str]:
    assumed = {
        target.measure: problem.default_error(target)
        for target in problem.scenario.targets
        if target.standard_error is None and not problem.largest(target.measure)
    }
    return [
        f"Every target of {measure} is 0, so an error of {error:g} was assumed. Give a "
        "standard_error."
        for measure, error in assumed.items()
    ]


def _warnings(
    names: list[str], best: np.ndarray, covariance: np.ndarray, slopes: np.ndarray
) -> list[str]:
    spread, warnings = np.sqrt(np.diag(covariance)), []
    effect = np.linalg.norm(slopes, axis=0)
    for i, j in itertools.combinations(range(len(names)), 2):
        is_parallel = abs(slopes[:, i] @ slopes[:, j]) > (1 - 1e-4) * effect[i] * effect[j] > 0
        if is_parallel or abs(covariance[i, j]) > _TOO_ALIKE * spread[i] * spread[j]:
            warnings.append(f"The data cannot tell {names[i]} and {names[j]} apart. Fix one.")
    if 0 < len(slopes) < len(names):
        warnings.append(f"{len(slopes)} targets cannot tell {len(names)} inputs apart.")
    for name, point, own, moves in zip(names, best, spread, effect, strict=True):
        if not moves:
            warnings.append(f"No target depends on {name} here, so its fitted value is arbitrary.")
        elif own > _BARELY_KNOWN:
            warnings.append(f"The data say little about {name}.")
        elif not 1e-3 < point < 1 - 1e-3:
            warnings.append(f"{name} is at an end of its range.")
    return warnings
