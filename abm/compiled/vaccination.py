"""Vaccination: routine offers, offers at a rate, and what a course of doses does.

Who is reached is decided by common random numbers, as in abm/uptake.py.
"""

import math

from abm.compiled.accounts import spend
from abm.compiled.natural_history import change_state, plan_next_transition
from abm.compiled.sampling.birthdays import schedule_life_event
from abm.compiled.sampling.choices import outcome_at
from abm.compiled.sampling.common_random_numbers import (
    COURSES_KEY,
    keyed_uniform,
    time_as_occasion,
)
from abm.compiled.sampling.random_numbers import uniform
from abm.compiled.sampling.structures import NONE
from abm.compiled.schedules import level_at, time_of_hazard
from abm.compiled.state import SimulationState, health_in, id_of, pool_of, track_count
from abm.uptake import SHORTEST_GAP_BETWEEN_OFFERS
from hpv_core.jit.decorators import inline, inner, signed
from hpv_core.outputs.census import DOSES, VACCINATIONS

_FIRST_TRACK = 0  # every track tells whether a person is vaccinated, so this one is asked
_ROUTINE_OCCASION = 0  # a routine programme needs one random number for a person


@inner
def offer_routine_vaccines(state: SimulationState, slot: int) -> None:
    """A routine programme reaches those who come to its age, with the chance of its coverage."""
    tables = state.tables
    start, end = _deliveries_reaching(state, slot)
    for number in tables.reaching[start:end]:
        delivery = tables.deliveries[number]
        if delivery.is_routine:
            key = state.random.delivery_keys[number]
            coverage = level_at(tables.schedules[number], state.now)
            if keyed_uniform(key, id_of(state, slot), _ROUTINE_OCCASION) < coverage:
                receive_vaccine(state, slot, delivery.vaccine)


@inner
def plan_vaccine_offer(state: SimulationState, slot: int) -> None:
    """Make the first offer at a rate the next life event, if it comes within this age band."""
    person, next_offer = state.people.rows[slot], state.people.next_offer[slot]
    next_offer.stay_ends = person.life_event_at
    is_vaccinated = health_in(state, slot, _FIRST_TRACK).vaccinated
    start, end = _deliveries_reaching(state, slot)
    for number in state.tables.reaching[start:end]:
        delivery = state.tables.deliveries[number]
        is_open = not delivery.is_routine and state.now < delivery.closes
        may_be_offered = delivery.is_for_the_vaccinated or not is_vaccinated
        if is_open and may_be_offered:
            time = _draw_time_of_offer(state, slot, number)
            if time < person.life_event_at:
                person.life_event_at, next_offer.vaccine = time, delivery.vaccine


@inline
def _deliveries_reaching(state: SimulationState, slot: int) -> tuple[int, int]:
    """Where those of a person's pool start and end in `tables.reaching`."""
    pool, first = signed(state.people.rows[slot].pool), state.tables.first_reaching
    return first[pool], first[pool + 1]


@inline
def is_vaccine_offer_due(state: SimulationState, slot: int) -> bool:
    """Whether a person's life event is an offer, and not the end of their stay in an age band."""
    if not pool_of(state, slot).has_offers_at_a_rate:
        return False
    return state.people.rows[slot].life_event_at < state.people.next_offer[slot].stay_ends


@inner
def take_up_vaccine_offer(state: SimulationState, slot: int) -> None:
    person, next_offer = state.people.rows[slot], state.people.next_offer[slot]
    receive_vaccine(state, slot, next_offer.vaccine)
    person.life_event_at = next_offer.stay_ends
    plan_vaccine_offer(state, slot)
    schedule_life_event(state, slot)


@inner
def receive_vaccine(state: SimulationState, slot: int, vaccine: int) -> None:
    """Take a course of doses, if it is offered in one's state. To the vaccinated it is a top-up."""
    is_top_up = health_in(state, slot, _FIRST_TRACK).vaccinated
    vaccine = _course_from_mix(state, slot, vaccine, is_top_up)
    if not state.tables.is_offered[vaccine, state.people.health[slot, _FIRST_TRACK]]:
        return
    sex, course = pool_of(state, slot).sex, state.tables.courses[vaccine]
    state.accounts.flows[sex, DOSES] += course.doses
    spend(state, sex, course.cost)
    for track in range(track_count(state)):
        health_state = _response_to_vaccine(state, slot, vaccine, track, is_top_up)
        if health_state == NONE:  # the doses are wasted
            return
        change_state(state, slot, health_state)
    if not is_top_up:
        state.accounts.flows[sex, VACCINATIONS] += 1
    state.people.histories[slot].vaccinated_at = state.now
    plan_next_transition(state, slot)


@inline
def _course_from_mix(state: SimulationState, slot: int, vaccine: int, is_top_up: bool) -> int:
    """One draw holds for all tracks. A course that is no mix stands for itself."""
    mix = state.tables.courses[vaccine]
    if mix.first_in_mix == mix.end_of_mix:
        return vaccine
    occasion = time_as_occasion(state.now) + int(is_top_up)
    point = keyed_uniform(state.random.keys[COURSES_KEY], id_of(state, slot), occasion)
    for i in range(mix.first_in_mix, mix.end_of_mix):
        vaccine = state.tables.course_mixes[i].course
        point -= state.tables.course_mixes[i].share
        if point < 0:
            break
    return vaccine


@inline
def _response_to_vaccine(
    state: SimulationState, slot: int, vaccine: int, track: int, is_top_up: bool
) -> int:
    """The new health state in one track.

    A person responds to a first course alike in every strategy. A top-up has a draw of its own, or
    it would fail in just those in whom the first course failed.
    """
    outcomes = state.tables.vaccine_outcomes[vaccine, state.people.health[slot, track]]
    if is_top_up:
        point = uniform(state.random)
    else:
        point = keyed_uniform(state.random.run_key, id_of(state, slot), track)
    return outcome_at(state, outcomes, point)


@inline
def _draw_time_of_offer(state: SimulationState, slot: int, delivery: int) -> float:
    key, occasion = state.random.delivery_keys[delivery], time_as_occasion(state.now)
    hazard = -math.log(1.0 - keyed_uniform(key, id_of(state, slot), occasion))
    until = state.people.rows[slot].life_event_at
    time = time_of_hazard(state.tables.schedules[delivery], state.now, hazard, until)
    return max(time, state.now + SHORTEST_GAP_BETWEEN_OFFERS)
