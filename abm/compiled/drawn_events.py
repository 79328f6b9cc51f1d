"""Have an event whose people and outcome sampling/state_events.py has drawn already."""

import numpy as np

from abm.compiled.accounts import log_partnership, log_transmission
from abm.compiled.demography import remove_person
from abm.compiled.natural_history import change_state, make_transition
from abm.compiled.partnerships import count_partner
from abm.compiled.sampling.sampling_lists import slot_at
from abm.compiled.sampling.state_events import stream_of_next, take_state_event
from abm.compiled.sampling.structures import NONE
from abm.compiled.state import SimulationState, pool_of
from abm.records import INSTANT
from hpv_core.jit.decorators import inner
from hpv_core.outputs.census import PARTNERSHIPS
from hpv_core.tables.contacts import PARTNERSHIP_ROUTE


@inner
def have_state_event(state: SimulationState) -> None:
    stream = stream_of_next(state)
    event = take_state_event(state, stream)
    kind = stream.kinds[event.kind]
    first, second = slot_at(state, event.first), slot_at(state, event.second)
    if kind.transition != NONE:
        state.people.rows[first].next_transition = kind.transition
        if not make_transition(state, first):
            remove_person(state, first)
        return
    _have_side(state, kind, first, second, kind.partners_for_first, kind.first_becomes)
    _have_side(state, kind, second, first, kind.partners_for_second, kind.second_becomes)
    if state.log.is_recording and kind.route == PARTNERSHIP_ROUTE:
        if kind.is_logged_reversed:
            first, second = second, first
        log_partnership(state, first, second, INSTANT, state.now)


@inner
def _have_side(
    state: SimulationState, kind: np.record, slot: int, source: int, partners: int, becomes: int
) -> None:
    if partners:
        count_partner(state, state.people.rows[slot].position, state.people.rows[slot].pool)
        state.accounts.flows[pool_of(state, slot).sex, PARTNERSHIPS] += 1
    if becomes != NONE:
        caught = change_state(state, slot, becomes)
        if caught and state.log.is_recording:
            log_transmission(state, source, slot, caught, kind.route)
