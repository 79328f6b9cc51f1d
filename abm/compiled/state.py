"""Everything that the kernels read and write, in parts with one job each."""

from typing import Annotated

import numpy as np

from abm.compiled.sampling.structures import (
    Birthdays,
    ContactProposals,
    EncounterProposals,
    EventQueue,
    Indices,
    PartnerIndex,
    RandomNumbers,
    SamplingLists,
    StateEvents,
    record,
)
from abm.compiled.scenario_tables import ScenarioTables
from abm.records import (
    CLEARANCE_RECORD,
    DEPARTURE_RECORD,
    PARTNERSHIP_RECORD,
    STAY_RECORD,
    TRANSMISSION_RECORD,
)
from hpv_core.jit.decorators import inline
from hpv_core.jit.kernel_struct import (
    Floats,
    Floats2,
    Floats3,
    Floats4,
    Integers,
    Integers2,
    KernelStruct,
)

GONE = 65535  # the pool of someone who has left

PERSON = record(
    life_event_at="f8",  # when they next age, leave, or are offered vaccine at a rate
    transition_at="f8",
    infectious_types="u4",
    next_transition="i4",  # if it ends a wait; NONE if it is one of those at a rate
    position="i4",  # in the sampling lists; once they have left, the next vacant slot
    pool="u2",
    tier="u1",  # which of the pool's sampling lists
    leaves="?",  # when their stay in this age band ends
)
HISTORY = record(id="i8", born="f8", vaccinated_at="f8")
NEXT_OFFER = np.dtype([("stay_ends", "f8"), ("vaccine", "i2")])  # unaligned, to save memory


class Population(KernelStruct):
    """The people. Each array's first axis is the slot."""

    rows: Annotated[np.ndarray, PERSON, 1]
    histories: Annotated[np.ndarray, HISTORY, 1]  # apart from the rows, as few events need them
    health: Annotated[np.ndarray, np.uint16, 2]  # [slot, track] health states
    since: Annotated[np.ndarray, np.float32, 2]  # when each began; no tracks if there are no waits
    infected_at: Annotated[np.ndarray, np.float32, 2]  # [slot, type]; no types without cancer
    next_offer: Annotated[np.ndarray, NEXT_OFFER, 1]  # empty if no programme comes at a rate
    slot_count: int  # vacant ones included
    first_vacant: int  # of a chain of slots
    first_reserved: int  # the same, of vacant slots that partnerships may still name
    entry_rate: float  # people a year
    next_entry: float
    next_id: int


PARTNERSHIP = record(
    first="i4",  # a slot
    second="i4",
    start="f8",
    end="f8",
    partnership_type="i4",
)


class Partnerships(KernelStruct):
    """The lasting partnerships. Those that are over stay until the table is tidied."""

    are_mutual: int  # or else each partnership, instant ones too, affects its first person alone
    rows: Annotated[np.ndarray, PARTNERSHIP, 1]
    count: int


class GivenGraph(KernelStruct):
    """What a graph from the user has in store. Without one, all of it is empty."""

    stays: Annotated[np.ndarray, STAY_RECORD, 1]  # [id]
    slot_of: Indices  # [id]; NONE before entry and after exit
    entrants: Indices  # ids, the latest first
    entrants_left: int
    partnerships: Annotated[np.ndarray, PARTNERSHIP, 1]  # between ids, the latest first
    partnerships_left: int


# A set of types, and the first time with no carrier of any of them
WATCHED_SET = record(types="i8", extinct_at="f8")


class Accounts(KernelStruct):
    """Running counts."""

    flows: Floats2  # [sex, flow] as laid out in hpv_core.outputs.census
    first_ended: int  # the flow that counts ended infections of the first type
    first_event: int  # the flow that counts the first labelled event
    events: Integers2  # [band, event] of women, as numbered in `disease_events`
    causal_infections: Integers2  # [band at infection, type]
    occupancy: Integers2  # [sex_band, health state]; with several tracks, true only at a census
    carriers: Integers  # [type]
    extinct_at: Floats  # [type]
    watched: Annotated[np.ndarray, WATCHED_SET, 1]


class NetworkLog(KernelStruct):
    """Every partnership, transmission, clearance and departure, if the run records them."""

    is_recording: int
    edges: Annotated[np.ndarray, PARTNERSHIP_RECORD, 1]
    edge_count: int
    transmissions: Annotated[np.ndarray, TRANSMISSION_RECORD, 1]
    transmission_count: int
    clearances: Annotated[np.ndarray, CLEARANCE_RECORD, 1]
    clearance_count: int
    departures: Annotated[np.ndarray, DEPARTURE_RECORD, 1]
    departure_count: int


STRATUM = record(people="i8", has_marks="?")


class CensusCounts(KernelStruct):
    """Where a census counts.

    A stratum is a pool's people of one condition, partner number and vaccination.
    """

    stocks: Floats2  # [sex_band, stock]
    by_partners: Floats3  # [sex_band, group, count]
    carriers_by_partners: Floats3  # [sex, group, type]
    with_types: Integers2  # [group, set of types] of the pool being counted; only with one track
    carriers_are_infectious: int  # in every health state
    group_of: Integers  # [lifetime partners], up to the fewest of the last group
    group_types: Integers  # [group of types] each as a set of types
    conditions: Integers  # [health state] cancer, hysterectomy or neither
    strata: Annotated[np.ndarray, STRATUM, 1]  # of the pool being counted; none with one track
    stratum_marks: Floats3  # [stratum, track, mark]


class CensusSeries(KernelStruct):
    """The arrays of a `Census` that is being filled in, with sex and band as one axis."""

    times: Floats
    done: int  # how many are taken
    stops_at_extinction: int  # whether to take no more once every watched set of types has gone
    occupancy: Floats3
    stocks: Floats3
    flows: Floats3
    by_partners: Floats4
    carriers_by_partners: Floats4
    events: Floats3
    causal_infections: Floats3


class Selection(KernelStruct):
    """The people for whom Python gives a command."""

    slots: Indices
    done: int  # how many of them, if the command had to wait for capacity
    partners: Integers  # [person] lifetime numbers, for those who are added
    health: Integers2  # [person, track] for those whose health states are set
    migration: Floats2  # [sex, cohort] the factors, when migrants are chosen
    people_after: Indices  # [slot] how many each person then becomes


class SimulationState(KernelStruct):
    now: float  # years
    until: float  # the time that the command RUN is to reach
    end: float  # of the stretch that the main loop is in, which is a year at most
    is_in_stretch: int  # whether it had to leave that early

    tables: ScenarioTables
    people: Population
    partnerships: Partnerships
    given: GivenGraph
    accounts: Accounts
    log: NetworkLog
    census: CensusCounts
    series: CensusSeries
    selection: Selection

    # These are kept by sampling/.
    random: RandomNumbers
    queue: EventQueue
    birthdays: Birthdays
    sampling: SamplingLists
    encounters: EncounterProposals
    state_events: StateEvents
    partners: PartnerIndex
    contacts: ContactProposals
    alerts: int
    shortlist: Indices  # working space, for picking a few out of many


@inline
def pool_of(state: SimulationState, slot: int) -> np.record:
    return state.tables.pools[state.people.rows[slot].pool]


@inline
def id_of(state: SimulationState, slot: int) -> int:
    return state.people.histories[slot].id


@inline
def health_in(state: SimulationState, slot: int, track: int) -> np.record:
    """What the scenario says of a person's health state in one track."""
    return state.tables.health_states[state.people.health[slot, track]]


@inline
def track_count(state: SimulationState) -> int:
    return state.people.health.shape[1]


@inline
def has_lasting_partnerships(state: SimulationState) -> bool:
    return len(state.tables.partnership_types) > 0
