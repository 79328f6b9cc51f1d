"""The main result of `eliminate`: each chance by year, beside that without vaccination."""

import dataclasses
from collections.abc import Sequence

import numpy as np
import pandas as pd

from abm.ensemble.task import Task
from hpv_core.outputs.measures import Outputs
from hpv_core.outputs.standard_populations import standard_of
from hpv_core.scenario.features import can_honour
from hpv_core.scenario.schema import ANY, Scenario
from hpv_core.settings.apply import without_vaccination
from hpvtwin.results.draw_range import range_over
from hpvtwin.results.result import Result
from hpvtwin.studies.eliminate import cancer as cancer_elimination
from hpvtwin.studies.eliminate import twin
from hpvtwin.studies.eliminate.cancer import CANCER_KEY, CancerRate
from hpvtwin.studies.eliminate.chances import Estimate, Said
from hpvtwin.studies.eliminate.engine import BRANCHING, Elimination
from hpvtwin.studies.eliminate.replicates import CANCER, EXTINCTION, Replicates, has_imports
from hpvtwin.studies.eliminate.summary import extinction_warnings, summary_lines
from hpvtwin.studies.shared.draws import Drawn
from ode_reference.limits import TWIN_LIMITS
from validation.statistics import proportion_interval

_SPARE_REPLICATES = 1.03  # times as many as the precision seems to need
_MOST_GROWTH = 3  # times as many replicates at each look


def compare_with_control(
    study: Elimination, task: Task, drawn: Drawn, twin_draws: int
) -> tuple[Said, Estimate | None]:
    """Fill in the main tables. It also gives the chance that all die out unaided, if known."""
    result, options, scenario = study.result, study.result.options, task.scenario
    asked = options["hpv_type"]
    names = _with_the_total(asked, scenario)
    has_cancer = twin.has_cancer_rate(task)
    agents_judge_cancer = has_cancer and _has_what_the_twin_lacks(task)
    tasks = [_with_measures_kept(task, names, agents_judge_cancer)]
    if options["control"] and _is_vaccinated(task):
        tasks.append(dataclasses.replace(tasks[0], scenario=without_vaccination(scenario)))
    study.engine.look_ahead(tasks)

    runs = Replicates(tasks[0], names, options["threshold"])
    runs.extend_to(study.engine, options["replicates"])
    if options["precision"]:
        _reach_precision(study, runs, asked, options["precision"])
    control = _run_control(study, runs, tasks[1:])
    on_twin = tasks if has_cancer and not agents_judge_cancer else tasks[:1]
    courses = study.engine.twin_courses(on_twin, names)
    # An unvaccinated scenario is its own control. That gives warnings even if none is to be shown.
    shown = control if options["control"] else None

    result.findings = {"extinction": {name: _findings_of(name, runs, shown) for name in asked}}
    result.tables["elimination"] = runs.table(asked)
    if shown is not None:
        result.tables["control"] = shown.table(asked)
    parts = _probabilities(asked, runs, shown, courses[0])
    if has_cancer:
        rows, of_cancer = _judge_cancer(result, runs, shown, courses)
        parts.append(rows)
    else:
        of_cancer = Said(details=[cancer_elimination.why_not_assessed(task.tables)])
    result.tables["probability"] = pd.concat(parts, ignore_index=True)
    if names != asked:
        of_total = _probabilities([ANY], runs, shown, courses[0])
        result.tables["all_types"] = pd.concat(of_total, ignore_index=True)
        result.findings["extinction_of_all_types"] = _findings_of(ANY, runs, shown)
    if twin_draws:
        result.findings["twin_draws"] = twin_draws
    study.warnings += extinction_warnings(runs, control, asked)

    of_types = summary_lines(result.seed, runs, None if shown is runs else shown)
    said = Said(
        [*of_types.answer, *of_cancer.answer],
        [*of_types.details, *of_cancer.details, *_of_draws(drawn, runs, twin_draws)],
    )
    return said, None if shown is None else Estimate.of(shown.all_gone, len(shown))


def _of_draws(drawn: Drawn, runs: Replicates, twin_draws: int) -> list[str]:
    lines, draws = drawn.lines(len(runs), twin_draws), len(drawn.scenario.draws or ())
    if runs.task.engine == BRANCHING:
        lines = [line.replace("run of the agents", "run") for line in lines]
    if 0 < draws < len(runs):
        lines[-1] += (
            " Each CI is for just these draws. If they are a sample, only more of them can narrow "
            "the doubt that is left."
        )
    return lines


def _with_the_total(asked: list[str], scenario: Scenario) -> list[str]:
    """Whoever asks about each of several types also hears about them all together."""
    return [*asked, ANY] if len(asked) > 1 and set(asked) == set(scenario.hpv_types) else asked


def _has_what_the_twin_lacks(task: Task) -> bool:
    without_draws = task.scenario.model_copy(update={"draws": None})  # it runs for each of those
    return task.person_class is not None or not can_honour(TWIN_LIMITS, without_draws)


def _is_vaccinated(task: Task) -> bool:
    return bool(task.tables.deliveries or task.scenario.draws)


def _with_measures_kept(task: Task, names: list[str], counts_cancer: bool) -> Task:
    """Replicates keep only what is needed, and stop at extinction if nothing more can happen."""
    keep = [("population", ""), *(("prevalence", name) for name in names)]
    if counts_cancer:
        keep.append(CANCER_KEY)
    can_return = has_imports(task.scenario) or task.person_class is not None  # by its own rules
    stops_early = not (counts_cancer or can_return)
    return dataclasses.replace(task, keep=tuple(keep), stops_early=stops_early)


def _run_control(study: Elimination, runs: Replicates, asked_for: list[Task]) -> Replicates | None:
    """The same seeds without vaccination, unless that takes work which was not asked for."""
    if not _is_vaccinated(runs.task):
        return runs  # there is no vaccination to leave out
    if not asked_for:
        return None
    control = Replicates(asked_for[0], runs.names, runs.threshold)
    control.extend_to(study.engine, len(runs))
    return control


def _reach_precision(
    study: Elimination, runs: Replicates, names: list[str], precision: float
) -> None:
    """Add replicates until no interval of extinction is wider. It narrows with their root."""
    while True:
        counts = [runs.counts[EXTINCTION, name] for name in names]
        low, high = proportion_interval(counts, len(runs))
        if (excess := (high - low).max() / precision) <= 1:
            return
        growth = min(_SPARE_REPLICATES * excess**2, _MOST_GROWTH)
        runs.extend_to(study.engine, int(len(runs) * growth) + 1)


def _probabilities(
    names: list[str], runs: Replicates, control: Replicates | None, courses: Sequence[Outputs]
) -> list[pd.DataFrame]:
    def chances(own: Replicates, key: tuple[str, str]) -> list[np.ndarray]:
        return [own.counts[key] / len(own), *proportion_interval(own.counts[key], len(own))]

    parts = []
    for key in runs.counts:
        if (name := key[1]) in names:
            in_twin = twin.prevalence_in(courses, name, runs.task.tables)
            in_control = None if control is None else chances(control, key)
            parts.append(_rows(key, chances(runs, key), in_twin, in_control, runs.task.scenario))
    return parts


def _rows(
    key: tuple[str, str],
    chances: Sequence[np.ndarray],
    twin_by_draw: np.ndarray,
    control: Sequence[np.ndarray] | None,
    scenario: Scenario,
) -> pd.DataFrame:
    """The rows of probability.csv for one meaning and type."""
    meaning, name = key
    columns = {"meaning": meaning, "hpv_type": name, "time": np.arange(twin_by_draw.shape[1])}
    columns |= dict(zip(Estimate._fields, chances, strict=True))
    columns["twin"] = twin_by_draw.mean(axis=0)
    if control is not None:
        columns |= {
            f"control_{column}": by_year
            for column, by_year in zip(Estimate._fields, control, strict=True)
        }
    table = _with_years(pd.DataFrame(columns), scenario)
    if scenario.draws:
        table["twin_low"], table["twin_high"] = range_over(twin_by_draw)
    return table


def _with_years(table: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    if scenario.start_year is None:
        return table
    return table.assign(year=table.time + scenario.start_year)


def _judge_cancer(
    result: Result, runs: Replicates, control: Replicates | None, courses: list[list[Outputs]]
) -> tuple[pd.DataFrame, Said]:
    """On the twin, or on the mean of the runs where they have something that the twin lacks.

    `courses` has the twin's for the scenario, and then for the control if that needs its own.
    """

    def rate_of(own: Replicates) -> CancerRate:
        if own.cancer_rates:
            return CancerRate.of_agents(np.array(own.cancer_rates))
        return CancerRate.of_twin(courses[0 if own is runs else 1])

    cancer, unaided = rate_of(runs), None if control is None else rate_of(control)
    scenario = runs.task.scenario
    table = _with_years(cancer_elimination.cancer_table(cancer, unaided), scenario)
    result.tables["cancer"] = table.assign(
        **cancer_elimination.columns_over_draws(cancer, unaided),
        standard_population=standard_of(scenario).name,
    )
    result.findings |= cancer_elimination.cancer_findings(cancer, scenario)
    said = cancer_elimination.cancer_lines(cancer, None if control is runs else unaided, scenario)
    of_control = None if unaided is None else unaided.verdicts()
    in_twin = cancer_elimination.rates_in(courses[0])
    return _rows((CANCER, ANY), cancer.verdicts(), in_twin, of_control, scenario), said


def _findings_of(
    name: str, runs: Replicates, control: Replicates | None
) -> dict[str, float | None]:
    found = runs.chance_of_extinction(name)._asdict() | {"median_time": runs.median_time(name)}
    found |= dict(zip(("time_low", "time_high"), runs.range_of_times(name), strict=True))
    return found if control is None else found | control.chance_of_extinction(name).of_control()
