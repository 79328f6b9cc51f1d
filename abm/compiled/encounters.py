"""Encounters: who meets whom, and what comes of it.

An encounter arrives as a *proposal*: a kind of encounter, a seeker, a pool chosen by the mixing
rule, and a candidate in that pool. Proposals come at the highest partner rate of a sampling list,
and `is_accepted` thins them to each person's own rate. People are named here by their positions in
those lists.
"""

import numpy as np

from abm.compiled.accounts import note_partnership
from abm.compiled.infection import expose, would_relay
from abm.compiled.partnerships import accepts_partner, count_partner, form_partnership
from abm.compiled.sampling.branch_free import affected_first
from abm.compiled.sampling.carriers_first import (
    can_tell_carriers,
    carrier_met,
    draw_harmless_partner,
)
from abm.compiled.sampling.encounter_proposals import kind_of_encounter
from abm.compiled.sampling.random_numbers import uniform
from abm.compiled.sampling.sampling_lists import (
    draw_by_partner_rate,
    infectious_types_at,
    is_accepted,
    partners_at,
    slot_at,
)
from abm.compiled.sampling.structures import NO_CARRIER, NO_ONE
from abm.compiled.state import SimulationState
from abm.records import OUTSIDE
from hpv_core.jit.decorators import inline, inner, signed
from hpv_core.tables.contacts import PARTNERSHIP_ROUTE
from hpv_core.tables.proposals import MOST_ASKED


@inline
def have_encounter(state: SimulationState, proposal: np.record) -> None:
    """Have one encounter: a contact outside the population, a partnership, or an exposure."""
    encounter, seeker = kind_of_encounter(state, proposal), signed(proposal.seeker)
    is_thinned = state.sampling.has_carriers_first  # in sampling/harmless_encounters.py
    if not (is_thinned or is_accepted(state, seeker, encounter.pool)):
        return
    if encounter.imported:
        if meets_import(state, seeker, encounter.pool):
            expose(state, slot_at(state, seeker), encounter.imported, encounter.route, OUTSIDE)
        return
    if state.tables.asks_again:
        other = find_willing_partner(state, proposal)
    else:
        other = choose_partner(state, proposal)
    if other == NO_ONE:
        return
    affected_position, source_position = affected_first(encounter, seeker, other)
    if encounter.route == PARTNERSHIP_ROUTE:
        affected = slot_at(state, affected_position)
        if form_partnership(state, affected_position, source_position):
            if state.sampling.has_carriers_first:  # then an infection changes a person's position
                affected_position = state.people.rows[affected].position
            note_partnership(encounter)
            affected_pool, source_pool = affected_first(
                encounter, encounter.pool, proposal.other_pool
            )
            count_partner(state, affected_position, affected_pool)
            if state.partnerships.are_mutual:
                count_partner(state, source_position, source_pool)
    elif encounter.go_between:
        if infectious_types_at(state, other):
            _meet_through_go_between(state, proposal, other)
    elif infectious_types_at(state, source_position):
        meet_exposure(state, encounter, affected_position, source_position, NO_ONE)


@inner
def meets_import(state: SimulationState, position: int, pool: int) -> bool:
    """Imports follow the partner rate. Proposals that make up for refusals bring none."""
    tables = state.tables
    so_far = min(partners_at(state, position), tables.partner_cap)
    partner_rate = tables.partner_rate[pool, so_far]
    proposal_rate = tables.proposal_rate[pool, so_far]
    return proposal_rate == partner_rate or uniform(state.random) * proposal_rate < partner_rate


@inline
def choose_partner(state: SimulationState, proposal: np.record) -> int:
    """One of the chosen pool's people, in proportion to partner rate. NO_ONE if it is empty."""
    if state.sampling.has_carriers_first:
        return _choose_carrier(state, proposal)
    candidate = signed(proposal.other)
    if is_accepted(state, candidate, proposal.other_pool):
        return candidate
    return draw_by_partner_rate(state, proposal.other_pool)


@inline
def _choose_carrier(state: SimulationState, proposal: np.record) -> int:
    """The same, but someone who has nothing to pass on is named only if they must be recorded."""
    if not can_tell_carriers(state, proposal.other_pool):
        return draw_by_partner_rate(state, proposal.other_pool)
    other = carrier_met(state, proposal)
    if other == NO_CARRIER and state.log.is_recording:
        return draw_harmless_partner(state, proposal.other_pool)
    return other


@inner
def find_willing_partner(state: SimulationState, proposal: np.record) -> int:
    """A seeker who would accept a partner asks people of one pool, until one of them would too."""
    if not accepts_partner(state, slot_at(state, signed(proposal.seeker))):
        return NO_ONE
    for _ in range(MOST_ASKED):
        other = draw_by_partner_rate(state, proposal.other_pool)
        if other == NO_ONE or accepts_partner(state, slot_at(state, other)):
            return other
    return NO_ONE


@inner
def meet_exposure(
    state: SimulationState,
    encounter: np.record,
    affected_position: int,
    source_position: int,
    go_between_position: int,
) -> None:
    """Meet the source's types in a way that adds no partner, directly or through a go-between."""
    if encounter.needs_a_partner and partners_at(state, affected_position) == 0:
        return
    types = infectious_types_at(state, source_position)
    if encounter.go_between:
        types = would_relay(state, slot_at(state, go_between_position), types)
    expose(
        state,
        slot_at(state, affected_position),
        types,
        encounter.route,
        slot_at(state, source_position),
    )


@inner
def _meet_through_go_between(state: SimulationState, proposal: np.record, third: int) -> None:
    """The third person seldom has a type to pass, so the partner is not chosen until they do."""
    partner = draw_by_partner_rate(state, proposal.partner_pool)
    if partner != NO_ONE:
        encounter = kind_of_encounter(state, proposal)
        affected_position, go_between_position = affected_first(encounter, proposal.seeker, partner)
        meet_exposure(state, encounter, affected_position, third, go_between_position)
