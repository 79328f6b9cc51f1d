"""The fast path over encounters that affect only their seeker, and in which they meet no carrier.

The rules would only count a partner, so that is done here, unless it moves the seeker to another
list or the network is recorded. All proposals are thinned to their seekers' own rates here, those
for the rules too. See carriers_first.py.
"""

from abm.compiled.sampling.branch_free import count_if
from abm.compiled.sampling.carriers_first import is_surely_no_carrier
from abm.compiled.sampling.sampling_lists import add_to_partners
from abm.compiled.sampling.structures import BATCH, NONE
from abm.compiled.state import SimulationState
from hpv_core.jit.decorators import inline


@inline
def pass_harmless_encounters(state: SimulationState, until: float) -> int:
    """Deal with proposals until one needs the rules or is too late, and give that one's turn."""
    proposals, sampling, turn = state.encounters, state.sampling, state.encounters.turn
    batch, cap = proposals.batch, state.tables.partner_cap
    while turn < BATCH and batch[turn].time < until:
        proposal = batch[turn]
        encounter, seeker = (
            proposals.event_sources[proposal.event_source],
            sampling.entries[proposal.seeker],
        )
        pool, before = encounter.pool, min(seeker.partners, cap)
        after = min(before + encounter.partners_for_seeker, cap)
        is_accepted = (seeker.slot != NONE) & (proposal.level < sampling.weights[pool, before])
        changes_list = sampling.tier_of[pool, before] != sampling.tier_of[pool, after]
        is_special = (encounter.imported | state.log.is_recording) != 0
        needs_the_rules = changes_list | is_special | (not is_surely_no_carrier(state, proposal))
        if count_if(0, is_accepted) & count_if(0, needs_the_rules):  # one test, and not two
            break
        times = count_if(0, is_accepted)
        add_to_partners(seeker, times & encounter.partners_for_seeker)
        added = sampling.weights[pool, after] - sampling.weights[pool, before]
        sampling.pool_weights[pool].of_all += times * added
        encounter.uncounted += times
        turn += 1
    return turn
