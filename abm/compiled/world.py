"""Everything that the kernels read and write."""

from typing import Annotated

import numpy as np

from abm.records import DEPARTURE, EDGE, STAY, TRANSMISSION
from hpv_core.jit.kernel_struct import Floats2, Floats3, Integers2, KernelStruct

NONE = -1
GONE = 65535  # in place of a pool
BLANK = 0  # a place among the members that never holds anyone
MOST_PARTNERS = 65535
BATCH = 128
CHUNK = 16  # bookings
SPARE = 4  # more than one event adds to any array
FITS_THE_CACHE = 30_000  # people; with no more, fetching ahead gains nothing
MOST_BLANKS = 24  # after the active ties of a kind
LOOK_CLOSER = 1 << 15  # the signal of a blank, or of any type past the 15th
OUTGROWN, SHORT_OF_ROOM = 1, 2  # alerts: to weigh the activities anew, and to return to Python
# The rows of random numbers and of random bits
UNIFORMS, EXPONENTIALS, GAPS, POINTS, NUMBER_ROWS = range(5)
WHAT, WHO, WHERE, WHOM, BIT_ROWS = range(5)


def _record(**fields: str) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


# All that most encounters need of a person. The signal is the types that they emit.
MEMBER = _record(slot="i4", signal="u2", partners="u2")
PERSON = _record(
    life_due="f8",  # of ageing, death, or an offer of vaccine at a rate
    health_due="f8",
    infectious_types="u4",
    next="i4",  # the wait that ends at health_due, if it is one
    place="i4",  # among the members; once gone, the next vacant slot
    pool="u2",
    tier="u1",
    dies="?",
)
PAST = _record(id="i8", born="f8", vaccinated_at="f8")
POOL = _record(
    sex="i4",
    band="i4",
    place="i4",  # sex × bands + band
    rates_change="?",  # from those of the band before
    has_routine="?",
    has_offers="?",  # of vaccine at a rate
    mortality="f8",
    ageing_rate="f8",
    width="f8",  # in years; infinite under ageing at constant rates
)
ROSTER = _record(first="i8", size="i8", room="i8", capacity="i8", highest_rate="f8")
STATE = _record(
    carries="u4",
    infectious_types="u4",
    marks="u4",
    track="i4",
    natural="i4",
    first_move="i4",
    end_move="i4",
    has_waits="?",
    takes_doses="?",
    vaccinated="?",
)
MOVE = _record(source="i4", target="i4", labels="u4", not_before="f8")
TYPE = _record(track="i4", shift="i4", track_bits="i8", carriers="i8", extinct_at="f8")
OUTCOME = _record(state="i8", bound="f8")  # the bound is the cumulative chance
ALIAS = _record(keep="f8", own="i4", other="i4")
DELIVERY = _record(
    key="u8",  # of its random numbers
    closes="f8",  # from then on it reaches no one
    vaccine="i4",
    sex="i4",
    band="i4",
    end_band="i4",
    is_routine="?",
)
NEXT_OFFER = np.dtype([("stay_ends", "f8"), ("vaccine", "i2")])
KIND = _record(
    bound="f8", shape="f8", scale="f8", contact_rate="f8", route="i8", active="i8", room="i8",
    rate_before="f8",
)  # fmt: skip
TIE = _record(
    first="i4", second="i4", start="f8", end="f8", next_of_first="i4", next_of_second="i4",
    next_in_chain="i4", kind="i4",
)  # fmt: skip
CHAIN = _record(link="u4", filter="u4")  # see couples.py
ACTIVE = _record(first="i4", second="i4", end="f8")
# One kind of encounter that the people of one roster seek
ACTIVITY = _record(
    first="i8",
    room="i8",
    done="i8",  # encounters that are not in the flows yet
    rate="f8",  # for one place in the roster
    roster="i4",
    pool="i4",
    imported="u4",
    route="i4",
    to_seeker="u2",  # masks of the signals that could pass at once
    to_other="u2",
    never_quiet="u2",  # LOOK_CLOSER or 0
    counts_for_seeker="u1",
    counts_for_other="u1",
    swaps="?",  # it affects the partner, and not the seeker
    go_between="?",
    needs_a_partner="?",
)
PROPOSAL = _record(
    time="f8",
    activity="u4",
    place="u4",
    other_place="u4",  # of the partner, or with a go-between of the third person
    other_pool="u2",
    partner_pool="u2",
)
CONTACT = _record(time="f8", kind="u4", tie="u4")
BUCKET = _record(size="u4", chunk="u4")
APPOINTMENT = _record(time="f8", booking="i8")

Indices = Annotated[np.ndarray, np.int32, 1]


class World(KernelStruct):
    # The scenario. One pool more than it has, `nowhere`, holds no one.
    bands: int
    classes: int
    cap: int
    tiers: int
    nowhere: int
    entry_age: float
    entry_rate: float
    sets: int  # of the types of the largest track
    concurrency: float
    discount_rate: float
    max_partners: int
    is_limited: int  # by either of those two
    has_go_betweens: int
    can_be_quiet: int
    stays_are_random: int
    import_route: int
    first_ended: int
    first_event: int
    pools: Annotated[np.ndarray, POOL, 1]
    partner_rate: Floats2  # [pool, partners so far]
    tier_of: Annotated[np.ndarray, np.uint8, 2]  # the same
    worth: Floats2  # the same: the rate over its roster's highest
    mixing: Annotated[np.ndarray, ALIAS, 2]  # [pool, the other sex's pool]
    entry_pools: Annotated[np.ndarray, ALIAS, 1]  # [sex × classes + class]
    states: Annotated[np.ndarray, STATE, 1]
    types: Annotated[np.ndarray, TYPE, 1]
    moves: Annotated[np.ndarray, MOVE, 1]
    move_rate: Floats2  # [place, move]
    state_rate: Floats2  # [place, state]
    waits: Floats3  # [move, sex, (delay, shape, scale)]
    wait_cost: Floats2  # [move, sex]
    quality: Floats2  # [place, state]; empty unless the census multiplies qualities
    outcomes: Annotated[np.ndarray, OUTCOME, 1]
    # Each of these three gives where its outcomes start, and the next entry where they end.
    infections: Indices  # by route, sex, state and set of types
    uptakes: Indices  # by vaccine and state
    entries: Indices  # by sex and track
    deliveries: Annotated[np.ndarray, DELIVERY, 1]
    schedules: Floats3  # [delivery, piece, (knot, level, slope)]; ends with an infinite knot
    courses: Floats2  # [vaccine, (doses, cost)]
    kinds: Annotated[np.ndarray, KIND, 1]

    # The people, by slot
    slots: int
    vacant: int  # the first of a chain of slots
    vacated: int  # the same, of slots that ties may still name
    next_id: int
    next_entry: float
    people: Annotated[np.ndarray, PERSON, 1]
    past: Annotated[np.ndarray, PAST, 1]
    state: Annotated[np.ndarray, np.uint16, 2]
    since: Annotated[np.ndarray, np.float32, 2]  # has no columns if no state has waits
    next_offer: Annotated[np.ndarray, NEXT_OFFER, 1]  # empty if no programme comes at a rate
    rosters: Annotated[np.ndarray, ROSTER, 1]  # [pool × tiers + tier]
    members: Annotated[np.ndarray, MEMBER, 1]
    tier_alias: Annotated[np.ndarray, ALIAS, 2]  # [pool, tier]

    # Lasting partnerships
    tie_count: int
    ties: Annotated[np.ndarray, TIE, 1]
    active: Annotated[np.ndarray, ACTIVE, 2]  # [kind, ...] ties that may still have contacts
    newest_tie: Indices  # by slot
    signals: Annotated[np.ndarray, np.uint16, 1]  # the same
    couples: Annotated[np.ndarray, CHAIN, 1]  # by the exclusive or of two slots
    contacts: Annotated[np.ndarray, CONTACT, 1]  # a batch, like that of the proposals
    contact_turn: int
    contacts_until: float
    mutual: int
    planned: Annotated[np.ndarray, TIE, 1]  # a given graph's, by person id, the latest first
    planned_count: int

    # A given graph's people; all are empty without one
    stays: Annotated[np.ndarray, STAY, 1]  # by person id
    slot_of: Indices  # the same; NONE before entry and after exit
    entrants: Indices  # ids, the latest first
    entrant_count: int

    # The calendar
    origin: float
    horizon: float  # years
    buckets_a_year: float
    bucket: int  # the one that is on the agenda
    bucket_count: int
    buckets: Annotated[np.ndarray, BUCKET, 1]
    chunk_count: int
    chunks: Annotated[np.ndarray, np.uint32, 2]
    chunk_before: Indices
    opened: int  # bookings since the origin
    agenda_size: int
    agenda_wanted: int
    agenda: Annotated[np.ndarray, APPOINTMENT, 1]  # the latest first
    unsorted: Annotated[np.ndarray, APPOINTMENT, 1]
    bins: Indices

    # Chance and proposals
    now: float
    end: float
    alerts: int
    salt: int
    random: Annotated[np.ndarray, np.uint64, 2]  # [word of the state, generator]
    random_count: int
    bits: Annotated[np.ndarray, np.uint64, 2]  # [row, generator]
    draws: Floats2  # the same
    uniforms_left: int
    exponentials_left: int
    activities: Annotated[np.ndarray, ACTIVITY, 1]
    activity_alias: Annotated[np.ndarray, ALIAS, 1]
    activity_rate: float
    batch: Annotated[np.ndarray, PROPOSAL, 1]  # ends with one that never comes
    turn: int
    drawn_until: float
    exposures: int  # since the batch was drawn
    pending: Indices  # people whose records will soon be needed
    chosen: Indices  # the slots that a command is for
    chosen_values: Integers2  # their partner counts or their states

    # The accounts
    flows: Floats2
    watched: int  # types, as bits
    watched_gone_at: float  # the first time with no carrier of any of them
    occupancy: Integers2  # [place, state]; with several tracks, it holds only at a census
    recording: int
    edge_count: int
    edges: Annotated[np.ndarray, EDGE, 1]
    transmission_count: int
    transmissions: Annotated[np.ndarray, TRANSMISSION, 1]
    departure_count: int
    departures: Annotated[np.ndarray, DEPARTURE, 1]
    stocks: Floats2  # [place, stock]
    stratum_size: Integers2  # [stratum of one pool, (people, whether any is marked)]
    stratum_marks: Floats3  # [stratum of one pool, track, mark]
