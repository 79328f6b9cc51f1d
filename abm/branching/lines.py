"""Many runs of one type, period by period.

A run follows the twin until the handover. It then draws its carriers from the twin's, and simulates
them. If they become many, it follows the twin again, as a multiple of it, until they are few.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from abm.branching.course import TypeCourse
from abm.branching.crowding import LostFeedback
from abm.branching.handover import FEW_CARRIERS
from abm.branching.kernels.period import live_through
from abm.branching.kernels.structures import ABSENCE, CARRIER, NONE, Runs

_MANY, _ROOM = 4, 8  # times the carriers that a run starts with
_BYTES_AT_ONCE = 128 * 2**20  # of room for carriers, most of which is never touched
# In one period. They serve to find the first time with none of a group's types.
_MOST_ABSENCES = 64

Absences = list[tuple[float, float]]  # the starts and ends of the times with no carrier, in order


class Case(NamedTuple):
    """One that is brought in, and followed until it leads to so many carriers."""

    sex: int
    enough: int


class Lines(NamedTuple):
    """One type's runs."""

    carriers: np.ndarray  # [run, edge of a period]
    absences: list[Absences]  # [run]
    lost_feedback: np.ndarray  # [run, edge of a period] see `LostFeedback`


def follow(course: TypeCourse, seeds: Sequence[int], case: Case | None = None) -> Lines:
    """A run for each seed."""
    if course.first_period is None:
        carriers = np.tile(course.carriers, (len(seeds), 1))
        return Lines(carriers, [[] for _ in seeds], np.zeros_like(carriers))
    few = max(FEW_CARRIERS, math.ceil(course.carriers[course.first_period]))
    at_once = max(_BYTES_AT_ONCE // (_ROOM * few * CARRIER.itemsize), 1)
    batches = [
        _Batch(course, seeds[first : first + at_once], few, case).follow()
        for first in range(0, len(seeds), at_once)
    ]
    carriers, absences, lost = zip(*batches, strict=True)
    return Lines(
        np.concatenate(carriers), [own for some in absences for own in some], np.concatenate(lost)
    )


class _Batch:
    def __init__(
        self, course: TypeCourse, seeds: Sequence[int], few: int, case: Case | None
    ) -> None:
        count = len(seeds)
        self.course, self.few, self.case = course, few, case
        self.runs = Runs(
            random=np.array(seeds, np.uint64),
            carriers=np.zeros((count, _ROOM * few), CARRIER),
            count=np.zeros(count, int),
            absences=np.zeros((count, _MOST_ABSENCES), ABSENCE),
            absence_count=np.zeros(count, int),
            generator=np.zeros(1, np.uint64),
            waiting=np.zeros(_ROOM * few, CARRIER),
            carrier=np.zeros(1, CARRIER),
        )
        self.carriers = np.tile(course.carriers, (count, 1))
        self.absences: list[Absences] = [[] for _ in seeds]
        self.follows_twin = np.full(count, case is None)
        self.is_simulated = ~self.follows_twin
        self.lost, self.lost_by_edge = LostFeedback(count), np.zeros_like(self.carriers)
        self.has_imports = any(period.import_rate.any() for period in course.periods.values())

    def follow(self) -> Lines:
        for number in self.course.periods:
            expected = self._take_over_from_twin(number)
            self._simulate(number, expected)
            self._follow_twin(number)
            self._hand_back_to_twin(number + 1)
        return Lines(self.carriers, self.absences, self.lost_by_edge)

    def _take_over_from_twin(self, number: int) -> np.ndarray:
        """It gives the carriers that each run is to draw."""
        are_few = self.follows_twin & (self.carriers[:, number] <= self.few) & (self.case is None)
        self.follows_twin &= ~are_few
        self.is_simulated |= are_few
        return np.where(are_few, self.carriers[:, number], 0.0)

    def _simulate(self, number: int, expected: np.ndarray) -> None:
        course, runs, active = self.course, self.runs, np.flatnonzero(self.is_simulated)
        if len(active):
            sex = self.case.sex if self.case and number == course.first_period else NONE
            period, shares = course.periods[number], course.shares[number]
            runs.catching = self.lost.catching(course.spread[number])
            live_through(course.rules, period, shares, runs, active, expected, sex)
        self.carriers[:, number + 1] = runs.count
        if len(active):
            self._add_lost_feedback(number)
            self._note_absences(active[runs.absence_count[active] > 0])

    def _add_lost_feedback(self, number: int) -> None:
        course, edges = self.course, slice(number, number + 2)
        fewer = (course.carriers[edges] - self.carriers[:, edges]).mean(axis=1) * self.is_simulated
        touched_next = course.spread[min(number + 1, len(course.spread) - 1)].touched
        self.lost.add_period(course.spread[number], touched_next, self._years(number), fewer)
        self.lost_by_edge[:, number + 1] = self.lost.factor * self.is_simulated

    def _years(self, number: int) -> float:
        return self.course.periods[number].end - self.course.periods[number].start

    def _note_absences(self, with_absences: np.ndarray) -> None:
        for run in with_absences.tolist():
            absences = self.runs.absences[run, : self.runs.absence_count[run]].tolist()
            self.absences[run] += absences if self.has_imports else [(absences[0][0], math.inf)]
        if not self.has_imports:
            self.is_simulated[with_absences] = False

    def _follow_twin(self, number: int) -> None:
        """Crowding and imports pull a run towards the twin, as in logistic growth."""
        if not self.follows_twin.any():
            return
        before, after = self.course.carriers[number : number + 2]
        carriers, spread = self.carriers[self.follows_twin, number], self.course.spread[number]
        if self.case:  # it has taken hold, and the twin has no infection to follow
            self.carriers[self.follows_twin, number + 1] = carriers
            return
        pull = (spread.blocked + spread.imported) / spread.carriers if spread.carriers else 0.0
        twin_over_run = 1 + (before / carriers - 1) * math.exp(-pull * self._years(number))
        self.carriers[self.follows_twin, number + 1] = after / twin_over_run

    def _hand_back_to_twin(self, edge: int) -> None:
        count = self.runs.count
        are_many = count >= (self.case.enough if self.case else _MANY * self.few)
        are_many |= (count > self.few) & (2 * count < self.course.carriers[edge])  # catching up
        had_no_room = count == self.runs.carriers.shape[1]
        self.carriers[had_no_room, edge] = np.maximum(
            count[had_no_room], self.course.carriers[edge]
        )
        count[are_many] = 0
        self.is_simulated &= ~are_many
        self.follows_twin |= are_many
