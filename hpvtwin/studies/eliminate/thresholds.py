"""Further questions of an elimination study: how much coverage, how few people, and one case."""

import dataclasses
import functools
import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from abm.ensemble.task import Introduction, Task, carriers
from hpv_core import progress
from hpv_core.errors import warn
from hpv_core.scenario.quantities import SEXES
from hpv_core.scenario.schema import Scenario
from hpv_core.settings.apply import with_fields, with_settings, without_vaccination
from hpv_core.settings.draws import refuse_drawn
from hpv_core.settings.review import offered_twice
from hpv_core.tables import compile_scenario
from hpv_core.tables.programme_words import describe_schedule, time_in_words
from hpvtwin.studies.eliminate.chances import Estimate, type_in_words
from hpvtwin.studies.shared.study import Study
from ode_reference.reproduction_number import reproduction_numbers

MAP_COVERAGES = (0.0, 0.25, 0.5, 0.75, 1.0)
SMALLEST_COMMUNITY, LARGEST_COMMUNITY = 32, 2**18
TAKEN_HOLD = 100  # carriers; or a hundredth of the people, if that is fewer
_GRID = 64  # steps in a search


def check_that_coverage_can_vary(scenario: Scenario, of_boys: bool) -> None:
    keys = ["coverage_female", "coverage_male"] if of_boys else ["coverage_female"]
    refuse_drawn(scenario, keys, "This search sets")
    for message in offered_twice(with_settings(scenario, dict.fromkeys(keys, 0.5)), keys):
        warn(f"In this search, {message}")


def _extinction(
    work: Study, task: Task, replicates: int, population: int = 0, **settings: Any
) -> Estimate:
    """The chance of a time, by the horizon, with no carrier of any of the task's types."""
    scenario = with_settings(task.scenario, settings, None)
    task = dataclasses.replace(task, scenario=scenario, population=population or task.population)
    outcomes = work.runner.run(task, replicates)
    return Estimate.of(sum(outcome.all_gone <= task.years for outcome in outcomes), replicates)


def _reproduction(task: Task, **settings: float) -> float:
    numbers = reproduction_numbers(compile_scenario(with_settings(task.scenario, settings)), True)
    return max(numbers[name] for name in task.until_extinct)


def _what_else_runs(task: Task, **varied: float) -> list[str]:
    """The programmes that a search over coverage leaves as they are."""
    scenario = with_settings(task.scenario, varied, None)
    others = [describe_schedule(own, scenario) for own in compile_scenario(scenario).schedules]
    return [f"  That is on top of: {'; '.join(others)}."] if others else []


def _unaided_in_words(unaided: Estimate | None) -> list[str]:
    if unaided is None:
        return []
    return [
        f"  Without vaccination the chance is {unaided.probability:.0%} "
        f"(95% CI {unaided.low:.0%} to {unaided.high:.0%})."
    ]


def _crossing(
    estimate: Callable[[int], Estimate], target: float, start: int
) -> tuple[list[int | None], dict[int, Estimate]]:
    """Where on the grid a rising probability reaches a target.

    It gives the first step estimated to reach it, the last that surely does not, and the first that
    surely does. The search widens from `start`, as the far ends may be costly.
    """
    seen: dict[int, Estimate] = {}

    def at(step: int) -> Estimate:
        if step not in seen:
            seen[step] = estimate(step)
        return seen[step]

    def walk(
        origin: int, direction: int, stride: int, until: Callable[[Estimate], bool]
    ) -> int | None:
        steps = (min(max(origin + direction * stride * (2**k - 1), 0), _GRID) for k in range(8))
        return next((step for step in steps if until(at(step))), None)

    above = walk(start, 1, 8, lambda e: e.probability >= target)
    below = walk(_GRID if above is None else above, -1, 8, lambda e: e.probability < target)
    while above is not None and below is not None and above - below > 1:
        middle = (above + below) // 2
        above, below = (middle, below) if at(middle).probability >= target else (above, middle)
    low = None if below is None else walk(below, -1, 1, lambda e: e.high < target)
    high = (
        None
        if above is None
        else walk(0 if below is None else above, 1, 1, lambda e: e.low >= target)
    )
    return [0 if below is None else above, low, high], dict(sorted(seen.items()))


def least_coverage(
    work: Study, task: Task, replicates: int, target: float, unaided: Estimate | None
) -> None:
    steps, seen = _crossing(
        lambda step: _extinction(work, task, replicates, coverage_female=step / _GRID), target, 32
    )
    least, low, high = (None if step is None else step / _GRID for step in steps)
    excess = functools.cache(lambda share: _reproduction(task, coverage_female=share) - 1)
    twin = 0.0 if excess(0.0) <= 0 else None
    if twin is None and excess(1.0) < 0:
        twin = brentq(excess, 0.0, 1.0, xtol=1e-4)
    result = work.result
    result.tables["least_coverage"] = pd.DataFrame(
        [{"coverage_female": step / _GRID, **found._asdict()} for step, found in seen.items()]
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
    result.summary += [*_what_else_runs(task, coverage_female=0), *_unaided_in_words(unaided)]


def _types_in_words(task: Task) -> str:
    if len(task.until_extinct) == 1:
        return f"{type_in_words(task.until_extinct[0])} dies out"
    return f"{', '.join(map(type_in_words, task.until_extinct))} all die out"


def coverage_map(work: Study, task: Task, replicates: int, unaided: Estimate | None) -> None:
    rows, points = [], list(itertools.product(MAP_COVERAGES, repeat=2))
    with progress.track("Coverage map", len(points)) as tick:
        for girls, boys in points:
            settings: dict[str, Any] = {"coverage_female": girls, "coverage_male": boys}
            found = _extinction(work, task, replicates, **settings)
            rows.append(
                settings | found._asdict() | {"r_vaccinated": _reproduction(task, **settings)}
            )
            tick()
    table = pd.DataFrame(rows).assign(**({} if unaided is None else unaided.of_control()))
    work.result.tables["coverage_map"] = table
    work.result.summary += [
        f"On the map of girls' and boys' coverage, the chance that {_types_in_words(task)} goes "
        f"from {table.probability.iloc[0]:.0%} at none to {table.probability.iloc[-1]:.0%} at all.",
        *_what_else_runs(task, coverage_female=0, coverage_male=0),
        *_unaided_in_words(unaided),
    ]


def community_size(work: Study, task: Task, replicates: int) -> None:
    """The population in which, unvaccinated, infection lasts to the horizon half the time."""
    sizes = (
        np.geomspace(SMALLEST_COMMUNITY, LARGEST_COMMUNITY, _GRID + 1).round().astype(int).tolist()
    )

    alone = dataclasses.replace(task, scenario=without_vaccination(_without_imports(task.scenario)))

    def persistence(step: int) -> Estimate:
        gone = _extinction(work, alone, replicates, sizes[step])
        return Estimate(1 - gone.probability, 1 - gone.high, 1 - gone.low)

    steps, seen = _crossing(persistence, 0.5, 16)
    size, low, high = (None if step is None else sizes[step] for step in steps)
    result = work.result
    result.tables["community_size"] = pd.DataFrame(
        [{"population": sizes[step], **found._asdict()} for step, found in seen.items()]
    )
    result.findings |= {
        "community_size": size,
        "community_size_low": low,
        "community_size_high": high,
    }
    text = f"over {LARGEST_COMMUNITY:,}"
    if size is not None:
        least, most = f"{low:,}" if low else "fewer", f"{high:,}" if high else "more"
        text = f"{size:,}; the runs cannot rule out {least} to {most}"
    result.summary.append(
        f"Critical community size, for an even chance of lasting {task.years} years with no "
        f"vaccination or imports: {text}."
    )


def introduction(work: Study, task: Task, replicates: int, year: int, control: bool) -> None:
    """Bring one case into a population with no infection, whose programmes run as usual."""
    tracks = [
        track.model_copy(update={"start": track.entry or {track.states[0].name: 1.0}})
        for track in task.scenario.tracks
    ]
    scenario = with_fields(_without_imports(task.scenario), tracks=tracks, start="given")
    enough, rows = max(min(TAKEN_HOLD, math.ceil(task.population / 100)), 10), []

    def taking_hold(scenario: Scenario, name: str, sex: str) -> tuple[Estimate, int]:
        own = dataclasses.replace(
            task,
            scenario=scenario,
            keep=(("population", ""), ("prevalence", name)),
            until_extinct=(name,),
            introduction=Introduction(name, sex, year, enough),
        )
        last = np.array([carriers(o.outputs, name)[-1] for o in work.runner.run(own, replicates)])
        held, undecided = int((last >= enough).sum()), int(((last > 0) & (last < enough)).sum())
        highest = Estimate.of(held + undecided, replicates).high
        return Estimate.of(held, replicates)._replace(high=highest), undecided

    for name, sex in itertools.product(task.until_extinct, SEXES):
        found, undecided = taking_hold(scenario, name, sex)
        row = {"hpv_type": name, "sex": sex, **found._asdict(), "undecided": undecided}
        text = (
            f"One {sex} case of {type_in_words(name)} in {time_in_words(year, scenario)} reaches "
            f"{enough} carriers with a chance of {found.probability:.1%} "
            f"(95% CI {found.low:.1%} to {found.high:.1%})"
        )
        if undecided:
            text += f"; {undecided} runs were undecided at the horizon"
        work.result.summary.append(f"{text}.")
        if control:
            unaided = taking_hold(without_vaccination(scenario), name, sex)[0]
            row |= unaided.of_control()
            work.result.summary += _unaided_in_words(unaided)
        rows.append(row)
    work.result.tables["introduction"] = pd.DataFrame(rows)


def _without_imports(scenario: Scenario) -> Scenario:
    drawn = [key for key in (scenario.draws or [{}])[0] if "imports" in key.split(".")]
    refuse_drawn(scenario, drawn, "This question leaves out")
    return with_settings(scenario, {"contacts.imports": {}}, None)
