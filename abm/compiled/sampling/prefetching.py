"""Ask for memory shortly before it is read. Nothing here changes a result.

In a large population most of the time would otherwise go in waiting for one person's row.
"""

from abm.compiled.sampling.bit_sets import without
from abm.compiled.sampling.branch_free import count_if, index_if
from abm.compiled.state import SimulationState, has_lasting_partnerships, track_count
from hpv_core.jit.decorators import inline
from hpv_core.jit.processor import choose, prefetch

STEPS_AHEAD = 16  # in a loop over people or partnerships
_FETCHED_AT_ONCE = 2


@inline
def fetch_for_event(state: SimulationState, slot: int, is_life_event: bool) -> None:
    """Fetch what a person's own event will read, beside their row."""
    people, tracks, is_transition = state.people, track_count(state), not is_life_event
    if has_lasting_partnerships(state):
        prefetch(people.rows, slot)
        prefetch(people.health, slot * tracks)
        prefetch(state.partners.of_person, slot)
        prefetch(state.contacts.statuses, slot)
        return
    prefetch(state.sampling.entries, people.rows[slot].position)
    has_offers = len(people.next_offer) > 0  # then a birthday asks who is vaccinated
    prefetch(people.health, index_if(is_transition | (tracks <= 1) | has_offers, slot * tracks))
    if has_offers:
        prefetch(people.next_offer, index_if(is_life_event, slot))
    prefetch(people.histories, index_if(is_life_event & (state.tables.stays_are_random != 0), slot))
    prefetch(people.since, index_if(is_transition, slot * people.since.shape[1]))


@inline
def fetch_for_encounter(state: SimulationState, turn: int) -> None:
    """Fetch the two people of a proposal. A turn past the last gives an earlier batch's."""
    proposals, entries, people = state.encounters, state.sampling.entries, state.people
    proposal = proposals.batch[proposals.for_the_rules[turn]]
    seeker, other = entries[proposal.seeker], entries[proposal.other]
    if has_lasting_partnerships(state):
        for slot in (seeker.slot, other.slot):
            prefetch(state.partners.of_person, slot)
            prefetch(state.contacts.statuses, slot)
        return
    slot = choose(
        without(other.infectious_types, seeker.infectious_types) != 0, seeker.slot, other.slot
    )
    slot = index_if(seeker.infectious_types != other.infectious_types, slot)
    prefetch(people.rows, slot)
    prefetch(people.health, slot * track_count(state))


@inline
def fetch_at(state: SimulationState, position: int) -> None:
    """Fetch whoever is at a position in the sampling lists."""
    slot = state.sampling.entries[position].slot
    prefetch(state.people.rows, slot)
    prefetch(state.people.health, slot * track_count(state))


@inline
def fetch_seekers(state: SimulationState, until_turn: int) -> None:
    """Fetch the next of those who may meet a carrier, if their turn is near."""
    proposals = state.encounters
    for _ in range(_FETCHED_AT_ONCE):
        turn = proposals.to_fetch[proposals.fetched]
        is_near = (proposals.fetched < proposals.fetch_count) & (turn < until_turn)
        fetch_at(state, index_if(is_near, proposals.batch[turn].seeker))
        proposals.fetched = count_if(proposals.fetched, is_near)


@inline
def fetch_for_birthday(state: SimulationState, slot: int) -> None:
    """Fetch the ends of the two lists between which a person will move."""
    person, sampling = state.people.rows[slot], state.sampling
    pool = min(person.pool, state.tables.pool_count - 1)  # they may have left
    older = min(pool + state.tables.classes, state.tables.pool_count)
    tier = min(person.tier, sampling.tiers - 1)  # and there may be fewer tiers since
    for own_list in (pool * sampling.tiers + tier, older * sampling.tiers + tier):
        prefetch(sampling.entries, sampling.lists[own_list].start + sampling.lists[own_list].count)


@inline
def fetch_first_health(state: SimulationState, start: int, end: int) -> None:
    for position in range(start - STEPS_AHEAD, min(start, end - STEPS_AHEAD)):
        fetch_later_health(state, position, end)


@inline
def fetch_later_health(state: SimulationState, position: int, end: int) -> None:
    """In a loop over a sampling list, fetch both ends of a later person's health states."""
    later = state.sampling.entries[min(position + STEPS_AHEAD, end - 1)].slot
    prefetch(state.people.health, later * track_count(state))
    prefetch(state.people.health, (later + 1) * track_count(state) - 1)


@inline
def fetch_later_partners(state: SimulationState, number: int) -> None:
    """In a loop over the partnerships, fetch the two people of a later one."""
    later = state.partnerships.rows[min(number + STEPS_AHEAD, state.partnerships.count - 1)]
    prefetch(state.people.rows, later.first)
    prefetch(state.people.rows, later.second)
