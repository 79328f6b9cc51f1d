"""Whether and when a type dies out, in three meanings that are kept apart."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Unpack

import numpy as np
import pandas as pd

from abm.ensemble.task import Outcome, Task
from hpv_core import checks
from hpv_core.errors import InputError
from hpv_core.outputs.measures import Key, Outputs
from hpv_core.scenario.features import can_honour
from hpv_core.scenario.quantities import FEMALE
from hpv_core.scenario.schema import ANY, Scenario
from hpv_core.settings.apply import without_vaccination
from hpv_core.settings.catalogue import Source, find_scenario
from hpv_core.tables import Tables
from hpv_core.tables.programme_words import time_in_words
from hpv_core.typed_input import hpv_types_named
from hpvtwin.results.result import Result
from hpvtwin.studies.eliminate import cancer as cancer_elimination
from hpvtwin.studies.eliminate import thresholds
from hpvtwin.studies.eliminate.cancer import CANCER_KEY, CancerRate
from hpvtwin.studies.eliminate.chances import Estimate, runs_in_words, type_in_words
from hpvtwin.studies.run import twin_course
from hpvtwin.studies.shared import study as jobs
from hpvtwin.studies.shared.draws import DrawsSource, take_draws
from hpvtwin.studies.shared.study import RunOptions, Study, job
from ode_reference.effectiveness import any_type_measure
from ode_reference.limits import TWIN_LIMITS
from validation.statistics import proportion_interval

EXTINCTION, ABSENT = "extinction", "no_carrier_that_year"
UNDER_THRESHOLD, CANCER = "prevalence_under_threshold", "cancer_elimination"
_REPLICATES_AT_ONCE = 2000

Events = dict[tuple[str, str], np.ndarray]  # (meaning, type) -> whether it holds, by year


def eliminate(
    scenario: Source,
    population: int = 10_000,
    years: int = 100,
    replicates: int = 100,
    seed: int | None = None,
    *,
    hpv_type: str | Sequence[str] | None = None,
    engine: str = "compiled",
    threshold: float = 0.001,
    precision: float | None = None,
    least_coverage: float | None = None,
    coverage_map: bool = False,
    community_size: bool = False,
    introduce: int | None = None,
    control: bool = True,
    draws: DrawsSource = None,
    **where: Unpack[RunOptions],
) -> Result:
    """The chance that types die out by each year. docs/elimination.md explains the options."""
    chosen = find_scenario(scenario)
    names = hpv_types_named(jobs.as_list(hpv_type) or chosen.hpv_types, (*chosen.hpv_types, ANY))
    types = chosen.hpv_types if ANY in names else tuple(names)
    jobs.check_engine(engine)
    options = jobs.sizes(
        chosen, [engine], where, population=population, years=years, replicates=replicates
    )
    population, years, replicates = options.values()
    drawn, rows = take_draws(chosen, draws)
    if least_coverage is not None or coverage_map:
        thresholds.check_that_coverage_can_vary(drawn, of_boys=coverage_map)
    if precision is not None and jobs.share("precision", precision) < 0.002:
        raise InputError("A precision under 0.002 could take a million replicates. Ask for less.")
    if least_coverage is not None:
        least_coverage = jobs.share("least_coverage", least_coverage)
    if introduce is not None:
        introduce = checks.whole_number("introduce", introduce, 0, years - 1)
    options |= {
        "hpv_type": names,
        "engine": engine,
        "threshold": jobs.share("threshold", threshold),
        "precision": precision,
        "least_coverage": least_coverage,
        "coverage_map": coverage_map,
        "community_size": community_size,
        "introduce": introduce,
        "control": bool(control),
        "draws": rows,
    }
    with job("eliminate", chosen, options, seed, where) as work:
        task = Task(drawn, engine, population, years, work.seed, keep=(), until_extinct=types)
        unaided = _compare_with_control(work, task)
        if least_coverage is not None:
            thresholds.least_coverage(work, task, replicates, least_coverage, unaided)
        if coverage_map:
            thresholds.coverage_map(work, task, replicates, unaided)
        if community_size:
            thresholds.community_size(work, task, replicates)
        if introduce is not None:
            thresholds.introduction(work, task, replicates, introduce, bool(control))
    return work.result


@dataclass
class _Runs:
    """What is kept of one scenario's replicates."""

    task: Task
    names: list[str]
    threshold: float
    counts: Events = field(default_factory=dict)  # of the runs in which each holds, by year
    times: list[list[float]] = field(default_factory=list)  # [run][name], of extinction
    all_gone: int = 0  # runs in which, at some time, none of the types had a carrier
    cancer_rates: list[np.ndarray] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.times)

    def extend_to(self, work: Study, wanted: int) -> None:
        while len(self) < wanted:
            count = min(wanted - len(self), _REPLICATES_AT_ONCE)
            for outcome in work.runner.run(self.task, count, len(self) + 1):
                self._add(outcome)

    def _add(self, outcome: Outcome) -> None:
        tables, outputs = self.task.tables, outcome.outputs
        years = np.arange(self.task.years + 1)
        by_type = dict(zip(tables.types, outcome.extinction.tolist(), strict=True))
        times = [outcome.all_gone if name == ANY else by_type[name] for name in self.names]
        for name, time in zip(self.names, times, strict=True):
            prevalence = np.zeros(len(years))  # a replicate stops early only once it is 0 for good
            prevalence[: len(outputs.times)] = _pooled(outputs, ("prevalence", name))
            holds = {EXTINCTION: time <= years, UNDER_THRESHOLD: prevalence < self.threshold}
            if _has_imports(self.task.scenario):
                holds[ABSENT] = prevalence == 0
            for meaning, by_year in holds.items():
                self.counts[meaning, name] = self.counts.get((meaning, name), 0) + by_year
        self.times.append(times)
        self.all_gone += outcome.all_gone <= self.task.years
        if CANCER_KEY in outputs.keys:
            self.cancer_rates.append(outputs.of(*CANCER_KEY)[:, FEMALE])

    def times_of(self, name: str) -> np.ndarray:
        return np.array(self.times)[:, self.names.index(name)]

    def table(self) -> pd.DataFrame:
        ended, horizon = np.array(self.times), self.task.years
        return pd.DataFrame(
            {
                "replicate": np.arange(1, len(ended) + 1).repeat(len(self.names)),
                "hpv_type": self.names * len(ended),
                "extinct": (ended <= horizon).ravel(),
                "time": ended.clip(max=horizon).ravel(),
            }
        )


def _has_imports(scenario: Scenario) -> bool:
    """A formula counts, and so do draws, as either may bring imports to some replicates."""
    is_drawn = any("imports" in key for key in (scenario.draws or [{}])[0])
    return is_drawn or any(scenario.contacts.imports.values())


def _pooled(outputs: Outputs, key: Key) -> np.ndarray:
    """Prevalence in both sexes together."""
    people = outputs.of("population")
    return np.nansum(outputs.of(*key) * people, axis=1) / people.sum(axis=1).clip(min=1e-300)


def _compare_with_control(work: Study, task: Task) -> Estimate | None:
    """Fill in the main result. It gives the chance that all the types die out unaided, if known."""
    result, options, scenario = work.result, work.result.options, task.scenario
    twin = twin_course(task.tables, task.years)
    has_cancer = CANCER_KEY in twin.keys
    counts_cancer = has_cancer and not can_honour(TWIN_LIMITS, scenario)
    keep = [("population", ""), *(("prevalence", name) for name in options["hpv_type"])]
    task = dataclasses.replace(
        task,
        keep=(*keep, CANCER_KEY) if counts_cancer else tuple(keep),
        stops_early=not (counts_cancer or _has_imports(scenario)),
    )
    runs = _Runs(task, options["hpv_type"], options["threshold"])
    runs.extend_to(work, options["replicates"])
    if options["precision"]:
        _reach_precision(work, runs, options["precision"])

    control = None
    if not (task.tables.deliveries or scenario.draws):
        control = runs  # there is no vaccination to leave out
    elif options["control"]:
        unvaccinated = dataclasses.replace(task, scenario=without_vaccination(scenario))
        control = _Runs(unvaccinated, runs.names, runs.threshold)
        control.extend_to(work, len(runs))
    shown = control if options["control"] else None

    parts = _probabilities(runs, shown, twin)
    result.summary = _summary(result, runs, None if shown is runs else shown)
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
    work.warnings += _warnings(runs, control)
    return None if shown is None else Estimate.of(shown.all_gone, len(shown))


def _reach_precision(work: Study, runs: _Runs, precision: float) -> None:
    """An interval narrows with the root of the replicates, which at most triple at each look."""
    while True:
        counts = [runs.counts[EXTINCTION, name] for name in runs.names]
        low, high = proportion_interval(counts, len(runs))
        if (excess := (high - low).max() / precision) <= 1:
            return
        runs.extend_to(work, int(len(runs) * min(1.03 * excess**2, 3)) + 1)


def _twin_prevalence(twin: Outputs, tables: Tables, name: str) -> np.ndarray:
    return _pooled(twin, (any_type_measure(tables) if name == ANY else "prevalence", name))


def _probabilities(runs: _Runs, control: _Runs | None, twin: Outputs) -> list[pd.DataFrame]:
    def chances(own: _Runs, key: tuple[str, str]) -> list[np.ndarray]:
        return [own.counts[key] / len(own), *proportion_interval(own.counts[key], len(own))]

    return [
        _rows(
            *key,
            chances(runs, key),
            _twin_prevalence(twin, runs.task.tables, key[1]),
            None if control is None else chances(control, key),
        )
        for key in runs.counts
    ]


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
            f"control_{x}": by_year for x, by_year in zip(Estimate._fields, control, strict=True)
        }
    return pd.DataFrame(columns)


def _judge_cancer(
    result: Result, runs: _Runs, control: _Runs | None, twin: Outputs
) -> pd.DataFrame:
    """On the twin, or on the mean of the runs where they have something that the twin lacks."""

    def rate_of(own: _Runs) -> CancerRate:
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


def _median_time(runs: _Runs, name: str) -> float | None:
    """By when the type had died out in half of all the runs, if it had."""
    median = float(np.sort(runs.times_of(name))[(len(runs) - 1) // 2])
    return median if median <= runs.task.years else None


def _extinction_findings(runs: _Runs, control: _Runs | None) -> dict[str, dict[str, float | None]]:
    def chance(own: _Runs, name: str) -> Estimate:
        return Estimate.of(int(own.counts[EXTINCTION, name][-1]), len(own))

    return {
        name: chance(runs, name)._asdict()
        | {"median_time": _median_time(runs, name)}
        | ({} if control is None else chance(control, name).of_control())
        for name in runs.names
    }


def _summary(result: Result, runs: _Runs, control: _Runs | None) -> list[str]:
    scenario, population = runs.task.scenario, runs.task.population
    horizon = time_in_words(runs.task.years, scenario)
    headings = {
        EXTINCTION: (f"Extinction (no carrier left) by {horizon}", "died out"),
        ABSENT: (f"No carrier in {horizon}, despite imports", "was absent"),
        UNDER_THRESHOLD: (
            f"Prevalence under {100 * runs.threshold:g}% in {horizon}",
            "was under it",
        ),
    }
    lines = [f"{scenario.name}: {len(runs):,} runs of {population:,} people, seed {result.seed}."]
    for meaning, (heading, verb) in headings.items():
        if (meaning, runs.names[0]) not in runs.counts:
            continue
        lines.append(f"{heading}:")
        for name in runs.names:
            events = int(runs.counts[meaning, name][-1])
            text = f"  {type_in_words(name)} {verb} in {runs_in_words(events, len(runs))}"
            if meaning == EXTINCTION and (median := _median_time(runs, name)) is not None:
                text += f", and in half of all runs by {time_in_words(round(median, 1), scenario)}"
            if control is not None:
                unaided = int(control.counts[meaning, name][-1])
                text += f". Without vaccination: {runs_in_words(unaided, len(control))}"
            lines.append(f"{text}.")
    return lines


def _warnings(runs: _Runs, control: _Runs | None) -> list[str]:
    """A reader would credit the vaccine with these extinctions."""

    def listed(counts: dict[str, int]) -> str:
        return ", ".join(f"{type_in_words(name)} in {n:,}" for name, n in counts.items() if n)

    warnings = []
    if never_there := listed({name: (runs.times_of(name) == 0).sum() for name in runs.names}):
        warnings.append(
            "A type that was never there, with no carrier at time 0, counts as having died out. "
            f"Of the {len(runs):,} runs, that is so for {never_there}."
        )
    if control is None:
        return warnings
    ends = {name: control.times_of(name) for name in control.names}
    if unaided := listed({n: ((t > 0) & (t <= runs.task.years)).sum() for n, t in ends.items()}):
        warnings.append(
            "A type can die out unaided in a population of this size, so do not credit that to "
            f"the vaccine. Of {len(control):,} runs without vaccination, that is so for {unaided}."
        )
    return warnings
