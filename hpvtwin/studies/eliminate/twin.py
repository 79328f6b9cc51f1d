"""What the twin says beside the agents, for the scenario's own inputs or under each draw."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

import numpy as np
from scipy.optimize import brentq

from abm.ensemble.task import Task
from hpv_core.outputs.census import layout_of
from hpv_core.outputs.definitions import twin_key
from hpv_core.outputs.measures import Key, Outputs
from hpv_core.scenario.schema import Scenario
from hpv_core.settings.apply import with_settings
from hpv_core.settings.draws import for_replicate
from hpv_core.settings.fewer_types import with_only_tracks_of
from hpv_core.tables import Tables, compile_scenario
from hpvtwin.studies.eliminate.cancer import CANCER_KEY
from hpvtwin.studies.shared.draws import USUAL_COUNT, Drawn
from hpvtwin.studies.shared.kept_measures import only
from hpvtwin.studies.shared.study import Study
from hpvtwin.studies.shared.twin_course import Keeper
from ode_reference.reproduction_number import reproduction_numbers
from ode_reference.twin import Twin, time_course

T = TypeVar("T")
# The twin solves each track by itself. With 14, one course takes as long as 100 runs of the agents.
_FEW_TRACKS, _DRAWS_WITH_MANY_TRACKS = 4, 20
_ALMOST_NO_ONE = 1e-300  # so that an empty population has a prevalence of 0


def draws_for_twin(drawn: Drawn, replicates: int) -> int:
    """As many as were asked for, or else the agents' own, as far as time allows. 0 if none."""
    if drawn.count_was_asked:
        return drawn.twin_count
    most = USUAL_COUNT if len(drawn.scenario.tracks) <= _FEW_TRACKS else _DRAWS_WITH_MANY_TRACKS
    return min(drawn.for_twin(replicates), most)


def scenario_to_run(task: Task) -> Scenario:
    """The task's, without the tracks that bear neither on its types nor on cancer."""
    if _counts_cancer(task.tables):
        return task.scenario
    return with_only_tracks_of(task.scenario, task.until_extinct)


def _counts_cancer(tables: Tables) -> bool:
    return "cancer" in layout_of(tables).event_labels


def has_cancer_rate(task: Task) -> bool:
    """It also refuses rates that are too fast for the twin, before any long work."""
    return CANCER_KEY in time_course(compile_scenario(scenario_to_run(task)), (0,)).keys


def solve_start(task: Task) -> None:
    """The state before vaccination is then kept for every course."""
    Twin.at_start(compile_scenario(scenario_to_run(task)), vaccination=False)


def keeper(task: Task, names: list[str]) -> Keeper:
    """It keeps a course's prevalence of these types and groups, and any rate of cancer."""
    return only([("population", ""), CANCER_KEY, *(_key_of(name, task.tables) for name in names)])


def in_both_sexes(outputs: Outputs, key: Key) -> np.ndarray:
    """Prevalence in both sexes together."""
    people = outputs.of("population")
    carriers = np.nansum(outputs.of(*key) * people, axis=1)
    return carriers / people.sum(axis=1).clip(min=_ALMOST_NO_ONE)


def prevalence_in(courses: Sequence[Outputs], name: str, tables: Tables) -> np.ndarray:
    """In both sexes together, by [draw, year]."""
    return np.array([in_both_sexes(course, _key_of(name, tables)) for course in courses])


def _key_of(name: str, tables: Tables) -> Key:
    return twin_key(tables, "prevalence", name)


def thresholds_of(study: Study, task: Task, draws: int) -> list[float | None]:
    """By draw, the coverage of girls at which the reproduction number falls to 1, if it does."""
    work = functools.partial(_threshold, task.until_extinct)
    return _for_each_draw(study, work, _for_numbers(task), draws, "The twin's threshold")


def reproduction_numbers_at(
    study: Study, task: Task, points: Sequence[Mapping[str, float]], draws: int
) -> np.ndarray:
    """By [draw, point], the highest of the task's types under each point's settings."""
    work = functools.partial(_at_each, task.until_extinct, points)
    return np.array(_for_each_draw(study, work, _for_numbers(task), draws, "The twin's map"))


def _for_numbers(task: Task) -> Scenario:
    """Reproduction numbers need no other track, unless it bears on the task's types."""
    return with_only_tracks_of(task.scenario, task.until_extinct)


def _for_each_draw(
    study: Study, work: Callable[[Scenario], T], scenario: Scenario, draws: int, label: str
) -> list[T]:
    if not draws:
        return [work(scenario)]
    under_draw = functools.partial(_under_draw, work, scenario)
    return study.runner.map(under_draw, range(1, draws + 1), f"{label}, for each draw")


def _under_draw(work: Callable[[Scenario], T], scenario: Scenario, draw: int) -> T:
    return work(for_replicate(scenario, draw))


def _threshold(types: Sequence[str], scenario: Scenario) -> float | None:
    @functools.cache
    def excess(coverage: float) -> float:
        return _reproduction_number(types, scenario, {"coverage_female": coverage}) - 1

    if excess(0.0) <= 0:
        return 0.0
    if excess(1.0) < 0:
        return brentq(excess, 0.0, 1.0, xtol=1e-4)
    return None


def _at_each(
    types: Sequence[str], points: Sequence[Mapping[str, float]], scenario: Scenario
) -> list[float]:
    return [_reproduction_number(types, scenario, settings) for settings in points]


def _reproduction_number(
    types: Sequence[str], scenario: Scenario, settings: Mapping[str, float]
) -> float:
    numbers = reproduction_numbers(compile_scenario(with_settings(scenario, settings)), True)
    return max(numbers[name] for name in types)
