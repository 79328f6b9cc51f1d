"""How much routine coverage extinction needs: the least for girls, and a map with boys."""

import itertools
from typing import Any

import numpy as np
import pandas as pd

from abm.ensemble.task import Task
from hpv_core import progress
from hpv_core.errors import warn
from hpv_core.scenario.schema import Scenario
from hpv_core.settings.apply import with_settings
from hpv_core.settings.draws import refuse_drawn
from hpv_core.settings.review import offered_twice
from hpv_core.tables import compile_scenario
from hpv_core.tables.programme_history import describe_schedules
from hpvtwin.results.chance_words import chance
from hpvtwin.results.draw_range import Reached, range_over
from hpvtwin.results.spread import range_in_words
from hpvtwin.results.words import counted, percent
from hpvtwin.studies.eliminate import twin
from hpvtwin.studies.eliminate.chances import Estimate, Said
from hpvtwin.studies.eliminate.engine import Elimination
from hpvtwin.studies.eliminate.questions import (
    all_die_out_in_words,
    chance_all_die_out,
    unaided_in_words,
)
from hpvtwin.studies.eliminate.search import LAST_STEP, find_crossing

MAP_COVERAGES = (0.0, 0.25, 0.5, 0.75, 1.0)


def check_that_coverage_can_vary(scenario: Scenario, of_boys: bool) -> None:
    keys = ["coverage_female", "coverage_male"] if of_boys else ["coverage_female"]
    refuse_drawn(scenario, keys, "This search sets")
    for message in offered_twice(with_settings(scenario, dict.fromkeys(keys, 0.5)), keys):
        warn(f"In this search, {message}")


def find_least_coverage(
    study: Elimination, task: Task, twin_draws: int, unaided: Estimate | None
) -> Said:
    result = study.result
    replicates, target = result.options["replicates"], result.options["least_coverage"]

    def chance_at(step: int) -> Estimate:
        return chance_all_die_out(study, task, replicates, coverage_female=step / LAST_STEP)

    crossing, tried = find_crossing(chance_at, target, start=LAST_STEP // 2)
    least, low, high = (None if step is None else step / LAST_STEP for step in crossing)
    thresholds = twin.thresholds_of(study, task, twin_draws)
    threshold = Reached.over(thresholds)
    result.tables["least_coverage"] = pd.DataFrame(
        [{"coverage_female": step / LAST_STEP, **found._asdict()} for step, found in tried.items()]
    )
    result.findings |= {
        "least_coverage": least,
        "least_coverage_low": low,
        "least_coverage_high": high,
        "deterministic_threshold": threshold.median,
    }
    if twin_draws:
        result.findings["deterministic_threshold_low"] = threshold.low
        result.findings["deterministic_threshold_high"] = threshold.high
    aim = f"a chance of {100 * target:g}% that {all_die_out_in_words(task)}"
    answer = [
        f"Among {task.population:,} people, {_least_in_words(aim, least, low, high)}.",
        *_what_else_runs(task, coverage_female=0),
        *unaided_in_words(unaided),
    ]
    details = (
        f"The search tried {counted(len(tried), 'coverage')} of girls, with "
        f"{counted(replicates, 'run')} each."
    )
    return Said([" ".join(answer), _threshold_in_words(thresholds)], [details])


def _least_in_words(aim: str, least: float | None, low: float | None, high: float | None) -> str:
    if least is None:
        doubt = "" if low == 1 else f", though the runs cannot rule out one above {low or 0:.0%}"
        return f"no coverage of girls gives {aim}{doubt}"
    text = f"the least coverage of girls that gives {aim} is {least:.0%}"
    if high == 0:
        return text
    upper = "100%, which more replicates could narrow" if high is None else f"{high:.0%}"
    return f"{text}; the runs cannot rule out {low or 0:.0%} to {upper}"


def _threshold_in_words(thresholds: list[float | None]) -> str:
    median, low, high = Reached.over(thresholds)
    text = "In the twin (ODE model), where chance plays no part, infection"
    if median is None:
        text += " lasts for ever at any coverage of girls"
    elif median == 0:
        text += " fades in the long run even with no routine vaccination of girls"
    else:
        text += f" fades in the long run if over {percent(median)} of girls are vaccinated"
    if len(thresholds) == 1:
        return f"{text}."
    if low is None:
        return f"{text}, in {thresholds.count(None):,} of {counted(len(thresholds), 'draw')}."
    upper = "no coverage being enough" if high is None else percent(high)
    spread = range_in_words(len(thresholds), "draw")
    return f"{text}. That is the median draw ({spread}: from {percent(low)} to {upper})."


def map_coverage(study: Elimination, task: Task, twin_draws: int, unaided: Estimate | None) -> Said:
    replicates = study.result.options["replicates"]
    points: list[dict[str, Any]] = [
        {"coverage_female": girls, "coverage_male": boys}
        for girls, boys in itertools.product(MAP_COVERAGES, repeat=2)
    ]
    rows = []
    with progress.track("Coverage map", len(points)) as count_one_done:
        for settings in points:
            rows.append(
                settings | chance_all_die_out(study, task, replicates, **settings)._asdict()
            )
            count_one_done()
    numbers = twin.reproduction_numbers_at(study, task, points, twin_draws)
    table = pd.DataFrame(rows).assign(
        r_vaccinated=np.quantile(numbers, 0.5, axis=0, method="lower"),  # as for the threshold
        **({} if unaided is None else unaided.of_control()),
    )
    if twin_draws:
        table["r_vaccinated_low"], table["r_vaccinated_high"] = range_over(numbers)
    study.result.tables["coverage_map"] = table
    chances = table.set_index(["coverage_female", "coverage_male"])[list(Estimate._fields)]

    def at(girls: float, boys: float) -> str:
        found = Estimate(*chances.loc[girls, boys])
        return f"{chance(found.probability)} ({found.interval})"

    answer = [
        f"Among {task.population:,} people, the chance that {all_die_out_in_words(task)} is "
        f"{at(0, 0)} with no routine vaccination, {at(1, 0)} if it reaches all girls, and "
        f"{at(1, 1)} if it reaches all girls and boys.",
        *(others := _what_else_runs(task, coverage_female=0, coverage_male=0)),
        *(unaided_in_words(unaided) if others else []),
    ]
    details = (
        f"The map has {len(points)} pairs of coverages, with {counted(replicates, 'run')} each."
    )
    return Said([" ".join(answer)], [details])


def _what_else_runs(task: Task, **varied: float) -> list[str]:
    """The programmes that a search over coverage leaves as they are."""
    scenario = with_settings(task.scenario, varied, None)
    others = describe_schedules(compile_scenario(scenario).schedules, scenario)
    return [f"That is on top of: {others}."] if others else []
