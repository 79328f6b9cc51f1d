"""Entries and partnerships that a graph from the user gives, in place of random ones."""

import math

from abm.compiled.partnerships import (
    begin_lasting_partnership,
    count_partner,
    have_instant_partnership,
)
from abm.compiled.sampling.structures import NONE
from abm.compiled.state import GivenGraph, SimulationState, id_of, pool_of
from abm.records import INSTANT
from hpv_core.jit.decorators import inline, inner, signed
from hpv_core.outputs.census import PARTNERSHIPS


@inner
def take_given_entrant(state: SimulationState) -> tuple[int, int, int]:
    """The entrant's id, sex and activity class. It also sets the time of the next entry."""
    given = state.given
    given.entrants_left -= 1
    person_id = signed(given.entrants[given.entrants_left])
    if given.entrants_left:
        state.people.next_entry = given.stays[given.entrants[given.entrants_left - 1]].enters
    else:
        state.people.next_entry = math.inf
    stay = given.stays[person_id]
    return person_id, signed(stay.sex), signed(stay.activity_class)


@inline
def has_given_stay(state: SimulationState, slot: int) -> bool:
    """Whether the graph says that a person stays until later than now."""
    stays = state.given.stays
    return len(stays) > 0 and stays[id_of(state, slot)].until > state.now


@inline
def note_presence(state: SimulationState, slot: int, is_present: bool) -> None:
    """The graph names people by id, so it must know who is there, and in which slot."""
    if len(state.given.slot_of):
        state.given.slot_of[id_of(state, slot)] = slot if is_present else NONE


@inline
def time_of_given_partnership(given: GivenGraph) -> float:
    """When the next one begins. One that started before time 0 begins then."""
    if given.partnerships_left == 0:
        return math.inf
    return max(given.partnerships[given.partnerships_left - 1].start, 0.0)


@inner
def begin_given_partnership(state: SimulationState) -> None:
    """The next one begins, if both people are there."""
    given, rows = state.given, state.people.rows
    given.partnerships_left -= 1
    edge = given.partnerships[given.partnerships_left]
    first, second = signed(given.slot_of[edge.first]), signed(given.slot_of[edge.second])
    if first == NONE or second == NONE:
        return
    if edge.partnership_type == INSTANT:
        types_of_first, types_of_second = (
            rows[first].infectious_types,
            rows[second].infectious_types,
        )
        have_instant_partnership(state, first, second, types_of_first, types_of_second)
    else:
        begin_lasting_partnership(state, first, second, edge.partnership_type, edge.start, edge.end)
    _count_given_partner(state, first)
    if state.partnerships.are_mutual:
        _count_given_partner(state, second)


@inner
def _count_given_partner(state: SimulationState, slot: int) -> None:
    count_partner(state, state.people.rows[slot].position, state.people.rows[slot].pool)
    state.accounts.flows[pool_of(state, slot).sex, PARTNERSHIPS] += 1
