"""The lists from which people are drawn.

A pool has one roster for each *tier* of partner rate, within which rates differ by a factor of two
at most. Draws are over a roster's `room`, which leaves blanks for it to grow into, so that the
rates of proposals seldom need to change.
"""

import math

from abm.compiled.chance import make_alias, uniform
from abm.compiled.world import (
    BATCH,
    BLANK,
    LOOK_CLOSER,
    NONE,
    OUTGROWN,
    SHORT_OF_ROOM,
    SPARE,
    World,
)
from hpv_core.jit.decorators import inline, inner, signed
from hpv_core.jit.processor import prefetch


@inline
def signal_of(infectious_types: int) -> int:
    return (infectious_types & (LOOK_CLOSER - 1)) | LOOK_CLOSER * (infectious_types >= LOOK_CLOSER)


@inline
def set_emits(w: World, slot: int, infectious_types: int) -> None:
    person = w.people[slot]
    person.infectious_types, w.members[person.place].signal = (
        infectious_types,
        signal_of(infectious_types),
    )
    if len(w.kinds):
        w.signals[slot] = signal_of(infectious_types)


@inline
def emits_at(w: World, place: int) -> int:
    member = w.members[place]
    return signed(
        w.people[member.slot].infectious_types if member.signal & LOOK_CLOSER else member.signal
    )


@inline
def enlist(w: World, slot: int, pool: int, partners: int) -> None:
    person, tier = w.people[slot], w.tier_of[pool, min(partners, w.cap)]
    roster = w.rosters[pool * w.tiers + tier]
    member = w.members[roster.first + roster.size]
    member.slot, member.signal, member.partners = slot, signal_of(person.infectious_types), partners
    person.pool, person.tier, person.place = pool, tier, roster.first + roster.size
    roster.size += 1
    if roster.size > roster.room:
        w.alerts |= OUTGROWN | SHORT_OF_ROOM * (roster.size + SPARE > roster.capacity)


@inline
def delist(w: World, slot: int) -> int:
    """Put the roster's last person in this one's place, and give this one's partner count."""
    person = w.people[slot]
    roster = w.rosters[signed(person.pool) * w.tiers + signed(person.tier)]
    roster.size -= 1
    place, end = signed(person.place), roster.first + roster.size
    partners, last = signed(w.members[place].partners), w.members[end]
    w.members[place] = last
    w.people[last.slot].place = place
    last.slot, last.signal = NONE, LOOK_CLOSER
    prefetch(w.people, w.members[end - 1].slot)
    return partners


@inline
def stands(w: World, place: int, pool: int) -> bool:
    """Thin a draw from a roster's room to the partner rate of whoever is there."""
    member = w.members[place]
    if w.cap == 0:
        return member.slot != NONE
    return (member.slot != NONE) & (uniform(w) < w.worth[pool, min(member.partners, w.cap)])


@inner
def draw_member(w: World, pool: int) -> int:
    """The place of one of a pool's people, by partner rate, or BLANK if it has none."""
    first, total = pool * w.tiers, 0.0
    if w.cap == 0:
        size = w.rosters[pool].size * (w.rosters[pool].highest_rate > 0)
        return w.rosters[pool].first + int(uniform(w) * size) if size else BLANK
    for i in range(first, first + w.tiers):
        total += w.rosters[i].size * w.rosters[i].highest_rate
    while total > 0:
        point, chosen, passed = uniform(w) * total, first, 0.0
        for i in range(first, first + w.tiers - 1):
            passed += w.rosters[i].size * w.rosters[i].highest_rate
            chosen += point >= passed
        place = w.rosters[chosen].first + int(uniform(w) * w.rosters[chosen].size)
        if stands(w, place, pool):
            return place
    return BLANK


@inline
def _fits(room: int, size: int) -> bool:
    """Each blank costs draws, and a roster that is nearly full will soon cost a weighing."""
    blanks = room - size
    excess = max(blanks - size // 64 - 8, 0)
    return (blanks >= 0) & (blanks * blanks >= size) & (excess * excess <= 49 * size)


@inner
def _make_room(w: World, pool: int) -> None:
    for tier in range(w.tiers):
        roster = w.rosters[pool * w.tiers + tier]
        if not _fits(roster.room, roster.size):
            spare = roster.size // 256 + int(2 * math.sqrt(roster.size)) + 2
            roster.room = min(roster.size + spare, roster.capacity - SPARE)
        w.tier_alias[pool, tier].keep = roster.room * roster.highest_rate
    make_alias(w.tier_alias[pool], pool * w.tiers, w.nowhere * w.tiers)


@inner
def weigh_activities(w: World) -> None:
    """Set the rooms, and from them the rate of each activity. The batch is then drawn anew."""
    for i in range(len(w.rosters)):
        if not _fits(w.rosters[i].room, w.rosters[i].size):
            _make_room(w, i // w.tiers)
    total = 0.0
    for i in range(len(w.activities)):
        activity = w.activities[i]
        activity.first = w.rosters[activity.roster].first
        activity.room = room = w.rosters[activity.roster].room
        w.activity_alias[i].keep = room * activity.rate
        total += room * activity.rate
    make_alias(w.activity_alias, 0, 0)
    w.activity_rate, w.alerts = total, w.alerts & ~OUTGROWN
    w.turn, w.drawn_until = BATCH, w.now  # proposals have no memory
