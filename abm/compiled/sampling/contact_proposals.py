"""Propose contacts within lasting partnerships, in batches.

Each type of partnership has a list of its discordant couples, and proposals are drawn evenly over
its span. One that finds a couple whose listing has lapsed drops it from the list.
"""

import math

import numpy as np

from abm.compiled.sampling.branch_free import count_if, index_if
from abm.compiled.sampling.discordant_couples import has_lapsed
from abm.compiled.sampling.prefetching import fetch_for_event
from abm.compiled.sampling.random_numbers import fill_exponential, fill_uniform
from abm.compiled.sampling.structures import (
    BATCH,
    BATCH_GAPS,
    BATCH_POINTS,
    CONTACTS_ARE_STALE,
    MOST_EMPTY_COUPLES,
    TURNS_AHEAD,
    TYPES_HAVE_CHANGED,
    ContactProposals,
)
from abm.compiled.state import SimulationState
from hpv_core.jit.decorators import inline, inner, signed
from hpv_core.jit.processor import prefetch


@inline
def is_contact_before(state: SimulationState, until: float) -> bool:
    """Whether a discordant couple has a contact before this time."""
    contacts = state.contacts
    while True:
        turn = contacts.turn = _pass_lapsed_couples(state, until)
        if contacts.batch[turn].time < until:
            return True
        if turn < BATCH:
            return False
        _draw_batch_of_contacts(state)


@inline
def take_contact(state: SimulationState) -> np.record:
    """Move the clock on to the next contact, and give it."""
    contact = state.contacts.batch[state.contacts.turn]
    state.contacts.turn += 1
    state.now = contact.time
    return contact


@inline
def _pass_lapsed_couples(state: SimulationState, until: float) -> int:
    """Give the turn of the first proposal that finds a couple, or that is too late."""
    contacts, turn = state.contacts, state.contacts.turn
    while contacts.batch[turn].time < until:
        contact = contacts.batch[turn]
        fetch_for_event(state, contacts.batch[turn + TURNS_AHEAD].to_fetch, False)
        couple = contacts.couples[contact.partnership_type, contact.couple]
        if contact.couple < contacts.lists[contact.partnership_type].count:
            if not has_lapsed(state, couple, contact.time):
                break
            _remove_couple(contacts, contact)
        turn += 1
    return turn


@inline
def finish_contact(state: SimulationState, contact: np.record) -> None:
    """If either person's types have changed, the listing is about to lapse."""
    if state.alerts & TYPES_HAVE_CHANGED:
        _remove_couple(state.contacts, contact)


@inline
def couple_of(contacts: ContactProposals, contact: np.record) -> tuple[int, int]:
    """The two slots."""
    couple = contacts.couples[contact.partnership_type, contact.couple]
    return signed(couple.first), signed(couple.second)


@inline
def discard_contacts(state: SimulationState) -> None:
    """Drop the rest of the batch, as a list has outgrown its span. Proposals have no memory."""
    state.contacts.turn, state.contacts.drawn_until = BATCH, state.now
    state.alerts &= ~CONTACTS_ARE_STALE


@inline
def _remove_couple(contacts: ContactProposals, contact: np.record) -> None:
    """The list's last couple fills the gap."""
    partnership_type, own_list = contact.partnership_type, contacts.lists[contact.partnership_type]
    own_list.count -= 1
    last = contacts.couples[partnership_type, own_list.count]
    contacts.couples[partnership_type, contact.couple] = last


@inner
def _draw_batch_of_contacts(state: SimulationState) -> None:
    contacts, numbers = state.contacts, state.random.numbers
    contacts.turn = 0
    total_rate = _update_contact_rates(contacts)
    if total_rate == 0:
        contacts.batch[0].time = math.inf
        return
    fill_exponential(state.random, BATCH_GAPS)
    fill_uniform(state.random, BATCH_POINTS)
    time, mean_gap = contacts.drawn_until, 1 / total_rate
    for i in range(BATCH):
        time += numbers[BATCH_GAPS, i] * mean_gap
        partnership_type, couple = _couple_at(contacts, numbers[BATCH_POINTS, i] * total_rate)
        contact = contacts.batch[i]
        contact.time, contact.partnership_type, contact.couple = time, partnership_type, couple
        prefetch(contacts.couples, partnership_type * contacts.couples.shape[1] + couple)
    contacts.drawn_until = time
    for i in range(BATCH):  # one loop, in which the reads do not wait for one another
        contact = contacts.batch[i]
        listed = contacts.couples[contact.partnership_type, contact.couple]
        contact.to_fetch = index_if(not has_lapsed(state, listed, contact.time), listed.first)


@inline
def _update_contact_rates(contacts: ContactProposals) -> float:
    """Set each list's span, and give the total rate of proposals."""
    total_rate = 0.0
    for own_list in contacts.lists:
        empty = min(1 + int(math.sqrt(own_list.count)), MOST_EMPTY_COUPLES)
        own_list.span, own_list.rate_of_earlier_lists = own_list.count + empty, total_rate
        total_rate += own_list.span * own_list.contact_rate
    return total_rate


@inline
def _couple_at(contacts: ContactProposals, point: float) -> tuple[int, int]:
    """The type of partnership and the index in its list, for a point from 0 to the total rate."""
    partnership_type = 0
    for later in range(1, len(contacts.lists)):
        is_reached = point >= contacts.lists[later].rate_of_earlier_lists
        partnership_type = count_if(partnership_type, is_reached)
    own_list = contacts.lists[partnership_type]
    index = int((point - own_list.rate_of_earlier_lists) * own_list.years_between)
    return partnership_type, min(index, own_list.span - 1)
