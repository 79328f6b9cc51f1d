"""Propose contacts within lasting partnerships, in batches, and pass over the concordant ones.

Each type of partnership has a list of couples, and proposals are drawn evenly over its span. The
end of a partnership is no event: the couple leaves the list when a proposal finds that it is over.
"""

import math

import numpy as np

from abm.compiled.sampling.branch_free import count_if
from abm.compiled.sampling.prefetching import fetch_for_contacts
from abm.compiled.sampling.random_numbers import fill_exponential, fill_uniform
from abm.compiled.sampling.sampling_lists import types_in_full
from abm.compiled.sampling.structures import (
    BATCH,
    BATCH_GAPS,
    BATCH_POINTS,
    MOST_EMPTY_COUPLES,
    SLOW_PATH,
    ContactProposals,
)
from abm.compiled.state import SimulationState
from hpv_core.jit.decorators import inline, inner, signed
from hpv_core.jit.processor import choose, prefetch


@inline
def is_contact_before(state: SimulationState, until: float) -> bool:
    """Whether a contact in which a type may pass comes before this time."""
    contacts = state.contacts
    while True:
        turn = contacts.turn = _pass_concordant_contacts(contacts, until)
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
def couple_of(contacts: ContactProposals, contact: np.record) -> tuple[int, int]:
    """The two slots."""
    couple = contacts.couples[contact.partnership_type, contact.couple]
    return signed(couple.first), signed(couple.second)


@inline
def infectious_types_of(state: SimulationState, slot: int) -> int:
    return types_in_full(state, signed(state.contacts.infectious_types[slot]), slot)


@inline
def start_contacts(
    contacts: ContactProposals, first: int, second: int, partnership_type: int, end: float
) -> None:
    own_list = contacts.lists[partnership_type]
    couple = contacts.couples[partnership_type, own_list.count]
    couple.first, couple.second, couple.end = first, second, end
    own_list.count += 1


@inline
def stop_contacts(contacts: ContactProposals, contact: np.record) -> None:
    _remove_couple_if(contacts, contact, True)


@inline
def discard_contacts(state: SimulationState) -> None:
    """Drop the rest of the batch, as the lists have changed. Proposals have no memory."""
    state.contacts.turn, state.contacts.drawn_until = BATCH, state.now


@inline
def _pass_concordant_contacts(contacts: ContactProposals, until: float) -> int:
    """Give the turn of the first proposal in which a type may pass, or that is too late."""
    turn = contacts.turn
    while True:
        contact = contacts.batch[turn]
        couple = contacts.couples[contact.partnership_type, contact.couple]
        is_listed = contact.couple < contacts.lists[contact.partnership_type].count
        is_over = contact.time >= couple.end
        of_first = signed(contacts.infectious_types[couple.first])
        of_second = signed(contacts.infectious_types[couple.second])
        may_differ = (of_first ^ of_second) | (of_first & SLOW_PATH)
        may_pass = choose(is_listed & (not is_over), may_differ, 0)
        if may_pass | (contact.time >= until):  # one test, as each may be mispredicted
            return turn
        _remove_couple_if(contacts, contact, is_listed & is_over)
        turn += 1


@inline
def _remove_couple_if(contacts: ContactProposals, contact: np.record, condition: bool) -> None:
    """The list's last couple fills the gap. With no branch: one that stays is copied to itself."""
    partnership_type, index = contact.partnership_type, contact.couple
    own_list = contacts.lists[partnership_type]
    own_list.count -= count_if(0, condition)
    replacement = choose(condition, own_list.count, index)
    contacts.couples[partnership_type, index] = contacts.couples[partnership_type, replacement]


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
    fetch_for_contacts(state)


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
    index = int((point - own_list.rate_of_earlier_lists) / own_list.contact_rate)
    return partnership_type, min(index, own_list.span - 1)
