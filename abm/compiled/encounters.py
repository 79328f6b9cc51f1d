"""What a proposed encounter comes to, once it is thinned.

People are named here by their places among the members.
"""

import numpy as np

from abm.compiled.couples import fetch_couple
from abm.compiled.health import expose, relayed
from abm.compiled.rosters import draw_member, emits_at, stands
from abm.compiled.ties import count_partner, exchange, propose_tie, record_edge
from abm.compiled.world import BATCH, BLANK, LOOK_CLOSER, MOST_PARTNERS, NONE, World
from abm.records import INSTANT, OUTSIDE
from hpv_core.jit.decorators import inline, inner, signed
from hpv_core.jit.processor import choose
from hpv_core.outputs.census import PARTNERSHIPS
from hpv_core.tables.contacts import PARTNERSHIP_ROUTE

_AHEAD = 2  # proposals


@inline
def _add_partners(member: np.record, count: int) -> None:
    member.partners = min(signed(member.partners) + count, MOST_PARTNERS)


@inline
def pass_quiet_ones(w: World, until: float) -> int:
    """Carry out encounters that change only partner counts, and give the first that may do more."""
    i = w.turn
    while True:
        proposal = w.batch[i]
        activity = w.activities[proposal.activity]
        seeker, other = w.members[proposal.place], w.members[proposal.other_place]
        own, others = signed(seeker.signal), signed(other.signal)
        loud = (own ^ others) & (others & activity.to_seeker | own & activity.to_other)
        if proposal.time >= until:
            return i
        if not loud | (own | others | activity.never_quiet) & LOOK_CLOSER:
            _add_partners(seeker, activity.counts_for_seeker)
            _add_partners(other, activity.counts_for_other)
            activity.done += 1
        elif ((seeker.slot | other.slot) >= 0) | activity.never_quiet:
            return i
        elif seeker.slot != NONE:  # the other is a blank
            proposal.other_place = draw_member(w, proposal.other_pool)
            i -= proposal.other_place != BLANK
        i += 1


@inner
def count_partnerships(w: World) -> None:
    for activity in w.activities:
        sex = w.pools[activity.pool].sex
        w.flows[sex, PARTNERSHIPS] += activity.done * activity.counts_for_seeker
        w.flows[1 - sex, PARTNERSHIPS] += activity.done * activity.counts_for_other
        activity.done = 0


@inner
def _meet_exposure(w: World, number: int, affected: int, between: int, source: int) -> None:
    activity, types = w.activities[number], emits_at(w, source)
    if activity.needs_a_partner and w.members[affected].partners == 0:
        return
    if activity.go_between:
        types = relayed(w, w.members[between].slot, types)
    expose(w, w.members[affected].slot, types, activity.route, w.members[source].slot)


@inline
def _meet_for_an_instant(w: World, first: int, second: int) -> None:
    one, other = w.members[first], w.members[second]
    if (one.signal & LOOK_CLOSER) | ((one.signal ^ other.signal) & (other.signal | -w.mutual)):
        exchange(
            w, one.slot, other.slot, emits_at(w, first), emits_at(w, second), PARTNERSHIP_ROUTE
        )
    if w.recording:
        record_edge(w, one.slot, other.slot, INSTANT, w.now)


@inner
def _meet_through_partner(w: World, i: int, third: int) -> None:
    proposal = w.batch[i]
    seeker, partner = signed(proposal.place), draw_member(w, proposal.partner_pool)
    if partner != BLANK:
        swaps = w.activities[proposal.activity].swaps
        affected, between = choose(swaps, partner, seeker), choose(swaps, seeker, partner)
        _meet_exposure(w, proposal.activity, affected, between, third)


@inline
def carry_out(w: World, i: int) -> None:
    proposal = w.batch[i]
    activity, seeker = w.activities[proposal.activity], signed(proposal.place)
    if not stands(w, seeker, activity.pool):
        return
    if activity.imported:
        expose(w, w.members[seeker].slot, activity.imported, activity.route, OUTSIDE)
        return
    other = signed(proposal.other_place)
    if not stands(w, other, proposal.other_pool):
        other = draw_member(w, proposal.other_pool)
        if other == BLANK:
            return
    first, second = choose(activity.swaps, other, seeker), choose(activity.swaps, seeker, other)
    if activity.route != PARTNERSHIP_ROUTE:
        if activity.go_between:  # the other is the third person, who seldom has anything to pass
            if w.members[other].signal:
                _meet_through_partner(w, i, other)
        elif w.members[second].signal:
            _meet_exposure(w, proposal.activity, first, BLANK, second)
        return
    if len(w.kinds) == 0:
        _meet_for_an_instant(w, first, second)
    else:
        later = w.batch[min(i + _AHEAD, BATCH)]
        fetch_couple(w, w.members[later.place].slot, w.members[later.other_place].slot)
        if not propose_tie(w, w.members[first].slot, w.members[second].slot):
            return
    activity.done += 1
    count_partner(w, first, choose(activity.swaps, proposal.other_pool, activity.pool))
    if w.mutual:
        count_partner(w, second, proposal.other_pool)
