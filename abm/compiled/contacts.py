"""Contacts within ties. They are proposed in batches of their own, over each kind's `room`."""

import math

from abm.compiled.chance import fill_exponential, fill_uniform
from abm.compiled.ties import both_are_here, exchange
from abm.compiled.world import BATCH, FITS_THE_CACHE, GAPS, LOOK_CLOSER, MOST_BLANKS, POINTS, World
from hpv_core.jit.decorators import inline, inner
from hpv_core.jit.processor import choose, prefetch


@inner
def draw_contacts(w: World) -> None:
    rate, width, w.contact_turn = 0.0, w.active.shape[1], 0
    for kind in w.kinds:
        kind.room = kind.active + min(1 + int(math.sqrt(kind.active)), MOST_BLANKS)
        kind.rate_before = rate
        rate += kind.room * kind.contact_rate
    if rate == 0:
        w.contacts[0].time = math.inf
        return
    fill_exponential(w, GAPS)
    fill_uniform(w, POINTS)
    time, mean_gap = w.contacts_until, 1 / rate
    for i in range(BATCH):
        time += w.draws[GAPS, i] * mean_gap
        point, number = w.draws[POINTS, i] * rate, 0
        for later in range(1, len(w.kinds)):
            number += point >= w.kinds[later].rate_before
        contact, kind = w.contacts[i], w.kinds[number]
        tie = min(int((point - kind.rate_before) / kind.contact_rate), kind.room - 1)
        contact.time, contact.kind, contact.tie = time, number, tie
        prefetch(w.active, number * width + tie)
    w.contacts_until = time
    if w.slots > FITS_THE_CACHE:
        _fetch_the_partners(w)


@inner
def _fetch_the_partners(w: World) -> None:
    for i in range(BATCH):
        tie = w.active[w.contacts[i].kind, w.contacts[i].tie]
        prefetch(w.signals, tie.first)
        prefetch(w.signals, tie.second)
    count = 0
    for i in range(BATCH):
        tie = w.active[w.contacts[i].kind, w.contacts[i].tie]
        first, second = w.signals[tie.first], w.signals[tie.second]
        w.pending[count] = choose(second & ~first != 0, tie.first, tie.second)
        count += (first != second) & (w.contacts[i].time < tie.end)
    for i in range(count):
        prefetch(w.people, w.pending[i])
        prefetch(w.state, w.pending[i] * w.state.shape[1])


@inline
def _retire(w: World, number: int, place: int, is_over: bool) -> None:
    kind = w.kinds[number]
    kind.active -= is_over
    w.active[number, place] = w.active[number, choose(is_over, kind.active, place)]


@inline
def pass_quiet_contacts(w: World, until: float) -> int:
    """Retire the ties that are over, and give the first contact in which a type may pass."""
    i = w.contact_turn
    while True:
        contact = w.contacts[i]
        tie = w.active[contact.kind, contact.tie]
        is_there, is_over = contact.tie < w.kinds[contact.kind].active, contact.time >= tie.end
        first, second = w.signals[tie.first], w.signals[tie.second]
        differ = (first ^ second) | (first & LOOK_CLOSER)
        if choose(is_there > is_over, differ, 0) | (contact.time >= until):
            return i
        _retire(w, contact.kind, contact.tie, is_there & is_over)
        i += 1


@inline
def have_contact(w: World, i: int) -> None:
    contact = w.contacts[i]
    tie = w.active[contact.kind, contact.tie]
    from_first, from_second = w.signals[tie.first] + 0, w.signals[tie.second] + 0
    if (from_first | from_second) & LOOK_CLOSER:
        if not both_are_here(w, tie.first, tie.second):
            _retire(w, contact.kind, contact.tie, True)
            return
        from_first, from_second = (
            w.people[tie.first].infectious_types + 0,
            w.people[tie.second].infectious_types + 0,
        )
    exchange(w, tie.first, tie.second, from_first, from_second, w.kinds[contact.kind].route)
