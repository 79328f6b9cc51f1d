"""Vaccination: routine offers, offers at a rate, and what a course of doses does.

Who is reached is decided by common random numbers, as in abm/uptake.py.
"""

import math

from abm.compiled.accounts import spend
from abm.compiled.natural_history import change_state, plan_next_transition
from abm.compiled.sampling.choices import outcome_at
from abm.compiled.sampling.common_random_numbers import keyed_uniform, time_as_occasion
from abm.compiled.sampling.event_queue import LIFE_EVENT, schedule
from abm.compiled.sampling.structures import NONE
from abm.compiled.state import SimulationState, health_in, id_of, pool_of, track_count
from abm.uptake import SHORTEST_GAP_BETWEEN_OFFERS
from hpv_core.jit.decorators import inline, inner
from hpv_core.outputs.census import DOSES, VACCINATIONS

_FIRST_TRACK = 0  # every track tells whether a person is vaccinated, so this one is asked
_ROUTINE_OCCASION = 0  # a routine programme needs one random number for a person


@inner
def offer_routine_vaccines(state: SimulationState, slot: int) -> None:
    """A routine programme reaches those who come to its age, with the chance of its coverage."""
    pool = pool_of(state, slot)
    for number in range(len(state.tables.deliveries)):
        delivery = state.tables.deliveries[number]
        if delivery.is_routine and delivery.first_band == pool.band and delivery.sex == pool.sex:
            key = state.random.delivery_keys[number]
            if keyed_uniform(key, id_of(state, slot), _ROUTINE_OCCASION) < _coverage(state, number):
                receive_vaccine(state, slot, delivery.vaccine)


@inner
def plan_vaccine_offer(state: SimulationState, slot: int) -> None:
    """Make the first offer at a rate the next life event, if it comes within this age band."""
    person, pool = state.people.rows[slot], pool_of(state, slot)
    next_offer = state.people.next_offer[slot]
    next_offer.stay_ends = person.life_event_at
    if health_in(state, slot, _FIRST_TRACK).vaccinated:
        return
    for number in range(len(state.tables.deliveries)):
        delivery = state.tables.deliveries[number]
        is_open = not delivery.is_routine and state.now < delivery.closes
        is_of_age = delivery.first_band <= pool.band < delivery.end_band
        if is_open and is_of_age and delivery.sex == pool.sex:
            time = _draw_time_of_offer(state, slot, number)
            if time < person.life_event_at:
                person.life_event_at, next_offer.vaccine = time, delivery.vaccine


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
    schedule(state, slot, LIFE_EVENT, person.life_event_at)


@inner
def receive_vaccine(state: SimulationState, slot: int, vaccine: int) -> None:
    """Take a course of doses, unless vaccinated already or in a state that is not offered one."""
    if not health_in(state, slot, _FIRST_TRACK).takes_doses:
        return
    sex, course = pool_of(state, slot).sex, state.tables.courses[vaccine]
    state.accounts.flows[sex, DOSES] += course.doses
    spend(state, sex, course.cost)
    for track in range(track_count(state)):
        health_state = _response_to_vaccine(state, slot, vaccine, track)
        if health_state == NONE:  # the doses are wasted
            return
        change_state(state, slot, health_state)
    state.accounts.flows[sex, VACCINATIONS] += 1
    state.people.histories[slot].vaccinated_at = state.now
    plan_next_transition(state, slot)


@inline
def _response_to_vaccine(state: SimulationState, slot: int, vaccine: int, track: int) -> int:
    """The new health state in one track. A person responds alike in every strategy."""
    outcomes = state.tables.vaccine_outcomes[vaccine, state.people.health[slot, track]]
    point = keyed_uniform(state.random.run_key, id_of(state, slot), track)
    return outcome_at(state, outcomes, point)


@inner
def _coverage(state: SimulationState, delivery: int) -> float:
    coverage = 0.0
    for piece in state.tables.schedules[delivery]:
        if piece.start > state.now:
            break
        coverage = piece.level + piece.slope * (state.now - piece.start)
    return coverage


@inline
def _draw_time_of_offer(state: SimulationState, slot: int, delivery: int) -> float:
    key, occasion = state.random.delivery_keys[delivery], time_as_occasion(state.now)
    hazard = -math.log(1.0 - keyed_uniform(key, id_of(state, slot), occasion))
    return max(_time_of_hazard(state, delivery, hazard), state.now + SHORTEST_GAP_BETWEEN_OFFERS)


@inline
def _time_of_hazard(state: SimulationState, delivery: int, hazard: float) -> float:
    """When a delivery's rate, summed from now on, comes to this cumulative hazard."""
    pieces = state.tables.schedules[delivery]
    for i in range(len(pieces) - 1):  # the last piece never starts
        start, end, slope = max(pieces[i].start, state.now), pieces[i + 1].start, pieces[i].slope
        rate = pieces[i].level + slope * (start - pieces[i].start)
        if start < end and (rate != 0 or slope != 0):
            years = end - start
            hazard_in_piece = years * (rate + slope * years / 2) if slope != 0 else years * rate
            if hazard < hazard_in_piece:
                if slope == 0:
                    return start + hazard / rate
                return start + (math.sqrt(rate * rate + 2 * slope * hazard) - rate) / slope
            hazard -= hazard_in_piece
    return math.inf
