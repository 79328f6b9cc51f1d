"""The main result of `eliminate`: each chance by year, beside that without vaccination."""

import dataclasses
from collections.abc import Sequence

import numpy as np
import pandas as pd

from abm.ensemble.task import Task
from hpv_core.outputs.measures import Outputs
from hpv_core.scenario.features import can_honour
from hpv_core.scenario.schema import ANY
from hpv_core.settings.apply import without_vaccination
from hpv_core.tables import Tables
from hpvtwin.results.result import Result
from hpvtwin.studies.eliminate import cancer as cancer_elimination
from hpvtwin.studies.eliminate.cancer import CANCER_KEY, CancerRate
from hpvtwin.studies.eliminate.chances import Estimate
from hpvtwin.studies.eliminate.replicates import (
    CANCER,
    EXTINCTION,
    Replicates,
    has_imports,
    in_both_sexes,
)
from hpvtwin.studies.eliminate.summary import extinction_warnings, summary_lines
from hpvtwin.studies.shared.study import Study
from hpvtwin.studies.shared.twin_course import twin_course
from ode_reference.effectiveness import any_type_measure
from ode_reference.limits import TWIN_LIMITS
from validation.statistics import proportion_interval

_SPARE_REPLICATES = 1.03  # times as many as the precision seems to need
_MOST_GROWTH = 3  # times as many replicates at each look


def compare_with_control(study: Study, task: Task) -> Estimate | None:
    """Fill in the main result. It gives the chance that all the types die out unaided, if known."""
    result, options, scenario = study.result, study.result.options, task.scenario
    twin = twin_course(task.tables, task.years)
    has_cancer = CANCER_KEY in twin.keys
    task = _with_measures_kept(task, options["hpv_type"], has_cancer)
    runs = Replicates(task, options["hpv_type"], options["threshold"])
    runs.extend_to(study, options["replicates"])
    if options["precision"]:
        _reach_precision(study, runs, options["precision"])
    control = _run_control(study, runs)
    # An unvaccinated scenario is its own control. That gives warnings even if none is to be shown.
    shown = control if options["control"] else None

    parts = _probabilities(runs, shown, twin)
    result.summary = summary_lines(result.seed, runs, None if shown is runs else shown)
    result.findings = {"extinction": _extinction_findings(runs, shown)}
    result.tables["elimination"] = runs.table()
    if shown is not None:
        result.tables["control"] = shown.table()
    if has_cancer:
        parts.append(_judge_cancer(result, runs, shown, twin))
    else:
        result.summary.append(cancer_elimination.why_not_assessed(task.tables))
    result.tables["probability"] = pd.concat(parts, ignore_index=True)
    for table in (result.tables["probability"], result.tables.get("cancer")):
        if table is not None and scenario.start_year is not None:
            table["year"] = table.time + scenario.start_year
    study.warnings += extinction_warnings(runs, control)
    return None if shown is None else Estimate.of(shown.all_gone, len(shown))


def _with_measures_kept(task: Task, names: list[str], has_cancer: bool) -> Task:
    """Replicates keep only what is needed, and stop at extinction if nothing more can happen."""
    keep = [("population", ""), *(("prevalence", name) for name in names)]
    counts_cancer = has_cancer and not can_honour(TWIN_LIMITS, task.scenario)
    if counts_cancer:
        keep.append(CANCER_KEY)
    stops_early = not (counts_cancer or has_imports(task.scenario))
    return dataclasses.replace(task, keep=tuple(keep), stops_early=stops_early)


def _run_control(study: Study, runs: Replicates) -> Replicates | None:
    """The same seeds without vaccination, unless that takes work which was not asked for."""
    task = runs.task
    if not (task.tables.deliveries or task.scenario.draws):
        return runs  # there is no vaccination to leave out
    if not study.result.options["control"]:
        return None
    unvaccinated = dataclasses.replace(task, scenario=without_vaccination(task.scenario))
    control = Replicates(unvaccinated, runs.names, runs.threshold)
    control.extend_to(study, len(runs))
    return control


def _reach_precision(study: Study, runs: Replicates, precision: float) -> None:
    """Add replicates until no interval of extinction is wider. It narrows with their root."""
    while True:
        counts = [runs.counts[EXTINCTION, name] for name in runs.names]
        low, high = proportion_interval(counts, len(runs))
        if (excess := (high - low).max() / precision) <= 1:
            return
        growth = min(_SPARE_REPLICATES * excess**2, _MOST_GROWTH)
        runs.extend_to(study, int(len(runs) * growth) + 1)


def _twin_prevalence(twin: Outputs, tables: Tables, name: str) -> np.ndarray:
    return in_both_sexes(twin, (any_type_measure(tables) if name == ANY else "prevalence", name))


def _probabilities(
    runs: Replicates, control: Replicates | None, twin: Outputs
) -> list[pd.DataFrame]:
    def chances(own: Replicates, key: tuple[str, str]) -> list[np.ndarray]:
        return [own.counts[key] / len(own), *proportion_interval(own.counts[key], len(own))]

    parts = []
    for meaning, name in runs.counts:
        in_twin = _twin_prevalence(twin, runs.task.tables, name)
        in_control = None if control is None else chances(control, (meaning, name))
        parts.append(_rows(meaning, name, chances(runs, (meaning, name)), in_twin, in_control))
    return parts


def _rows(
    meaning: str,
    name: str,
    chances: Sequence[np.ndarray],
    twin: np.ndarray,
    control: Sequence[np.ndarray] | None,
) -> pd.DataFrame:
    """The rows of probability.csv for one meaning and type."""
    columns = {"meaning": meaning, "hpv_type": name, "time": np.arange(len(twin))}
    columns |= dict(zip(Estimate._fields, chances, strict=True)) | {"twin": twin}
    if control is not None:
        columns |= {
            f"control_{column}": by_year
            for column, by_year in zip(Estimate._fields, control, strict=True)
        }
    return pd.DataFrame(columns)


def _judge_cancer(
    result: Result, runs: Replicates, control: Replicates | None, twin: Outputs
) -> pd.DataFrame:
    """On the twin, or on the mean of the runs where they have something that the twin lacks."""

    def rate_of(own: Replicates) -> CancerRate:
        if own.cancer_rates:
            return CancerRate.of_agents(np.array(own.cancer_rates))
        course = twin if own is runs else twin_course(own.task.tables, own.task.years)
        return CancerRate.of_twin(course)

    cancer, unaided = rate_of(runs), None if control is None else rate_of(control)
    scenario = runs.task.scenario
    result.tables["cancer"] = cancer_elimination.cancer_table(cancer, unaided)
    result.findings |= cancer_elimination.cancer_findings(cancer, scenario)
    result.summary += cancer_elimination.cancer_lines(
        cancer, None if control is runs else unaided, scenario
    )
    of_control = None if unaided is None else unaided.verdicts()
    return _rows(CANCER, ANY, cancer.verdicts(), CancerRate.of_twin(twin).rate, of_control)


def _extinction_findings(
    runs: Replicates, control: Replicates | None
) -> dict[str, dict[str, float | None]]:
    findings = {}
    for name in runs.names:
        found = runs.chance_of_extinction(name)._asdict() | {"median_time": runs.median_time(name)}
        if control is not None:
            found |= control.chance_of_extinction(name).of_control()
        findings[name] = found
    return findings
