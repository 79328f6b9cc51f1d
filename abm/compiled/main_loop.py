"""The main loop, which merges several streams of events in the order of time.

Encounters, and contacts within lasting partnerships, are proposed at random times. The rest is
scheduled: people's own events, the next entry, and the partnerships of a given graph. In a simple
scenario, transitions and most encounters come as *state events* instead: see
sampling/state_events.py.
"""

from abm.compiled.accounts import count_noted_partnerships
from abm.compiled.demography import admit_entrant, grow_older, remove_person
from abm.compiled.drawn_events import have_state_event
from abm.compiled.encounters import have_encounter
from abm.compiled.given_graph import begin_given_partnership, time_of_given_partnership
from abm.compiled.natural_history import make_transition
from abm.compiled.partnerships import have_contact
from abm.compiled.sampling.birthdays import take_birthday
from abm.compiled.sampling.concordant_encounters import take_back_rest_of_batch
from abm.compiled.sampling.contact_proposals import (
    discard_contacts,
    finish_contact,
    is_contact_before,
    take_contact,
)
from abm.compiled.sampling.discordant_couples import relist_couples_of_the_changed
from abm.compiled.sampling.encounter_proposals import (
    take_encounter,
    time_of_next_encounter,
    update_encounter_rates,
)
from abm.compiled.sampling.event_queue import (
    LIFE_EVENT,
    kind_of_event,
    slot_of_event,
    take_event,
    time_of_next_event,
)
from abm.compiled.sampling.partnership_table import tidy_partnerships
from abm.compiled.sampling.state_event_rates import count_state_events, update_state_events
from abm.compiled.sampling.state_events import is_state_event_before
from abm.compiled.sampling.structures import (
    CONTACTS_ARE_STALE,
    NEEDS_CAPACITY,
    NONE,
    RATES_ARE_STALE,
    TYPES_HAVE_CHANGED,
)
from abm.compiled.state import SimulationState, has_lasting_partnerships
from abm.compiled.vaccination import is_vaccine_offer_due, take_up_vaccine_offer
from hpv_core.jit.decorators import inline, inner

LONGEST_STRETCH = 1.0  # years; the partnerships are tidied at the end of each


@inline
def run_until(state: SimulationState, time: float) -> bool:
    """False means that Python must first make an array larger, and then ask again."""
    while state.is_in_stretch or state.now < time:
        if not state.is_in_stretch:
            state.end, state.is_in_stretch = min(state.now + LONGEST_STRETCH, time), True
            state.alerts |= RATES_ARE_STALE | CONTACTS_ARE_STALE
        if not run(state):
            return False
        state.is_in_stretch = False
    return True


@inner
def run(state: SimulationState) -> bool:
    """Go on until `state.end`, unless an array is too small."""
    while True:
        if state.alerts and not _answer_alerts(state):
            return False
        scheduled_at = _time_of_next_scheduled(state)
        until = min(scheduled_at, state.end)
        encounter_at = time_of_next_encounter(state, until)
        next_other = min(until, encounter_at)
        if state.sampling.is_by_health_state and is_state_event_before(state, next_other):
            have_state_event(state)
        elif has_lasting_partnerships(state) and is_contact_before(state, next_other):
            contact = take_contact(state)
            have_contact(state, contact)
            finish_contact(state, contact)
        elif encounter_at < until:
            have_encounter(state, take_encounter(state))
        elif scheduled_at <= state.end:
            _do_what_is_scheduled(state, scheduled_at)
        else:
            break
    state.now = state.end
    take_back_rest_of_batch(state)
    count_noted_partnerships(state)
    count_state_events(state)
    tidy_partnerships(state)
    return True


@inline
def _answer_alerts(state: SimulationState) -> bool:
    if state.alerts & TYPES_HAVE_CHANGED:
        relist_couples_of_the_changed(state)
    return not state.alerts or _renew_proposals(state)


@inner
def _renew_proposals(state: SimulationState) -> bool:
    """Drop those that were drawn at rates which no longer hold. False if an array is too small."""
    if state.alerts & RATES_ARE_STALE:
        take_back_rest_of_batch(state)
        if not state.alerts & NEEDS_CAPACITY:
            update_encounter_rates(state)
            update_state_events(state)
    if state.alerts & CONTACTS_ARE_STALE:
        discard_contacts(state)
    return not state.alerts & NEEDS_CAPACITY


@inline
def _time_of_next_scheduled(state: SimulationState) -> float:
    own_event_at = min(time_of_next_event(state.queue), state.birthdays.next_at)
    return min(own_event_at, state.people.next_entry, time_of_given_partnership(state.given))


@inline
def _do_what_is_scheduled(state: SimulationState, time: float) -> None:
    if time == state.birthdays.next_at:
        slot = take_birthday(state)
        if slot != NONE:
            state.now = time
            _have_life_event(state, slot)
    elif time == time_of_next_event(state.queue):
        event = take_event(state)
        if event != NONE:
            state.now = time
            _have_own_event(state, slot_of_event(event), kind_of_event(event))
    elif time == state.people.next_entry:
        state.now = time
        admit_entrant(state)
    else:
        state.now = time
        begin_given_partnership(state)


@inline
def _have_own_event(state: SimulationState, slot: int, kind: int) -> None:
    if kind == LIFE_EVENT:
        _have_life_event(state, slot)
    else:
        survives = make_transition(state, slot)
        if not survives:
            remove_person(state, slot)


@inner
def _have_life_event(state: SimulationState, slot: int) -> None:
    if is_vaccine_offer_due(state, slot):
        take_up_vaccine_offer(state, slot)
    elif state.people.rows[slot].leaves:
        remove_person(state, slot)
    else:
        grow_older(state, slot)
