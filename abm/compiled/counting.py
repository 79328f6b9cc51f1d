"""The compiled engine's census: the stocks that do not follow from the occupancy."""

from abm.compiled.world import World
from hpv_core.jit.decorators import inline, inner, signed
from hpv_core.jit.processor import prefetch
from hpv_core.outputs.census import (
    CURRENT_PARTNERS,
    DEMAND,
    FIRST_MARK,
    JOINT_QUALITY,
    MULTIPLE,
    PARTNERS,
)
from hpv_core.outputs.independence import add_independent

_AHEAD = 16  # people


@inline
def _count_partners(w: World, pool: int, first: int, end: int) -> None:
    place, cap, partners = w.pools[pool].place, w.cap, 0
    for i in range(first, end):
        partners += w.members[i].partners
    demand = 0.0 if cap else (end - first) * w.partner_rate[pool, 0]
    for i in range(first, end if cap else first):
        demand += w.partner_rate[pool, min(w.members[i].partners, cap)]
    w.stocks[place, PARTNERS] += partners
    w.stocks[place, DEMAND] += demand


@inner
def _count_marks(w: World, slot: int, place: int, stratum: int) -> None:
    """Count what holds of a whole person, and what each track adds to their stratum."""
    marks, carries, count = 0, 0, w.stratum_marks.shape[2]
    for track in range(w.state.shape[1]):
        state = w.states[w.state[slot, track]]
        if state.marks:
            marks |= signed(state.marks)
            carries |= signed(state.carries)
            for mark in range(count):
                w.stratum_marks[stratum, track, mark] += state.marks >> mark & 1
    if carries & (carries - 1):
        marks |= 1 << MULTIPLE
    w.stratum_size[stratum, 1] = 1
    for mark in range(count):
        w.stocks[place, FIRST_MARK + mark] += marks >> mark & 1


@inline
def _count_strata(w: World, place: int, first: int, end: int) -> None:
    for i in range(first, end):
        later = w.members[min(i + _AHEAD, end - 1)].slot
        prefetch(w.state, later * w.state.shape[1])
        prefetch(w.state, (later + 1) * w.state.shape[1] - 1)
        slot, marks = w.members[i].slot, 0
        for state in w.state[slot]:
            w.occupancy[place, state] += 1
            marks |= signed(w.states[state].marks)
        stratum = 2 * min(w.members[i].partners, w.cap) + w.states[w.state[slot, 0]].vaccinated
        w.stratum_size[stratum, 0] += 1
        if marks:
            _count_marks(w, slot, place, stratum)


@inner
def _count_quality(w: World, place: int, first: int, end: int) -> None:
    for i in range(first, end):
        quality = 1.0
        for state in w.state[w.members[i].slot]:
            quality *= w.quality[place, state]
        w.stocks[place, JOINT_QUALITY] += quality


@inner
def _count_independent(w: World, place: int) -> None:
    count = w.stratum_marks.shape[2]
    for stratum in range(len(w.stratum_size)):
        people, is_marked = w.stratum_size[stratum, 0], w.stratum_size[stratum, 1]
        if is_marked:
            marked = w.stratum_marks[stratum]
            add_independent(float(people), marked, w.stocks[place, FIRST_MARK + count :])
            for track in range(len(marked)):
                for mark in range(count):
                    marked[track, mark] = 0.0
        w.stratum_size[stratum, 0] = w.stratum_size[stratum, 1] = 0


@inner
def count_people(w: World) -> None:
    for pool in range(w.nowhere):
        for roster in w.rosters[pool * w.tiers : (pool + 1) * w.tiers]:
            _count_partners(w, pool, roster.first, roster.first + roster.size)
            if w.state.shape[1] > 1:
                _count_strata(w, w.pools[pool].place, roster.first, roster.first + roster.size)
            if len(w.quality):
                _count_quality(w, w.pools[pool].place, roster.first, roster.first + roster.size)
        _count_independent(w, w.pools[pool].place)
    for i in range(w.tie_count):
        tie, later = w.ties[i], w.ties[min(i + _AHEAD, w.tie_count - 1)]
        prefetch(w.people, later.first)
        prefetch(w.people, later.second)
        w.stocks[w.pools[w.people[tie.first].pool].place, CURRENT_PARTNERS] += 1
        w.stocks[w.pools[w.people[tie.second].pool].place, CURRENT_PARTNERS] += w.mutual
