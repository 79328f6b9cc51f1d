"""The main loop: people's own events and the proposals, in the order of time."""

import math

from abm.compiled.agenda import LIFE, open_next_bucket, time_of
from abm.compiled.batches import draw_batch
from abm.compiled.contacts import draw_contacts, have_contact, pass_quiet_contacts
from abm.compiled.encounters import carry_out, count_partnerships, pass_quiet_ones
from abm.compiled.life import admit_entrant, end_stay, progress
from abm.compiled.rosters import weigh_activities
from abm.compiled.ties import begin_planned_tie, tidy_ties
from abm.compiled.world import BATCH, SHORT_OF_ROOM, World
from hpv_core.jit.decorators import inline, inner


@inline
def _next_planned(w: World) -> float:
    return max(w.planned[w.planned_count - 1].start, 0.0) if w.planned_count else math.inf


@inline
def _next_due(w: World) -> float:
    return min(w.agenda[w.agenda_size - 1].time, w.next_entry, _next_planned(w))


@inline
def _keep_appointment(w: World, time: float) -> None:
    if w.agenda_size == 1:
        open_next_bucket(w)
        return
    w.agenda_size -= 1
    booking = w.agenda[w.agenda_size].booking
    if time_of(w, booking) == time:
        w.now = time
        if booking & LIFE:
            end_stay(w, booking >> 1)
        else:
            progress(w, booking >> 1)


@inline
def _do_what_is_due(w: World, time: float) -> None:
    if time == w.agenda[w.agenda_size - 1].time:
        _keep_appointment(w, time)
        return
    w.now = time
    if time == w.next_entry:
        admit_entrant(w)
    else:
        begin_planned_tie(w)


@inline
def _try_a_contact(w: World, until: float) -> bool:
    """False if there is none left to try before that time."""
    w.contact_turn = i = pass_quiet_contacts(w, until)
    if w.contacts[i].time < until:
        w.contact_turn, w.now = i + 1, w.contacts[i].time
        have_contact(w, i)
    elif i == BATCH:
        draw_contacts(w)
    else:
        return False
    return True


@inner
def run(w: World) -> bool:
    """Go on to the end. False means that an array needs more room first."""
    while True:
        if w.alerts:
            if w.alerts & SHORT_OF_ROOM:
                return False
            weigh_activities(w)
        due = _next_due(w)
        until = min(due, w.end)
        i = w.turn = pass_quiet_ones(w, until) if w.can_be_quiet else w.turn
        if i == BATCH:
            draw_batch(w)
        elif len(w.kinds) and _try_a_contact(w, min(until, w.batch[i].time)):
            continue
        elif w.batch[i].time < until:
            w.turn, w.now = i + 1, w.batch[i].time
            carry_out(w, i)
        elif due <= w.end:
            _do_what_is_due(w, due)
        else:
            break
    w.now = w.end
    count_partnerships(w)
    tidy_ties(w)
    return True
