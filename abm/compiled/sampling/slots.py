"""Use people's rows again. Vacant slots form a chain, linked through their field `position`."""

from abm.compiled.sampling.capacity import check_capacity
from abm.compiled.sampling.structures import NONE
from abm.compiled.state import SimulationState, has_lasting_partnerships
from hpv_core.jit.decorators import inline
from hpv_core.jit.processor import prefetch


@inline
def take_slot(state: SimulationState) -> int:
    people, slot = state.people, state.people.first_vacant
    if slot == NONE:
        people.slot_count += 1
        check_capacity(state, people.slot_count, len(people.rows))
        return people.slot_count - 1
    people.first_vacant = people.rows[slot].position
    prefetch(people.rows, people.first_vacant)  # for the next entrant
    prefetch(people.histories, people.first_vacant)
    return slot


@inline
def release_slot(state: SimulationState, slot: int) -> None:
    """A slot that lasting partnerships may still name is reserved until they are tidied."""
    people = state.people
    if has_lasting_partnerships(state):
        people.rows[slot].position, people.first_reserved = people.first_reserved, slot
    else:
        people.rows[slot].position, people.first_vacant = people.first_vacant, slot


@inline
def release_reserved_slots(state: SimulationState) -> None:
    people = state.people
    while people.first_reserved != NONE:
        slot = people.first_reserved
        people.first_reserved = people.rows[slot].position
        people.rows[slot].position, people.first_vacant = people.first_vacant, slot
