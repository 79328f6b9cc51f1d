"""The plain engine's clock: it calls methods at the exact times planned for them."""

import collections
import heapq
import math
from random import Random
from typing import Protocol

_PERIODS_A_YEAR = 128.0
_NEVER = 1e12  # years
# Cancelled events are cleared out once so many have been planned since the last time.
_FEW_EVENTS = 100_000  # too few for their memory to matter
_PLANNED_PER_PENDING = 10


class HasTimers(Protocol):
    timers: dict[str, int]  # by a method's name: the serial number of its one valid event


# The time, a serial number, an object and its method. The method is named so that models pickle.
Event = tuple[float, int, HasTimers, str]


class EventQueue:
    """Events are filed by short periods, and only those of the current period are kept in order.

    One heap of them all gives the same order, but is slow once it outgrows the processor's cache.
    """

    now: float
    random: Random

    def _start_event_queue(self) -> None:
        self._current_period = math.floor(self.now * _PERIODS_A_YEAR)
        self._current_events: list[Event] = []  # a heap
        self._later_events: dict[int, list[Event]] = collections.defaultdict(list)  # by period
        self._events_planned = 0
        self._next_clear_out = _FEW_EVENTS

    def time_at_rate(self, rate: float) -> float:
        """Draw the time of the next event that comes at a constant yearly rate."""
        if rate > 0.0:
            return self.now - math.log(1.0 - self.random.random()) / rate
        return math.inf

    def set_timer(self, owner: HasTimers, method: str, time: float) -> None:
        """Call a method at a time. That cancels any call of it that was planned before."""
        serial = self._events_planned + 1
        self._events_planned = owner.timers[method] = serial
        if time < _NEVER:
            period = math.floor(time * _PERIODS_A_YEAR)
            if period > self._current_period:
                self._later_events[period].append((time, serial, owner, method))
            else:
                heapq.heappush(self._current_events, (time, serial, owner, method))

    def _run_until(self, end: float) -> None:
        events = self._current_events
        while True:
            while events and events[0][0] <= end:  # the earliest event's time
                time, serial, owner, method = heapq.heappop(events)
                if owner.timers.get(method) == serial:  # or else it was cancelled
                    self.now = time
                    getattr(owner, method)()
            if self._current_period + 1 > end * _PERIODS_A_YEAR:
                return
            self._begin_next_period()

    def _begin_next_period(self) -> None:
        self._current_period += 1
        self._current_events.extend(self._later_events.pop(self._current_period, ()))
        heapq.heapify(self._current_events)
        if self._events_planned > self._next_clear_out:
            self._clear_out_cancelled_events()

    def _clear_out_cancelled_events(self) -> None:
        for period, events in list(self._later_events.items()):
            events[:] = filter(_is_valid, events)
            if not events:
                del self._later_events[period]
        pending = sum(map(len, self._later_events.values()))
        self._next_clear_out = self._events_planned + _PLANNED_PER_PENDING * pending + _FEW_EVENTS


def _is_valid(event: Event) -> bool:
    _, serial, owner, method = event
    return owner.timers.get(method) == serial
