"""What the further questions share: those on coverage, community size and a single case."""

import dataclasses
from typing import Any

from abm.ensemble.task import Task
from hpv_core.scenario.schema import ANY, Scenario
from hpv_core.scenario.type_groups import types_in
from hpv_core.settings.apply import with_settings
from hpv_core.settings.draws import refuse_drawn
from hpvtwin.results.chance_words import chance
from hpvtwin.results.words import by_when, listed, type_in_words
from hpvtwin.studies.eliminate.chances import Estimate, what_dies_out
from hpvtwin.studies.eliminate.engine import Elimination


def chance_all_die_out(
    study: Elimination, task: Task, replicates: int, population: int = 0, **settings: Any
) -> Estimate:
    """The chance of a time, by the horizon, with no carrier of any of the task's types."""
    scenario = with_settings(task.scenario, settings, None)
    task = dataclasses.replace(task, scenario=scenario, population=population or task.population)
    runs = study.engine.run(task, replicates)
    return Estimate.of(sum(run.all_gone <= task.years for run in runs), replicates)


def one_name_for(task: Task) -> str | None:
    """The type, the group or `any` that stands for just the task's types, if there is one."""
    types = set(task.until_extinct)
    names = (*task.until_extinct, *task.watched_groups, ANY)
    return next((name for name in names if set(types_in(task.scenario, name)) == types), None)


def all_die_out_in_words(task: Task) -> str:
    """What `chance_all_die_out` is the chance of, as in "HPV16 dies out by 2080"."""
    scenario, types = task.scenario, task.until_extinct
    horizon = by_when(task.years, scenario)
    if name := one_name_for(task):
        return f"{what_dies_out(name, scenario)} dies out {horizon}"
    names = listed(type_in_words(name) for name in types)
    return f"{names} {'both' if len(types) == 2 else 'all'} die out {horizon}"


def unaided_in_words(unaided: Estimate | None) -> list[str]:
    if unaided is None:
        return []
    return [
        f"Without vaccination the chance is {chance(unaided.probability)} ({unaided.interval})."
    ]


def without_imports(scenario: Scenario) -> Scenario:
    drawn = [key for key in (scenario.draws or [{}])[0] if "imports" in key.split(".")]
    refuse_drawn(scenario, drawn, "This question leaves out")
    return with_settings(scenario, {"contacts.imports": {}}, None)
