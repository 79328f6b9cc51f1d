"""Where a branching process does not hold."""

import enum
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from abm.branching.course import TypeCourse
from abm.branching.lines import Lines
from abm.branching.runs import BranchingRuns
from hpv_core.errors import InputError
from hpv_core.scenario.features import LASTING_PARTNERSHIPS
from hpv_core.scenario.schema import Scenario

SMALL_POPULATION = 5000  # docs/elimination.md has the error by population
# Limits to the `LostFeedback` of the runs in which a type dies out: on its mean, and on the share
# of all runs that are far out. Within them, times have been within about a year of people's.
_MOST_ON_AVERAGE, _FAR_OUT, _MOST_FAR_OUT = 0.5, 1.0, 0.01
_NOTICEABLE, _MOST_ON_THE_WRONG_SIDE = 0.1, 0.1  # the same, for the side of the threshold
_LAST_CARRIERS, _MOST_WITH_ANOTHER_TYPE = 10, 0.1


class Reason(enum.Enum):
    HOVERS = enum.auto()  # a run has few carriers, while those of the twin crowd each other
    TOO_MANY = enum.auto()  # chance matters while they are too many to simulate
    TRAVEL_TOGETHER = enum.auto()  # types that are asked about together share their last carriers


class Doubt(NamedTuple):
    reason: Reason
    hpv_type: str


def refuse_lasting_partnerships(scenario: Scenario) -> None:
    if LASTING_PARTNERSHIPS.is_in(scenario):
        raise InputError(
            "The engine branching needs partnerships that take no time. In lasting ones a carrier "
            "meets the same person again and again, so their lines of infection are not "
            "independent. Use --engine compiled, or --set partnerships=instant."
        )


def doubts_of(
    runs: BranchingRuns, together: Sequence[Sequence[str]], threshold: float
) -> Iterator[Doubt]:
    """`together` has the sets of types whose absence all at once is asked about.

    `threshold` is the number of carriers under which a run is asked to fall, or 0.
    """
    for name, course in runs.course.types.items():
        if _dies_out_wrongly(runs, name) or _crosses_wrongly(runs.lines[name], threshold):
            yield Doubt(Reason.HOVERS, name)
        if course.starts_too_late:
            yield Doubt(Reason.TOO_MANY, name)
    for names in together:
        if len(names) > 1 and np.isfinite(runs.times_gone(names)).any():
            yield from _travelling_together(runs, names)


def _dies_out_wrongly(runs: BranchingRuns, name: str) -> bool:
    """With imports, what a run does after its first absence counts too."""
    has_died_out = runs.times_gone([name])[:, None] <= runs.course.times
    lost = abs(runs.lines[name].lost_feedback * has_died_out).max(axis=1)
    on_average = lost.sum() / max(has_died_out[:, -1].sum(), 1)
    return bool(on_average > _MOST_ON_AVERAGE or (lost > _FAR_OUT).mean() > _MOST_FAR_OUT)


def _crosses_wrongly(lines: Lines, threshold: float) -> bool:
    """Whether, at some time, crowding would have put many runs on the threshold's other side."""
    lost = np.where(abs(lines.lost_feedback) > _NOTICEABLE, lines.lost_feedback, 0.0)
    would_be_under = lines.carriers * np.exp(lost.clip(-50, 50)) < threshold
    is_wrong = would_be_under != (lines.carriers < threshold)
    return bool(is_wrong.mean(axis=0).max() > _MOST_ON_THE_WRONG_SIDE)


def _travelling_together(runs: BranchingRuns, names: Sequence[str]) -> Iterator[Doubt]:
    """Each type has runs of its own, as if its last carriers had no other."""
    courses = {name: runs.course.types[name] for name in names}
    in_all = np.sum([own.carriers[:-1] for own in courses.values()], axis=0)
    near_the_end = int(np.argmin(in_all.clip(min=_LAST_CARRIERS)))
    for name, course in courses.items():
        in_track = [own for own in courses.values() if own.equations is course.equations]
        others = sum({own.rules.own_type for own in in_track} - {course.rules.own_type})
        is_among_the_last = course.carriers[near_the_end] * len(names) >= in_all[near_the_end]
        if (
            is_among_the_last
            and _share_with(course, near_the_end, others) > _MOST_WITH_ANOTHER_TYPE
        ):
            yield Doubt(Reason.TRAVEL_TOGETHER, name)


def _share_with(course: TypeCourse, period: int, others: int) -> float:
    """The share of the carriers who have any of a set of their track's other types too."""
    if period not in course.shares:
        return 0.0
    rules, shares = course.rules, course.shares[period]
    compartment = shares.kinds // (rules.classes * rules.partner_counts) % len(rules.sex)
    return float(
        np.diff(shares.cumulative, prepend=0)[rules.carried[compartment] & others != 0].sum()
    )
