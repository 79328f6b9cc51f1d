"""Run `eliminate` on the engine `branching`, which follows the twin and then the last carriers."""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from abm.branching.course import Course, course_of
from abm.branching.limits import Doubt, doubts_of
from abm.branching.lines import Case
from abm.branching.runs import BranchingRuns
from abm.ensemble.runner import Runner
from abm.ensemble.task import Task
from hpv_core import progress
from hpv_core.outputs.measures import Outputs
from hpv_core.scenario.quantities import SEXES
from hpv_core.scenario.schema import Scenario
from hpv_core.scenario.type_groups import types_in
from hpv_core.settings.draws import for_replicate
from hpvtwin.studies.eliminate import twin
from hpvtwin.studies.eliminate.branching_doubts import Doubts
from hpvtwin.studies.eliminate.engine import Run, names_kept

_COURSES_KEPT = 2  # a scenario's and its control's; each may take hundreds of MiB


class _Found(NamedTuple):
    """Under one draw of the inputs."""

    runs: dict[int, Run]  # by number
    twin_course: Outputs  # cut down to what the task keeps
    doubts: set[Doubt]


class _Question(NamedTuple):
    """All that a course depends on."""

    fingerprint: str
    hpv_types: tuple[str, ...]
    population: int
    years: int
    introduced_in: int | None

    @classmethod
    def of(cls, task: Task) -> "_Question":
        year = task.introduction.year if task.introduction else None
        return cls(
            task.scenario.fingerprint(), task.until_extinct, task.population, task.years, year
        )


class OnBranching:
    """Runs take their draws as agents do. Each draw needs a course of the twin."""

    replicates_at_once = 20_000

    def __init__(self, runner: Runner, twin_draws: int, main: Task, threshold: float) -> None:
        self._threshold = threshold
        self._runner, self._twin_draws, self._doubts = runner, twin_draws, Doubts(main)
        self._courses: dict[_Question, Course] = {}
        self._twin_courses: dict[_Question, list[Outputs]] = {}

    def look_ahead(self, tasks: Sequence[Task]) -> None:
        """The twin's kernels free the GIL, so its courses can take a core each."""
        if tasks[0].scenario.draws:
            return
        with progress.track("The twin", sum(task.years + 1 for task in tasks)) as count_one_done:

            def follow(task: Task, stop_if_abandoned: Callable[[], None]) -> None:
                def on_year() -> None:
                    stop_if_abandoned()
                    count_one_done()

                self._courses[_Question.of(task)] = _course(
                    task, twin.scenario_to_run(task), on_year
                )

            twin.solve_start(tasks[0])  # once, and not in every thread
            with self._runner.meanwhile(*(functools.partial(follow, task) for task in tasks[1:])):
                follow(tasks[0], lambda: None)

    def run(self, task: Task, count: int, first: int = 1) -> list[Run]:
        numbers, question = range(first, first + count), _Question.of(task)
        if task.scenario.draws:
            found = self._under_draws(task, numbers)
        else:
            if question not in self._courses:
                while len(self._courses) >= _COURSES_KEPT:
                    del self._courses[next(iter(self._courses))]
                self.look_ahead([task])
            found = [_run(task, self._courses[question], numbers, self._threshold)]
        if first == 1 and task.keep:
            self._twin_courses[question] = [
                own.twin_course for own in found[: self._twin_draws or 1]
            ]
        self._doubts.add(task, {doubt for own in found for doubt in own.doubts})
        runs = {number: run for own in found for number, run in own.runs.items()}
        return [runs[number] for number in numbers]

    def _under_draws(self, task: Task, numbers: range) -> list[_Found]:
        """The main result also shows the twin under its own draws, which may be more."""
        is_main = numbers.start == 1 and task.keep and not task.introduction
        by_draw: dict[int, list[int]] = {draw: [] for draw in range(self._twin_draws) if is_main}
        for number in numbers:
            by_draw.setdefault((number - 1) % len(task.scenario.draws or ()), []).append(number)
        work, label = (
            functools.partial(_under_draw, task, self._threshold),
            f"{task.scenario.name}, for each draw",
        )
        return self._runner.map(work, list(by_draw.items()), label)

    def twin_courses(self, tasks: Sequence[Task], names: list[str]) -> list[list[Outputs]]:
        return [self._twin_courses[_Question.of(task)] for task in tasks]

    def warnings(self) -> list[str]:
        return self._doubts.warnings()


def _course(task: Task, scenario: Scenario, on_year: Callable[[], None] = lambda: None) -> Course:
    year = task.introduction.year if task.introduction else None
    return course_of(scenario, task.population, task.years, task.until_extinct, year, on_year)


def _under_draw(task: Task, threshold: float, draw_and_runs: tuple[int, list[int]]) -> _Found:
    draw, numbers = draw_and_runs
    return _run(
        task, _course(task, for_replicate(twin.scenario_to_run(task), draw + 1)), numbers, threshold
    )


def _run(task: Task, course: Course, numbers: Sequence[int], threshold: float) -> _Found:
    twin_course = twin.keeper(task, names_kept(task))(course.outputs)
    if not numbers:
        return _Found({}, twin_course, set())
    case = task.introduction
    runs = BranchingRuns(
        course, task.seed, numbers, case and Case(SEXES.index(case.sex), case.carriers)
    )
    types_of = functools.partial(types_in, task.scenario)
    names = (*task.until_extinct, *task.watched_groups)
    gone = {name: runs.times_gone(types_of(name)).tolist() for name in names}
    all_gone = runs.times_gone(task.until_extinct).tolist()
    prevalence = {
        name: runs.share_of_twin(types_of(name))
        * twin.prevalence_in([twin_course], name, task.tables)
        for name in ([] if case else names_kept(task))
    }
    at_end = runs.carriers(task.until_extinct)[:, -1] if case else np.zeros(len(numbers))
    by_number = {
        number: Run(
            {name: times[row] for name, times in gone.items()},
            all_gone[row],
            {name: by_run[row] for name, by_run in prevalence.items()},
            at_end[row],
        )
        for row, number in enumerate(numbers)
    }
    together = [types_of(name) for name in (*task.watched_groups, *names_kept(task))]
    if not task.keep:  # a further question, which asks about all the types at once
        together = [task.until_extinct]
    doubts = doubts_of(runs, together, threshold * task.population if prevalence else 0.0)
    return _Found(by_number, twin_course, set(doubts))
