"""Find a person's current partners.

Each person has one line of memory with a few *places*, each for one partnership. The end of a
partnership is no event: its place is free again from then on. The few people who have more partners
than places keep the rest in a chain of *extras*.
"""

import math

import numpy as np

from abm.compiled.sampling.branch_free import count_if
from abm.compiled.sampling.capacity import check_capacity
from abm.compiled.sampling.structures import NONE, PLACES
from abm.compiled.state import SimulationState
from hpv_core.jit.decorators import inline, inner, signed
from hpv_core.jit.processor import choose


@inline
def start_single(state: SimulationState, slot: int) -> None:
    own = state.partners.of_person[slot]
    for place in range(PLACES):
        own.end[place] = -math.inf
    own.first_extra = NONE


@inline
def add_partner(
    state: SimulationState,
    slot: int,
    partner: int,
    partnership_type: int,
    is_first: bool,
    end: float,
) -> None:
    own, free = state.partners.of_person[slot], NONE
    for place in range(PLACES):
        free = choose(own.end[place] <= state.now, place, free)
    if free != NONE:
        own.end[free], own.partner[free] = end, partner
        own.type_and_side[free] = type_and_side(partnership_type, is_first)
    else:
        _add_extra(state, slot, partner, type_and_side(partnership_type, is_first), end)


@inline
def type_and_side(partnership_type: int, is_first: bool) -> int:
    """The type of a partnership, and whether the person is its first, as one number."""
    return count_if(2 * partnership_type, is_first)


@inline
def split_type_and_side(both: int) -> tuple[int, bool]:
    return both >> 1, both & 1 == 1


@inline
def are_a_couple(state: SimulationState, first: int, second: int) -> bool:
    own, is_found = state.partners.of_person[first], False
    for place in range(PLACES):
        is_found |= (own.partner[place] == second) & (own.end[place] > state.now)
    number = signed(own.first_extra)
    while number != NONE:
        extra = state.partners.extras[number]
        is_found |= (extra.partner == second) & (extra.end > state.now)
        number = signed(extra.next)
    return is_found


@inner
def current_partners(state: SimulationState, slot: int) -> int:
    own, count = state.partners.of_person[slot], 0
    for place in range(PLACES):
        count = count_if(count, own.end[place] > state.now)
    number = signed(own.first_extra)
    while number != NONE:
        count = count_if(count, state.partners.extras[number].end > state.now)
        number = signed(state.partners.extras[number].next)
    return count


@inner
def end_partnerships(state: SimulationState, slot: int) -> None:
    """A person leaves, so their partners have them no longer."""
    own = state.partners.of_person[slot]
    for place in range(PLACES):
        if own.end[place] > state.now:
            _lose_partner(state, own.partner[place], slot)
    number = signed(own.first_extra)
    while number != NONE:
        extra = state.partners.extras[number]
        if extra.end > state.now:
            _lose_partner(state, extra.partner, slot)
        number = signed(extra.next)
    _free_extras(state, own, math.inf)
    start_single(state, slot)


@inner
def _lose_partner(state: SimulationState, slot: int, partner: int) -> None:
    own = state.partners.of_person[slot]
    for place in range(PLACES):
        if own.partner[place] == partner:
            own.end[place] = -math.inf
    number = signed(own.first_extra)
    while number != NONE:
        extra = state.partners.extras[number]
        if extra.partner == partner:
            extra.end = -math.inf
        number = signed(extra.next)


@inner
def free_ended_extras(state: SimulationState) -> None:
    index = state.partners
    for number in range(index.extra_count):
        extra = index.extras[number]
        if extra.owner != NONE and extra.end <= state.now:
            _free_extras(state, index.of_person[extra.owner], state.now)


@inner
def _add_extra(state: SimulationState, slot: int, partner: int, both: int, end: float) -> None:
    index, number = state.partners, state.partners.first_free_extra
    if number == NONE:
        number = index.extra_count
        index.extra_count += 1
        check_capacity(state, index.extra_count, len(index.extras))
    else:
        index.first_free_extra = index.extras[number].next
    extra, own = index.extras[number], index.of_person[slot]
    extra.owner, extra.partner, extra.type_and_side, extra.end = slot, partner, both, end
    extra.next, own.first_extra = own.first_extra, number


@inner
def _free_extras(state: SimulationState, own: np.record, until: float) -> None:
    """Take those that end by this time out of a person's chain."""
    index, number = state.partners, signed(own.first_extra)
    own.first_extra = NONE
    while number != NONE:
        extra = index.extras[number]
        following = signed(extra.next)
        if extra.end <= until:
            extra.owner, extra.next, index.first_free_extra = NONE, index.first_free_extra, number
        else:
            extra.next, own.first_extra = own.first_extra, number
        number = following
