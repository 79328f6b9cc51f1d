"""Infection: what comes of meeting a set of types. Each track has a draw of its own."""

import numpy as np

from abm.compiled.accounts import log_transmission
from abm.compiled.natural_history import change_state, plan_next_transition
from abm.compiled.sampling.bit_sets import lowest, renumbered, without
from abm.compiled.sampling.choices import draw_outcome
from abm.compiled.sampling.structures import NONE
from abm.compiled.state import SimulationState, health_in, pool_of
from hpv_core.jit.decorators import inline, inner, signed
from hpv_core.tables.contacts import PARTNERSHIP_ROUTE


@inner
def expose(state: SimulationState, slot: int, types: int, route: int, source_slot: int) -> None:
    """Meet a set of types once. The source may be OUTSIDE."""
    caught = 0
    while types:
        hpv_type = state.tables.hpv_types[lowest(types)]
        health_state = would_catch(state, slot, hpv_type, types, route)
        if health_state != NONE:
            caught |= change_state(state, slot, health_state)
        types = without(types, hpv_type.types_of_track)
    if caught:
        plan_next_transition(state, slot)
        if state.log.is_recording:
            log_transmission(state, source_slot, slot, caught, route)


@inline
def would_catch(
    state: SimulationState, slot: int, hpv_type: np.record, types: int, route: int
) -> int:
    """Draw the health state to which meeting these types leads in one type's track, or NONE.

    The table holds the transmission probabilities, less any protection by vaccine or immunity.
    """
    sex, health_state = pool_of(state, slot).sex, state.people.health[slot, hpv_type.track]
    types_met = renumbered(types & hpv_type.types_of_track, hpv_type.first_of_track)
    return draw_outcome(state, state.tables.exposure_outcomes[route, sex, health_state, types_met])


@inner
def would_relay(state: SimulationState, go_between: int, types: int) -> int:
    """Which of these types a go-between would catch from a partner. They stay as they are."""
    caught = 0
    while types:
        hpv_type = state.tables.hpv_types[lowest(types)]
        health_state = would_catch(state, go_between, hpv_type, types, PARTNERSHIP_ROUTE)
        if health_state != NONE:
            carried = health_in(state, go_between, hpv_type.track).carries
            caught |= without(signed(state.tables.health_states[health_state].carries), carried)
        types = without(types, hpv_type.types_of_track)
    return caught
