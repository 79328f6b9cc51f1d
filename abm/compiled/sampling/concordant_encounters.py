"""The fast path over encounters in which no type can pass.

Most encounters are *concordant*: no one whom they affect meets a type with which they are not
infectious already. The rules would then only count a partner, so that is done here in a tight loop,
from the two list entries alone. It is used only where partner numbers change no rate, partnerships
are instant, and no network is recorded. The tests check that it changes no result.
"""

import numpy as np

from abm.compiled.sampling.sampling_lists import add_to_partners, draw_by_partner_rate
from abm.compiled.sampling.structures import NO_ONE, NONE, SLOW_PATH
from abm.compiled.state import SimulationState
from hpv_core.jit.decorators import inline, signed


@inline
def pass_concordant_encounters(state: SimulationState, until: float) -> int:
    """Deal with proposals until one needs the rules or is too late, and give that one's turn."""
    proposals, entries, turn = state.encounters, state.sampling.entries, state.encounters.turn
    while proposals.batch[turn].time < until:
        proposal = proposals.batch[turn]
        encounter = proposals.event_sources[proposal.event_source]
        seeker, other = entries[proposal.seeker], entries[proposal.other]
        if _is_surely_concordant(encounter, seeker, other):
            add_to_partners(seeker, encounter.partners_for_seeker)
            add_to_partners(other, encounter.partners_for_other)
            encounter.uncounted += 1
            turn += 1
        elif encounter.slow_path or (seeker.slot != NONE and other.slot != NONE):
            break  # a type may pass
        elif seeker.slot == NONE:
            turn += 1  # no one seeks, so nothing happens
        else:  # the other's position is empty: draw someone else, and look at this proposal again
            proposal.other = draw_by_partner_rate(state, proposal.other_pool)
            if proposal.other == NO_ONE:
                turn += 1
    return turn


@inline
def _is_surely_concordant(encounter: np.record, seeker: np.record, other: np.record) -> bool:
    """Both people are there, and no type could pass between them.

    A list entry has room for the first 15 types. Its last bit, SLOW_PATH, is set if the person has
    any later type, or if the position is empty. Either way the entry alone cannot tell.
    """
    of_seeker, of_other = signed(seeker.infectious_types), signed(other.infectious_types)
    of_just_one = of_seeker ^ of_other
    offered = (of_other & encounter.types_to_seeker) | (of_seeker & encounter.types_to_other)
    could_pass = of_just_one & offered
    cannot_tell = (of_seeker | of_other | encounter.slow_path) & SLOW_PATH
    return (could_pass | cannot_tell) == 0  # one test, as each may be mispredicted
