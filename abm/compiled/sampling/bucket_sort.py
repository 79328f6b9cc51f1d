"""Sort one bucket of the event queue by time, the latest first.

A bucket's times are spread about evenly over a known interval. So they are dealt into bins of equal
length, more bins than events, which leaves them nearly in order. An insertion sort does the rest.
"""

from abm.compiled.sampling.structures import EventQueue
from hpv_core.jit.decorators import inline

FIRST_EVENT = 1  # index in `upcoming`; before it is the time at which the next bucket opens
BINS_PER_EVENT = 2


@inline
def sort_bucket(queue: EventQueue, count: int, bucket_end: float) -> None:
    """Move the first `count` events of `unsorted` to `upcoming`, in order."""
    last_bin = BINS_PER_EVENT * count
    _count_events_in_bins(queue, count, bucket_end, last_bin)
    _turn_counts_into_starts(queue, last_bin)
    _deal_into_bins(queue, count, bucket_end, last_bin)
    _sort_within_bins(queue, count)


@inline
def insert_in_order(queue: EventQueue, index: int, time: float, event: int) -> None:
    """Add an event to the sorted ones before this index. Those that are sooner move up by one."""
    upcoming = queue.upcoming
    while index > FIRST_EVENT and upcoming[index - 1].time < time:
        upcoming[index] = upcoming[index - 1]
        index -= 1
    upcoming[index].time, upcoming[index].event = time, event


@inline
def _bin_of(time: float, bucket_end: float, bins_a_year: float, last_bin: int) -> int:
    """Bins count back from the bucket's end. Rounding may put a time just outside the bucket."""
    return min(int(abs(bucket_end - time) * bins_a_year), last_bin)


@inline
def _count_events_in_bins(queue: EventQueue, count: int, bucket_end: float, last_bin: int) -> None:
    bins_a_year = last_bin * queue.buckets_a_year
    for number in range(last_bin + 1):
        queue.bins[number] = 0
    for i in range(count):
        queue.bins[_bin_of(queue.unsorted[i].time, bucket_end, bins_a_year, last_bin)] += 1


@inline
def _turn_counts_into_starts(queue: EventQueue, last_bin: int) -> None:
    """Each bin's events will follow those of the bins before it."""
    start = FIRST_EVENT
    for number in range(last_bin + 1):
        events_in_bin = queue.bins[number]
        queue.bins[number] = start
        start += events_in_bin


@inline
def _deal_into_bins(queue: EventQueue, count: int, bucket_end: float, last_bin: int) -> None:
    bins_a_year = last_bin * queue.buckets_a_year
    for i in range(count):
        number = _bin_of(queue.unsorted[i].time, bucket_end, bins_a_year, last_bin)
        queue.upcoming[queue.bins[number]] = queue.unsorted[i]
        queue.bins[number] += 1


@inline
def _sort_within_bins(queue: EventQueue, count: int) -> None:
    upcoming = queue.upcoming
    for i in range(FIRST_EVENT + 1, FIRST_EVENT + count):
        if upcoming[i - 1].time < upcoming[i].time:
            insert_in_order(queue, i, upcoming[i].time, upcoming[i].event)
