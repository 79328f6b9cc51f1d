"""The main loop, which merges three streams of events in the order of time.

Encounters, and contacts within lasting partnerships, are proposed at random times. The rest is
scheduled: people's own events, the next entry, and the partnerships of a given graph.
"""

from abm.compiled.accounts import count_noted_partnerships
from abm.compiled.demography import admit_entrant, grow_older, remove_person
from abm.compiled.encounters import have_encounter
from abm.compiled.given_graph import begin_given_partnership, time_of_given_partnership
from abm.compiled.natural_history import make_transition
from abm.compiled.partnerships import have_contact
from abm.compiled.sampling.contact_proposals import is_contact_before, take_contact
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
from abm.compiled.sampling.structures import NEEDS_CAPACITY, NONE
from abm.compiled.state import SimulationState, has_lasting_partnerships
from abm.compiled.vaccination import is_vaccine_offer_due, take_up_vaccine_offer
from hpv_core.jit.decorators import inline, inner


@inner
def run(state: SimulationState) -> bool:
    """Go on until `state.end`. False means that Python must first make an array larger."""
    while True:
        if state.alerts:
            if state.alerts & NEEDS_CAPACITY:
                return False
            update_encounter_rates(state)
        scheduled_at = _time_of_next_scheduled(state)
        until = min(scheduled_at, state.end)
        encounter_at = time_of_next_encounter(state, until)
        if has_lasting_partnerships(state) and is_contact_before(state, min(until, encounter_at)):
            have_contact(state, take_contact(state))
        elif encounter_at < until:
            have_encounter(state, take_encounter(state))
        elif scheduled_at <= state.end:
            _do_what_is_scheduled(state, scheduled_at)
        else:
            break
    state.now = state.end
    count_noted_partnerships(state)
    tidy_partnerships(state)
    return True


@inline
def _time_of_next_scheduled(state: SimulationState) -> float:
    own_event_at = time_of_next_event(state.queue)
    return min(own_event_at, state.people.next_entry, time_of_given_partnership(state.given))


@inline
def _do_what_is_scheduled(state: SimulationState, time: float) -> None:
    if time == time_of_next_event(state.queue):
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
