"""Entry, ageing, leaving and migration. A *stay* is the time that a person spends in one age band.

Entries and the ends of stays use common random numbers, which depend on the person's id alone. So
runs that share a seed share their demography, and compare more sharply.
"""

import math

from abm.compiled.accounts import count_ageing, count_arrival, count_departure, log_departure
from abm.compiled.given_graph import has_given_stay, note_presence, take_given_entrant
from abm.compiled.natural_history import plan_next_transition, start_infections, start_waits
from abm.compiled.sampling.birthdays import schedule_life_event
from abm.compiled.sampling.choices import choice_from_bits, draw_outcome
from abm.compiled.sampling.common_random_numbers import (
    MIGRATION_KEY,
    OCCASIONS_PER_PERSON,
    common_bits,
    common_hazard,
    common_uniform,
    gap_to_next_entry,
    keyed_uniform,
    time_as_occasion,
)
from abm.compiled.sampling.discordant_couples import unlist_couples_of
from abm.compiled.sampling.partner_index import end_partnerships, start_single
from abm.compiled.sampling.random_numbers import exponential
from abm.compiled.sampling.sampling_lists import (
    add_to_list,
    move_to_list,
    remove_from_list,
    set_infectious_types,
)
from abm.compiled.sampling.slots import release_slot, take_slot
from abm.compiled.screening import meet_screening_programmes
from abm.compiled.state import (
    GONE,
    SimulationState,
    has_lasting_partnerships,
    health_in,
    id_of,
    pool_of,
    track_count,
)
from abm.compiled.vaccination import offer_routine_vaccines, plan_vaccine_offer
from hpv_core.jit.decorators import inline, inner, signed
from hpv_core.outputs.census import ENTRIES
from hpv_core.tables.demography import AGE_GRAIN

# The occasions on which a person needs a common random number: two in each age band, two at entry
_WHEN_STAY_ENDS, _HOW_STAY_ENDS, _OCCASIONS_PER_BAND = range(3)
_ENTRY_GROUP = OCCASIONS_PER_PERSON - 2  # the last is for the gap to the next entry


@inner
def admit_entrant(state: SimulationState) -> None:
    """A new person enters the first age band."""
    tables, slot = state.tables, take_slot(state)
    if state.given.entrants_left:
        person_id, sex, activity_class = take_given_entrant(state)
    else:
        person_id, sex, activity_class = _draw_entrant(state)
    history = state.people.histories[slot]
    history.id, history.born = person_id, state.now - tables.entry_age
    history.vaccinated_at = math.inf
    for track in range(track_count(state)):
        state.people.health[slot, track] = draw_outcome(state, tables.entry_outcomes[sex, track])
    start_waits(state, slot)
    if state.people.infected_at.shape[1]:
        start_infections(state, slot)
    state.accounts.flows[sex, ENTRIES] += 1
    _join_population(state, slot, sex * tables.bands * tables.classes + activity_class, 0)
    _start_age_band(state, slot)


@inner
def add_person(state: SimulationState, slot: int, partners: int) -> None:
    """Add an immigrant, or one of the first people. Pool, health and time of ageing are set."""
    person = state.people.rows[slot]
    _join_population(state, slot, person.pool, partners)
    _plan_stay(state, slot, person.life_event_at)
    plan_next_transition(state, slot)


@inline
def grow_older(state: SimulationState, slot: int) -> None:
    """Move to the next age band, in the same activity class."""
    count_ageing(state, slot)
    move_to_list(state, slot, signed(state.people.rows[slot].pool) + state.tables.classes)
    _start_age_band(state, slot)


@inner
def remove_person(state: SimulationState, slot: int) -> None:
    """A person dies or leaves. Their partnerships are over, as these need both to be present."""
    person = state.people.rows[slot]
    partners = remove_from_list(state, slot)
    if has_lasting_partnerships(state):
        unlist_couples_of(state, slot)
        end_partnerships(state, slot)
    count_departure(state, slot)
    if state.log.is_recording:
        log_departure(state, slot, partners)
    note_presence(state, slot, False)
    person.pool, person.infectious_types = GONE, 0
    person.life_event_at = person.transition_at = math.inf
    release_slot(state, slot)


@inner
def choose_migrants(state: SimulationState, time: int) -> None:
    """Draw how many people each one becomes, by the rule of abm/migration.py: 0 if they leave."""
    people, factors, key = state.people, state.selection.migration, state.random.keys[MIGRATION_KEY]
    occasion = time_as_occasion(float(time))
    for slot in range(people.slot_count):
        after = 1
        if people.rows[slot].pool != GONE:
            years_since_entry = state.now - state.tables.entry_age - people.histories[slot].born
            cohort = min(max(int(years_since_entry / AGE_GRAIN), 0), factors.shape[1] - 1)
            factor = factors[pool_of(state, slot).sex, cohort]
            after = int(factor + keyed_uniform(key, id_of(state, slot), occasion))
        state.selection.people_after[slot] = after


@inline
def _draw_entrant(state: SimulationState) -> tuple[int, int, int]:
    """The entrant's id, sex and activity class. It also sets the time of the next entry."""
    people, classes, person_id = state.people, state.tables.classes, state.people.next_id
    people.next_id += 1
    people.next_entry += gap_to_next_entry(state.random, person_id) / people.entry_rate
    bits = common_bits(state.random, person_id, _ENTRY_GROUP)
    group = choice_from_bits(state.tables.entry_groups, bits)
    sex = 0 if group < classes else 1
    return person_id, sex, group - sex * classes


@inline
def _join_population(state: SimulationState, slot: int, pool: int, partners: int) -> None:
    infectious_types = 0
    for track in range(track_count(state)):
        infectious_types |= signed(health_in(state, slot, track).infectious_types)
    if has_lasting_partnerships(state):
        start_single(state, slot)
    add_to_list(state, slot, pool, partners)
    set_infectious_types(state, slot, infectious_types)
    count_arrival(state, slot)
    note_presence(state, slot, True)


@inline
def _start_age_band(state: SimulationState, slot: int) -> None:
    pool = pool_of(state, slot)
    _plan_stay(state, slot, state.now + pool.width)
    if pool.rates_change:
        plan_next_transition(state, slot)
    if pool.has_routine_offers:
        offer_routine_vaccines(state, slot)
    if pool.is_invited:
        meet_screening_programmes(state, slot)


@inline
def _plan_stay(state: SimulationState, slot: int, birthday: float) -> None:
    """Plan when and how a stay ends: at the latest on the birthday that starts the next band."""
    if has_given_stay(state, slot):
        _draw_end_of_given_stay(state, slot, birthday)
    else:
        _draw_end_of_stay(state, slot, state.now, birthday)
    if pool_of(state, slot).has_offers_at_a_rate:
        plan_vaccine_offer(state, slot)
    schedule_life_event(state, slot)


@inline
def _draw_end_of_stay(state: SimulationState, slot: int, start: float, birthday: float) -> None:
    """From `start` on, death and ageing at their rates compete with the birthday."""
    person, pool = state.people.rows[slot], pool_of(state, slot)
    end, leaves = birthday, pool.band == state.tables.bands - 1
    rate = pool.mortality + pool.ageing_rate
    if rate > 0:
        person_id, occasion = id_of(state, slot), _OCCASIONS_PER_BAND * pool.band
        most = rate * (birthday - start)
        hazard = common_hazard(state.random, person_id, occasion + _WHEN_STAY_ENDS, most)
        if hazard < most:
            if len(state.tables.mortality_by_year):
                end = _time_of_death(state, pool.sex_band, hazard, start, birthday)
            else:
                end = min(start + hazard / rate, birthday)
        if end < birthday and pool.ageing_rate == 0:
            leaves = True
        elif end < birthday:
            point = common_uniform(state.random, person_id, occasion + _HOW_STAY_ENDS)
            leaves |= point * rate < pool.mortality
    person.life_event_at, person.leaves = end, leaves


@inner
def _time_of_death(
    state: SimulationState, sex_band: int, hazard: float, start: float, birthday: float
) -> float:
    """When the years' death rates add up to this cumulative hazard, or else the birthday."""
    rates = state.tables.mortality_by_year
    while start < birthday:
        year = math.floor(start)
        rate = rates[sex_band, min(max(year + 1, 0), rates.shape[1] - 1)]
        end = min(year + 1.0, birthday)
        if hazard < rate * (end - start):
            return start + hazard / rate
        hazard -= rate * (end - start)
        start = end
    return birthday


@inner
def _draw_end_of_given_stay(state: SimulationState, slot: int, birthday: float) -> None:
    """For as long as a given graph says that a person stays, they only age."""
    person, pool = state.people.rows[slot], pool_of(state, slot)
    stay = state.given.stays[id_of(state, slot)]
    is_last_band, ages_at = pool.band == state.tables.bands - 1, birthday
    if pool.ageing_rate > 0 and not is_last_band:
        ages_at = state.now + exponential(state.random) / pool.ageing_rate
    if ages_at < stay.until:
        person.life_event_at, person.leaves = ages_at, is_last_band
    elif stay.then_leaves:
        person.life_event_at, person.leaves = stay.until, True
    else:
        _draw_end_of_stay(state, slot, stay.until, birthday)
