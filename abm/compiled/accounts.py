"""Count what happens, and log it if the run records its network. Nothing here affects anyone."""

import math

import numpy as np

from abm.compiled.sampling.bit_sets import lowest, only, without, without_lowest
from abm.compiled.sampling.capacity import check_capacity
from abm.compiled.sampling.structures import SPARE
from abm.compiled.state import SimulationState, health_in, id_of, pool_of, track_count
from abm.records import OUTSIDE
from hpv_core.jit.decorators import inline, inner, signed
from hpv_core.outputs.census import EXITS, FIRST_INFECTION, PARTNERSHIPS, SPENT
from hpv_core.tables.disease_events import NO_EVENT


@inline
def count_arrival(state: SimulationState, slot: int) -> None:
    pool = pool_of(state, slot)
    state.accounts.occupancy[pool.sex_band, state.people.health[slot, 0]] += 1
    for track in range(track_count(state)):
        _count_new_infections(state, pool.sex, health_in(state, slot, track).carries)


@inline
def count_ageing(state: SimulationState, slot: int) -> None:
    """A person is about to move to the next age band."""
    if track_count(state) == 1:  # or else the census counts the occupancy anew
        sex_band, health_state = pool_of(state, slot).sex_band, state.people.health[slot, 0]
        state.accounts.occupancy[sex_band, health_state] -= 1
        state.accounts.occupancy[sex_band + 1, health_state] += 1


@inline
def count_departure(state: SimulationState, slot: int) -> None:
    pool = pool_of(state, slot)
    state.accounts.flows[pool.sex, EXITS] += 1
    state.accounts.occupancy[pool.sex_band, state.people.health[slot, 0]] -= 1
    for track in range(track_count(state)):
        _count_ended_infections(state, pool.sex, health_in(state, slot, track).carries)


@inline
def note_partnership(encounter: np.record) -> None:
    """Partnerships are so many that it pays to note them by event source, and count them later."""
    encounter.uncounted += 1


@inner
def count_noted_partnerships(state: SimulationState) -> None:
    flows = state.accounts.flows
    for source in state.encounters.event_sources:
        sex = state.tables.pools[source.pool].sex
        flows[sex, PARTNERSHIPS] += source.uncounted * source.partners_for_seeker
        flows[1 - sex, PARTNERSHIPS] += source.uncounted * source.partners_for_other
        source.uncounted = 0


@inline
def count_change_of_state(state: SimulationState, slot: int, old: int, new: int) -> None:
    pool, health_states = pool_of(state, slot), state.tables.health_states
    if track_count(state) == 1:
        state.accounts.occupancy[pool.sex_band, old] -= 1
        state.accounts.occupancy[pool.sex_band, new] += 1
    before, after = health_states[old].carries, health_states[new].carries
    # New ones come first, so that a type that takes the place of another leaves no gap.
    _count_new_infections(state, pool.sex, without(after, before))
    _count_ended_infections(state, pool.sex, without(before, after))
    if state.log.is_recording and without(before, after):
        _log_clearance(state, slot, without(before, after))


@inline
def _count_new_infections(state: SimulationState, sex: int, types: int) -> None:
    while types:
        hpv_type = lowest(types)
        state.accounts.flows[sex, FIRST_INFECTION + hpv_type] += 1
        state.accounts.carriers[hpv_type] += 1
        types = without_lowest(types)


@inline
def _count_ended_infections(state: SimulationState, sex: int, types: int) -> None:
    accounts = state.accounts
    while types:
        hpv_type = lowest(types)
        accounts.flows[sex, accounts.first_ended + hpv_type] += 1
        accounts.carriers[hpv_type] -= 1
        if accounts.carriers[hpv_type] == 0:
            _note_extinction(state, hpv_type)
        types = without_lowest(types)


@inner
def _note_extinction(state: SimulationState, extinct_type: int) -> None:
    accounts, carried = state.accounts, 0
    accounts.extinct_at[extinct_type] = min(accounts.extinct_at[extinct_type], state.now)
    for hpv_type in range(len(accounts.carriers)):
        if accounts.carriers[hpv_type]:
            carried |= only(hpv_type)
    for watched in accounts.watched:
        if watched.types and not watched.types & carried:
            watched.extinct_at = min(watched.extinct_at, state.now)


@inline
def count_transition(state: SimulationState, slot: int, transition: int) -> None:
    sex, labels = pool_of(state, slot).sex, signed(state.tables.transitions[transition].labels)
    while labels:
        state.accounts.flows[sex, state.accounts.first_event + lowest(labels)] += 1
        labels = without_lowest(labels)
    spend(state, sex, state.tables.waits[transition, sex].cost)
    if state.tables.transitions[transition].event != NO_EVENT:
        count_event(state, slot, state.tables.transitions[transition].event)


@inner
def count_event(state: SimulationState, slot: int, event: int) -> None:
    """One of `disease_events`, which befall women alone."""
    state.accounts.events[pool_of(state, slot).band, event] += 1


@inline
def count_causal_infection(state: SimulationState, slot: int, hpv_type: int) -> None:
    """A cancer starts: count the band in which the woman last caught its type, if that is known."""
    age = state.people.infected_at[slot, hpv_type] - state.people.histories[slot].born
    if not math.isnan(age):
        band = pool_of(state, slot).band
        while band > 0 and age < state.tables.band_edges[band]:
            band -= 1
        state.accounts.causal_infections[band, hpv_type] += 1


@inline
def spend(state: SimulationState, sex: int, cost: float) -> None:
    """Add a cost, discounted to time 0. A burn-in costs nothing."""
    if cost > 0 and state.now >= 0:
        state.accounts.flows[sex, SPENT] += cost * math.exp(-state.tables.discount_rate * state.now)


@inner
def log_partnership(
    state: SimulationState, first: int, second: int, partnership_type: int, end: float
) -> None:
    log = state.log
    edge = log.edges[log.edge_count]
    edge.first, edge.second = id_of(state, first), id_of(state, second)
    edge.kind, edge.start, edge.end = partnership_type, state.now, end
    edge.mutual = state.partnerships.are_mutual != 0
    log.edge_count += 1
    check_capacity(state, log.edge_count, len(log.edges))


@inner
def log_transmission(
    state: SimulationState, source: int, target: int, types: int, route: int
) -> None:
    log = state.log
    transmission = log.transmissions[log.transmission_count]
    transmission.source = OUTSIDE if source == OUTSIDE else id_of(state, source)
    transmission.target, transmission.time = id_of(state, target), state.now
    transmission.types, transmission.route = types, route
    log.transmission_count += 1
    check_capacity(state, log.transmission_count, len(log.transmissions))


@inner
def _log_clearance(state: SimulationState, slot: int, types: int) -> None:
    log = state.log
    clearance = log.clearances[log.clearance_count]
    clearance.id, clearance.time, clearance.types = id_of(state, slot), state.now, types
    log.clearance_count += 1
    check_capacity(state, log.clearance_count + SPARE * track_count(state), len(log.clearances))


@inner
def log_departure(state: SimulationState, slot: int, partners: int) -> None:
    log, history = state.log, state.people.histories[slot]
    departure = log.departures[log.departure_count]
    departure.id, departure.born, departure.left = history.id, history.born, state.now
    departure.partners, departure.pool = partners, state.people.rows[slot].pool
    log.departure_count += 1
    check_capacity(state, log.departure_count, len(log.departures))
