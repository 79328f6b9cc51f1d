"""A calendar of people's own events.

Events up to a horizon are booked in buckets of equal length, unsorted. One bucket at a time is
sorted onto the agenda. A booking is a slot and which of its two times is meant, and it lapses if
that time changes. So the calendar can be dropped at any moment, and rebuilt from the people.
"""

from abm.compiled.world import CHUNK, NONE, SHORT_OF_ROOM, World
from hpv_core.jit.decorators import inline, inner
from hpv_core.jit.processor import prefetch

HEALTH, LIFE = range(2)
_SHORTEST, _LONGEST = 1e-4, 8.0  # horizons, in years
_EARLY = 1e-10  # years; so that rounding never opens a bucket after its first event


@inline
def time_of(w: World, booking: int) -> float:
    person = w.people[booking >> 1]
    life_due, health_due = person.life_due, person.health_due
    return life_due if booking & LIFE else health_due


@inner
def drop_calendar(w: World) -> None:
    """The last item of any agenda is to open the next bucket, which here means to rebuild."""
    w.bucket, w.bucket_count, w.agenda_size = 0, 0, 1
    w.agenda[0].time, w.agenda[0].booking = w.now, NONE


@inline
def _insert(w: World, size: int, time: float, booking: int) -> None:
    while size > 1 and w.agenda[size - 1].time < time:
        w.agenda[size] = w.agenda[size - 1]
        size -= 1
    w.agenda[size].time, w.agenda[size].booking = time, booking


@inner
def _book_on_agenda(w: World, time: float, booking: int) -> None:
    if w.agenda_size == len(w.agenda):
        drop_calendar(w)
    else:
        _insert(w, w.agenda_size, time, booking)
        w.agenda_size += 1


@inline
def _book_in_bucket(w: World, number: int, booking: int) -> None:
    bucket = w.buckets[number]
    used = bucket.size & (CHUNK - 1)
    if used == 0:
        if w.chunk_count == len(w.chunks):
            drop_calendar(w)
            return
        w.chunk_before[w.chunk_count], bucket.chunk = bucket.chunk, w.chunk_count
        w.chunk_count += 1
    w.chunks[bucket.chunk, used] = booking
    bucket.size += 1


@inline
def book(w: World, slot: int, which: int, time: float) -> None:
    position = max(time - w.origin, 0.0) * w.buckets_a_year
    if position < w.bucket_count:
        if int(position) > w.bucket:
            _book_in_bucket(w, int(position), 2 * slot + which)
        else:
            _book_on_agenda(w, time, 2 * slot + which)


@inner
def _rebuild(w: World, origin: float) -> None:
    """The horizon is set to hold about one event a person, at the pace of the last."""
    if origin > w.origin:
        enough = (origin - w.origin) * (w.slots + 64) / (w.opened + 1)
        w.horizon = max(min(enough, 4 * w.horizon, _LONGEST), _SHORTEST)
    w.origin, w.opened, w.chunk_count = origin, 0, 0
    w.bucket, w.bucket_count = -1, len(w.buckets)
    w.buckets_a_year = w.bucket_count / w.horizon
    for bucket in w.buckets:
        bucket.size = 0
    end, size = origin + 1.001 * w.horizon, len(w.pending) // 2
    for first in range(0, w.slots, size):
        count = 0
        for slot in range(first, min(first + size, w.slots)):
            w.pending[count] = 2 * (slot - first) + HEALTH
            count += w.people[slot].health_due < end
            w.pending[count] = 2 * (slot - first) + LIFE
            count += w.people[slot].life_due < end
        for i in range(count):
            booking = 2 * first + w.pending[i]
            book(w, booking >> 1, booking & LIFE, time_of(w, booking))


@inline
def _gather(w: World) -> int:
    """Read the times of the bucket's bookings, keep those that stand, and fetch their people."""
    size, chunk = w.buckets[w.bucket].size + 0, w.buckets[w.bucket].chunk + 0
    left = size
    while left:
        for i in range((left - 1) % CHUNK + 1):
            left -= 1
            w.unsorted[left].booking = w.chunks[chunk, i]
            prefetch(w.people, w.chunks[chunk, i] >> 1)
        chunk = w.chunk_before[chunk] + 0
    count, origin, scale, number = 0, w.origin, w.buckets_a_year, w.bucket
    is_fated, has_tracks = w.stays_are_random, w.state.shape[1] > 1
    for i in range(size):
        booking = w.unsorted[i].booking
        time = time_of(w, booking)
        w.unsorted[count].time, w.unsorted[count].booking = time, booking
        count += max(time - origin, 0.0) * scale < number + 1
        slot, is_life = booking >> 1, booking & LIFE
        prefetch(w.members, w.people[slot].place)
        prefetch(w.state, slot * w.state.shape[1] * (1 - (is_life & has_tracks)))
        prefetch(w.past, slot * (is_life & is_fated))
        prefetch(w.since, slot * w.since.shape[1] * (1 - is_life))
    return count


@inline
def _sort(w: World, count: int, end: float) -> None:
    """A counting sort into twice as many bins as there are items, then an insertion sort."""
    last = 2 * count
    scale = last * w.buckets_a_year
    for i in range(last + 2):
        w.bins[i] = 0
    for i in range(count):
        w.bins[min(int(abs(end - w.unsorted[i].time) * scale), last) + 1] += 1
    total = 1
    for i in range(last + 1):
        total += w.bins[i]
        w.bins[i] = total
    for i in range(count):
        own = min(int(abs(end - w.unsorted[i].time) * scale), last)
        w.agenda[w.bins[own]] = w.unsorted[i]
        w.bins[own] += 1
    for i in range(2, count + 1):
        if w.agenda[i - 1].time < w.agenda[i].time:
            _insert(w, i, w.agenda[i].time, w.agenda[i].booking)


@inner
def open_next_bucket(w: World) -> None:
    if w.bucket + 1 >= w.bucket_count:
        _rebuild(w, w.agenda[0].time)
    size = w.buckets[w.bucket + 1].size + 0
    if 2 * size + CHUNK > len(w.agenda):
        w.agenda_wanted, w.alerts = 2 * size + CHUNK, w.alerts | SHORT_OF_ROOM
        return
    w.bucket += 1
    w.opened += size
    count, end = _gather(w), w.origin + (w.bucket + 1) / w.buckets_a_year
    _sort(w, count, end)
    w.agenda[0].time, w.agenda_size = end - _EARLY, count + 1
