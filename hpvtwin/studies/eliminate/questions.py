"""What the further questions share: those on coverage, community size and a single case."""

import dataclasses
from typing import Any

from abm.ensemble.task import Task
from hpv_core.scenario.schema import Scenario
from hpv_core.settings.apply import with_settings
from hpv_core.settings.draws import refuse_drawn
from hpvtwin.studies.eliminate.chances import Estimate
from hpvtwin.studies.shared.study import Study


def chance_all_die_out(
    study: Study, task: Task, replicates: int, population: int = 0, **settings: Any
) -> Estimate:
    """The chance of a time, by the horizon, with no carrier of any of the task's types."""
    scenario = with_settings(task.scenario, settings, None)
    task = dataclasses.replace(task, scenario=scenario, population=population or task.population)
    outcomes = study.runner.run(task, replicates)
    return Estimate.of(sum(outcome.all_gone <= task.years for outcome in outcomes), replicates)


def unaided_in_words(unaided: Estimate | None) -> list[str]:
    if unaided is None:
        return []
    return [
        f"  Without vaccination the chance is {unaided.probability:.0%} "
        f"(95% CI {unaided.low:.0%} to {unaided.high:.0%})."
    ]


def without_imports(scenario: Scenario) -> Scenario:
    drawn = [key for key in (scenario.draws or [{}])[0] if "imports" in key.split(".")]
    refuse_drawn(scenario, drawn, "This question leaves out")
    return with_settings(scenario, {"contacts.imports": {}}, None)
