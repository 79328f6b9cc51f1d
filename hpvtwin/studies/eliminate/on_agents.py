"""Run `eliminate` on an agent engine, which simulates everyone."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from abm.ensemble.runner import Runner
from abm.ensemble.task import Outcome, Task, carriers
from hpv_core.outputs.measures import Outputs
from hpv_core.scenario.quantities import FEMALE
from hpvtwin.studies.eliminate import twin
from hpvtwin.studies.eliminate.cancer import CANCER_KEY
from hpvtwin.studies.eliminate.engine import Run, names_kept
from hpvtwin.studies.shared.twin_course import twin_courses


class OnAgents:
    replicates_at_once = 2000

    def __init__(self, runner: Runner, twin_draws: int) -> None:
        self._runner, self._twin_draws = runner, twin_draws

    def look_ahead(self, tasks: Sequence[Task]) -> None:
        """Agents need nothing beforehand."""

    def run(self, task: Task, count: int, first: int = 1) -> list[Run]:
        task = with_fewer_types(task)
        return [_as_run(task, outcome) for outcome in self._runner.run(task, count, first)]

    def twin_courses(self, tasks: Sequence[Task], names: list[str]) -> list[list[Outputs]]:
        scenarios = [twin.scenario_to_run(task) for task in tasks]
        years, keep = tasks[0].years, twin.keeper(tasks[0], names)
        return twin_courses(self._runner, scenarios, years, draws=self._twin_draws, keep=keep)

    def warnings(self) -> list[str]:
        return []


def with_fewer_types(task: Task) -> Task:
    """A person class may make the types depend on each other."""
    if task.person_class is not None:
        return task
    return dataclasses.replace(task, scenario=twin.scenario_to_run(task))


def _as_run(task: Task, outcome: Outcome) -> Run:
    outputs = outcome.outputs
    gone = dict(zip(task.tables.types, outcome.extinction.tolist(), strict=True))
    gone |= dict(zip(task.watched_groups, outcome.groups_gone, strict=True))
    if task.introduction:
        return Run(gone, outcome.all_gone, {}, carriers(outputs, task.introduction.hpv_type)[-1])
    prevalence = {name: np.zeros(task.years + 1) for name in names_kept(task)}
    for name, by_year in prevalence.items():  # a replicate stops early only once it is 0 for good
        by_year[: len(outputs.times)] = twin.in_both_sexes(outputs, ("prevalence", name))
    cancer_rate = outputs.of(*CANCER_KEY)[:, FEMALE] if CANCER_KEY in outputs.keys else None
    return Run(gone, outcome.all_gone, prevalence, cancer_rate=cancer_rate)
