"""Keep the infectious at the front of each sampling list, and the sum of each pool's partner rates.

Where an encounter affects only its seeker, all that matters of the other person is what they can
pass on. One random point in the pool's sum tells whether they are a carrier, and if so which. So
the harmless need never be drawn. Here a *carrier* is infectious: a latent infection does not count.
The rates are whole numbers here, called *weights*, so that their
sums do not drift.
"""

import numpy as np

from abm.compiled.sampling.common_random_numbers import keyed_uniform
from abm.compiled.sampling.structures import NO_CARRIER
from abm.compiled.state import SimulationState
from hpv_core.jit.decorators import inline, inner, signed


@inline
def weight_of(state: SimulationState, pool: int, partners: int) -> int:
    return signed(state.sampling.weights[pool, min(partners, state.tables.partner_cap)])


@inner
def join_carriers(state: SimulationState, slot: int) -> None:
    person = state.people.rows[slot]
    own_list = state.sampling.lists[person.pool * state.sampling.tiers + person.tier]
    _swap(state, person.position, own_list.start + own_list.carriers)
    own_list.carriers += 1
    state.sampling.pool_weights[person.pool].of_carriers += own_list.highest_weight


@inner
def leave_carriers(state: SimulationState, slot: int) -> None:
    person = state.people.rows[slot]
    own_list = state.sampling.lists[person.pool * state.sampling.tiers + person.tier]
    own_list.carriers -= 1
    _swap(state, person.position, own_list.start + own_list.carriers)
    state.sampling.pool_weights[person.pool].of_carriers -= own_list.highest_weight


@inline
def _swap(state: SimulationState, position: int, other: int) -> None:
    entries, rows = state.sampling.entries, state.people.rows
    first, second = entries[position], entries[other]
    first.slot, second.slot = second.slot, first.slot
    first.partners, second.partners = second.partners, first.partners
    first.infectious_types, second.infectious_types = (
        second.infectious_types,
        first.infectious_types,
    )
    rows[first.slot].position, rows[second.slot].position = position, other


@inline
def is_surely_no_carrier(state: SimulationState, proposal: np.record) -> bool:
    """The pool has someone to meet, and the point is past all that its carriers may weigh."""
    weights = state.sampling.pool_weights[proposal.other_pool]
    return proposal.point * weights.of_all > weights.of_carriers


@inline
def can_tell_carriers(state: SimulationState, pool: int) -> bool:
    """Not if the pool is empty, or if its carriers at their lists' highest rates outweigh it."""
    weights = state.sampling.pool_weights[pool]
    return weights.of_carriers < weights.of_all


@inline
def carrier_met(state: SimulationState, proposal: np.record) -> int:
    """A position, or NO_CARRIER. Each carrier has a stretch of the pool's sum, and fills a part."""
    sampling, pool = state.sampling, signed(proposal.other_pool)
    point = int(proposal.point * sampling.pool_weights[pool].of_all)
    for number in range(pool * sampling.tiers, (pool + 1) * sampling.tiers):
        own_list = sampling.lists[number]
        if point < own_list.carriers * own_list.highest_weight:
            rank = point // own_list.highest_weight
            weight = weight_of(state, pool, sampling.entries[own_list.start + rank].partners)
            is_met = point - rank * own_list.highest_weight < weight
            return own_list.start + rank if is_met else NO_CARRIER
        point -= own_list.carriers * own_list.highest_weight
    return NO_CARRIER


@inner
def draw_harmless_partner(state: SimulationState, pool: int) -> int:
    """For the record, one who is not infectious, by weight. It takes no number from the run's."""
    sampling, first, total, attempt = state.sampling, pool * state.sampling.tiers, 0, 0
    for own_list in sampling.lists[first : first + sampling.tiers]:
        total += (own_list.count - own_list.carriers) * own_list.highest_weight
    while True:
        attempt += 1
        point = int(total * keyed_uniform(~state.random.run_key, state.log.edge_count, attempt))
        for own_list in sampling.lists[first : first + sampling.tiers]:
            of_list = (own_list.count - own_list.carriers) * own_list.highest_weight
            if 0 <= point < of_list:
                position = own_list.start + own_list.carriers + point // own_list.highest_weight
                weight = weight_of(state, pool, sampling.entries[position].partners)
                if point % own_list.highest_weight < weight:
                    return position
            point -= of_list
