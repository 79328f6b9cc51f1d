"""Propose encounters a batch ahead of their turn, so that their people can be fetched in time.

An *event source* is one kind of encounter as the people of one sampling list seek it. In the code
one is called `encounter`, as `source` is always the person who infects. Its rate is
the list's span times its highest partner rate, which bounds the true one. Together the sources are
one Poisson process. It has no memory, so the rest of a batch can be dropped whenever rates change.
"""

import math

import numpy as np

from abm.compiled.sampling.branch_free import affected_first, count_if
from abm.compiled.sampling.carriers_first import is_surely_no_carrier
from abm.compiled.sampling.choices import choice_from_bits, make_alias_table
from abm.compiled.sampling.concordant_encounters import count_concordant_in_advance
from abm.compiled.sampling.harmless_encounters import pass_harmless_encounters
from abm.compiled.sampling.prefetching import fetch_for_encounter, fetch_seekers
from abm.compiled.sampling.random_numbers import fill_bits, fill_exponential, uniform_from_bits
from abm.compiled.sampling.sampling_lists import update_spans
from abm.compiled.sampling.structures import (
    BATCH,
    BATCH_GAPS,
    OTHER_BITS,
    POOL_BITS,
    RATES_ARE_STALE,
    SEEKER_BITS,
    SOURCE_BITS,
    TURNS_AHEAD,
)
from abm.compiled.state import SimulationState
from hpv_core.jit.decorators import inline, inner
from hpv_core.jit.processor import below, choose, prefetch


@inline
def time_of_next_encounter(state: SimulationState, until: float) -> float:
    """When the next proposal for the rules comes. Harmless ones before `until` may be passed."""
    proposals = state.encounters
    while True:
        if state.sampling.has_carriers_first and proposals.turn < proposals.turn_count:
            proposals.turn = pass_harmless_encounters(state, until)
        if proposals.turn < proposals.turn_count:
            return proposals.batch[proposals.for_the_rules[proposals.turn]].time
        _draw_batch(state)


@inline
def take_encounter(state: SimulationState) -> np.record:
    """Move the clock on to the next proposal, and give it."""
    proposals, turn = state.encounters, state.encounters.turn
    proposal = proposals.batch[proposals.for_the_rules[turn]]
    proposals.turn, state.now = turn + 1, proposal.time
    if state.sampling.has_carriers_first:
        fetch_seekers(state, turn + 3 * TURNS_AHEAD)
    else:
        fetch_for_encounter(state, turn + TURNS_AHEAD)
    return proposal


@inline
def kind_of_encounter(state: SimulationState, proposal: np.record) -> np.record:
    """A proposal's event source, which tells its route, whom it affects, and the seeker's pool."""
    return state.encounters.event_sources[proposal.event_source]


@inner
def update_encounter_rates(state: SimulationState) -> None:
    """Set the lists' spans, and from them each source's rate. The batch is then drawn anew."""
    proposals, total_rate = state.encounters, 0.0
    update_spans(state)
    for number in range(len(proposals.event_sources)):
        encounter = proposals.event_sources[number]
        own_list = state.sampling.lists[encounter.sampling_list]
        encounter.start, encounter.span = own_list.start, own_list.span
        proposals.source_choice[number].weight = rate = own_list.span * encounter.rate
        total_rate += rate
    make_alias_table(proposals.source_choice, 0, 0)
    proposals.total_rate, proposals.drawn_until = total_rate, state.now
    proposals.turn = proposals.turn_count
    state.alerts &= ~RATES_ARE_STALE


@inner
def _draw_batch(state: SimulationState) -> None:
    proposals, random = state.encounters, state.random
    proposals.turn = 0
    if proposals.total_rate == 0:
        proposals.batch[0].time, proposals.for_the_rules[0], proposals.turn_count = math.inf, 0, 1
        return
    fill_exponential(random, BATCH_GAPS)
    for row in (SOURCE_BITS, SEEKER_BITS, OTHER_BITS):
        fill_bits(random, row)
    # `_draw_seekers` is inlined with constant flags, so each case gets a loop with no tests in it.
    pool_tells_list = state.sampling.tiers == 1 and not (
        proposals.has_go_betweens or state.sampling.has_carriers_first
    )
    if pool_tells_list and state.tables.mixing.shape[1] == 1:
        _draw_seekers(state, False, True)
    elif pool_tells_list:
        fill_bits(random, POOL_BITS)
        _draw_seekers(state, True, True)
    else:
        fill_bits(random, POOL_BITS)
        _draw_seekers(state, True, False)
        if proposals.has_go_betweens:
            _draw_pools_of_third_people(state)
        if state.sampling.has_carriers_first:
            _draw_levels_and_points(state)
        else:
            _draw_others_by_tier(state)
    if proposals.has_fast_path:
        count_concordant_in_advance(state)
    else:
        for i in range(BATCH):
            proposals.for_the_rules[i] = i
        proposals.turn_count = BATCH
    if not state.sampling.has_carriers_first:
        for turn in range(TURNS_AHEAD):
            fetch_for_encounter(state, turn)


@inline
def _draw_seekers(state: SimulationState, has_choice_of_pool: bool, draws_others: bool) -> None:
    """Give each proposal a time, a source, a seeker, and a pool by the mixing rule."""
    proposals, bits = state.encounters, state.random.bits
    time, mean_gap = proposals.drawn_until, 1 / proposals.total_rate
    for i in range(BATCH):
        time += state.random.numbers[BATCH_GAPS, i] * mean_gap
        number = choice_from_bits(proposals.source_choice, bits[SOURCE_BITS, i])
        encounter = proposals.event_sources[number]
        seeker = encounter.start + below(encounter.span, bits[SEEKER_BITS, i])
        prefetch(state.sampling.entries, seeker)
        mixing = state.tables.mixing[encounter.pool]
        pool = (
            choice_from_bits(mixing, bits[POOL_BITS, i]) if has_choice_of_pool else mixing[0].other
        )
        proposal = proposals.batch[i]
        proposal.time, proposal.event_source = time, number
        proposal.seeker, proposal.other_pool = seeker, pool
        if draws_others:
            _draw_other(state, i, pool)
    proposals.drawn_until = time


@inline
def _draw_other(state: SimulationState, i: int, list_number: int) -> None:
    own_list = state.sampling.lists[list_number]
    position = own_list.start + below(own_list.span, state.random.bits[OTHER_BITS, i])
    state.encounters.batch[i].other = position
    prefetch(state.sampling.entries, position)


@inner
def _draw_pools_of_third_people(state: SimulationState) -> None:
    """Where there is a go-between, the other is someone whom the go-between would choose."""
    fill_bits(state.random, POOL_BITS)
    for i in range(BATCH):
        proposal = state.encounters.batch[i]
        encounter = kind_of_encounter(state, proposal)
        partner_pool = proposal.partner_pool = proposal.other_pool
        _, go_between_pool = affected_first(encounter, encounter.pool, partner_pool)
        mixing = state.tables.mixing[go_between_pool]
        third_pool = choice_from_bits(mixing, state.random.bits[POOL_BITS, i])
        proposal.other_pool = choose(encounter.go_between, third_pool, partner_pool)


@inner
def _draw_levels_and_points(state: SimulationState) -> None:
    """It also lists the seekers who may meet a carrier, to be fetched in turn."""
    proposals, count = state.encounters, 0
    fill_bits(state.random, POOL_BITS)
    for i in range(BATCH):
        proposal = proposals.batch[i]
        highest = kind_of_encounter(state, proposal).highest_weight
        proposal.level = below(highest, state.random.bits[POOL_BITS, i])
        proposal.point = uniform_from_bits(state.random.bits[OTHER_BITS, i])
        proposals.to_fetch[count] = i
        count = count_if(count, not is_surely_no_carrier(state, proposal))
    proposals.fetched, proposals.fetch_count = 0, count


@inner
def _draw_others_by_tier(state: SimulationState) -> None:
    fill_bits(state.random, POOL_BITS)
    for i in range(BATCH):
        lists_of_pool = state.sampling.list_choice[state.encounters.batch[i].other_pool]
        _draw_other(state, i, choice_from_bits(lists_of_pool, state.random.bits[POOL_BITS, i]))
