"""A person's states: their own moves, infection and vaccination."""

import math

from abm.compiled.agenda import HEALTH, book
from abm.compiled.chance import exponential, from_outcomes, keyed, outcome_at, uniform
from abm.compiled.rosters import set_emits
from abm.compiled.world import NONE, SHORT_OF_ROOM, SPARE, World
from abm.records import OUTSIDE
from hpv_core.jit.decorators import inline, inner, signed
from hpv_core.jit.processor import trailing_zeros
from hpv_core.outputs.census import DOSES, FIRST_INFECTION, SPENT, VACCINATIONS
from hpv_core.tables.contacts import PARTNERSHIP_ROUTE


@inline
def not_before(time: float) -> float:
    """A time that single precision rounds up, so that no wait seems to have begun already."""
    return time + abs(time) * 2.0**-23


@inner
def _note_extinction(w: World, hpv_type: int) -> None:
    w.types[hpv_type].extinct_at = min(w.types[hpv_type].extinct_at, w.now)
    carriers = 0
    for t in range(len(w.types)):
        if w.watched >> t & 1:
            carriers += w.types[t].carriers
    if w.watched and carriers == 0:
        w.watched_gone_at = min(w.watched_gone_at, w.now)


@inline
def count_types(w: World, sex: int, before: int, after: int) -> None:
    """Gains come first, as one type may take the place of another."""
    gained, lost = after & ~before, before & ~after
    while gained:
        w.flows[sex, FIRST_INFECTION + trailing_zeros(gained)] += 1
        w.types[trailing_zeros(gained)].carriers += 1
        gained &= gained - 1
    while lost:
        w.flows[sex, w.first_ended + trailing_zeros(lost)] += 1
        own = w.types[trailing_zeros(lost)]
        own.carriers -= 1
        if own.carriers == 0:
            _note_extinction(w, trailing_zeros(lost))
        lost &= lost - 1


@inline
def change_state(w: World, slot: int, state: int) -> int:
    """Move to a state, and give the types that are new."""
    new, person = w.states[state], w.people[slot]
    before, pool = w.state[slot, new.track], w.pools[person.pool]
    old = w.states[before]
    w.state[slot, new.track] = state
    w.occupancy[pool.place, before] -= 1
    w.occupancy[pool.place, state] += 1
    if new.has_waits and old.natural != new.natural:
        w.since[slot, new.track] = not_before(w.now)
    set_emits(w, slot, (person.infectious_types & ~old.infectious_types) | new.infectious_types)
    count_types(w, pool.sex, old.carries, new.carries)
    return signed(new.carries & ~old.carries)


@inner
def _race_waits(w: World, slot: int, state: int, sex: int) -> None:
    """Draw each wait of a state, given that it has lasted until now."""
    person, since = w.people[slot], w.since[slot, w.states[state].track]
    for move in range(w.states[state].first_move, w.states[state].end_move):
        delay, shape, scale = w.waits[move, sex, 0], w.waits[move, sex, 1], w.waits[move, sex, 2]
        if scale < math.inf:
            waited = max(w.now - since - delay, 0.0) / scale
            if shape == 1:
                waited += exponential(w)
            else:
                waited = (waited**shape + exponential(w)) ** (1 / shape)
            due = max(since + delay + scale * waited, w.now)
            if due < person.health_due:
                person.health_due, person.next = due, move


@inner
def plan_health(w: World, slot: int) -> None:
    """Draw when the next move comes. Which move at a rate it is can wait until then."""
    person = w.people[slot]
    pool = w.pools[person.pool]
    person.health_due, person.next = math.inf, NONE
    rate = 0.0
    for state in w.state[slot]:
        rate += w.state_rate[pool.place, state]
        if w.states[state].has_waits:
            _race_waits(w, slot, state, pool.sex)
    if rate > 0:
        due = w.now + exponential(w) / rate
        if due < person.health_due:
            person.health_due, person.next = due, NONE
    book(w, slot, HEALTH, person.health_due)


@inline
def choose_move(w: World, slot: int) -> int:
    place, point = w.pools[w.people[slot].pool].place, 0.0
    for state in w.state[slot]:
        point += w.state_rate[place, state]
    point *= uniform(w)
    for state in w.state[slot]:
        if point >= w.state_rate[place, state]:
            point -= w.state_rate[place, state]
            continue
        for move in range(w.states[state].first_move, w.states[state].end_move):
            point -= w.move_rate[place, move]
            if point < 0:
                return move
    return NONE


@inline
def _spend(w: World, sex: int, cost: float) -> None:
    if cost > 0 and w.now >= 0:
        w.flows[sex, SPENT] += cost * math.exp(-w.discount_rate * w.now)


@inline
def count_move(w: World, sex: int, move: int) -> None:
    labels = signed(w.moves[move].labels)
    while labels:
        w.flows[sex, w.first_event + trailing_zeros(labels)] += 1
        labels &= labels - 1
    _spend(w, sex, w.wait_cost[move, sex])


@inline
def _would_catch(w: World, slot: int, types: int, route: int) -> int:
    """Draw the new state, if any, in the track of the first of these types."""
    own = w.types[trailing_zeros(types)]
    sex, state = w.pools[w.people[slot].pool].sex, w.state[slot, own.track]
    row = (route * 2 + sex) * len(w.states) + state
    return from_outcomes(w, w.infections, row * w.sets + ((types & own.track_bits) >> own.shift))


@inner
def _record_transmission(w: World, source: int, target: int, types: int, route: int) -> None:
    entry = w.transmissions[w.transmission_count]
    entry.source = OUTSIDE if source == OUTSIDE else w.past[source].id
    entry.target, entry.time, entry.types, entry.route = w.past[target].id, w.now, types, route
    w.transmission_count += 1
    w.alerts |= SHORT_OF_ROOM * (w.transmission_count + SPARE > len(w.transmissions))


@inner
def expose(w: World, slot: int, types: int, route: int, source: int) -> None:
    """Meet a set of types once. `source` is a slot."""
    gained = 0
    w.exposures += 1
    while types:
        state = _would_catch(w, slot, types, route)
        if state != NONE:
            gained |= change_state(w, slot, state)
        types &= ~w.types[trailing_zeros(types)].track_bits
    if gained:
        plan_health(w, slot)
        if w.recording:
            _record_transmission(w, source, slot, gained, route)


@inner
def relayed(w: World, slot: int, types: int) -> int:
    """The types that a go-between would catch from a partner. They stay as they are."""
    caught = 0
    while types:
        own = w.types[trailing_zeros(types)]
        state = _would_catch(w, slot, types, PARTNERSHIP_ROUTE)
        if state != NONE:
            caught |= signed(w.states[state].carries & ~w.states[w.state[slot, own.track]].carries)
        types &= ~own.track_bits
    return caught


@inner
def vaccinate(w: World, slot: int, vaccine: int) -> None:
    if not w.states[w.state[slot, 0]].takes_doses:
        return
    sex = w.pools[w.people[slot].pool].sex
    w.flows[sex, DOSES] += w.courses[vaccine, 0]
    _spend(w, sex, w.courses[vaccine, 1])
    for track in range(w.state.shape[1]):
        entry = vaccine * len(w.states) + w.state[slot, track]
        point = keyed(w.salt, w.past[slot].id, track)  # a person responds alike in every strategy
        state = outcome_at(w, w.uptakes[entry], w.uptakes[entry + 1], point)
        if state == NONE:  # the doses are wasted
            return
        change_state(w, slot, state)
    w.flows[sex, VACCINATIONS] += 1
    w.past[slot].vaccinated_at = w.now
    plan_health(w, slot)
