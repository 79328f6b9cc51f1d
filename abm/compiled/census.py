"""The census: the stocks that do not follow from how many people are in each health state."""

import numpy as np

from abm.compiled.sampling.bit_sets import has_several, indicator, lowest, only, without_lowest
from abm.compiled.sampling.prefetching import (
    fetch_first_health,
    fetch_later_health,
    fetch_later_partners,
)
from abm.compiled.sampling.sampling_lists import (
    infectious_types_at,
    partners_at,
    positions_in,
    slot_at,
)
from abm.compiled.state import SimulationState, health_in, pool_of, track_count
from hpv_core.jit.decorators import inline, inner, signed
from hpv_core.outputs.census import (
    AS_IF_INDEPENDENT,
    BY_PARTNERS,
    BY_STATUS,
    COUNTED,
    CURRENT_PARTNERS,
    FIRST_MARK,
    INDEPENDENT_BY_STATUS,
    INDEPENDENT_IN_GROUP,
    INFECTED,
    INFECTED_BY_STATUS,
    INFECTED_IN_GROUP,
    JOINT_QUALITY,
    LAST_GROUP_FROM,
    LIFETIME_PARTNERS,
    MULTIPLE,
    PARTNER_RATE_ASKED,
    PEOPLE_IN_GROUP,
    STOCKS_OF_A_WAY,
    WAYS_OF_COUNTING,
    WITH_CANCER,
)
from hpv_core.outputs.independence import add_independent, share_marked_in_any_track

# The strata of a pool go by condition, then by partner number, and then by vaccination.
STRATA_PER_PARTNER_NUMBER = 2  # the unvaccinated and the vaccinated


@inner
def take_census(state: SimulationState) -> None:
    for pool in range(state.tables.pool_count):
        sex_band = state.tables.pools[pool].sex_band
        for tier in range(state.sampling.tiers):
            start, end = positions_in(state.sampling, pool, tier)
            if state.sampling.is_by_health_state and not state.state_events.counts_partners:
                state.census.with_types[0, state.tables.health_states[tier].carries] += end - start
                continue
            _count_lifetime_partners(state, pool, start, end)
            if track_count(state) > 1:
                _count_across_tracks(state, sex_band, start, end)
            else:
                _sort_by_partners_and_types(state, start, end)
            if len(state.tables.quality):
                _count_quality_of_life(state, sex_band, start, end)
        _count_as_if_independent(state, sex_band)
        _count_those_sorted(state, sex_band)
    _count_current_partners(state)


@inline
def _count_lifetime_partners(state: SimulationState, pool: int, start: int, end: int) -> None:
    """Sum the partner numbers and the partner rates of the people at these positions."""
    tables, partners, demand = state.tables, 0, 0.0
    for position in range(start, end):
        partners += partners_at(state, position)
    if tables.partner_cap == 0:
        demand = (end - start) * tables.partner_rate[pool, 0]
    else:
        for position in range(start, end):
            so_far = min(partners_at(state, position), tables.partner_cap)
            demand += tables.partner_rate[pool, so_far]
    state.census.stocks[tables.pools[pool].sex_band, LIFETIME_PARTNERS] += partners
    state.census.stocks[tables.pools[pool].sex_band, PARTNER_RATE_ASKED] += demand


@inline
def _partner_group(state: SimulationState, partners: int) -> int:
    return state.census.group_of[min(partners, LAST_GROUP_FROM)]


@inline
def _sort_by_partners_and_types(state: SimulationState, start: int, end: int) -> None:
    """With one track, count the people at these positions into `with_types`."""
    with_types = state.census.with_types
    if state.census.carriers_are_infectious:  # then the list tells all, and is quicker to read
        for position in range(start, end):
            group = _partner_group(state, partners_at(state, position))
            with_types[group, infectious_types_at(state, position)] += 1
    else:
        for position in range(start, end):
            group = _partner_group(state, partners_at(state, position))
            with_types[group, health_in(state, slot_at(state, position), 0).carries] += 1


@inner
def _count_those_sorted(state: SimulationState, sex_band: int) -> None:
    """Add a pool's `with_types` to the counts by partners, and empty it."""
    census = state.census
    for group in range(len(census.with_types)):
        for types in range(census.with_types.shape[1]):
            people = census.with_types[group, types]
            if people:
                census.by_partners[sex_band, group, PEOPLE_IN_GROUP] += people
                _count_carriers(state, sex_band, group, types, people)
                census.with_types[group, types] = 0


@inline
def _count_carriers(
    state: SimulationState, sex_band: int, group: int, types: int, people: int
) -> None:
    """Count so many people of one group of partners, who carry just these types."""
    if types:
        state.census.by_partners[sex_band, group, INFECTED_IN_GROUP] += people
    sex, left = sex_band // state.tables.bands, types
    while left:
        state.census.carriers_by_partners[sex, group, lowest(left)] += people
        left = without_lowest(left)
    _count_type_groups(state, sex_band, BY_PARTNERS + group, types, people)


@inline
def _count_type_groups(
    state: SimulationState, sex_band: int, stock: int, types: int, people: int
) -> None:
    """Count so many carriers of these types into one stock of each group that has any of them."""
    for type_group in range(len(state.census.group_types)):
        if types & state.census.group_types[type_group]:
            first = _first_stock_of(state, type_group, COUNTED)
            state.census.stocks[sex_band, first + stock] += people


@inline
def _first_stock_of(state: SimulationState, type_group: int, way: int) -> int:
    """As in `Layout.of_type_groups`. They are the last of the stocks."""
    ways_to_the_end = (len(state.census.group_types) - type_group) * WAYS_OF_COUNTING - way
    return state.census.stocks.shape[1] - ways_to_the_end * STOCKS_OF_A_WAY


@inline
def _strata_per_condition(state: SimulationState) -> int:
    return STRATA_PER_PARTNER_NUMBER * (state.tables.partner_cap + 1)


@inline
def _count_across_tracks(state: SimulationState, sex_band: int, start: int, end: int) -> None:
    """Count the health states of the people at these positions, and the marks of each person."""
    fetch_first_health(state, start, end)
    for position in range(start, end):
        fetch_later_health(state, position, end)
        slot, marks = slot_at(state, position), 0
        for health_state in state.people.health[slot]:
            state.accounts.occupancy[sex_band, health_state] += 1
            marks |= signed(state.tables.health_states[health_state].marks)
        partners = min(partners_at(state, position), state.tables.partner_cap)
        stratum = STRATA_PER_PARTNER_NUMBER * partners + int(health_in(state, slot, 0).vaccinated)
        stratum += _strata_per_condition(state) * _condition_of(state, slot)
        state.census.strata[stratum].people += 1
        group = _partner_group(state, partners_at(state, position))
        state.census.by_partners[sex_band, group, PEOPLE_IN_GROUP] += 1
        if marks:
            _count_marks(state, slot, sex_band, stratum, group)


@inline
def _condition_of(state: SimulationState, slot: int) -> int:
    return state.census.conditions[state.people.health[slot, 0]]


@inner
def _count_marks(
    state: SimulationState, slot: int, sex_band: int, stratum: int, group: int
) -> None:
    """Count what holds of a whole person, and what each track adds to their stratum."""
    census, marks, carries = state.census, 0, 0
    has_cancer = _condition_of(state, slot) == WITH_CANCER
    for track in range(track_count(state)):
        health = health_in(state, slot, track)
        if health.marks:
            marks |= signed(health.marks)
            carries |= signed(health.carries)
            holder = 0 if has_cancer else track  # as in `gather_cancers`
            _add_one_for_each(census.stratum_marks[stratum, holder], 0, signed(health.marks))
    if has_several(carries):
        marks |= only(MULTIPLE)
    census.strata[stratum].has_marks = True
    _count_carriers(state, sex_band, group, carries, 1)
    status = stratum % STRATA_PER_PARTNER_NUMBER
    census.stocks[sex_band, INFECTED_BY_STATUS + status] += indicator(marks, INFECTED)
    _count_type_groups(state, sex_band, BY_STATUS + status, carries, 1)
    _add_one_for_each(census.stocks[sex_band], FIRST_MARK, marks)


@inline
def _add_one_for_each(counts: np.ndarray, first: int, marks: int) -> None:
    while marks:
        counts[first + lowest(marks)] += 1
        marks = without_lowest(marks)


@inner
def _count_quality_of_life(state: SimulationState, sex_band: int, start: int, end: int) -> None:
    for position in range(start, end):
        quality = 1.0
        for health_state in state.people.health[slot_at(state, position)]:
            quality *= state.tables.quality[sex_band, health_state]
        state.census.stocks[sex_band, JOINT_QUALITY] += quality


@inner
def _count_as_if_independent(state: SimulationState, sex_band: int) -> None:
    """Add the marks that a pool's strata would have with independent tracks, and empty them."""
    census = state.census
    mark_count = census.stratum_marks.shape[2]
    for number in range(len(census.strata)):
        stratum, marked = census.strata[number], census.stratum_marks[number]
        if stratum.has_marks:
            independent_stocks = census.stocks[sex_band, FIRST_MARK + mark_count :]
            add_independent(float(stratum.people), marked, independent_stocks)
            share = share_marked_in_any_track(float(stratum.people), marked, INFECTED)
            status = number % STRATA_PER_PARTNER_NUMBER
            partners = number % _strata_per_condition(state) // STRATA_PER_PARTNER_NUMBER
            group = _partner_group(state, partners)
            census.stocks[sex_band, INDEPENDENT_BY_STATUS + status] += stratum.people * share
            census.by_partners[sex_band, group, INDEPENDENT_IN_GROUP] += stratum.people * share
            _expect_type_groups(state, sex_band, number, status, group)
            for track in range(len(marked)):
                for mark in range(mark_count):
                    marked[track, mark] = 0.0
        stratum.people, stratum.has_marks = 0, False


@inline
def _expect_type_groups(
    state: SimulationState, sex_band: int, stratum: int, status: int, group: int
) -> None:
    """Add the carriers of each group of types that a stratum would have with independent tracks."""
    census = state.census
    people, marked = float(census.strata[stratum].people), census.stratum_marks[stratum]
    first_mark = marked.shape[1] - len(census.group_types)  # theirs are the last
    for type_group in range(len(census.group_types)):
        carriers = people * share_marked_in_any_track(people, marked, first_mark + type_group)
        first = _first_stock_of(state, type_group, AS_IF_INDEPENDENT)
        census.stocks[sex_band, first + BY_STATUS + status] += carriers
        census.stocks[sex_band, first + BY_PARTNERS + group] += carriers


@inline
def _count_current_partners(state: SimulationState) -> None:
    """The table was tidied when the main loop returned, so all its partnerships are current."""
    stocks = state.census.stocks
    for number in range(state.partnerships.count):
        fetch_later_partners(state, number)
        partnership = state.partnerships.rows[number]
        stocks[pool_of(state, partnership.first).sex_band, CURRENT_PARTNERS] += 1
        if state.partnerships.are_mutual:
            stocks[pool_of(state, partnership.second).sex_band, CURRENT_PARTNERS] += 1
