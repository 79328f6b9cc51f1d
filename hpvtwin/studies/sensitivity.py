"""Sensitivity: partial rank correlations over a Latin hypercube, on the twin."""

import contextlib
import functools
from typing import Unpack

import numpy as np
import pandas as pd

from hpv_core import checks
from hpv_core.errors import InputError, unknown
from hpv_core.scenario.quantities import SEXES
from hpv_core.scenario.schema import ANY, Scenario
from hpv_core.settings.apply import with_settings
from hpv_core.settings.catalogue import Source, find_scenario
from hpv_core.tables import compile_scenario
from hpvtwin.results.result import Result
from hpvtwin.studies.shared import study as jobs
from hpvtwin.studies.shared.ranges import Ranges, check_ranges, settings_at, valid_together
from hpvtwin.studies.shared.study import RunOptions, job
from ode_reference.effectiveness import twin_key
from ode_reference.reproduction_number import reproduction_numbers
from ode_reference.twin import steady_state, time_course
from validation.statistics import latin_hypercube, prcc

DUMMY = "dummy"
_DEFAULT_INPUTS = 5
_DEFAULT_FACTOR = 1.25
_NUMBERS = {"r0": False, "r_vaccinated": True}
_STEADY = {"before": False, "after": True}


def sensitivity(
    scenario: Source,
    vary: Ranges | None = None,
    *,
    outcome: str = "prevalence",
    hpv_type: str = ANY,
    sex: str = "female",
    at: str | int = "before",
    samples: int = 200,
    seed: int | None = None,
    **where: Unpack[RunOptions],
) -> Result:
    """How an outcome ranks with each input. `at` is a year, or a steady state: before or after."""
    chosen = find_scenario(scenario)
    vary = _first_inputs(chosen) if vary is None else vary
    ranges = valid_together(chosen, check_ranges(chosen, vary, _DEFAULT_FACTOR), vary)
    samples = checks.whole_number("samples", samples, len(ranges) + 10, 1_000_000)
    if at not in _STEADY:
        at = checks.whole_number("at, unless it is 'before' or 'after',", at, 0, jobs.MOST_YEARS)
    if sex not in SEXES:
        raise unknown("sex", sex, SEXES)
    if hpv_type not in (*chosen.hpv_types, ANY):
        raise unknown("HPV type", hpv_type, (*chosen.hpv_types, ANY))
    asked = {"outcome": outcome, "hpv_type": hpv_type, "sex": sex, "at": at}
    evaluate = functools.partial(_outcome, chosen, list(ranges), outcome, hpv_type, sex, at)
    evaluate(np.mean(list(ranges.values()), axis=1))
    with job(
        "sensitivity", chosen, {"vary": ranges, "samples": samples, **asked}, seed, where
    ) as work:
        inputs = latin_hypercube([*ranges.values(), (0, 1)], samples, work.seed)
        values = np.array(work.runner.map(evaluate, list(inputs[:, :-1]), "Samples"))
        if not np.ptp(values) > 1e-9 * np.abs(values).max():
            raise InputError(
                f"The outcome is {values[0]:g} in every sample, so nothing can be ranked. Choose "
                "another outcome, another time (--at), or other ranges."
            )
        table = pd.DataFrame(prcc(inputs, values), columns=["prcc", "low", "high"])
        table.insert(0, "input", [*ranges, DUMMY])
        table = table.sort_values("prcc", key=np.abs, ascending=False, ignore_index=True)
        drawn = pd.DataFrame(inputs, columns=[*ranges, DUMMY]).assign(outcome=values)
        result = work.result
        result.tables = {"sensitivity": table, "samples": drawn}
        when = f"in the steady state {at} vaccination" if at in _STEADY else f"at time {at}"
        what = (
            f"{outcome} ({hpv_type})"
            if outcome in _NUMBERS
            else f"{sex} {outcome} ({hpv_type}) {when}"
        )
        result.summary = [
            f"{chosen.name}: PRCC of {what}, from {samples:,} samples, seed {work.seed}.",
            *(
                f"  {r.input}: {r.prcc:+.2f} ({r.low:+.2f} to {r.high:+.2f})"
                for r in table.itertuples()
            ),
        ]
        warnings = []
        if (zeros := (values == 0).mean()) > 0.1:
            warnings.append(f"The outcome is 0 in {zeros:.0%} of the samples, which weakens ranks.")
        result.findings["warnings"] = warnings
        result.summary += [f"Warning: {warning}" for warning in warnings]
    return result


def _first_inputs(scenario: Scenario) -> list[str]:
    """Those that are single numbers and can take the default range."""
    names: list[str] = []
    for name in scenario.inputs:
        with contextlib.suppress(InputError):
            names += check_ranges(scenario, [name], _DEFAULT_FACTOR)
        if len(names) == _DEFAULT_INPUTS:
            break
    return names


def _outcome(
    scenario: Scenario,
    names: list[str],
    outcome: str,
    hpv_type: str,
    sex: str,
    at: str | int,
    values: np.ndarray,
) -> float:
    tables = compile_scenario(with_settings(scenario, settings_at(names, values)))
    if outcome in _NUMBERS:
        numbers = reproduction_numbers(tables, _NUMBERS[outcome])
        return max(numbers.values()) if hpv_type == ANY else numbers[hpv_type]
    if isinstance(at, str):
        outputs = steady_state(tables, _STEADY[at])
    else:
        outputs = time_course(tables, range(at + 1), 100_000)
    return float(outputs.of(*twin_key(tables, outcome, hpv_type))[-1, SEXES.index(sex)])
