"""Draw proposals a batch ahead of their turn, so that what they need of memory is read in time."""

import math

from abm.compiled.chance import fill_bits, fill_exponential, from_alias
from abm.compiled.world import BATCH, FITS_THE_CACHE, GAPS, WHAT, WHERE, WHO, WHOM, World
from hpv_core.jit.decorators import inline, inner
from hpv_core.jit.processor import below, choose, prefetch

_WORTH_FETCHING = BATCH // 16  # exposures in the batch before


@inline
def _draw_pairs(w: World, is_mixed: bool, is_direct: bool) -> None:
    """The two flags are constants where this is inlined, so each case gets a loop of its own."""
    time, mean_gap = w.drawn_until, 1 / w.activity_rate
    for i in range(BATCH):
        time += w.draws[GAPS, i] * mean_gap
        proposal, number = w.batch[i], from_alias(w.activity_alias, w.bits[WHAT, i])
        activity = w.activities[number]
        place = activity.first + below(activity.room, w.bits[WHO, i])
        prefetch(w.members, place)
        mixing = w.mixing[activity.pool]
        pool = from_alias(mixing, w.bits[WHERE, i]) if is_mixed else mixing[0].other
        proposal.time, proposal.activity = time, number
        proposal.place, proposal.other_pool = place, pool
        if is_direct:
            _draw_other(w, i, pool)
    w.drawn_until = time


@inline
def _draw_other(w: World, i: int, number: int) -> None:
    roster = w.rosters[number]
    w.batch[i].other_place = place = roster.first + below(roster.room, w.bits[WHOM, i])
    prefetch(w.members, place)


@inner
def _draw_third_pools(w: World) -> None:
    fill_bits(w, WHERE)
    for i in range(BATCH):
        proposal, activity = w.batch[i], w.activities[w.batch[i].activity]
        pool = proposal.partner_pool = proposal.other_pool
        third = from_alias(w.mixing[choose(activity.swaps, activity.pool, pool)], w.bits[WHERE, i])
        proposal.other_pool = choose(activity.go_between, third, pool)


@inner
def _draw_others_by_tier(w: World) -> None:
    fill_bits(w, WHERE)
    for i in range(BATCH):
        _draw_other(w, i, from_alias(w.tier_alias[w.batch[i].other_pool], w.bits[WHERE, i]))


@inner
def _fetch_the_exposed(w: World) -> None:
    count = 0
    for i in range(BATCH):
        proposal = w.batch[i]
        activity = w.activities[proposal.activity]
        seeker, other = w.members[proposal.place], w.members[proposal.other_place]
        to_seeker = other.signal & ~seeker.signal & activity.to_seeker
        to_other = seeker.signal & ~other.signal & activity.to_other
        w.pending[count] = choose(to_seeker != 0, seeker.slot, other.slot)
        count += (to_seeker | to_other) != 0
    for i in range(count):
        prefetch(w.people, w.pending[i])
        prefetch(w.state, w.pending[i] * w.state.shape[1])


@inner
def draw_batch(w: World) -> None:
    w.turn = 0
    if w.activity_rate == 0:
        w.batch[0].time = math.inf
        return
    fill_exponential(w, GAPS)
    for row in (WHAT, WHO, WHOM):
        fill_bits(w, row)
    is_direct = w.tiers == 1 and not w.has_go_betweens
    if is_direct and w.mixing.shape[1] == 1:
        _draw_pairs(w, False, True)
    elif is_direct:
        fill_bits(w, WHERE)
        _draw_pairs(w, True, True)
    else:
        fill_bits(w, WHERE)
        _draw_pairs(w, True, False)
        if w.has_go_betweens:
            _draw_third_pools(w)
        _draw_others_by_tier(w)
    if w.exposures >= _WORTH_FETCHING and len(w.kinds) == 0 and w.slots > FITS_THE_CACHE:
        _fetch_the_exposed(w)
    w.exposures = 0
