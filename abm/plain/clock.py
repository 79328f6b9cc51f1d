"""The plain engine's clock: it calls methods at the exact times planned for them."""

import collections
import heapq
import math
from random import Random
from typing import Protocol

_PAGES = 128.0  # a year
_NEVER = 1e12  # years
_FEW_CALLS = 100_000  # too few for their memory to matter


class Owner(Protocol):
    timers: dict[str, int]  # the ticket of the one valid call of each method


Call = tuple[float, int, Owner, str]  # time, ticket, whose method, and its name


class Clock:
    """Calls wait on the pages of a diary, and only the open page is kept in order.

    One heap of them all gives the same order, but is slow once it outgrows the processor's cache.
    """

    now: float
    random: Random

    def _start_clock(self) -> None:
        self._page = math.floor(self.now * _PAGES)
        self._open: list[Call] = []
        self._later: dict[int, list[Call]] = collections.defaultdict(list)
        self._tickets, self._tidy_at = 0, _FEW_CALLS

    def after(self, rate: float) -> float:
        """The time of the next event that comes at a constant rate."""
        return self.now - math.log(1.0 - self.random.random()) / rate if rate > 0.0 else math.inf

    def set_timer(self, owner: Owner, method: str, time: float) -> None:
        """Call a method at a time, in place of any call of it that was planned before."""
        self._tickets = owner.timers[method] = ticket = self._tickets + 1
        if time < _NEVER:
            page = math.floor(time * _PAGES)
            if page > self._page:
                self._later[page].append((time, ticket, owner, method))
            else:
                heapq.heappush(self._open, (time, ticket, owner, method))

    def _run_until(self, end: float) -> None:
        calls = self._open
        while True:
            while calls and calls[0][0] <= end:
                time, ticket, owner, method = heapq.heappop(calls)
                if owner.timers.get(method) == ticket:
                    self.now = time
                    getattr(owner, method)()
            if self._page + 1 > end * _PAGES:
                return
            self._page += 1
            calls += self._later.pop(self._page, ())
            heapq.heapify(calls)
            if self._tickets > self._tidy_at:
                self._drop_replaced_calls()

    def _drop_replaced_calls(self) -> None:
        for page, calls in list(self._later.items()):
            calls[:] = [call for call in calls if call[2].timers.get(call[3]) == call[1]]
            if not calls:
                del self._later[page]
        self._tidy_at = self._tickets + 10 * sum(map(len, self._later.values())) + _FEW_CALLS
