"""The lists from which people are drawn, in proportion to their partner rates.

A pool has one list for each *tier* of partner rate, within which rates differ by a factor of two at
most. A draw picks a position evenly, and accepts it with the person's rate over the list's highest.
Where events are drawn by health state (state_events.py), a person's tier is their health state.

Proposals are drawn over a list's *span*, which includes a few empty positions for it to grow into.
So the rates of proposals seldom need to change as people come and go.
"""

import math

import numpy as np

from abm.compiled.sampling.branch_free import count_if
from abm.compiled.sampling.carriers_first import join_carriers, leave_carriers, weight_of
from abm.compiled.sampling.choices import make_alias_table
from abm.compiled.sampling.concordant_encounters import before_entry_changes
from abm.compiled.sampling.discordant_couples import note_types
from abm.compiled.sampling.random_numbers import uniform
from abm.compiled.sampling.structures import (
    MOST_PARTNERS,
    NEEDS_CAPACITY,
    NO_ONE,
    NONE,
    RATES_ARE_STALE,
    SHORT_TYPES,
    SLOW_PATH,
    SPARE,
    SamplingLists,
)
from abm.compiled.state import SimulationState, has_lasting_partnerships
from hpv_core.jit.decorators import inline, inner, signed
from hpv_core.jit.processor import prefetch

# How many empty positions a span has, as count // DIVISOR + ROOTS × √count + EXTRA. Each one costs
# draws, but with too few the rates must soon be updated. A list's count wanders by about √count.
_NEW_DIVISOR, _NEW_ROOTS, _NEW_EXTRA = 256, 2, 2  # in a new span
_MOST_DIVISOR, _MOST_ROOTS, _MOST_EXTRA = 64, 7, 8  # at most; and at least √count


# Who is at a position


@inline
def slot_at(state: SimulationState, position: int) -> int:
    return signed(state.sampling.entries[position].slot)


@inline
def partners_at(state: SimulationState, position: int) -> int:
    return signed(state.sampling.entries[position].partners)


@inline
def infectious_types_at(state: SimulationState, position: int) -> int:
    entry = state.sampling.entries[position]
    return types_in_full(state, signed(entry.infectious_types), entry.slot)


@inline
def types_in_full(state: SimulationState, short_copy: int, slot: int) -> int:
    """A person's infectious types, from their row only if the short copy cannot hold them."""
    if short_copy & SLOW_PATH:
        return signed(state.people.rows[slot].infectious_types)
    return short_copy


@inline
def _list_of(sampling: SamplingLists, pool: int, tier: int) -> np.record:
    return sampling.lists[pool * sampling.tiers + tier]


@inline
def positions_in(sampling: SamplingLists, pool: int, tier: int) -> tuple[int, int]:
    """Where a list's people start and end."""
    own_list = _list_of(sampling, pool, tier)
    return own_list.start, own_list.start + own_list.count


# Drawing people


@inline
def is_accepted(state: SimulationState, position: int, pool: int) -> bool:
    """Thin a draw over a list's span to the partner rate of whoever is there, if anyone is."""
    entry, cap = state.sampling.entries[position], state.tables.partner_cap
    if cap == 0:  # all of a pool have one rate
        return entry.slot != NONE
    point = uniform(state.random)
    probability = state.sampling.acceptance_probability[pool, min(entry.partners, cap)]
    return (entry.slot != NONE) & (point < probability)


@inner
def draw_by_partner_rate(state: SimulationState, pool: int) -> int:
    """The position of one of a pool's people, or NO_ONE if none of them takes partners."""
    lists, tiers = state.sampling.lists, state.sampling.tiers
    if state.tables.partner_cap == 0 and tiers == 1:
        if lists[pool].count == 0 or lists[pool].highest_rate == 0:
            return NO_ONE
        return _draw_position(state, lists[pool])
    first, total = pool * tiers, 0.0
    for i in range(first, first + tiers):
        total += lists[i].count * lists[i].highest_rate
    if total == 0:
        return NO_ONE
    while True:
        point, chosen, passed = uniform(state.random) * total, first, 0.0
        for i in range(first, first + tiers - 1):
            passed += lists[i].count * lists[i].highest_rate
            chosen = count_if(chosen, point >= passed)
        position = _draw_position(state, lists[chosen])
        if is_accepted(state, position, pool):
            return position


@inline
def _draw_position(state: SimulationState, own_list: np.record) -> int:
    return own_list.start + int(uniform(state.random) * own_list.count)


# Keeping the lists true


@inline
def add_to_list(state: SimulationState, slot: int, pool: int, partners: int) -> None:
    """Put a person in a pool, in the list for their partner number or their health state."""
    if state.sampling.is_by_health_state:
        state.state_events.pool_sizes[pool].people += 1
        tier = signed(state.people.health[slot, 0])
    else:
        tier = signed(state.sampling.tier_of[pool, min(partners, state.tables.partner_cap)])
    _append(state, slot, pool, tier, partners)
    if state.sampling.has_carriers_first:
        state.sampling.pool_weights[pool].of_all += weight_of(state, pool, partners)
        if state.people.rows[slot].infectious_types:
            join_carriers(state, slot)


@inline
def _append(state: SimulationState, slot: int, pool: int, tier: int, partners: int) -> None:
    sampling, person = state.sampling, state.people.rows[slot]
    own_list = _list_of(sampling, pool, tier)
    position = own_list.start + own_list.count
    entry = sampling.entries[position]
    entry.slot, entry.partners = slot, partners
    entry.infectious_types = _short_copy(person.infectious_types)
    person.pool, person.tier, person.position = pool, tier, position
    own_list.count += 1
    if own_list.count > own_list.span:
        state.alerts |= RATES_ARE_STALE
        if own_list.count + SPARE > own_list.capacity:
            state.alerts |= NEEDS_CAPACITY


@inline
def remove_from_list(state: SimulationState, slot: int) -> int:
    """Give the person's partner number, which only the list holds."""
    if state.sampling.is_by_health_state:
        size = state.state_events.pool_sizes[state.people.rows[slot].pool]
        size.people -= 1
        if size.people < size.fewest:
            state.alerts |= RATES_ARE_STALE
    elif state.sampling.has_carriers_first:
        person = state.people.rows[slot]
        if person.infectious_types:
            leave_carriers(state, slot)
        weight = weight_of(state, person.pool, partners_at(state, person.position))
        state.sampling.pool_weights[person.pool].of_all -= weight
    return _take_out(state, slot)


@inner
def move_to_list_of_health_state(state: SimulationState, slot: int) -> None:
    pool, health_state = state.people.rows[slot].pool, state.people.health[slot, 0]
    _append(state, slot, pool, health_state, _take_out(state, slot))


@inline
def _take_out(state: SimulationState, slot: int) -> int:
    """The list's last person fills the gap."""
    sampling, person = state.sampling, state.people.rows[slot]
    own_list = _list_of(sampling, person.pool, person.tier)
    own_list.count -= 1
    position, last_position = signed(person.position), own_list.start + own_list.count
    before_entry_changes(state, position)
    before_entry_changes(state, last_position)
    partners, last = partners_at(state, position), sampling.entries[last_position]
    sampling.entries[position] = last
    state.people.rows[last.slot].position = position
    last.slot, last.infectious_types = NONE, SLOW_PATH
    prefetch(state.people.rows, sampling.entries[last_position - 1].slot)  # for the next removal
    return partners


@inline
def move_to_list(state: SimulationState, slot: int, pool: int) -> None:
    add_to_list(state, slot, pool, remove_from_list(state, slot))


@inline
def add_to_partners(entry: np.record, count: int) -> None:
    entry.partners = min(signed(entry.partners) + count, MOST_PARTNERS)


@inline
def add_lifetime_partner(state: SimulationState, position: int, pool: int) -> None:
    entry, cap = state.sampling.entries[position], state.tables.partner_cap
    before, tier_of = signed(entry.partners), state.sampling.tier_of
    add_to_partners(entry, 1)
    if state.sampling.has_carriers_first:
        added = weight_of(state, pool, before + 1) - weight_of(state, pool, before)
        state.sampling.pool_weights[pool].of_all += added
    if cap and tier_of[pool, min(before, cap)] != tier_of[pool, min(before + 1, cap)]:
        _change_tier(state, entry.slot, pool)


@inner
def _change_tier(state: SimulationState, slot: int, pool: int) -> None:
    """A function of its own, to keep this rare step out of the hot path's code."""
    move_to_list(state, slot, pool)


@inline
def set_infectious_types(state: SimulationState, slot: int, types: int) -> None:
    """Set them in a person's row, and in the short copies that encounters and contacts read."""
    person, short_copy = state.people.rows[slot], _short_copy(types)
    if state.sampling.has_carriers_first and (types == 0) != (person.infectious_types == 0):
        if types:
            join_carriers(state, slot)
        else:
            leave_carriers(state, slot)
    person.infectious_types = types
    before_entry_changes(state, person.position)
    state.sampling.entries[person.position].infectious_types = short_copy
    if has_lasting_partnerships(state):
        note_types(state, slot, types)


@inline
def _short_copy(types: int) -> int:
    return types if types <= SHORT_TYPES else (types & SHORT_TYPES) | SLOW_PATH


# Spans


@inline
def update_spans(state: SimulationState) -> None:
    lists = state.sampling.lists
    for number in range(len(lists)):
        if not _suits(lists[number].span, lists[number].count):
            _update_spans_of_pool(state, number // state.sampling.tiers)


@inner
def _update_spans_of_pool(state: SimulationState, pool: int) -> None:
    sampling, tiers = state.sampling, state.sampling.tiers
    for tier in range(tiers):
        own_list = _list_of(sampling, pool, tier)
        count = own_list.count
        if not _suits(own_list.span, count):
            empty = count // _NEW_DIVISOR + int(_NEW_ROOTS * math.sqrt(count)) + _NEW_EXTRA
            own_list.span = min(count + empty, own_list.capacity - SPARE)
        sampling.list_choice[pool, tier].weight = own_list.span * own_list.highest_rate
    list_of_no_one = state.tables.pool_count * tiers
    make_alias_table(sampling.list_choice[pool], pool * tiers, list_of_no_one)


@inline
def _suits(span: int, count: int) -> bool:
    """Whether a span has enough empty positions, and not too many. Squares spare the roots."""
    empty = span - count
    excess = max(empty - count // _MOST_DIVISOR - _MOST_EXTRA, 0)
    has_enough = (empty >= 0) & (empty * empty >= count)
    return has_enough & (excess * excess <= _MOST_ROOTS * _MOST_ROOTS * count)
