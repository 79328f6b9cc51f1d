"""When chance begins to matter, so that simulated carriers must take over from the twin."""

import math

import numpy as np

from abm.branching.crowding import Spread

FEW_CARRIERS = 1000
MOST_CARRIERS = 50_000  # that a run starts with, where chance matters among more than a few
_TOO_FEW_TO_START_WITH = FEW_CARRIERS / 4
# The variance of the number of carriers, over its square. It matters from a standard deviation of
# 10%. Under the second, the chance of none is about exp(-2 / variance), which is nothing.
_VARIANCE_THAT_MATTERS, _VARIANCE_THAT_MAY_END_IT = 0.01, 0.05
_FEW_INFECTIONS = 100  # a year
_REBOUND = 3  # times the infections of a trough


class Handover:
    """Watches one type in the twin, period by period."""

    def __init__(self) -> None:
        self._carriers: list[float] = []  # at the start of each period, and at the end of the last
        self._infections: list[float] = []  # [period] a year
        # What chance in transmission has added to the relative variance, by the same times
        self._variance = [0.0]

    def add_carriers(self, carriers: float) -> None:
        self._carriers.append(carriers)

    def add_period(self, spread: Spread, years: float) -> None:
        """As in a birth and death process, whose crowding and imports pull it back to the twin.

        With n carriers and b infections a year, the relative variance beyond Poisson's grows by
        2 b / n² a year. It decays at twice the rate at which a gap to the twin closes.
        """
        self._infections.append(spread.infections + spread.imported)
        carriers = max(spread.carriers, 1.0)
        damping = 2 * years * (spread.blocked + spread.imported) / carriers
        added = 2 * years * spread.infections / carriers**2
        kept = math.exp(-damping)
        self._variance.append(self._variance[-1] * kept + added * (1 + kept) / 2)

    def may_come_now(self) -> bool:
        """Whether `first_period` may turn out to be the one that starts now. It may always be 0."""
        now = len(self._carriers) - 1
        return self._chance_matters(now) or self._follows_a_lull(now)

    def _chance_matters(self, period: int) -> bool:
        carriers = self._carriers[period]
        if carriers <= FEW_CARRIERS or carriers > MOST_CARRIERS:
            return carriers <= FEW_CARRIERS
        falls_steeply = self._carriers_to_come(period) < _TOO_FEW_TO_START_WITH
        return falls_steeply or self._variance[period] >= _VARIANCE_THAT_MATTERS

    def _carriers_to_come(self, period: int) -> float:
        """At a period's end, at the pace of the one before. The first is judged afterwards."""
        if period == 0:
            return self._carriers[:2][-1]
        return self._carriers[period] ** 2 / max(self._carriers[period - 1], 1.0)

    def _follows_a_lull(self, period: int) -> bool:
        is_quiet = period > 0 and self._infections[period - 1] < _FEW_INFECTIONS
        return is_quiet and self._carriers[period] <= MOST_CARRIERS

    def first_period(self) -> int | None:
        """That in which the runs start. With None, chance cannot end the type by the horizon."""
        periods, troughs = range(len(self._infections)), self._troughs()
        may_end = (
            min(self._carriers) <= FEW_CARRIERS or max(self._variance) >= _VARIANCE_THAT_MAY_END_IT
        )
        if not (may_end or len(troughs)):
            return None
        last_trough = max(troughs, default=-1)
        starts = (
            period
            for period in periods
            if self._chance_matters(period)
            or (period <= last_trough and self._follows_a_lull(period))
        )
        return next(starts, None)

    def _troughs(self) -> np.ndarray:
        """The periods of so few infections that a later rebound hangs on them.

        The carriers may still be many, if most of them are old and pass nothing on.
        """
        infections = np.array(self._infections)
        most_to_come = np.maximum.accumulate(infections[::-1])[::-1]
        rebounds = most_to_come > np.maximum(_REBOUND * infections, 1.0)
        return np.flatnonzero((infections < _FEW_INFECTIONS) & rebounds)

    def comes_too_late(self) -> bool:
        """Whether chance matters while the carriers are too many to simulate."""
        first = self.first_period()
        until = len(self._infections) if first is None else first
        troughs = self._troughs()
        misses_troughs = len(troughs) > 0 and troughs.max() < until
        return misses_troughs or max(self._variance[: until + 1]) >= _VARIANCE_THAT_MAY_END_IT
