"""Runs of several types, each of which is a branching process by itself."""

import functools
import math
import zlib
from collections.abc import Iterable, Sequence

import numpy as np

from abm.branching.course import Course
from abm.branching.lines import Absences, Case, follow


class BranchingRuns:
    """A run depends on the seed, its number and the type, and not on the other runs or types."""

    def __init__(
        self, course: Course, seed: int, numbers: Sequence[int], case: Case | None = None
    ) -> None:
        self.course = course
        self.lines = {
            name: follow(own, [_seed_of(seed, number, name) for number in numbers], case)
            for name, own in course.types.items()
        }

    def times_gone(self, hpv_types: Iterable[str]) -> np.ndarray:
        """By run, the first time with no carrier of any of these types. It may be infinite."""
        by_run = zip(*(self.lines[name].absences for name in hpv_types), strict=True)
        together = (functools.reduce(_in_common, by_type) for by_type in by_run)
        return np.array([absences[0][0] if absences else math.inf for absences in together])

    def carriers(self, hpv_types: Iterable[str]) -> np.ndarray:
        """By [run, year]. Someone with two of the types counts twice."""
        return np.sum([self.lines[name].carriers[:, self._is_a_year] for name in hpv_types], axis=0)

    def share_of_twin(self, hpv_types: Sequence[str]) -> np.ndarray:
        """The same, as a multiple of the twin's."""
        in_twin = np.sum([self.course.types[name].carriers for name in hpv_types], axis=0)
        carriers, in_twin = self.carriers(hpv_types), in_twin[self._is_a_year]
        return np.divide(carriers, in_twin, out=np.zeros_like(carriers), where=in_twin > 0)

    @property
    def _is_a_year(self) -> np.ndarray:
        return self.course.times % 1 == 0


def _seed_of(seed: int, number: int, hpv_type: str) -> int:
    sequence = np.random.SeedSequence(seed, spawn_key=(number, zlib.crc32(hpv_type.encode())))
    return int(sequence.generate_state(1, np.uint64)[0])


def _in_common(first: Absences, second: Absences) -> Absences:
    common, i, j = [], 0, 0
    while i < len(first) and j < len(second):
        start, end = max(first[i][0], second[j][0]), min(first[i][1], second[j][1])
        if start <= end:
            common.append((start, end))
        i, j = (i + 1, j) if first[i][1] < second[j][1] else (i, j + 1)
    return common
