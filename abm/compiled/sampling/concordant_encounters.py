"""The fast path over encounters in which no type can pass.

Most encounters are *concordant*: no one whom they affect meets a type with which they are not
infectious already. The rules would then only count a partner. So as soon as a batch is drawn, one
loop with no branches counts those *in advance*, and leaves the others to the rules.

That takes each list entry to stay as it is until the encounter, and nearly all do. Before one
changes, any encounter of the batch that is still to come there is taken back, and left to the rules
as well. It is used only where partner numbers change no rate, partnerships are instant, and no
network is recorded. The tests check that it changes no result.
"""

import numpy as np

from abm.compiled.sampling.branch_free import count_if, index_if
from abm.compiled.sampling.structures import BATCH, POSITION_HASHES, SLOW_PATH
from abm.compiled.state import SimulationState
from hpv_core.jit.decorators import inline, inner, signed

_LAST = BATCH - 1  # always left to the rules, so that the next batch is not drawn before its time
_MARKS = 256  # what one byte can tell apart


@inner
def count_concordant_in_advance(state: SimulationState) -> None:
    """A batch has just been drawn. List the other proposals in `for_the_rules`."""
    proposals, entries, left = state.encounters, state.sampling.entries, 0
    mark = proposals.mark = (proposals.mark + 1) % _MARKS
    for i in range(_LAST):
        proposal = proposals.batch[i]
        encounter = proposals.event_sources[proposal.event_source]
        seeker, other = signed(proposal.seeker), signed(proposal.other)
        is_concordant = _is_surely_concordant(encounter, entries[seeker], entries[other])
        _count(encounter, entries[seeker], entries[other], count_if(0, is_concordant))
        proposals.marks[index_if(is_concordant, _hash(seeker))] = mark
        proposals.marks[index_if(is_concordant, _hash(other))] = mark
        proposal.is_counted = is_concordant
        proposals.for_the_rules[left] = i
        left = count_if(left, not is_concordant)
    proposals.for_the_rules[left] = _LAST
    proposals.turn_count = left + 1


@inline
def before_entry_changes(state: SimulationState, position: int) -> None:
    """The marks tell at a glance of nearly every position that the batch has not counted there."""
    proposals = state.encounters
    if proposals.has_fast_path and proposals.marks[_hash(position)] == proposals.mark:
        _leave_to_the_rules(state, position)


@inner
def take_back_rest_of_batch(state: SimulationState) -> None:
    """It is about to be dropped, so what was counted for later than now will not happen."""
    for proposal in state.encounters.batch:
        if proposal.is_counted and proposal.time > state.now:
            _take_back(state, proposal)
        proposal.is_counted = False


@inner
def _leave_to_the_rules(state: SimulationState, position: int) -> None:
    proposals = state.encounters
    for i in range(_LAST - 1, -1, -1):
        proposal = proposals.batch[i]
        if proposal.time <= state.now:
            break
        if (proposal.seeker == position or proposal.other == position) and proposal.is_counted:
            _take_back(state, proposal)
            turn = proposals.turn_count
            while turn > proposals.turn and proposals.for_the_rules[turn - 1] > i:
                proposals.for_the_rules[turn] = proposals.for_the_rules[turn - 1]
                turn -= 1
            proposals.for_the_rules[turn] = i
            proposals.turn_count += 1


@inline
def _take_back(state: SimulationState, proposal: np.record) -> None:
    encounter, entries = (
        state.encounters.event_sources[proposal.event_source],
        state.sampling.entries,
    )
    _count(encounter, entries[proposal.seeker], entries[proposal.other], -1)
    proposal.is_counted = False


@inline
def _count(encounter: np.record, seeker: np.record, other: np.record, times: int) -> None:
    seeker.partners += times * encounter.partners_for_seeker
    other.partners += times * encounter.partners_for_other
    encounter.uncounted += times


@inline
def _hash(position: int) -> int:
    return position & (POSITION_HASHES - 1)


@inline
def _is_surely_concordant(encounter: np.record, seeker: np.record, other: np.record) -> bool:
    """Both people are there, no type could pass between them, and their counts have room.

    A list entry has room for the first 15 types. Its last bit, SLOW_PATH, is set if the person has
    any later type, or if the position is empty. Either way the entry alone cannot tell. The same
    bit of a partner number is set once that is halfway to the most that an entry can count.
    """
    of_seeker, of_other = signed(seeker.infectious_types), signed(other.infectious_types)
    of_just_one = of_seeker ^ of_other
    offered = (of_other & encounter.types_to_seeker) | (of_seeker & encounter.types_to_other)
    could_pass = of_just_one & offered
    cannot_tell = of_seeker | of_other | encounter.slow_path | seeker.partners | other.partners
    return (could_pass | (cannot_tell & SLOW_PATH)) == 0
