"""Grow the state's arrays. A kernel cannot, so it raises an alert and returns to Python."""

import math

import numpy as np

from abm.compiled.sampling.structures import (
    COUPLE_ROOM,
    EVENTS_PER_CHUNK,
    NEEDS_CAPACITY,
    NO_CARRIER,
    NONE,
    RATES_ARE_STALE,
    SLOW_PATH,
    SPARE,
)
from abm.compiled.state import SimulationState, has_lasting_partnerships, track_count
from hpv_core.jit.decorators import inline
from hpv_core.jit.kernel_struct import KernelStruct

_CACHE_LINE, _HUGE_PAGE = 64, 2**21  # bytes
_WORTH_A_HUGE_PAGE = _HUGE_PAGE // 3
# An array grows beyond what is needed: by a share of it, and by what chance may add
_PEOPLE_MARGIN, _LIST_MARGIN, _PARTNERSHIP_MARGIN, _USUAL_MARGIN = 0.005, 0.03, 0.25, 0.5
_GROWTH_MARGIN = 0.2  # for people and lists, once a population that follows a table outgrows them
_SHARE_TO_FILL, _MOST_TO_FILL = 0.3, 4096  # of all people, in each list of one health state
_STANDARD_DEVIATIONS = 8
_LEAST_EXTRA, _LEAST_EXTRA_IN_A_LIST = 2 * SPARE, 4 * SPARE
_SHORTEST_LINE = 32  # of birthdays; longer than the look ahead in it
_BUCKETS_PER_ROOT = 2  # of the number of slots
_QUEUED_PER_PERSON = 3  # two events must fit; pages that are never reached cost no memory


@inline
def check_capacity(state: SimulationState, count: int, capacity: int) -> None:
    """Raise the alert if the next event might not fit."""
    if count + SPARE > capacity:
        state.alerts |= NEEDS_CAPACITY


def grow_for_events(state: SimulationState, more_to_log: int = 0) -> None:
    """Answer the alert, and leave capacity to log an event for each of so many people."""
    queue, log = state.queue, state.log
    grow_for_people(state, state.people.slot_count)
    grow_sampling_lists(state)
    _grow(queue, "upcoming", queue.capacity_wanted)
    _grow(queue, "unsorted", len(queue.upcoming), margin=0.0)
    _grow(queue, "bins", len(queue.upcoming), margin=0.0)
    if state.sampling.is_by_health_state:
        for stream in (state.state_events.changes, state.state_events.harmless):
            _grow(stream, "kinds", stream.capacity_wanted)
            _grow(stream, "choice", stream.capacity_wanted)
    if has_lasting_partnerships(state):
        _grow_for_partnerships(state)
    if log.is_recording:
        _grow(log, "edges", log.edge_count)
        _grow(log, "transmissions", log.transmission_count + more_to_log)
        _grow(log, "clearances", log.clearance_count + (more_to_log + SPARE) * track_count(state))
        _grow(log, "departures", log.departure_count + more_to_log)
    state.alerts &= ~NEEDS_CAPACITY


def grow_for_people(state: SimulationState, slots: int) -> None:
    """Grow all that has a row for each slot, or whose length follows from their number."""
    people, queue, birthdays = state.people, state.queue, state.birthdays
    if slots + SPARE <= len(people.rows):
        return
    margin = _GROWTH_MARGIN if _may_keep_growing(state) else _PEOPLE_MARGIN
    for name in ("rows", "histories", "health", "since", "infected_at"):
        _grow(people, name, slots, margin)
    capacity = len(people.rows)
    if state.tables.pools["has_offers_at_a_rate"].any():
        _resize(people, "next_offer", capacity)
    if has_lasting_partnerships(state):
        _resize(state.partners, "of_person", capacity)
        _resize(state.contacts, "statuses", capacity)
        _resize(state.contacts, "changed", capacity)
    if birthdays.band_width:
        birthdays.line, birthdays.first = np.roll(birthdays.line, -birthdays.first), 0
        _resize(birthdays, "line", max(capacity, _SHORTEST_LINE))
        _resize(birthdays, "is_in_line", capacity)
    _resize(queue, "buckets", _BUCKETS_PER_ROOT * math.isqrt(capacity))
    chunks = _QUEUED_PER_PERSON * capacity // EVENTS_PER_CHUNK + len(queue.buckets)
    _resize(queue, "chunks", chunks)
    _resize(queue, "previous_chunk", chunks)


def grow_sampling_lists(state: SimulationState, joining: np.ndarray | int = 0) -> None:
    """Lay the lists out anew, if any has no capacity for those who are joining it."""
    sampling = state.sampling
    lists = sampling.lists[: state.tables.pool_count * sampling.tiers]
    needed = lists["count"] + joining
    if (needed + SPARE <= lists["capacity"]).all():
        return
    capacity = _capacity_of_lists(state, needed, lists["capacity"])
    first_position = NO_CARRIER + 1
    starts = first_position + capacity.cumsum() - capacity
    entries = aligned_zeros((first_position + capacity.sum(),), sampling.entries.dtype)
    entries["slot"], entries["infectious_types"] = NONE, SLOW_PATH
    entries["infectious_types"][NO_CARRIER] = 0
    for number in np.flatnonzero(lists["count"]):
        old_start, new_start, count = lists["start"][number], starts[number], lists["count"][number]
        moved = sampling.entries[old_start : old_start + count]
        entries[new_start : new_start + count] = moved
        state.people.rows["position"][moved["slot"]] += new_start - old_start
    sampling.entries, lists["start"], lists["capacity"] = entries, starts, capacity
    # A list asks for more room only once it outgrows its span.
    lists["span"] = np.minimum(lists["span"], capacity - SPARE)
    state.alerts |= RATES_ARE_STALE


def _capacity_of_lists(state: SimulationState, needed: np.ndarray, old: np.ndarray) -> np.ndarray:
    for_chance = _STANDARD_DEVIATIONS * np.sqrt(needed) + _LEAST_EXTRA_IN_A_LIST
    if state.sampling.is_by_health_state:  # some lists then fill as others empty
        extra = min(_SHARE_TO_FILL * needed.sum(), _MOST_TO_FILL)
        return (needed * (1 + _GROWTH_MARGIN) + for_chance + extra).astype(int)
    margin = _GROWTH_MARGIN if _may_keep_growing(state) else _LIST_MARGIN
    return np.maximum((needed * (1 + margin) + for_chance).astype(int), old)


def _may_keep_growing(state: SimulationState) -> bool:
    """Before time 0 a population is held still, even if it then follows a table."""
    return state.now > 0 and len(state.tables.mortality_by_year) > 0


def _grow_for_partnerships(state: SimulationState) -> None:
    table, index = state.partnerships, state.partners
    _grow(table, "rows", table.count + 1, _PARTNERSHIP_MARGIN)
    _grow(index, "extras", index.extra_count)
    old, counts = state.contacts.couples, state.contacts.lists["count"]
    if counts.max() + COUPLE_ROOM > old.shape[1]:
        width = int((counts.max() + COUPLE_ROOM) * (1 + _USUAL_MARGIN))
        state.contacts.couples = aligned_zeros((len(old), width), old.dtype)
        for partnership_type, count in enumerate(counts):
            state.contacts.couples[partnership_type, :count] = old[partnership_type, :count]


def _grow(part: KernelStruct, name: str, needed: int, margin: float = _USUAL_MARGIN) -> None:
    if needed + SPARE > len(getattr(part, name)):
        with_margins = needed * (1 + margin) + _STANDARD_DEVIATIONS * math.sqrt(needed)
        _resize(part, name, int(with_margins) + _LEAST_EXTRA)


def _resize(part: KernelStruct, name: str, length: int) -> None:
    old = getattr(part, name)
    new = aligned_zeros((length, *old.shape[1:]), old.dtype)
    new[: len(old)] = old
    setattr(part, name, new)


def aligned_zeros(shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    """On Linux numpy asks for huge pages from 4 MiB up, and they make random access faster."""
    size = math.prod(shape) * dtype.itemsize
    boundary = _HUGE_PAGE if size > _WORTH_A_HUGE_PAGE else _CACHE_LINE
    raw = np.zeros(size + 2 * boundary, np.uint8)
    return raw[-raw.ctypes.data % boundary :][:size].view(dtype).reshape(shape)
