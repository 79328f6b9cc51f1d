"""The form in which the engines read vaccination: deliveries of courses to age bands."""

import bisect
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hpv_core.scenario.schema import Vaccine

ENTRY_BAND = range(1)


class Course(NamedTuple):
    """A vaccine's doses, given now or to an entrant some years ago."""

    name: str
    vaccine: Vaccine  # whose own fields are those of this number of doses
    years_before_entry: float = 0.0
    lasts: float | None = None  # years of protection, in place of the vaccine's own waning
    doses: int = 0  # that a person has had in all after it; 0 for a mix
    earlier_doses: int = 0  # a top-up is for those who had this many
    mix: tuple[tuple[int, float], ...] = ()  # other courses with their shares, if it is a mix

    @property
    def doses_given(self) -> int:
        return self.doses - self.earlier_doses


class Delivery(NamedTuple):
    """One programme for one sex. Its level, a coverage or a rate, is piecewise linear in time."""

    kind: str  # "routine", "rate" or "campaign"
    vaccine: int  # the course's number
    sex: int
    bands: range
    knots: tuple[float, ...]  # the level is 0 before the first
    levels: tuple[float, ...]  # just after each knot
    slopes: tuple[float, ...]
    # A campaign may be for some of the people in its bands only, in one of these two ways.
    born: tuple[float, float] | None = None  # under calendar ageing, those born between two times
    band_shares: tuple[float, ...] | None = None  # [band] otherwise, this share of each band
    classes: tuple[int, ...] | None = None  # the only classes that it reaches; by default all

    def level(self, time: float, during: float | None = None) -> float:
        """The level at a time, on the piece that holds at `during` (by default, that time)."""
        piece = bisect.bisect_right(self.knots, time if during is None else during) - 1
        if piece < 0:
            return 0.0
        if not self.slopes[piece]:  # the time may be infinite
            return self.levels[piece]
        return self.levels[piece] + self.slopes[piece] * (time - self.knots[piece])

    def highest(self, start: float, end: float) -> float:
        """The highest level from `start` until `end`. No slope is negative."""
        return max(self.level(until, during=since) for since, until in self._pieces(start, end))

    def mean(self, start: float, end: float) -> float:
        """The mean level from `start` until `end`."""
        piece = bisect.bisect_right(self.knots, start)
        if piece == len(self.knots) or end <= self.knots[piece]:  # as in most of the twin's steps
            return self.level((start + end) / 2)
        area = sum(
            self.level((since + until) / 2) * (until - since)
            for since, until in self._pieces(start, end)
        )
        return area / (end - start)

    def share_eligible(self, age_edges: np.ndarray) -> np.ndarray | None:
        """The share of each span of ages that a campaign is for, unless it is for whole bands.

        Under ageing at rates, the spans are the bands.
        """
        if self.born is None:
            return None if self.band_shares is None else np.array(self.band_shares)
        oldest, youngest = (self.knots[0] - time for time in self.born)
        return np.diff(age_edges.clip(youngest, oldest)) / np.diff(age_edges)

    def _pieces(self, start: float, end: float) -> list[tuple[float, float]]:
        return list(pairwise([start, *(knot for knot in self.knots if start < knot < end), end]))
