"""The programmes in force, in words."""

import math
from itertools import groupby

from hpv_core.scenario.schema import Scenario
from hpv_core.tables.schedules import Schedule

_CHILDREN, _ADULTS = ("girls", "boys"), ("women", "men")
_ADULT_AGE = 18
_MOST_PIECES = 4  # of a history, to spell out one by one


def time_in_words(time: float, scenario: Scenario) -> str:
    """A calendar year where the scenario has them."""
    if scenario.start_year is None:
        return f"year {round(time, 2):g}"
    return f"{round(scenario.start_year + time, 2):g}"


def describe_schedule(schedule: Schedule, scenario: Scenario) -> str:
    """As in "routine, girls at age 12: 80% from 2013"."""
    kind = {"rate": "catch-up"}.get(schedule.kind, schedule.kind)
    vaccine = f" with {schedule.vaccine}" if len(scenario.vaccines) > 1 else ""
    return f"{kind}{vaccine}, {_whom(schedule)}: {_levels(schedule, scenario)}"


def _whom(schedule: Schedule) -> str:
    age, age_to, sex = schedule.age, schedule.age_to, schedule.sex
    if schedule.kind == "routine":
        return f"{(_CHILDREN if age < _ADULT_AGE else _ADULTS)[sex]} at age {age:g}"
    people = _CHILDREN[sex] if age_to <= _ADULT_AGE else _ADULTS[sex]
    if math.isinf(age_to):
        return f"{people} aged {age:g} and over"
    if age_to % 1:
        return f"{people} aged {age:g} to under {age_to:g}"
    if age_to - 1 == age:
        return f"{people} aged {age:g}"
    return f"{people} aged {age:g} to {age_to - 1:g}"


def _levels(schedule: Schedule, scenario: Scenario) -> str:
    def amount(level: float) -> str:
        return f"{level:.3g} a year" if schedule.kind == "rate" else f"{100 * level:.3g}%"

    def when(time: float) -> str:
        return time_in_words(time, scenario)

    if schedule.kind == "campaign":
        return f"{amount(schedule.levels[0])} in {when(schedule.knots[0])}"
    pieces = list(zip(schedule.knots, schedule.levels, schedule.slopes, strict=True))
    pieces = [next(same) for _, same in groupby(pieces, key=lambda piece: piece[1:])]
    if pieces[0][1:] == (0, 0):
        del pieces[0]
    ends = [*(knot for knot, _, _ in pieces[1:]), math.inf]
    words, reached = [], None
    for (knot, level, slope), end in zip(pieces, ends, strict=True):
        if slope:
            reached = level + slope * (end - knot)
            words.append(
                f"rising from {amount(level)} in {when(knot)} to {amount(reached)} in {when(end)}"
            )
        elif reached is None or not math.isclose(level, reached):
            words.append(f"{amount(level) if level else 'none'} from {when(knot)}")
            reached = None
    if len(words) > _MOST_PIECES:
        levels = [level for _, level, _ in pieces[1:-1]]
        between = f"between {amount(min(levels))} and {amount(max(levels))}"
        words = [words[0], between, words[-1]]
    text = ", then ".join(words)
    return (
        f"at a rate of {text}".replace("of rising", "rising") if schedule.kind == "rate" else text
    )
