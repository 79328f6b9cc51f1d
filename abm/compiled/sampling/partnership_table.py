"""Keep the lasting partnerships.

One that has ended, or whose person has left, stays in the table until that is tidied, at least once
a year. Until then the slots of those who have left are not used again.
"""

from abm.compiled.sampling.branch_free import count_if
from abm.compiled.sampling.capacity import check_capacity
from abm.compiled.sampling.contact_proposals import discard_contacts, start_contacts
from abm.compiled.sampling.couple_index import clear_couple_index, fetch_couple, index_couple
from abm.compiled.sampling.prefetching import STEPS_AHEAD
from abm.compiled.sampling.slots import release_reserved_slots
from abm.compiled.sampling.structures import NONE, SLOW_PATH
from abm.compiled.state import GONE, SimulationState
from hpv_core.jit.decorators import inline, inner, signed
from hpv_core.jit.processor import prefetch


@inline
def add_partnership(
    state: SimulationState, first: int, second: int, partnership_type: int, start: float, end: float
) -> None:
    table = state.partnerships
    partnership = table.rows[table.count]
    partnership.first, partnership.second = first, second
    partnership.partnership_type, partnership.start, partnership.end = partnership_type, start, end
    _index_next_row(state, first, second)
    start_contacts(state.contacts, first, second, partnership_type, end)
    couples = state.contacts.lists[partnership_type]
    if couples.count > couples.span:
        discard_contacts(state)
    check_capacity(state, table.count, len(table.rows))


@inline
def are_both_present(state: SimulationState, first: int, second: int) -> bool:
    short_copies, rows = state.contacts.infectious_types, state.people.rows
    if not (short_copies[first] | short_copies[second]) & SLOW_PATH:  # which leaving would set
        return True
    return rows[first].pool != GONE and rows[second].pool != GONE


@inner
def current_partners(state: SimulationState, slot: int) -> int:
    """How many a person has. It can be asked only if the scenario limits partners."""
    current, number = 0, signed(state.partnerships.newest[slot])
    while number != NONE:
        row = state.partnerships.rows[number]
        if row.end > state.now and are_both_present(state, row.first, row.second):
            current += 1
        number = signed(row.earlier_of_first if row.first == slot else row.earlier_of_second)
    return current


@inner
def tidy_partnerships(state: SimulationState) -> None:
    """Drop the partnerships that are over, and free the slots of those who have left."""
    table = state.partnerships
    unexpired = _drop_expired(state)
    _forget_all(state)
    for number in range(unexpired):
        later = table.rows[min(number + STEPS_AHEAD, unexpired - 1)]
        prefetch(state.contacts.infectious_types, later.first)
        prefetch(state.contacts.infectious_types, later.second)
        fetch_couple(state, later.first, later.second)
        row = table.rows[number]
        first, second = signed(row.first), signed(row.second)
        if are_both_present(state, first, second):
            start_contacts(state.contacts, first, second, row.partnership_type, row.end)
            table.rows[table.count] = row
            _index_next_row(state, first, second)
    discard_contacts(state)
    release_reserved_slots(state)


@inline
def _index_next_row(state: SimulationState, first: int, second: int) -> None:
    """Count in the row after the last, and let it be found by its couple and by each person."""
    table, number = state.partnerships, state.partnerships.count
    row = table.rows[number]
    index_couple(state, number, first, second)
    if state.tables.limits_partners:
        row.earlier_of_first, row.earlier_of_second = table.newest[first], table.newest[second]
        table.newest[first] = table.newest[second] = number
    table.count = number + 1


@inline
def _drop_expired(state: SimulationState) -> int:
    """Move the rows whose end is still to come to the front, and count them."""
    rows, kept = state.partnerships.rows, 0
    for number in range(state.partnerships.count):
        rows[kept] = rows[number]
        kept = count_if(kept, rows[number].end > state.now)
    return kept


@inline
def _forget_all(state: SimulationState) -> None:
    """Empty the indexes and the lists of couples. The rows themselves stay as they are."""
    clear_couple_index(state)
    for couples in state.contacts.lists:
        couples.count = 0
    if state.tables.limits_partners:
        for slot in range(state.people.slot_count):
            state.partnerships.newest[slot] = NONE
    state.partnerships.count = 0
