"""Offers of vaccine, routinely or at a rate. They use common random numbers, as in uptake.py."""

import math

import numpy as np

from abm.compiled.chance import keyed
from abm.compiled.health import vaccinate
from abm.compiled.world import World
from abm.uptake import SHORTEST_GAP
from hpv_core.jit.decorators import inline, inner, signed

_KNOT, _LEVEL, _SLOPE = range(3)


@inner
def _coverage(w: World, delivery: int) -> float:
    pieces, result = w.schedules[delivery], 0.0
    for i in range(len(pieces)):
        if pieces[i, _KNOT] > w.now:
            break
        result = pieces[i, _LEVEL] + pieces[i, _SLOPE] * (w.now - pieces[i, _KNOT])
    return result


@inner
def offer_routinely(w: World, slot: int) -> None:
    pool = w.pools[w.people[slot].pool]
    for i in range(len(w.deliveries)):
        d = w.deliveries[i]
        is_due = d.is_routine and d.band == pool.band and d.sex == pool.sex
        if is_due and keyed(d.key, w.past[slot].id, 0) < _coverage(w, i):
            vaccinate(w, slot, d.vaccine)


@inline
def _time_of_hazard(w: World, delivery: int, hazard: float) -> float:
    """When the rate, summed from now on, comes to this cumulative hazard."""
    pieces = w.schedules[delivery]
    for i in range(len(pieces) - 1):  # the last knot is infinite
        start, end = max(pieces[i, _KNOT], w.now), pieces[i + 1, _KNOT]
        slope = pieces[i, _SLOPE]
        rate = pieces[i, _LEVEL] + slope * (start - pieces[i, _KNOT])
        if start < end and (rate != 0 or slope != 0):
            span = end - start
            within = span * (rate + slope * span / 2) if slope != 0 else span * rate
            if hazard < within:
                if slope == 0:
                    return start + hazard / rate
                return start + (math.sqrt(rate * rate + 2 * slope * hazard) - rate) / slope
            hazard -= within
    return math.inf


@inner
def plan_offer(w: World, slot: int) -> None:
    """Bring `life_due` forward to the next offer at a rate, if one comes before the stay ends."""
    person, plan = w.people[slot], w.next_offer[slot]
    pool = w.pools[person.pool]
    plan.stay_ends = person.life_due
    if w.states[w.state[slot, 0]].vaccinated:
        return
    occasion = signed(np.float64(w.now).view(np.int64))
    for i in range(len(w.deliveries)):
        d = w.deliveries[i]
        is_open = not d.is_routine and w.now < d.closes
        if is_open and d.sex == pool.sex and d.band <= pool.band < d.end_band:
            hazard = -math.log(1.0 - keyed(d.key, w.past[slot].id, occasion))
            time = max(_time_of_hazard(w, i, hazard), w.now + SHORTEST_GAP)
            if time < person.life_due:
                person.life_due, plan.vaccine = time, d.vaccine


@inline
def is_offer_due(w: World, slot: int) -> bool:
    """Whether `life_due` is the time of an offer, and not the end of the stay."""
    person = w.people[slot]
    return w.pools[person.pool].has_offers and person.life_due < w.next_offer[slot].stay_ends


@inner
def make_offer(w: World, slot: int) -> None:
    vaccinate(w, slot, w.next_offer[slot].vaccine)
    w.people[slot].life_due = w.next_offer[slot].stay_ends
    plan_offer(w, slot)
