"""The chance that one case takes hold in a population with no infection."""

import dataclasses
import itertools
import math

import numpy as np
import pandas as pd

from abm.ensemble.task import Introduction, Task, carriers
from hpv_core.scenario.quantities import SEXES
from hpv_core.scenario.schema import Scenario
from hpv_core.settings.apply import with_fields, without_vaccination
from hpv_core.tables.programme_words import time_in_words
from hpvtwin.studies.eliminate.chances import Estimate, type_in_words
from hpvtwin.studies.eliminate.questions import (
    unaided_in_words,
    without_imports,
)
from hpvtwin.studies.shared.study import Study

# A case has taken hold once a hundredth of the people carry its type, within these bounds.
_FEWEST_CARRIERS, _MOST_CARRIERS = 10, 100


def introduce_one_case(study: Study, task: Task, replicates: int, year: int, control: bool) -> None:
    """Bring one case into a population with no infection, whose programmes run as usual."""
    scenario = _without_infection(task.scenario)
    enough = max(min(_MOST_CARRIERS, math.ceil(task.population / 100)), _FEWEST_CARRIERS)
    rows = []
    for name, sex in itertools.product(task.until_extinct, SEXES):
        one_case = dataclasses.replace(
            task,
            scenario=scenario,
            keep=(("population", ""), ("prevalence", name)),
            until_extinct=(name,),
            introduction=Introduction(name, sex, year, enough),
        )
        found, undecided = _taking_hold(study, one_case, replicates, name, enough)
        row = {"hpv_type": name, "sex": sex, **found._asdict(), "undecided": undecided}
        text = (
            f"One {sex} case of {type_in_words(name)} in {time_in_words(year, scenario)} reaches "
            f"{enough} carriers with a chance of {found.probability:.1%} "
            f"(95% CI {found.low:.1%} to {found.high:.1%})"
        )
        if undecided:
            text += f"; {undecided} runs were undecided at the horizon"
        study.result.summary.append(f"{text}.")
        if control:
            unvaccinated = dataclasses.replace(one_case, scenario=without_vaccination(scenario))
            unaided, _ = _taking_hold(study, unvaccinated, replicates, name, enough)
            row |= unaided.of_control()
            study.result.summary += unaided_in_words(unaided)
        rows.append(row)
    study.result.tables["introduction"] = pd.DataFrame(rows)


def _without_infection(scenario: Scenario) -> Scenario:
    """Everyone starts as they would enter, and nothing is imported."""
    tracks = [
        track.model_copy(update={"start": track.entry or {track.states[0].name: 1.0}})
        for track in scenario.tracks
    ]
    return with_fields(without_imports(scenario), tracks=tracks, start="given")


def _taking_hold(
    study: Study, task: Task, replicates: int, hpv_type: str, enough: int
) -> tuple[Estimate, int]:
    """The chance, and the runs undecided at the horizon, which its upper end counts as held."""
    outcomes = study.runner.run(task, replicates)
    at_end = np.array([carriers(outcome.outputs, hpv_type)[-1] for outcome in outcomes])
    held = int((at_end >= enough).sum())
    undecided = int(((at_end > 0) & (at_end < enough)).sum())
    highest = Estimate.of(held + undecided, replicates).high
    return Estimate.of(held, replicates)._replace(high=highest), undecided
