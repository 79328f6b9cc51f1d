"""Partnerships: what passes in one, their record, and those that last.

A lasting partnership is a *tie*. Ties that have ended stay in the table until it is tidied.
"""

from abm.compiled.chance import exponential, uniform
from abm.compiled.couples import are_a_couple, fetch_couple, forget_couples, note_couple
from abm.compiled.health import expose
from abm.compiled.rosters import delist, enlist
from abm.compiled.world import (
    BATCH,
    GONE,
    LOOK_CLOSER,
    MOST_PARTNERS,
    NONE,
    SHORT_OF_ROOM,
    SPARE,
    World,
)
from abm.records import INSTANT
from hpv_core.jit.decorators import inline, inner, signed
from hpv_core.jit.processor import choose, prefetch
from hpv_core.outputs.census import PARTNERSHIPS
from hpv_core.tables.contacts import PARTNERSHIP_ROUTE

_AHEAD = 16  # ties


@inline
def exchange(
    w: World, first: int, second: int, from_first: int, from_second: int, route: int
) -> None:
    """Each meets what the other emitted. Nothing passes to someone who already emits it."""
    to_first, to_second = from_second & ~from_first, from_first & ~from_second & -w.mutual
    if to_first | to_second:
        is_first = to_first != 0
        target, source = choose(is_first, first, second), choose(is_first, second, first)
        expose(w, target, choose(is_first, from_second, from_first), route, source)
        if (to_first != 0) & (to_second != 0):
            expose(w, second, from_first, route, first)


@inner
def _change_tier(w: World, slot: int, pool: int) -> None:
    enlist(w, slot, pool, delist(w, slot))


@inline
def count_partner(w: World, place: int, pool: int) -> None:
    member, cap = w.members[place], w.cap
    before = signed(member.partners)
    member.partners = min(before + 1, MOST_PARTNERS)
    if cap and w.tier_of[pool, min(before, cap)] != w.tier_of[pool, min(before + 1, cap)]:
        _change_tier(w, member.slot, pool)


@inner
def record_edge(w: World, first: int, second: int, kind: int, end: float) -> None:
    edge = w.edges[w.edge_count]
    edge.first, edge.second, edge.mutual = w.past[first].id, w.past[second].id, w.mutual != 0
    edge.kind, edge.start, edge.end = kind, w.now, end
    w.edge_count += 1
    w.alerts |= SHORT_OF_ROOM * (w.edge_count + SPARE > len(w.edges))


@inline
def both_are_here(w: World, first: int, second: int) -> bool:
    if not (w.signals[first] | w.signals[second]) & LOOK_CLOSER:
        return True
    return max(w.people[first].pool, w.people[second].pool) != GONE


@inner
def _accepts(w: World, slot: int) -> bool:
    current, i = 0, signed(w.newest_tie[slot])
    while i != NONE:
        tie = w.ties[i]
        i = signed(tie.next_of_first if tie.first == slot else tie.next_of_second)
        current += tie.end > w.now and both_are_here(w, tie.first, tie.second)
    if 0 < w.max_partners <= current:
        return False
    return current == 0 or uniform(w) < w.concurrency


@inline
def _activate(w: World, i: int) -> None:
    tie = w.ties[i]
    kind = w.kinds[tie.kind]
    entry = w.active[tie.kind, kind.active]
    entry.first, entry.second, entry.end = tie.first, tie.second, tie.end
    kind.active += 1
    if w.is_limited:
        tie.next_of_first, tie.next_of_second = w.newest_tie[tie.first], w.newest_tie[tie.second]
        w.newest_tie[tie.first] = w.newest_tie[tie.second] = i


@inline
def _begin(w: World, first: int, second: int, kind: int, start: float, end: float) -> None:
    tie = w.ties[w.tie_count]
    tie.first, tie.second, tie.kind, tie.start, tie.end = first, second, kind, start, end
    note_couple(w, w.tie_count, first, second)
    _activate(w, w.tie_count)
    w.tie_count += 1
    if w.kinds[kind].active > w.kinds[kind].room:
        w.contact_turn, w.contacts_until = BATCH, w.now  # to be drawn anew
    if w.tie_count + SPARE > len(w.ties):
        w.alerts |= SHORT_OF_ROOM
    if w.recording:
        record_edge(w, first, second, kind, end)


@inner
def propose_tie(w: World, first: int, second: int) -> bool:
    if are_a_couple(w, first, second):
        return False
    if w.is_limited and not (_accepts(w, first) and _accepts(w, second)):
        return False
    point, number = uniform(w), 0
    for i in range(len(w.kinds) - 1):
        number += point >= w.kinds[i].bound
    kind, length = w.kinds[number], exponential(w)
    length = kind.scale * (length if kind.shape == 1 else length ** (1 / kind.shape))
    _begin(w, first, second, number, w.now, w.now + length)
    return True


@inner
def _count_planned_partner(w: World, slot: int) -> None:
    count_partner(w, w.people[slot].place, w.people[slot].pool)
    w.flows[w.pools[w.people[slot].pool].sex, PARTNERSHIPS] += 1


@inner
def begin_planned_tie(w: World) -> None:
    """A given graph's edge begins if both are still there."""
    w.planned_count -= 1
    tie = w.planned[w.planned_count]
    first, second = signed(w.slot_of[tie.first]), signed(w.slot_of[tie.second])
    if first == NONE or second == NONE:
        return
    if tie.kind == INSTANT:
        from_first, from_second = (
            signed(w.people[first].infectious_types),
            signed(w.people[second].infectious_types),
        )
        exchange(w, first, second, from_first, from_second, PARTNERSHIP_ROUTE)
        if w.recording:
            record_edge(w, first, second, INSTANT, w.now)
    else:
        _begin(w, first, second, tie.kind, tie.start, tie.end)
    _count_planned_partner(w, first)
    if w.mutual:
        _count_planned_partner(w, second)


@inner
def tidy_ties(w: World) -> None:
    """Drop the ties that are over, and free the slots of those who have left."""
    current = 0
    for i in range(w.tie_count):
        w.ties[current] = w.ties[i]
        current += w.ties[i].end > w.now
    for kind in w.kinds:
        kind.active = 0
    for slot in range(w.slots if w.is_limited else 0):
        w.newest_tie[slot] = NONE
    forget_couples(w)
    w.tie_count = 0
    for i in range(current):
        later = w.ties[min(i + _AHEAD, current - 1)]
        prefetch(w.signals, later.first)
        prefetch(w.signals, later.second)
        fetch_couple(w, later.first, later.second)
        first, second = signed(w.ties[i].first), signed(w.ties[i].second)
        if both_are_here(w, first, second):
            w.ties[w.tie_count] = w.ties[i]
            note_couple(w, w.tie_count, first, second)
            _activate(w, w.tie_count)
            w.tie_count += 1
    w.contact_turn, w.contacts_until = BATCH, w.now
    while w.vacated != NONE:
        slot, person = w.vacated, w.people[w.vacated]
        w.vacated, person.place, w.vacant = person.place, w.vacant, slot
