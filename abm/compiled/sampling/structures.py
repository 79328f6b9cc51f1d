"""The parts of the simulation's state that are there for speed, and their records."""

from typing import Annotated, Any

import numpy as np

from hpv_core.jit.kernel_struct import Floats2, KernelStruct

NONE = -1  # in place of a slot, a health state, a transition or another index
BATCH = 128  # how many proposals, or random numbers, are drawn at a time
SPARE = 4  # more than one event adds to any array
# Alerts, as bits, which the main loop answers before the next event
RATES_ARE_STALE, NEEDS_CAPACITY, CONTACTS_ARE_STALE, TYPES_HAVE_CHANGED = 1, 2, 4, 8

Indices = Annotated[np.ndarray, np.int32, 1]


def record(**fields: Any) -> np.dtype:
    """The layout of an array's rows. "f8" is a float of 8 bytes, and "u2" an unsigned of 2."""
    return np.dtype(list(fields.items()), align=True)


def records(layout: np.dtype, shape: int | tuple[int, ...], **fields: Any) -> np.ndarray:
    """An array of records, in which the fields that are not given are 0."""
    array = np.zeros(shape, layout)
    for name, values in fields.items():
        array[name] = values
    return array


# One entry of an alias table: it stands for `own` with a chance of `weight`, or else for `other`.
ALIAS = record(weight="f8", own="i4", other="i4")

# The rows of RandomNumbers.bits, by what each is used to choose
SOURCE_BITS, SEEKER_BITS, POOL_BITS, OTHER_BITS, BIT_ROWS = range(5)
# The rows of RandomNumbers.numbers: two for single draws, and two for batches of proposals
UNIFORMS, EXPONENTIALS, BATCH_GAPS, BATCH_POINTS, NUMBER_ROWS = range(5)
GENERATOR_WORDS = 3


class RandomNumbers(KernelStruct):
    generators: Annotated[np.ndarray, np.uint64, 2]  # [word of its state, generator]
    counter: int  # of the rows made so far; the generators share it
    bits: Annotated[np.ndarray, np.uint64, 2]  # [row, generator]
    numbers: Floats2  # [row, generator]
    uniforms_left: int
    exponentials_left: int
    run_key: int  # of common random numbers
    of_entrants: Floats2  # [row, id − first_entrant] some of those, made ahead
    first_entrant: int
    entrant_count: int
    delivery_keys: Annotated[np.ndarray, np.uint64, 1]  # the same, for each delivery of vaccine
    keys: Annotated[np.ndarray, np.uint64, 1]  # the same: the `RunKeys` that both engines share


EVENTS_PER_CHUNK = 16
BUCKET = record(count="u4", last_chunk="u4")
TIMED_EVENT = record(time="f8", event="i8")


class EventQueue(KernelStruct):
    origin: float  # when the first bucket starts
    horizon: float  # years that the buckets cover
    buckets_a_year: float
    open_bucket: int
    bucket_count: int  # 0 when the queue must be rebuilt
    buckets: Annotated[np.ndarray, BUCKET, 1]
    chunk_count: int
    chunks: Annotated[np.ndarray, np.uint32, 2]  # [chunk, event]; a bucket is a chain of chunks
    previous_chunk: Indices  # [chunk]
    events_opened: int  # since the origin
    upcoming: Annotated[np.ndarray, TIMED_EVENT, 1]  # the open bucket's events, the latest first
    upcoming_count: int
    capacity_wanted: int  # for `upcoming`
    unsorted: Annotated[np.ndarray, TIMED_EVENT, 1]  # working space of the sort
    bins: Indices  # the same


BIRTHDAY = record(time="f8", slot="i4")


class Birthdays(KernelStruct):
    """The arrays are empty unless people age by the calendar."""

    band_width: float  # years
    line: Annotated[np.ndarray, BIRTHDAY, 1]
    first: int
    count: int
    next_at: float  # the first one's time, or infinity
    is_in_line: Annotated[np.ndarray, np.bool_, 1]  # [slot] whether their life event is


MOST_PARTNERS = 65535  # what a list entry can count
NO_ONE = 0  # a position in the sampling lists that is always empty
NO_CARRIER = 1  # another, which stands for someone who is not infectious; see carriers_first.py
# A short copy of a set of types has one bit for each of the first 15. This last bit says that the
# copy will not do: there is a later type in the set, or no one is there.
SLOW_PATH = 1 << 15
SHORT_TYPES = SLOW_PATH - 1
# All that most encounters need of a person. The types are a short copy.
LIST_ENTRY = record(slot="i4", infectious_types="u2", partners="u2")
SAMPLING_LIST = record(
    start="i8",  # its first position
    count="i8",  # of people, who fill its first positions
    span="i8",  # the positions over which proposals are drawn: a few more than `count`
    capacity="i8",
    highest_rate="f8",  # of new partners a year
    # These, and the next record, are for lists that have their carriers first.
    carriers="i8",  # who fill its very first positions
    highest_weight="i8",
)
POOL_WEIGHTS = record(of_all="i8", of_carriers="i8")  # the latter at their lists' highest


class SamplingLists(KernelStruct):
    tiers: int  # lists for each pool
    is_by_health_state: int  # whether a person's tier is their health state; see state_events.py
    tier_of: Annotated[np.ndarray, np.uint8, 2]  # [pool, partners so far]
    acceptance_probability: Floats2  # the same: the partner rate over its list's highest
    lists: Annotated[np.ndarray, SAMPLING_LIST, 1]  # [pool × tiers + tier]
    entries: Annotated[np.ndarray, LIST_ENTRY, 1]  # [position]
    list_choice: Annotated[np.ndarray, ALIAS, 2]  # [pool, tier]
    has_carriers_first: int  # or else the next two are empty
    weights: Annotated[np.ndarray, np.int32, 2]  # [pool, partners so far]
    pool_weights: Annotated[np.ndarray, POOL_WEIGHTS, 1]  # [pool]


# One kind of encounter, as the people of one sampling list seek it
EVENT_SOURCE = record(
    start="i8",  # of the list, copied to be at hand
    span="i8",  # the same
    uncounted="i8",  # encounters that are not in the accounts yet
    rate="f8",  # a year, for one position in the list
    highest_weight="i4",  # of the list, if it has its carriers first
    sampling_list="i4",
    pool="i4",
    imported="u4",  # the types that a contact outside the population brings
    route="i4",
    types_to_seeker="u2",  # SHORT_TYPES if it affects the seeker, or else none
    types_to_other="u2",
    slow_path="u2",  # SLOW_PATH if the two people's types do not tell whether any can pass
    partners_for_seeker="u1",  # what it adds to their lifetime number: 1 or 0
    partners_for_other="u1",
    affects_only_other="?",
    go_between="?",
    needs_a_partner="?",
)
TURNS_AHEAD = 4  # at which the people of an event are fetched
POSITION_HASHES = 2**14  # few enough to stay in the processor's nearest cache
ENCOUNTER_PROPOSAL = record(
    time="f8",
    point="f8",  # with carriers first, a uniform number in place of the other's position
    event_source="u4",
    seeker="u4",  # a position
    other="u4",  # that of the partner, or with a go-between of the third person
    level="i4",  # with carriers first, the weight that the seeker must exceed
    other_pool="u2",
    partner_pool="u2",  # set only if there are go-betweens
    is_counted="?",  # in advance, as a concordant one
)


class EncounterProposals(KernelStruct):
    event_sources: Annotated[np.ndarray, EVENT_SOURCE, 1]
    source_choice: Annotated[np.ndarray, ALIAS, 1]
    total_rate: float  # a year
    has_go_betweens: int
    has_fast_path: int
    batch: Annotated[np.ndarray, ENCOUNTER_PROPOSAL, 1]
    drawn_until: float
    for_the_rules: Indices  # [turn] those of the batch that are not counted in advance
    turn_count: int
    turn: int  # the next one's; `turn_count` when a new batch is needed
    to_fetch: Indices  # with carriers first, the turns at which one may be met
    fetch_count: int
    fetched: int
    marks: Annotated[np.ndarray, np.uint8, 1]  # [hash of a position] the last batch to count there
    mark: int  # that of this batch


MOST_TYPES_BY_STATE = 4  # in a scenario whose events are drawn by health state
KIND_OF_STATE_EVENT = record(
    uncounted="i8",  # events that are not in the accounts yet
    fewest_in_pool="f8",  # of the other's, for the rate to be a bound; infinite in a transition
    # If just one person changes state, that is the first. In a transition, the list's own first
    # person stands in for the second.
    first_start="u4",  # of a list
    first_span="u4",
    second_start="u4",
    second_span="u4",
    first_pool="u2",
    other_pool="u2",  # that of the one who does not seek
    transition="i4",  # NONE in an encounter
    route="u2",
    first_becomes="i2",  # a health state, or NONE
    second_becomes="i2",
    partners_for_first="u1",  # what it adds to their lifetime number: 1 or 0
    partners_for_second="u1",
    is_logged_reversed="?",  # whether the partnership's own first is the second here
    # For the fast path, in which one person at most changes state
    needs_the_rules="?",
    from_list="u2",
    to_list="u2",
    to_state="u1",
    infectious_types="u1",  # of that state
    caught="u1",  # types
    ended="u1",
)
STATE_EVENT = record(time="f8", point="f8", kind="u4", first="u4", second="u4")  # two positions
DIRECT_ENCOUNTER = record(relative_rate=("f8", 2), affects="i4", route="i4")  # as in `Encounter`
POOL_SIZE = record(people="f8", fewest="f8")  # with fewer, the rates are no longer bounds


class StateEventStream(KernelStruct):
    kinds: Annotated[np.ndarray, KIND_OF_STATE_EVENT, 1]
    choice: Annotated[np.ndarray, ALIAS, 1]  # of a kind
    kind_count: int
    capacity_wanted: int
    total_rate: float  # a year
    batch: Annotated[np.ndarray, STATE_EVENT, 1]  # ends with some that never come
    turn: int
    drawn_until: float


class StateEvents(KernelStruct):
    """All of it is empty unless the lists are by health state."""

    encounters: Annotated[np.ndarray, DIRECT_ENCOUNTER, 1]  # no imports, and no go-betweens
    mixing: Floats2  # [pool, the other's pool]
    pool_sizes: Annotated[np.ndarray, POOL_SIZE, 1]  # [pool]
    changes: StateEventStream  # the events in which someone changes state
    harmless: StateEventStream  # the partnerships in which no one does
    random_of_harmless: RandomNumbers
    counts_partners: int  # or else the harmless ones are left out


PLACES = 4  # for a person's partnerships; with more they would not fit one cache line
PARTNERS_OF_PERSON = record(
    end=("f8", PLACES),
    partner=("i4", PLACES),  # a slot
    type_and_side=("u2", PLACES),
    first_extra="i4",
    has_changed="?",  # whether the person is in `ContactProposals.changed`
)
EXTRA_PARTNER = record(end="f8", partner="i4", type_and_side="u2", owner="i4", next="i4")


class PartnerIndex(KernelStruct):
    of_person: Annotated[np.ndarray, PARTNERS_OF_PERSON, 1]  # [slot]
    extras: Annotated[np.ndarray, EXTRA_PARTNER, 1]  # a free one's owner is NONE
    extra_count: int  # free ones included
    first_free_extra: int  # of a chain


# A copy of a person's types that is quick to read, and how often their couples have been unlisted
STATUS = record(infectious_types="u4", changes="u4")
MOST_EMPTY_COUPLES = 24  # by which a span exceeds its count
COUPLE_ROOM = MOST_EMPTY_COUPLES + 2 * PLACES  # what a list keeps free: for that, and for one event
COUPLE = record(
    first="i4",  # the slot of one who can catch a type
    second="i4",
    end="f8",
    changes="u4",  # the sum of both people's, when it was listed
)
# The discordant couples of one type of partnership. Count and span are as in a sampling list.
COUPLE_LIST = record(
    count="i8", span="i8", contact_rate="f8", years_between="f8", rate_of_earlier_lists="f8"
)
CONTACT_PROPOSAL = record(time="f8", partnership_type="u4", couple="u4", to_fetch="i4")


class ContactProposals(KernelStruct):
    lists: Annotated[np.ndarray, COUPLE_LIST, 1]  # [partnership type]
    couples: Annotated[np.ndarray, COUPLE, 2]  # [partnership type, couple]
    statuses: Annotated[np.ndarray, STATUS, 1]  # [slot]
    changed: Indices  # the slots of those whose couples must be looked at again
    changed_count: int
    batch: Annotated[np.ndarray, CONTACT_PROPOSAL, 1]  # ends with some that never come
    turn: int
    drawn_until: float
