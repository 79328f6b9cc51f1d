"""The chance that one case takes hold in a population with no infection."""

import dataclasses
import itertools
import math

import numpy as np
import pandas as pd

from abm.ensemble.task import Introduction, Task
from hpv_core import checks
from hpv_core.errors import InputError
from hpv_core.scenario.quantities import SEXES
from hpv_core.scenario.schema import Scenario
from hpv_core.settings.apply import with_fields, without_vaccination
from hpv_core.tables.schedules import FIRST_CALENDAR_YEAR
from hpvtwin.results.chance_words import chance, confidence_interval
from hpvtwin.results.words import counted, type_in_words, when
from hpvtwin.studies.eliminate.chances import Estimate, Said, leading_and_other
from hpvtwin.studies.eliminate.engine import Elimination
from hpvtwin.studies.eliminate.questions import without_imports

# A case has taken hold once a hundredth of the people carry its type, within these bounds.
_FEWEST_CARRIERS, _MOST_CARRIERS = 10, 100


def time_of_introduction(given: int, scenario: Scenario, years: int) -> int:
    """In years from the start. From 1900 up, it is a calendar year if the scenario has those."""
    year, start = checks.whole_number("introduce", given, 0), scenario.start_year
    if year >= FIRST_CALENDAR_YEAR and start is not None:
        if not start <= year < start + years:
            raise InputError(
                f"introduce={year} is read as a calendar year, so it must be from {start} to "
                f"{start + years - 1}, the last year before the horizon."
            )
        return year - start
    if year >= max(FIRST_CALENDAR_YEAR, years):
        raise InputError(
            f"introduce={year} is past the horizon. It is read as years from the start, as the "
            "scenario has no start_year. For calendar years, set one, as in --set start_year=2025."
        )
    return checks.whole_number("introduce", year, 0, years - 1)


def introduce_one_case(
    study: Elimination, task: Task, replicates: int, year: int, control: bool
) -> Said:
    """Bring one case into a population with no infection, whose programmes run as usual.

    A case is of one type, so each type of a group has its own.
    """
    scenario = _without_infection(task.scenario)
    enough = max(min(_MOST_CARRIERS, math.ceil(task.population / 100)), _FEWEST_CARRIERS)
    rows = []
    for name, sex in itertools.product(task.until_extinct, SEXES):
        one_case = dataclasses.replace(
            task,
            scenario=scenario,
            keep=(("population", ""), ("prevalence", name)),
            until_extinct=(name,),
            watched_groups=(),
            introduction=Introduction(name, sex, year, enough),
        )
        found, undecided = _taking_hold(study, one_case, replicates, enough)
        row = {"hpv_type": name, "sex": sex, **found._asdict(), "undecided": undecided}
        if control:
            unvaccinated = dataclasses.replace(one_case, scenario=without_vaccination(scenario))
            unaided, _ = _taking_hold(study, unvaccinated, replicates, enough)
            row |= unaided.of_control()
        rows.append(row)
    table = study.result.tables["introduction"] = pd.DataFrame(rows)
    return _said(table, when(year, scenario), enough, replicates)


def _said(table: pd.DataFrame, time: str, enough: int, replicates: int) -> Said:
    leading, other = leading_and_other(list(table.hpv_type.unique()))
    answer = []
    for name in leading:
        own = table[table.hpv_type == name]
        answer.append(
            f"One case of {type_in_words(name)}, brought {time} into a population with no "
            f"infection, takes hold with a chance of {_by_sex(own)}."
        )
        if "control_probability" in own:
            answer[-1] += f" Without vaccination the chance is {_by_sex(own, 'control_')}."
    details = [
        f"A case takes hold if it leads to {enough} carriers. Each chance of that is from "
        f"{counted(replicates, 'run')}."
    ]
    if undecided := table.undecided.sum():
        details.append(
            f"  In all, {counted(undecided, 'run')} had neither that many carriers nor none at the "
            "horizon. Those count as taking hold only in the upper ends of the intervals."
        )
    if other:
        chances = table.groupby("hpv_type").probability.agg(
            lambda two: " or ".join(map(chance, two))
        )
        each = ", ".join(f"{type_in_words(name)} {chances[name]}" for name in other)
        details.append(f"  For the other types, from a woman or a man, the chance is: {each}.")
    return Said(answer, details)


def _by_sex(rows: pd.DataFrame, prefix: str = "") -> str:
    """The rows are one type's, for a woman and then a man."""
    woman, man = (
        f"{chance(probability)} ({confidence_interval(low, high)})"
        for probability, low, high in rows[[prefix + name for name in Estimate._fields]].to_numpy()
    )
    return f"{woman} if it is a woman, and {man} if a man"


def _without_infection(scenario: Scenario) -> Scenario:
    """Everyone starts as they would enter, and nothing is imported."""
    tracks = [
        track.model_copy(update={"start": track.entry or {track.states[0].name: 1.0}})
        for track in scenario.tracks
    ]
    return with_fields(without_imports(scenario), tracks=tracks, start="given")


def _taking_hold(
    study: Elimination, task: Task, replicates: int, enough: int
) -> tuple[Estimate, int]:
    """The chance, and the runs undecided at the horizon, which its upper end counts as held."""
    at_end = np.array([run.carriers_at_end for run in study.engine.run(task, replicates)])
    held = int((at_end >= enough).sum())
    undecided = int(((at_end > 0) & (at_end < enough)).sum())
    highest = Estimate.of(held + undecided, replicates).high
    return Estimate.of(held, replicates)._replace(high=highest), undecided
