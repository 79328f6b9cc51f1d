"""Where a branching process does not hold."""

import enum
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from abm.branching.course import TypeCourse
from abm.branching.runs import BranchingRuns
from hpv_core.errors import InputError
from hpv_core.scenario.features import LASTING_PARTNERSHIPS
from hpv_core.scenario.schema import Scenario

SMALL_POPULATION = 5000  # docs/elimination.md has the error by population
# Of the logarithm of the factor by which crowding would have moved a run that died out
_MOST_LOST_FEEDBACK = 0.5
_FEW_RUNS = 0.01  # a share; it may have twice that
_LAST_CARRIERS, _MOST_WITH_ANOTHER_TYPE = 10, 0.1


class Reason(enum.Enum):
    HOVERS = enum.auto()  # carriers are few, and yet they crowd each other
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


def doubts_of(runs: BranchingRuns, together: Sequence[Sequence[str]]) -> Iterator[Doubt]:
    """`together` has the sets of types whose absence all at once is asked about."""
    for name, course in runs.course.types.items():
        died_out = np.isfinite(runs.times_gone([name]))
        lost = abs(runs.lines[name].lost_feedback[died_out])
        far_out = (lost > 2 * _MOST_LOST_FEEDBACK).sum() / len(died_out)
        if len(lost) and (lost.mean() > _MOST_LOST_FEEDBACK or far_out > _FEW_RUNS):
            yield Doubt(Reason.HOVERS, name)
        if course.starts_too_late:
            yield Doubt(Reason.TOO_MANY, name)
    for names in together:
        if len(names) > 1 and np.isfinite(runs.times_gone(names)).any():
            yield from _travelling_together(runs, names)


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
