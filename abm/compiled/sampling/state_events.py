"""Draw what happens first, and then to whom, in scenarios with few pools and health states.

With one track, no waits, instant partnerships and one partner rate in a pool, all of a pool's
people in one health state are alike. Each health state then has a sampling list of its own, and
transitions and encounters come at rates that follow from the lists' lengths alone, as in
Gillespie's method. So no transition waits in the queue, and no exposure is drawn only to fail.

The partnerships that infect no one are a stream of their own, with its own random numbers. A run
that needs no partner numbers leaves that out, and is in all else the same run.

state_event_rates.py lists the kinds of event. Most are dealt with here. The rest go to the rules,
as do all if the network is recorded, and the tests check that this changes no result.
"""

import math

import numpy as np

from abm.compiled.sampling.bit_sets import indicator
from abm.compiled.sampling.branch_free import count_if
from abm.compiled.sampling.choices import choice_from_bits
from abm.compiled.sampling.prefetching import fetch_at
from abm.compiled.sampling.random_numbers import fill_bits, fill_exponential, uniform_from_bits
from abm.compiled.sampling.sampling_lists import add_to_partners
from abm.compiled.sampling.structures import (
    BATCH,
    BATCH_GAPS,
    MOST_TYPES_BY_STATE,
    NONE,
    OTHER_BITS,
    SEEKER_BITS,
    SLOW_PATH,
    SOURCE_BITS,
    TURNS_AHEAD,
    RandomNumbers,
    StateEventStream,
)
from abm.compiled.state import SimulationState
from hpv_core.jit.decorators import inline, inner, signed
from hpv_core.jit.processor import below, prefetch


@inline
def is_state_event_before(state: SimulationState, until: float) -> bool:
    """Whether one that needs the rules comes before this time. Those before it are dealt with."""
    changes = state.state_events.changes
    while True:
        if changes.turn == BATCH:
            _draw_batch(state, changes, state.random)
        event = changes.batch[changes.turn]
        if _is_recorded_harmless_one_before(state, min(event.time, until)):
            return True
        if event.time >= until:
            return False
        kind = changes.kinds[event.kind]
        if _happens(state, event, kind):
            if _needs_the_rules(state, kind):
                return True
            _count(state, event, kind, 1)
            _move(state, kind, event.first)
        fetch_at(state, changes.batch[changes.turn + TURNS_AHEAD].first)
        changes.turn += 1


@inline
def stream_of_next(state: SimulationState) -> StateEventStream:
    changes, harmless = state.state_events.changes, state.state_events.harmless
    is_harmless = harmless.batch[harmless.turn].time < changes.batch[changes.turn].time
    return harmless if is_harmless else changes


@inline
def take_state_event(state: SimulationState, stream: StateEventStream) -> np.record:
    """Move the clock on to a stream's next event, and give it."""
    event = stream.batch[stream.turn]
    stream.turn += 1
    state.now = event.time
    return event


@inline
def _is_recorded_harmless_one_before(state: SimulationState, until: float) -> bool:
    """Those that need no record are only counted."""
    stream = state.state_events.harmless
    while True:
        turn = stream.turn
        while stream.batch[turn].time < until:
            event = stream.batch[turn]
            kind = stream.kinds[event.kind]
            happens = _happens(state, event, kind)
            if state.log.is_recording and happens:
                stream.turn = turn
                return True
            _count(state, event, kind, count_if(0, happens))
            turn += 1
        stream.turn = turn
        if turn < BATCH:
            return False
        _draw_batch(state, stream, state.state_events.random_of_harmless)


@inline
def _happens(state: SimulationState, event: np.record, kind: np.record) -> bool:
    """Thin a kind's rate, which is for whole spans and for the fewest that a pool can have."""
    entries, people = state.sampling.entries, state.state_events.pool_sizes[kind.other_pool].people
    are_both_there = (entries[event.first].slot | entries[event.second].slot) >= 0  # NONE is −1
    return are_both_there & (event.point * people < kind.fewest_in_pool)


@inline
def _count(state: SimulationState, event: np.record, kind: np.record, times: int) -> None:
    add_to_partners(state.sampling.entries[event.first], times & kind.partners_for_first)
    add_to_partners(state.sampling.entries[event.second], times & kind.partners_for_second)
    kind.uncounted += times


@inline
def _needs_the_rules(state: SimulationState, kind: np.record) -> bool:
    """They also note when a type dies out, and when a list outgrows its span."""
    old_list, new_list = state.sampling.lists[kind.from_list], state.sampling.lists[kind.to_list]
    return kind.needs_the_rules | (old_list.count == 1) | (new_list.count >= new_list.span)


@inline
def _move(state: SimulationState, kind: np.record, position: int) -> None:
    """As `change_state`, but it only writes to the person's row, and so never waits for it."""
    entries, rows = state.sampling.entries, state.people.rows
    old_list, new_list = state.sampling.lists[kind.from_list], state.sampling.lists[kind.to_list]
    slot, partners = signed(entries[position].slot), entries[position].partners
    old_list.count -= 1
    last = entries[old_list.start + old_list.count]
    entries[position], rows[last.slot].position = last, position
    last.slot, last.infectious_types = NONE, SLOW_PATH
    person, position = rows[slot], new_list.start + new_list.count
    new_list.count += 1
    entry = entries[position]
    entry.slot, entry.partners, entry.infectious_types = slot, partners, kind.infectious_types
    person.position, person.infectious_types = position, kind.infectious_types
    person.tier = state.people.health[slot, 0] = kind.to_state
    for hpv_type in range(MOST_TYPES_BY_STATE):
        if hpv_type < len(state.accounts.carriers):
            change = indicator(kind.caught, hpv_type) - indicator(kind.ended, hpv_type)
            state.accounts.carriers[hpv_type] += change


@inner
def _draw_batch(state: SimulationState, stream: StateEventStream, random: RandomNumbers) -> None:
    stream.turn = 0
    if stream.total_rate == 0:
        stream.batch[0].time = math.inf
        return
    fill_exponential(random, BATCH_GAPS)
    for row in (SOURCE_BITS, SEEKER_BITS, OTHER_BITS):
        fill_bits(random, row)
    gaps, choice = random.numbers[BATCH_GAPS], stream.choice[: stream.kind_count]
    of_kind = random.bits[SOURCE_BITS]
    of_first, of_second = random.bits[SEEKER_BITS], random.bits[OTHER_BITS]
    time, mean_gap = stream.drawn_until, 1 / stream.total_rate
    for i in range(BATCH):
        time += gaps[i] * mean_gap
        number = choice_from_bits(choice, of_kind[i])
        event, kind = stream.batch[i], stream.kinds[number]
        first = kind.first_start + below(kind.first_span, of_first[i])
        second = kind.second_start + below(kind.second_span, of_second[i])
        prefetch(state.sampling.entries, first)
        prefetch(state.sampling.entries, second)
        event.time, event.kind, event.first, event.second = time, number, first, second
        event.point = uniform_from_bits(of_second[i] * np.uint64(kind.second_span))  # what is left
    stream.drawn_until = time
