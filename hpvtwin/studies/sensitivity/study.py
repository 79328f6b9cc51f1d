"""The command `sensitivity`: partial rank correlations over a Latin hypercube, on the twin."""

import contextlib
import functools
from typing import Unpack

import numpy as np
import pandas as pd

from hpv_core import checks
from hpv_core.errors import InputError, unknown
from hpv_core.outputs.definitions import twin_key
from hpv_core.scenario.quantities import SEXES
from hpv_core.scenario.schema import ANY, Scenario
from hpv_core.scenario.type_groups import types_in
from hpv_core.settings.apply import with_settings
from hpv_core.settings.catalogue import Source, find_scenario
from hpv_core.settings.fewer_types import with_only_tracks_of
from hpv_core.tables import compile_scenario
from hpvtwin.results.result import Result
from hpvtwin.results.study_words import DUMMY
from hpvtwin.studies.sensitivity.summary import COUNTS_PER, summary_lines
from hpvtwin.studies.shared.names import take_types
from hpvtwin.studies.shared.option_checks import MOST_YEARS, refuse_for_men
from hpvtwin.studies.shared.ranges import Ranges, check_ranges, settings_at, valid_together
from hpvtwin.studies.shared.run_options import RunOptions
from hpvtwin.studies.shared.study import open_study
from ode_reference.reproduction_number import reproduction_numbers
from ode_reference.twin import steady_state, time_course
from validation.statistics import latin_hypercube, prcc

_DEFAULT_INPUTS = 5
_DEFAULT_FACTOR = 1.25
_FEWEST_SPARE_SAMPLES = 10  # beyond one for each input
_MOST_SAMPLES = 1_000_000
_ROUNDING = 1e-9  # a relative spread of outcomes that is no more than rounding error
_MANY_ZEROS = 0.1  # as a share of the samples
# Whether each is under vaccination.
_REPRODUCTION_NUMBERS = {"r0": False, "r_vaccinated": True}
_OF_ITS_OWN_TYPES_ALONE = {"prevalence", *_REPRODUCTION_NUMBERS}  # outcomes
_STEADY_STATES = {"before": False, "after": True}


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
    **run_options: Unpack[RunOptions],
) -> Result:
    """Rank inputs by their partial rank correlation (PRCC) with an outcome of the twin.

    Parameters
    ----------
    scenario : str, path or Scenario
        A built-in name with optional variants, a TOML file, or a scenario.
    vary : dict or sequence of str, optional
        Inputs by name, each with its (low, high) in its own unit. A name alone, or with None, runs
        from its value divided by 1.25 to its value times 1.25, as far as that is valid. The name
        "a,b" gives two inputs one value. By default the first five inputs that can vary freely.
    outcome : str, default "prevalence"
        A measure from docs/measures.md, "r0" or "r_vaccinated".
    hpv_type : str, default "any"
        The outcome's type, or a group such as "16/18". For a reproduction number, "any" or a group
        has the greatest of its types'.
    sex : {"female", "male"}, default "female"
        The outcome's sex.
    at : {"before", "after"} or int, default "before"
        The steady state before or after vaccination, or years from its start.
    samples : int, default 200
        Points of the Latin hypercube; at least 10 more than there are inputs.
    seed : int, optional
        One seed gives one result. By default one is drawn if needed, and kept as `result.seed`.
    workers : int, optional
        Local cores to use. By default all.
    scheduler : str, optional
        The address of a Dask scheduler to use instead. By default none.
    out : str or path, optional
        The folder to write to, from which an interrupted study resumes. By default none.
    report : bool, default True
        Whether `out` also gets report.html.

    Returns
    -------
    Result
        Its table `sensitivity` has each `input`'s `prcc` with a 95% interval (`low`, `high`),
        strongest first, beside a dummy that has no effect. `samples` has every point with its
        `outcome`. Its only finding is `warnings`.

    Raises
    ------
    InputError
        If the scenario, a range or an option is invalid, the outcome is the same in every sample,
        or `out` holds another run or cannot be written.

    Examples
    --------
    >>> vary = {"infection_rate_female": (1, 2)}
    >>> result = hpvtwin.sensitivity("ribassin2010", vary, samples=20, seed=1, workers=1)
    >>> list(result.samples.columns), len(result.samples)
    (['infection_rate_female', 'dummy', 'outcome'], 20)
    """
    chosen, names = take_types(find_scenario(scenario), hpv_type)
    if len(names) != 1:
        raise InputError("An outcome is of one type, or of one group such as 16/18, or of any.")
    (hpv_type,) = names
    vary = _first_inputs(chosen) if vary is None else vary
    ranges = valid_together(chosen, check_ranges(chosen, vary, _DEFAULT_FACTOR), vary)
    samples = checks.whole_number(
        "samples", samples, len(ranges) + _FEWEST_SPARE_SAMPLES, _MOST_SAMPLES
    )
    if at not in _STEADY_STATES:
        at = checks.whole_number("at, unless it is 'before' or 'after',", at, 0, MOST_YEARS)
    if sex not in SEXES:
        raise unknown("sex", sex, SEXES)
    refuse_for_men(chosen, outcome, sex)
    asked = {"outcome": outcome, "hpv_type": hpv_type, "sex": sex, "at": at}
    evaluate = functools.partial(_outcome, chosen, list(ranges), outcome, hpv_type, sex, at)
    evaluate(np.mean(list(ranges.values()), axis=1))  # to refuse an unknown measure before the work
    options = {"vary": ranges, "samples": samples, **asked}
    with open_study("sensitivity", chosen, options, seed, run_options) as study:
        names = [*ranges, DUMMY]
        points = latin_hypercube([*ranges.values(), (0, 1)], samples, study.seed)  # [sample, input]
        without_dummy = points[:, :-1]
        outcomes = np.array(study.runner.map(evaluate, list(without_dummy), "Samples"))
        table = _ranking(names, points, outcomes)
        result = study.result
        result.tables["sensitivity"] = table
        result.tables["samples"] = pd.DataFrame(points, columns=names).assign(outcome=outcomes)
        result.summary = summary_lines(result)
        if (zeros := (outcomes == 0).mean()) > _MANY_ZEROS:
            study.warnings.append(
                f"The outcome is 0 in {zeros:.0%} of the samples, which weakens ranks."
            )
    return result


def _ranking(names: list[str], points: np.ndarray, outcomes: np.ndarray) -> pd.DataFrame:
    if not np.ptp(outcomes) > _ROUNDING * np.abs(outcomes).max():
        raise InputError(
            f"The outcome is {outcomes[0]:g} in every sample, so nothing can be ranked. Choose "
            "another outcome, another time (--at), or other ranges."
        )
    table = pd.DataFrame(prcc(points, outcomes), columns=["prcc", "low", "high"])
    table.insert(0, "input", names)
    return table.sort_values("prcc", key=np.abs, ascending=False, ignore_index=True)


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
    sample = with_settings(scenario, settings_at(names, values))
    if outcome in _OF_ITS_OWN_TYPES_ALONE:
        sample = with_only_tracks_of(sample, types_in(scenario, hpv_type))
    tables = compile_scenario(sample)
    if outcome in _REPRODUCTION_NUMBERS:
        numbers = reproduction_numbers(tables, _REPRODUCTION_NUMBERS[outcome])
        return max(numbers[name] for name in types_in(scenario, hpv_type))
    if isinstance(at, str):
        outputs = steady_state(tables, _STEADY_STATES[at])
    else:
        outputs = time_course(tables, range(at + 1), COUNTS_PER)
    value = float(outputs.of(*twin_key(tables, outcome, hpv_type))[-1, SEXES.index(sex)])
    if np.isnan(value):
        raise InputError(
            f"{outcome} has no value in one sample or more, as no one is in that group. Choose "
            "another time (--at), the other sex, or other ranges."
        )
    return value
