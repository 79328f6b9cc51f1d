"""How much routine coverage extinction needs: the least for girls, and a map with boys."""

import functools
import itertools
from typing import Any

import pandas as pd
from scipy.optimize import brentq

from abm.ensemble.task import Task
from hpv_core import progress
from hpv_core.errors import warn
from hpv_core.scenario.schema import Scenario
from hpv_core.settings.apply import with_settings
from hpv_core.settings.draws import refuse_drawn
from hpv_core.settings.review import offered_twice
from hpv_core.tables import compile_scenario
from hpv_core.tables.programme_words import describe_schedule
from hpvtwin.studies.eliminate.chances import Estimate, type_in_words
from hpvtwin.studies.eliminate.questions import chance_all_die_out, unaided_in_words
from hpvtwin.studies.eliminate.search import LAST_STEP, find_crossing
from hpvtwin.studies.shared.study import Study
from ode_reference.reproduction_number import reproduction_numbers

MAP_COVERAGES = (0.0, 0.25, 0.5, 0.75, 1.0)


def check_that_coverage_can_vary(scenario: Scenario, of_boys: bool) -> None:
    keys = ["coverage_female", "coverage_male"] if of_boys else ["coverage_female"]
    refuse_drawn(scenario, keys, "This search sets")
    for message in offered_twice(with_settings(scenario, dict.fromkeys(keys, 0.5)), keys):
        warn(f"In this search, {message}")


def find_least_coverage(
    study: Study, task: Task, replicates: int, target: float, unaided: Estimate | None
) -> None:
    def chance_at(step: int) -> Estimate:
        return chance_all_die_out(study, task, replicates, coverage_female=step / LAST_STEP)

    crossing, tried = find_crossing(chance_at, target, start=LAST_STEP // 2)
    least, low, high = (None if step is None else step / LAST_STEP for step in crossing)
    twin = _deterministic_threshold(task)
    result = study.result
    result.tables["least_coverage"] = pd.DataFrame(
        [{"coverage_female": step / LAST_STEP, **found._asdict()} for step, found in tried.items()]
    )
    result.findings |= {
        "least_coverage": least,
        "least_coverage_low": low,
        "least_coverage_high": high,
        "deterministic_threshold": twin,
    }
    aim = f"a {target:.0%} chance that {_types_in_words(task)}"
    text = f"No coverage of girls gives {aim}."
    if least is not None:
        upper = "100%, which more replicates could narrow" if high is None else f"{high:.0%}"
        text = (
            f"The least coverage of girls for {aim} is {least:.0%}; the runs cannot rule out "
            f"{low or 0:.0%} to {upper}."
        )
    ending = "at no coverage of girls" if twin is None else f"above {twin:.1%}"
    result.summary.append(f"{text} The twin's infection fades {ending}.")
    result.summary += [*_what_else_runs(task, coverage_female=0), *unaided_in_words(unaided)]


def _deterministic_threshold(task: Task) -> float | None:
    """The coverage of girls at which the twin's reproduction number falls to 1, if it does."""

    @functools.cache
    def excess(coverage: float) -> float:
        return _reproduction_number(task, coverage_female=coverage) - 1

    if excess(0.0) <= 0:
        return 0.0
    if excess(1.0) < 0:
        return brentq(excess, 0.0, 1.0, xtol=1e-4)
    return None


def _types_in_words(task: Task) -> str:
    if len(task.until_extinct) == 1:
        return f"{type_in_words(task.until_extinct[0])} dies out"
    return f"{', '.join(map(type_in_words, task.until_extinct))} all die out"


def map_coverage(study: Study, task: Task, replicates: int, unaided: Estimate | None) -> None:
    rows, points = [], list(itertools.product(MAP_COVERAGES, repeat=2))
    with progress.track("Coverage map", len(points)) as count_one_done:
        for girls, boys in points:
            settings: dict[str, Any] = {"coverage_female": girls, "coverage_male": boys}
            found = chance_all_die_out(study, task, replicates, **settings)
            rows.append(
                settings
                | found._asdict()
                | {"r_vaccinated": _reproduction_number(task, **settings)}
            )
            count_one_done()
    table = pd.DataFrame(rows).assign(**({} if unaided is None else unaided.of_control()))
    study.result.tables["coverage_map"] = table
    study.result.summary += [
        f"On the map of girls' and boys' coverage, the chance that {_types_in_words(task)} goes "
        f"from {table.probability.iloc[0]:.0%} at none to {table.probability.iloc[-1]:.0%} at all.",
        *_what_else_runs(task, coverage_female=0, coverage_male=0),
        *unaided_in_words(unaided),
    ]


def _reproduction_number(task: Task, **settings: float) -> float:
    numbers = reproduction_numbers(compile_scenario(with_settings(task.scenario, settings)), True)
    return max(numbers[name] for name in task.until_extinct)


def _what_else_runs(task: Task, **varied: float) -> list[str]:
    """The programmes that a search over coverage leaves as they are."""
    scenario = with_settings(task.scenario, varied, None)
    others = [describe_schedule(own, scenario) for own in compile_scenario(scenario).schedules]
    return [f"  That is on top of: {'; '.join(others)}."] if others else []
