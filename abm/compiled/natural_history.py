"""Natural history: clearance, progression, waning and every other change that needs no partner.

The transitions out of a person's health states compete. Each has a rate by sex and age band, or a
wait since the health state began. Which transitions there are is the scenario's business.
"""

import math

import numpy as np

from abm.compiled.accounts import count_causal_infection, count_change_of_state, count_transition
from abm.compiled.sampling.bit_sets import lowest, without, without_lowest
from abm.compiled.sampling.choices import draw_outcome
from abm.compiled.sampling.event_queue import TRANSITION_EVENT, schedule
from abm.compiled.sampling.random_numbers import exponential, uniform
from abm.compiled.sampling.sampling_lists import move_to_list_of_health_state, set_infectious_types
from abm.compiled.sampling.structures import NONE
from abm.compiled.scenario_tables import STARTS_CANCER, WITHIN_TRACK
from abm.compiled.state import SimulationState, health_in, pool_of, track_count
from hpv_core.jit.decorators import inline, inner, signed
from hpv_core.tables.states import DIES

_SINGLE_PRECISION = 2.0**-23  # the relative step between two numbers in `people.since`


@inner
def plan_next_transition(state: SimulationState, slot: int) -> None:
    """Draw when the next transition comes. If it is one at a rate, which one is drawn then."""
    person, pool, total_rate = state.people.rows[slot], pool_of(state, slot), 0.0
    person.transition_at, person.next_transition = math.inf, NONE
    if state.sampling.is_by_health_state:  # then it is drawn in sampling/state_events.py
        return
    for health_state in state.people.health[slot]:
        total_rate += state.tables.exit_rate[pool.rates, health_state]
        if state.tables.health_states[health_state].has_waits:
            _race_waits(state, slot, health_state, pool.sex)
    if total_rate > 0:
        time = state.now + exponential(state.random) / total_rate
        if time < person.transition_at:
            person.transition_at, person.next_transition = time, NONE
    schedule(state, slot, TRANSITION_EVENT, person.transition_at)


@inner
def make_transition(state: SimulationState, slot: int) -> bool:
    """Make the transition that is due. False if the person dies of it, and must be removed."""
    transition = signed(state.people.rows[slot].next_transition)
    if transition == NONE:
        transition = _choose_transition_by_rate(state, slot)
    if transition != NONE and not _is_too_soon_after_vaccination(state, slot, transition):
        count_transition(state, slot, transition)
        target = state.tables.transitions[transition].target
        if target == DIES:
            return False
        change_state(state, slot, target)
        if state.tables.transitions[transition].kind != WITHIN_TRACK:
            move_other_tracks(state, slot, transition)
    plan_next_transition(state, slot)
    return True


@inner
def move_other_tracks(state: SimulationState, slot: int, transition: int) -> None:
    """A cancer or a hysterectomy, which one track has just come to, befalls the whole woman."""
    tables, made = state.tables, state.tables.transitions[transition]
    if made.kind == STARTS_CANCER:
        count_causal_infection(state, slot, tables.disease_states[made.target].cancer_type)
    for track in range(track_count(state)):
        if track != tables.health_states[made.target].track:
            health_state = state.people.health[slot, track]
            if made.kind == STARTS_CANCER:
                target = signed(tables.disease_states[health_state].after_onset_elsewhere)
            else:
                target = draw_outcome(state, tables.hysterectomy_outcomes[health_state])
            change_state(state, slot, target)


@inline
def change_state(state: SimulationState, slot: int, health_state: int) -> int:
    """Move to a health state, by infection, transition or vaccine. Give the types that are new."""
    people, new = state.people, state.tables.health_states[health_state]
    previous = people.health[slot, new.track]
    old = state.tables.health_states[previous]
    people.health[slot, new.track] = health_state
    if new.has_waits and old.natural != new.natural:  # so vaccination restarts no wait
        people.since[slot, new.track] = _rounded_up(state.now)
    in_other_tracks = without(people.rows[slot].infectious_types, old.infectious_types)
    set_infectious_types(state, slot, in_other_tracks | signed(new.infectious_types))
    if state.sampling.is_by_health_state:
        move_to_list_of_health_state(state, slot)
    count_change_of_state(state, slot, previous, health_state)
    caught = without(new.carries, old.carries)
    if people.infected_at.shape[1]:
        _note_infections(state, slot, caught)
    return caught


@inner
def start_infections(state: SimulationState, slot: int) -> None:
    """A person has caught now all the types that they carry, and no other before."""
    for hpv_type in range(state.people.infected_at.shape[1]):
        state.people.infected_at[slot, hpv_type] = math.nan
    for track in range(track_count(state)):
        _note_infections(state, slot, health_in(state, slot, track).carries)


@inner
def _note_infections(state: SimulationState, slot: int, types: int) -> None:
    """Remember when these types were caught, as one may later cause a cancer."""
    while types:
        state.people.infected_at[slot, lowest(types)] = _rounded_up(state.now)
        types = without_lowest(types)


@inline
def start_waits(state: SimulationState, slot: int) -> None:
    """All of a person's health states begin now."""
    for track in range(state.people.since.shape[1]):
        state.people.since[slot, track] = _rounded_up(state.now)


@inline
def _rounded_up(time: float) -> float:
    """A time that single precision cannot round down, so that no wait seems to have begun."""
    return time + abs(time) * _SINGLE_PRECISION


@inner
def _race_waits(state: SimulationState, slot: int, health_state: int, sex: int) -> None:
    """Draw the end of each wait in a health state, and keep any that is the soonest so far."""
    person, current = state.people.rows[slot], state.tables.health_states[health_state]
    since = np.float64(state.people.since[slot, current.track])
    for transition in range(current.first_transition, current.end_transition):
        wait = state.tables.waits[transition, sex]
        if wait.scale < math.inf:
            time = _draw_end_of_wait(state, wait, since)
            if time < person.transition_at:
                person.transition_at, person.next_transition = time, transition


@inline
def _draw_end_of_wait(state: SimulationState, wait: np.record, since: float) -> float:
    """When a delay and then a Weibull time end, given that they have lasted until now."""
    elapsed = max(state.now - since - wait.delay, 0.0) / wait.scale
    shape, hazard_left = wait.weibull_shape, exponential(state.random)
    length = elapsed + hazard_left if shape == 1 else (elapsed**shape + hazard_left) ** (1 / shape)
    return max(since + wait.delay + wait.scale * length, state.now)


@inline
def _choose_transition_by_rate(state: SimulationState, slot: int) -> int:
    """One of the transitions out of a person's health states. Only rounding can give NONE."""
    tables, rates, total_rate = state.tables, pool_of(state, slot).rates, 0.0
    for health_state in state.people.health[slot]:
        total_rate += tables.exit_rate[rates, health_state]
    point = total_rate * uniform(state.random)
    for health_state in state.people.health[slot]:
        if point >= tables.exit_rate[rates, health_state]:
            point -= tables.exit_rate[rates, health_state]
            continue
        current = tables.health_states[health_state]
        for transition in range(current.first_transition, current.end_transition):
            point -= tables.transition_rate[rates, transition]
            if point < 0:
                return transition
    return NONE


@inline
def _is_too_soon_after_vaccination(state: SimulationState, slot: int, transition: int) -> bool:
    """A vaccine's protection cannot wane within its period of full protection."""
    years = state.tables.transitions[transition].not_before
    return years > 0 and state.now - state.people.histories[slot].vaccinated_at < years
