"""A person's own events: entry, ageing, moves between states, and exit.

Entries and the ends of stays are fated by the person's id, so runs that share a seed share their
demography, and compare more sharply.
"""

import math

from abm.compiled.agenda import LIFE, book
from abm.compiled.chance import exponential, fated, fated_bits, from_alias, from_outcomes
from abm.compiled.health import (
    change_state,
    choose_move,
    count_move,
    count_types,
    not_before,
    plan_health,
)
from abm.compiled.offers import is_offer_due, make_offer, offer_routinely, plan_offer
from abm.compiled.rosters import delist, enlist, set_emits
from abm.compiled.world import GONE, LOOK_CLOSER, NONE, SHORT_OF_ROOM, SPARE, World
from hpv_core.jit.decorators import inline, inner, signed
from hpv_core.jit.processor import prefetch
from hpv_core.outputs.census import ENTRIES, EXITS
from hpv_core.tables.natural_history import DIES

_POOL, _ENTRY = 510, 511  # occasions of fate; each age band has two before these


@inline
def _draw_end_of_stay(w: World, slot: int, start: float, end: float) -> None:
    person = w.people[slot]
    pool = w.pools[person.pool]
    dies, rate = pool.band == w.bands - 1, pool.mortality + pool.ageing_rate
    if rate > 0:
        point = fated(w, w.past[slot].id, 2 * pool.band)
        jump = start - math.log(1.0 - point) / rate if point < rate * (end - start) else end
        if jump < end:
            end = jump
            dies |= fated(w, w.past[slot].id, 2 * pool.band + 1) * rate < pool.mortality
    person.life_due, person.dies = end, dies


@inner
def _draw_end_of_given_stay(w: World, slot: int, end: float) -> None:
    """For as long as a given graph says that a person stays, they only age."""
    person, stay = w.people[slot], w.stays[w.past[slot].id]
    pool = w.pools[person.pool]
    is_last_band, ages_at = pool.band == w.bands - 1, end
    if pool.ageing_rate > 0 and not is_last_band:
        ages_at = w.now + exponential(w) / pool.ageing_rate
    if ages_at < stay.until:
        person.life_due, person.dies = ages_at, is_last_band
    elif stay.then_leaves:
        person.life_due, person.dies = stay.until, True
    else:
        _draw_end_of_stay(w, slot, stay.until, end)


@inline
def _plan_stay(w: World, slot: int, end: float) -> None:
    """Find when the stay in a pool ends, at `end` if not before, and whether it ends the life."""
    person = w.people[slot]
    pool = w.pools[person.pool]
    if len(w.stays) and w.stays[w.past[slot].id].until > w.now:
        _draw_end_of_given_stay(w, slot, end)
    else:
        _draw_end_of_stay(w, slot, w.now, end)
    if pool.has_offers:
        plan_offer(w, slot)
    book(w, slot, LIFE, person.life_due)


@inline
def _join(w: World, slot: int, pool: int, partners: int) -> None:
    own, infectious_types = w.pools[pool], 0
    for state in w.state[slot]:
        infectious_types |= signed(w.states[state].infectious_types)
        count_types(w, own.sex, 0, w.states[state].carries)
    w.occupancy[own.place, w.state[slot, 0]] += 1
    if len(w.slot_of):
        w.slot_of[w.past[slot].id] = slot
    enlist(w, slot, pool, partners)
    set_emits(w, slot, infectious_types)


@inner
def settle_in(w: World, slot: int, partners: int) -> None:
    """Start the life of a founder, whose pool, states and next birthday of a band are set."""
    _join(w, slot, w.people[slot].pool, partners)
    _plan_stay(w, slot, w.people[slot].life_due)
    plan_health(w, slot)


@inline
def _arrive(w: World, slot: int) -> None:
    pool = w.pools[w.people[slot].pool]
    _plan_stay(w, slot, w.now + pool.width)
    if pool.rates_change:
        plan_health(w, slot)
    if pool.has_routine:
        offer_routinely(w, slot)


@inline
def _take_slot(w: World) -> int:
    slot = w.vacant
    if slot == NONE:
        w.slots += 1
        w.alerts |= SHORT_OF_ROOM * (w.slots + SPARE > len(w.people))
        return w.slots - 1
    w.vacant = w.people[slot].place
    prefetch(w.people, w.vacant)
    prefetch(w.past, w.vacant)
    return slot


@inline
def _draw_entrant(w: World) -> tuple[int, int]:
    """The id, and sex × classes + class. It also sets the time of the next entry."""
    person_id = w.next_id
    w.next_entry -= math.log(1.0 - fated(w, person_id, _ENTRY)) / w.entry_rate
    w.next_id += 1
    return person_id, from_alias(w.entry_pools, fated_bits(w, person_id, _POOL))


@inner
def _take_given_entrant(w: World) -> tuple[int, int]:
    """The same, from a given graph."""
    w.entrant_count -= 1
    person_id, left = signed(w.entrants[w.entrant_count]), w.entrant_count
    w.next_entry = w.stays[w.entrants[left - 1]].enters if left else math.inf
    stay = w.stays[person_id]
    return person_id, signed(stay.sex) * w.classes + signed(stay.activity_class)


@inner
def admit_entrant(w: World) -> None:
    slot, tracks = _take_slot(w), w.state.shape[1]
    person_id, group = _take_given_entrant(w) if w.entrant_count else _draw_entrant(w)
    sex, past = int(group >= w.classes), w.past[slot]
    past.id, past.born, past.vaccinated_at = person_id, w.now - w.entry_age, math.inf
    w.flows[sex, ENTRIES] += 1
    for track in range(tracks):
        w.state[slot, track] = from_outcomes(w, w.entries, sex * tracks + track)
    for track in range(w.since.shape[1]):
        w.since[slot, track] = not_before(w.now)
    _join(w, slot, group + sex * (w.bands - 1) * w.classes, 0)
    _arrive(w, slot)


@inner
def leave(w: World, slot: int) -> None:
    person, partners = w.people[slot], delist(w, slot)
    pool = w.pools[person.pool]
    w.flows[pool.sex, EXITS] += 1
    w.occupancy[pool.place, w.state[slot, 0]] -= 1
    for state in w.state[slot]:
        count_types(w, pool.sex, w.states[state].carries, 0)
    if w.recording:
        entry, past = w.departures[w.departure_count], w.past[slot]
        entry.id, entry.born, entry.left = past.id, past.born, w.now
        entry.partners, entry.pool = partners, person.pool
        w.departure_count += 1
        w.alerts |= SHORT_OF_ROOM * (w.departure_count + SPARE > len(w.departures))
    if len(w.slot_of):
        w.slot_of[w.past[slot].id] = NONE
    person.pool, person.infectious_types, person.life_due, person.health_due = (
        GONE,
        0,
        math.inf,
        math.inf,
    )
    if len(w.kinds):
        person.place, w.vacated, w.signals[slot] = w.vacated, slot, LOOK_CLOSER
    else:
        person.place, w.vacant = w.vacant, slot


@inner
def end_stay(w: World, slot: int) -> None:
    """End the stay in a pool, unless what is due is an offer of vaccine within it."""
    person = w.people[slot]
    if is_offer_due(w, slot):
        make_offer(w, slot)
        book(w, slot, LIFE, person.life_due)
        return
    if person.dies:
        leave(w, slot)
        return
    if w.state.shape[1] == 1:
        w.occupancy[w.pools[person.pool].place, w.state[slot, 0]] -= 1
        w.occupancy[w.pools[person.pool].place + 1, w.state[slot, 0]] += 1
    enlist(w, slot, signed(person.pool) + w.classes, delist(w, slot))
    _arrive(w, slot)


@inner
def progress(w: World, slot: int) -> None:
    person = w.people[slot]
    move = choose_move(w, slot) if person.next == NONE else person.next
    held_off = move != NONE and w.moves[move].not_before > 0
    if move != NONE and not (
        held_off and w.now - w.past[slot].vaccinated_at < w.moves[move].not_before
    ):
        count_move(w, w.pools[person.pool].sex, move)
        if w.moves[move].target == DIES:
            leave(w, slot)
            return
        change_state(w, slot, w.moves[move].target)
    plan_health(w, slot)
