"""List the couples in which a type can pass, as only their contacts need to be drawn.

A contact between two people who are infectious with the same types does nothing, and is counted
nowhere. A couple is listed if it is *discordant* when it forms, or when either person's types have
changed. Nothing is searched for to unlist it: a listing *lapses* at the end of the partnership or
at the next such change, and is dropped when it is next drawn.
"""

import numpy as np

from abm.compiled.sampling.bit_sets import lowest, without, without_lowest
from abm.compiled.sampling.branch_free import count_if, index_if, swapped_if
from abm.compiled.sampling.partner_index import split_type_and_side
from abm.compiled.sampling.structures import (
    CONTACTS_ARE_STALE,
    COUPLE_ROOM,
    NEEDS_CAPACITY,
    NONE,
    PLACES,
    TYPES_HAVE_CHANGED,
)
from abm.compiled.state import SimulationState
from hpv_core.jit.decorators import inline, inner, signed


@inline
def list_if_discordant(
    state: SimulationState, first: int, second: int, partnership_type: int, end: float
) -> None:
    contacts, own_list = state.contacts, state.contacts.lists[partnership_type]
    of_first, of_second = infectious_types_of(state, first), infectious_types_of(state, second)
    first_can_catch = without(of_second, of_first) != 0
    second_can_catch = (without(of_first, of_second) != 0) & (state.partnerships.are_mutual != 0)
    couple = contacts.couples[partnership_type, own_list.count]
    couple.first, couple.second = swapped_if(not first_can_catch, first, second)
    couple.end, couple.changes = end, _changes_of_couple(state, first, second)
    own_list.count = count_if(own_list.count, first_can_catch | second_can_catch)
    if own_list.count > own_list.span:
        state.alerts |= CONTACTS_ARE_STALE
    if own_list.count + COUPLE_ROOM > contacts.couples.shape[1]:
        state.alerts |= NEEDS_CAPACITY


@inline
def infectious_types_of(state: SimulationState, slot: int) -> int:
    return signed(state.contacts.statuses[slot].infectious_types)


@inline
def has_lapsed(state: SimulationState, couple: np.record, time: float) -> bool:
    has_changed = couple.changes != _changes_of_couple(state, couple.first, couple.second)
    return has_changed | (time >= couple.end)


@inline
def unlist_couples_of(state: SimulationState, slot: int) -> None:
    state.contacts.statuses[slot].changes += 1


@inline
def note_types(state: SimulationState, slot: int, types: int) -> None:
    """If they are new, the person's couples are looked at again before the next event."""
    contacts, own = state.contacts, state.partners.of_person[slot]
    if infectious_types_of(state, slot) != types and not own.has_changed:
        contacts.changed[contacts.changed_count], own.has_changed = slot, True
        contacts.changed_count += 1
        state.alerts |= TYPES_HAVE_CHANGED
    contacts.statuses[slot].infectious_types = types


@inline
def relist_couples_of_the_changed(state: SimulationState) -> None:
    """Answer the alert of `note_types`, as far as the lists have room."""
    contacts = state.contacts
    while contacts.changed_count and not state.alerts & NEEDS_CAPACITY:
        contacts.changed_count -= 1
        _relist_couples_of(state, contacts.changed[contacts.changed_count])
    if contacts.changed_count == 0:
        state.alerts &= ~TYPES_HAVE_CHANGED


@inline
def _relist_couples_of(state: SimulationState, slot: int) -> None:
    own, statuses, places = state.partners.of_person[slot], state.contacts.statuses, 0
    unlist_couples_of(state, slot)
    for place in range(PLACES):
        is_current = own.end[place] > state.now
        of_partner = statuses[index_if(is_current, own.partner[place])].infectious_types
        places |= count_if(0, is_current & (of_partner != statuses[slot].infectious_types)) << place
    while places:
        place = lowest(places)
        _relist(state, slot, own.partner[place], own.type_and_side[place], own.end[place])
        places = without_lowest(places)
    number = signed(own.first_extra)
    while number != NONE:
        if state.alerts & NEEDS_CAPACITY:  # start this person afresh once there is room
            state.contacts.changed_count += 1
            return
        extra = state.partners.extras[number]
        if extra.end > state.now:
            _relist(state, slot, extra.partner, extra.type_and_side, extra.end)
        number = signed(extra.next)
    own.has_changed = False


@inline
def _relist(state: SimulationState, slot: int, partner: int, both: int, end: float) -> None:
    partnership_type, is_first = split_type_and_side(both)
    first, second = swapped_if(is_first, partner, slot)
    list_if_discordant(state, first, second, partnership_type, end)


@inner
def drop_lapsed_couples(state: SimulationState, most: int) -> None:
    """From each list that has more than so many. Those with few contacts would else pile up."""
    for partnership_type in range(len(state.contacts.lists)):
        own_list, kept = state.contacts.lists[partnership_type], 0
        couples = state.contacts.couples[partnership_type]
        if own_list.count > most:
            for i in range(own_list.count):
                is_listed = not has_lapsed(state, couples[i], state.now)
                couples[kept] = couples[i]
                kept = count_if(kept, is_listed)
            own_list.count = kept


@inline
def _changes_of_couple(state: SimulationState, first: int, second: int) -> int:
    """Each person's number only rises, so the sum stays the same only while both do."""
    statuses = state.contacts.statuses
    return signed(np.uint32(statuses[first].changes + statuses[second].changes))
