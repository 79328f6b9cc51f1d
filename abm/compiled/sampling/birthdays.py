"""Birthdays that come a fixed time after they are planned, in a line: first in, first out.

Where people age by the calendar, most of their events are birthdays, and most age bands have one
width. A birthday that ends such a band is later than all those planned before it, so it needs no
sorting. All other life events go to the event queue, and so do these if the line is full.
"""

import math

from abm.compiled.sampling.event_queue import LIFE_EVENT, schedule
from abm.compiled.sampling.prefetching import STEPS_AHEAD, fetch_for_birthday, fetch_for_event
from abm.compiled.sampling.structures import NONE
from abm.compiled.state import SimulationState
from hpv_core.jit.decorators import inline, signed
from hpv_core.jit.processor import prefetch


@inline
def schedule_life_event(state: SimulationState, slot: int) -> None:
    """Queue a person's life event, whose time has just been set."""
    birthdays, time = state.birthdays, state.people.rows[slot].life_event_at
    if len(birthdays.line):
        joins = time == state.now + birthdays.band_width and birthdays.count < len(birthdays.line)
        birthdays.is_in_line[slot] = joins
        if joins:
            last = birthdays.line[_after_first(state, birthdays.count)]
            last.time, last.slot = time, slot
            birthdays.count += 1
            birthdays.next_at = min(birthdays.next_at, time)
            return
    schedule(state, slot, LIFE_EVENT, time)


@inline
def take_birthday(state: SimulationState) -> int:
    """The slot of the first in line. NONE if that person's life event has changed since."""
    birthdays, line = state.birthdays, state.birthdays.line
    time, slot = birthdays.next_at, signed(line[birthdays.first].slot)
    prefetch(state.people.rows, line[_after_first(state, STEPS_AHEAD)].slot)
    prefetch(line, birthdays.first + 2 * STEPS_AHEAD)
    soon = line[_after_first(state, STEPS_AHEAD // 2)].slot
    fetch_for_event(state, soon, True)
    fetch_for_birthday(state, soon)
    birthdays.first, birthdays.count = _after_first(state, 1), birthdays.count - 1
    birthdays.next_at = line[birthdays.first].time if birthdays.count else math.inf
    return slot if state.people.rows[slot].life_event_at == time else NONE


@inline
def _after_first(state: SimulationState, steps: int) -> int:
    """The line is a ring, which is longer than any number of steps."""
    index, length = state.birthdays.first + steps, len(state.birthdays.line)
    return index - length if index >= length else index
