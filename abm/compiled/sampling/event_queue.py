"""People's own events, in the order of time: a calendar queue.

Each person has two times, that of their next transition and that of their next life event. An
*event* is one integer that names a slot and one of those two kinds. Events up to a horizon wait
unsorted in buckets of equal length, and one bucket at a time is opened and sorted into `upcoming`.

Nothing is ever cancelled: an event lapses if the person's time has changed. The times are with the
people, so the queue can be discarded at any moment, and is then rebuilt from them. Most
birthdays are not here, but in birthdays.py.
"""

from abm.compiled.sampling.branch_free import count_if
from abm.compiled.sampling.bucket_sort import (
    BINS_PER_EVENT,
    FIRST_EVENT,
    insert_in_order,
    sort_bucket,
)
from abm.compiled.sampling.prefetching import fetch_for_event
from abm.compiled.sampling.structures import (
    EVENTS_PER_CHUNK,
    NEEDS_CAPACITY,
    NONE,
    TURNS_AHEAD,
    EventQueue,
)
from abm.compiled.state import SimulationState
from hpv_core.jit.decorators import inline, inner, signed
from hpv_core.jit.processor import prefetch

TRANSITION_EVENT, LIFE_EVENT, _KINDS = range(3)
FIRST_HORIZON, _SHORTEST_HORIZON, _LONGEST_HORIZON = 0.5, 1e-4, 8.0  # years
_MOST_GROWTH = 4  # the factor by which one horizon may exceed the last
_EXTRA_EVENTS = 64  # in a horizon, so that a tiny population does not rebuild all the time
_PAST_HORIZON = 1.001  # so that rounding loses no event at the horizon's edge
_EARLY = 1e-10  # years; so that rounding never opens a bucket after its first event
_NEXT_OPENING = 0  # index in `upcoming` of the time at which the next bucket opens


@inline
def slot_of_event(event: int) -> int:
    return event >> 1  # the lowest bit is the kind


@inline
def kind_of_event(event: int) -> int:
    return event & 1


@inline
def schedule(state: SimulationState, slot: int, kind: int, time: float) -> None:
    """Queue an event whose time has just been set. One past the horizon waits for a rebuild."""
    queue, event = state.queue, _KINDS * slot + kind
    buckets_on = _buckets_from_origin(time, queue.origin, queue.buckets_a_year)
    if buckets_on < queue.bucket_count:
        if int(buckets_on) > queue.open_bucket:
            _add_to_bucket(state, int(buckets_on), event)
        else:
            _add_to_upcoming(state, time, event)


@inline
def time_of_next_event(queue: EventQueue) -> float:
    return queue.upcoming[queue.upcoming_count - 1].time


@inline
def take_event(state: SimulationState) -> int:
    """The next event. NONE if it has lapsed, or if it was time to open a bucket instead."""
    queue = state.queue
    if queue.upcoming_count == FIRST_EVENT:
        _open_next_bucket(state)
        return NONE
    queue.upcoming_count -= 1
    taken = queue.upcoming[queue.upcoming_count]
    later = queue.upcoming[max(queue.upcoming_count - TURNS_AHEAD, FIRST_EVENT)].event
    fetch_for_event(state, slot_of_event(later), kind_of_event(later) == LIFE_EVENT)
    return taken.event if _time_with_person(state, taken.event) == taken.time else NONE


@inner
def discard_queue(state: SimulationState) -> None:
    """Leave no bucket, and open the next one now, which rebuilds the queue."""
    queue = state.queue
    queue.open_bucket, queue.bucket_count, queue.upcoming_count = 0, 0, FIRST_EVENT
    queue.upcoming[_NEXT_OPENING].time, queue.upcoming[_NEXT_OPENING].event = state.now, NONE


@inline
def _buckets_from_origin(time: float, origin: float, buckets_a_year: float) -> float:
    return max(time - origin, 0.0) * buckets_a_year


@inline
def _time_with_person(state: SimulationState, event: int) -> float:
    person = state.people.rows[slot_of_event(event)]
    life_event_at, transition_at = person.life_event_at, person.transition_at  # both, for no branch
    return life_event_at if kind_of_event(event) == LIFE_EVENT else transition_at


@inner
def _add_to_upcoming(state: SimulationState, time: float, event: int) -> None:
    queue = state.queue
    if queue.upcoming_count == len(queue.upcoming):
        discard_queue(state)
    else:
        insert_in_order(queue, queue.upcoming_count, time, event)
        queue.upcoming_count += 1


@inline
def _add_to_bucket(state: SimulationState, number: int, event: int) -> None:
    queue, bucket = state.queue, state.queue.buckets[number]
    in_last_chunk = signed(bucket.count) % EVENTS_PER_CHUNK
    if in_last_chunk == 0:
        if queue.chunk_count == len(queue.chunks):
            discard_queue(state)
            return
        queue.previous_chunk[queue.chunk_count] = bucket.last_chunk
        bucket.last_chunk = queue.chunk_count
        queue.chunk_count += 1
    queue.chunks[bucket.last_chunk, in_last_chunk] = event
    bucket.count += 1


@inner
def _open_next_bucket(state: SimulationState) -> None:
    queue = state.queue
    if queue.open_bucket + 1 >= queue.bucket_count:
        _rebuild(state, queue.upcoming[_NEXT_OPENING].time)
    queued = signed(queue.buckets[queue.open_bucket + 1].count)
    capacity = BINS_PER_EVENT * queued + EVENTS_PER_CHUNK  # the bins are as many as `upcoming`
    if capacity > len(queue.upcoming):
        queue.capacity_wanted = capacity
        state.alerts |= NEEDS_CAPACITY
        return
    queue.open_bucket += 1
    queue.events_opened += queued
    _unpack_chunks(state, queued)
    count = _keep_events_still_due(state, queued)
    bucket_end = queue.origin + (queue.open_bucket + 1) / queue.buckets_a_year
    sort_bucket(queue, count, bucket_end)
    queue.upcoming[_NEXT_OPENING].time = bucket_end - _EARLY
    queue.upcoming_count = FIRST_EVENT + count


@inline
def _unpack_chunks(state: SimulationState, queued: int) -> None:
    """Copy the open bucket's events to `unsorted`. Only its last chunk may be partly filled."""
    queue, left = state.queue, queued
    chunk = signed(queue.buckets[queue.open_bucket].last_chunk)
    while left:
        for i in range((left - 1) % EVENTS_PER_CHUNK + 1):
            left -= 1
            queue.unsorted[left].event = event = queue.chunks[chunk, i]
            prefetch(state.people.rows, slot_of_event(event))
        chunk = signed(queue.previous_chunk[chunk])


@inline
def _keep_events_still_due(state: SimulationState, queued: int) -> int:
    """Give each unsorted event its time, drop those that were put off, and count the rest."""
    queue, kept = state.queue, 0
    origin, buckets_a_year, next_bucket = queue.origin, queue.buckets_a_year, queue.open_bucket + 1
    for i in range(queued):
        event = queue.unsorted[i].event
        time = _time_with_person(state, event)
        queue.unsorted[kept].time, queue.unsorted[kept].event = time, event
        kept = count_if(kept, _buckets_from_origin(time, origin, buckets_a_year) < next_bucket)
    return kept


@inner
def _rebuild(state: SimulationState, origin: float) -> None:
    queue = state.queue
    if origin > queue.origin:
        queue.horizon = _next_horizon(state, origin - queue.origin)
    queue.origin, queue.events_opened, queue.chunk_count = origin, 0, 0
    queue.open_bucket, queue.bucket_count = NONE, len(queue.buckets)
    queue.buckets_a_year = queue.bucket_count / queue.horizon
    for bucket in queue.buckets:
        bucket.count = 0
    until, at_a_time = origin + _PAST_HORIZON * queue.horizon, len(state.shortlist) // _KINDS
    for first in range(0, state.people.slot_count, at_a_time):
        _schedule_slots(state, first, min(first + at_a_time, state.people.slot_count), until)


@inline
def _next_horizon(state: SimulationState, years_since_last: float) -> float:
    """Long enough for about one event a person, at the pace of the last."""
    queue, events_wanted = state.queue, state.people.slot_count + _EXTRA_EVENTS
    enough = years_since_last * events_wanted / (queue.events_opened + 1)
    return max(min(enough, _MOST_GROWTH * queue.horizon, _LONGEST_HORIZON), _SHORTEST_HORIZON)


@inline
def _schedule_slots(state: SimulationState, first: int, end: int, until: float) -> None:
    """Shortlist these people's events that come before a time, and then queue them."""
    shortlist, count, in_line = state.shortlist, 0, state.birthdays.is_in_line
    for slot in range(first, end):
        shortlist[count] = _KINDS * (slot - first) + TRANSITION_EVENT
        count = count_if(count, state.people.rows[slot].transition_at < until)
        shortlist[count] = _KINDS * (slot - first) + LIFE_EVENT
        is_in_line = len(in_line) > 0 and in_line[slot]
        count = count_if(count, (state.people.rows[slot].life_event_at < until) & (not is_in_line))
    for i in range(count):
        event = _KINDS * first + shortlist[i]
        schedule(state, slot_of_event(event), kind_of_event(event), _time_with_person(state, event))
