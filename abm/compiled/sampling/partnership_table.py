"""Keep the lasting partnerships.

One that has ended, or whose person has left, stays in the table until that is tidied, at least once
a year. Until then the slots of those who have left are not used again.
"""

from abm.compiled.sampling.branch_free import count_if
from abm.compiled.sampling.capacity import check_capacity
from abm.compiled.sampling.discordant_couples import drop_lapsed_couples, list_if_discordant
from abm.compiled.sampling.partner_index import add_partner, free_ended_extras
from abm.compiled.sampling.prefetching import fetch_later_partners
from abm.compiled.sampling.slots import release_reserved_slots
from abm.compiled.state import GONE, SimulationState
from hpv_core.jit.decorators import inline, inner

_LISTINGS_PER_COUPLE = 2  # at most in one list, before it is searched for those that have lapsed


@inline
def add_partnership(
    state: SimulationState, first: int, second: int, partnership_type: int, start: float, end: float
) -> None:
    table = state.partnerships
    partnership = table.rows[table.count]
    partnership.first, partnership.second = first, second
    partnership.partnership_type, partnership.start, partnership.end = partnership_type, start, end
    table.count += 1
    check_capacity(state, table.count, len(table.rows))
    add_partner(state, first, second, partnership_type, True, end)
    add_partner(state, second, first, partnership_type, False, end)
    list_if_discordant(state, first, second, partnership_type, end)


@inner
def tidy_partnerships(state: SimulationState) -> None:
    """Drop the partnerships that are over, and free the slots of those who have left."""
    _drop_expired(state)
    _drop_those_of_the_departed(state)
    free_ended_extras(state)
    drop_lapsed_couples(state, _LISTINGS_PER_COUPLE * state.partnerships.count)
    release_reserved_slots(state)


@inline
def _drop_expired(state: SimulationState) -> None:
    rows, kept = state.partnerships.rows, 0
    for number in range(state.partnerships.count):
        is_current = rows[number].end > state.now
        rows[kept] = rows[number]
        kept = count_if(kept, is_current)
    state.partnerships.count = kept


@inline
def _drop_those_of_the_departed(state: SimulationState) -> None:
    rows, people, kept = state.partnerships.rows, state.people.rows, 0
    for number in range(state.partnerships.count):
        fetch_later_partners(state, number)
        row = rows[number]
        are_there = (people[row.first].pool != GONE) & (people[row.second].pool != GONE)
        rows[kept] = row
        kept = count_if(kept, are_there)
    state.partnerships.count = kept
