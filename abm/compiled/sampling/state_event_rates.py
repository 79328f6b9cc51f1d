"""List every kind of event between health states, with its rate, for state_events.py.

A *state event* names the lists of its people and the health states that they come to. It is a
transition, or an encounter with one of its outcomes. Rates are for the lists' spans, so they bound
the true ones, and are set anew only when a list outgrows its span or a pool shrinks.
"""

import math

import numpy as np

from abm.compiled.sampling.bit_sets import lowest, without, without_lowest
from abm.compiled.sampling.branch_free import swapped_if
from abm.compiled.sampling.choices import make_alias_table
from abm.compiled.sampling.structures import (
    BATCH,
    NEEDS_CAPACITY,
    NONE,
    RATES_ARE_STALE,
    StateEventStream,
)
from abm.compiled.state import SimulationState
from hpv_core.jit.decorators import inline, inner, signed
from hpv_core.outputs.census import FIRST_INFECTION, PARTNERSHIPS
from hpv_core.tables.contacts import PARTNER, PARTNERSHIP_ROUTE, SEEKER
from hpv_core.tables.disease_events import NO_EVENT
from hpv_core.tables.states import DIES

_ROOTS_TO_SHRINK = 2  # a pool may lose this many times √size before the rates are set anew


@inner
def update_state_events(state: SimulationState) -> None:
    """The spans have just been set. It raises the alert if the kinds do not fit."""
    events, sampling = state.state_events, state.sampling
    if not sampling.is_by_health_state:
        return
    count_state_events(state)
    for stream in (events.changes, events.harmless):
        stream.kind_count, stream.total_rate = 0, 0.0
    for size in events.pool_sizes:
        size.fewest = size.people - math.floor(_ROOTS_TO_SHRINK * math.sqrt(size.people))
    for number in range(state.tables.pool_count * sampling.tiers):
        if sampling.lists[number].span:
            _add_transitions(state, number)
            for encounter in events.encounters:
                _add_encounters(state, encounter, number)
    _start_stream(state, events.changes)
    _start_stream(state, events.harmless)


@inner
def _start_stream(state: SimulationState, stream: StateEventStream) -> None:
    if stream.kind_count >= len(stream.kinds):
        stream.capacity_wanted, stream.kind_count = stream.kind_count, 0
        state.alerts |= NEEDS_CAPACITY | RATES_ARE_STALE
    elif stream.kind_count:
        make_alias_table(stream.choice[: stream.kind_count], 0, 0)
    stream.turn, stream.drawn_until = BATCH, state.now


@inner
def count_state_events(state: SimulationState) -> None:
    """Put those that took the fast path into the accounts. Its carriers are counted already."""
    changes, harmless = state.state_events.changes, state.state_events.harmless
    for kind in changes.kinds[: changes.kind_count]:
        if kind.uncounted:
            _count_moves(state, kind)
            _count_partnerships(state, kind)
    for kind in harmless.kinds[: harmless.kind_count]:
        _count_partnerships(state, kind)


@inline
def _count_partnerships(state: SimulationState, kind: np.record) -> None:
    flows, sex = state.accounts.flows, state.tables.pools[kind.first_pool].sex
    flows[sex, PARTNERSHIPS] += kind.uncounted * kind.partners_for_first
    flows[1 - sex, PARTNERSHIPS] += kind.uncounted * kind.partners_for_second
    kind.uncounted = 0


@inline
def _count_moves(state: SimulationState, kind: np.record) -> None:
    accounts, tiers = state.accounts, state.sampling.tiers
    pool = state.tables.pools[kind.from_list // tiers]
    accounts.occupancy[pool.sex_band, kind.from_list % tiers] -= kind.uncounted
    accounts.occupancy[pool.sex_band, kind.to_state] += kind.uncounted
    for first, types in ((FIRST_INFECTION, kind.caught), (accounts.first_ended, kind.ended)):
        left = signed(types)
        while left:
            accounts.flows[pool.sex, first + lowest(left)] += kind.uncounted
            left = without_lowest(left)


@inline
def _add_transitions(state: SimulationState, own_list: int) -> None:
    tables, tiers = state.tables, state.sampling.tiers
    pool, current = tables.pools[own_list // tiers], tables.health_states[own_list % tiers]
    for number in range(current.first_transition, current.end_transition):
        rate = state.sampling.lists[own_list].span * tables.transition_rate[pool.sex_band, number]
        if rate > 0:
            transition = tables.transitions[number]
            kind = _add_kind(state, state.state_events.changes, rate, own_list, own_list)
            kind.transition, kind.second_span, kind.fewest_in_pool = number, 1, math.inf
            if transition.target == DIES:
                kind.needs_the_rules = True
            else:
                _set_move(state, kind, own_list, transition.target)
            is_counted = transition.labels != 0 or transition.event != NO_EVENT
            if is_counted or transition.not_before > 0 or tables.waits[number, pool.sex].cost > 0:
                kind.needs_the_rules = True


@inline
def _add_encounters(state: SimulationState, encounter: np.record, seeker_list: int) -> None:
    """Those of one kind that a list's people seek, with the people of each list in turn."""
    events, tables, lists, tiers = (
        state.state_events,
        state.tables,
        state.sampling.lists,
        state.sampling.tiers,
    )
    pool, seekers = seeker_list // tiers, lists[seeker_list]
    sought = seekers.span * seekers.highest_rate * encounter.relative_rate[tables.pools[pool].sex]
    for other_pool in range(tables.pool_count):
        rate = sought * events.mixing[pool, other_pool]
        if rate > 0 and tables.proposal_rate[other_pool, 0] > 0:
            for other_list in range(other_pool * tiers, (other_pool + 1) * tiers):
                if lists[other_list].span:
                    _add_outcomes(state, encounter, seeker_list, other_list, rate)


@inner
def _add_outcomes(
    state: SimulationState, encounter: np.record, seeker_list: int, other_list: int, rate: float
) -> None:
    """A kind for each pair of outcomes. `rate` is that of encounters with the other's pool."""
    events, tiers = state.state_events, state.sampling.tiers
    fewest = max(events.pool_sizes[other_list // tiers].fewest, 1)
    rate *= state.sampling.lists[other_list].span / fewest
    is_partnership = encounter.route == PARTNERSHIP_ROUTE
    counts_if_harmless = is_partnership and events.counts_partners
    seeker_start, seeker_end = _outcomes(state, encounter, SEEKER, seeker_list, other_list)
    other_start, other_end = _outcomes(state, encounter, PARTNER, other_list, seeker_list)
    for i in range(seeker_start, seeker_end + 1):
        seeker_becomes, of_seeker = _outcome(state, seeker_start, seeker_end, i)
        for j in range(other_start, other_end + 1):
            other_becomes, of_other = _outcome(state, other_start, other_end, j)
            is_harmless = seeker_becomes == NONE and other_becomes == NONE
            if of_seeker > 0 and of_other > 0 and (counts_if_harmless or not is_harmless):
                is_reversed = seeker_becomes == NONE and other_becomes != NONE
                first_list, second_list = swapped_if(is_reversed, seeker_list, other_list)
                stream = events.harmless if is_harmless else events.changes
                kind = _add_kind(
                    state, stream, rate * of_seeker * of_other, first_list, second_list
                )
                kind.other_pool, kind.fewest_in_pool = other_list // tiers, fewest
                _set_sides(kind, encounter, is_reversed, seeker_becomes, other_becomes)
                if not is_harmless:
                    _set_move(state, kind, first_list, kind.first_becomes)
                    kind.needs_the_rules |= kind.second_becomes != NONE


@inline
def _set_sides(
    kind: np.record,
    encounter: np.record,
    is_reversed: bool,
    seeker_becomes: int,
    other_becomes: int,
) -> None:
    first_side, second_side = swapped_if(is_reversed, SEEKER, PARTNER)
    kind.first_becomes, kind.second_becomes = swapped_if(is_reversed, seeker_becomes, other_becomes)
    kind.route = encounter.route
    if encounter.route == PARTNERSHIP_ROUTE:
        kind.partners_for_first = encounter.affects & first_side != 0
        kind.partners_for_second = encounter.affects & second_side != 0
        kind.is_logged_reversed = is_reversed != (encounter.affects == PARTNER)


@inline
def _outcomes(
    state: SimulationState, encounter: np.record, side: int, own_list: int, partner_list: int
) -> tuple[int, int]:
    """Where those of one side start and end in `tables.outcomes`, as in `exchange_infections`."""
    tables, tiers = state.tables, state.sampling.tiers
    health_state, sex = own_list % tiers, tables.pools[own_list // tiers].sex
    types_met = tables.health_states[partner_list % tiers].infectious_types
    is_any_new = without(types_met, tables.health_states[health_state].infectious_types) != 0
    if not (encounter.affects & side and is_any_new):
        return 0, 0
    outcomes = tables.exposure_outcomes[encounter.route, sex, health_state, types_met]
    return signed(outcomes.start), signed(outcomes.end)


@inline
def _outcome(state: SimulationState, start: int, end: int, i: int) -> tuple[int, float]:
    """A health state and its chance. After the last comes NONE, with what is left of 1."""
    outcomes = state.tables.outcomes
    earlier = outcomes[i - 1].cumulative_probability if i > start else 0.0
    if i == end:
        return NONE, 1.0 - earlier
    return outcomes[i].health_state, outcomes[i].cumulative_probability - earlier


@inline
def _add_kind(
    state: SimulationState, stream: StateEventStream, rate: float, first_list: int, second_list: int
) -> np.record:
    """One in which nothing happens yet. Those that do not fit are only counted."""
    number = min(stream.kind_count, len(stream.kinds) - 1)
    stream.kind_count += 1
    stream.total_rate += rate
    stream.choice[number].weight = rate
    kind = stream.kinds[number]
    firsts, seconds = state.sampling.lists[first_list], state.sampling.lists[second_list]
    kind.first_start, kind.first_span = firsts.start, firsts.span
    kind.second_start, kind.second_span = seconds.start, seconds.span
    kind.first_pool = kind.other_pool = first_list // state.sampling.tiers
    kind.transition = kind.first_becomes = kind.second_becomes = NONE
    kind.partners_for_first = kind.partners_for_second = 0
    kind.needs_the_rules = state.log.is_recording != 0
    return kind


@inline
def _set_move(state: SimulationState, kind: np.record, from_list: int, to_state: int) -> None:
    from_state = from_list % state.sampling.tiers
    old, new = state.tables.health_states[from_state], state.tables.health_states[to_state]
    kind.infectious_types = new.infectious_types
    kind.from_list, kind.to_list = from_list, from_list - from_state + to_state
    kind.to_state = to_state
    kind.caught, kind.ended = without(new.carries, old.carries), without(old.carries, new.carries)
