"""Partnerships, instant or lasting, and what passes within them."""

import numpy as np

from abm.compiled.accounts import log_partnership
from abm.compiled.infection import expose
from abm.compiled.sampling.bit_sets import without
from abm.compiled.sampling.branch_free import swapped_if
from abm.compiled.sampling.choices import draw_by_share
from abm.compiled.sampling.contact_proposals import couple_of
from abm.compiled.sampling.discordant_couples import infectious_types_of
from abm.compiled.sampling.partner_index import are_a_couple, current_partners
from abm.compiled.sampling.partnership_table import add_partnership
from abm.compiled.sampling.random_numbers import exponential, uniform
from abm.compiled.sampling.sampling_lists import (
    add_lifetime_partner,
    infectious_types_at,
    partners_at,
    slot_at,
)
from abm.compiled.state import SimulationState, has_lasting_partnerships
from abm.records import INSTANT
from hpv_core.jit.decorators import inline, inner
from hpv_core.tables.contacts import PARTNERSHIP_ROUTE


@inline
def form_partnership(state: SimulationState, first_position: int, second_position: int) -> bool:
    """Two people meet. False if they would form a lasting partnership, but do not."""
    first, second = slot_at(state, first_position), slot_at(state, second_position)
    if has_lasting_partnerships(state):
        return _form_lasting_partnership(state, first, second)
    types_of_first = infectious_types_at(state, first_position)
    types_of_second = infectious_types_at(state, second_position)
    have_instant_partnership(state, first, second, types_of_first, types_of_second)
    return True


@inline
def have_instant_partnership(
    state: SimulationState, first: int, second: int, types_of_first: int, types_of_second: int
) -> None:
    exchange_infections(state, first, second, types_of_first, types_of_second, PARTNERSHIP_ROUTE)
    if state.log.is_recording:
        log_partnership(state, first, second, INSTANT, state.now)


@inner
def _form_lasting_partnership(state: SimulationState, first: int, second: int) -> bool:
    if are_a_couple(state, first, second):  # a couple holds one partnership at a time
        return False
    have_accepted = state.tables.asks_again  # in `find_willing_partner`
    if not (have_accepted or (accepts_partner(state, first) and accepts_partner(state, second))):
        return False
    partnership_type = _draw_kind(state, first, second)
    end = state.now + _draw_duration(state, partnership_type)
    begin_lasting_partnership(state, first, second, partnership_type, state.now, end)
    return True


@inline
def accepts_partner(state: SimulationState, slot: int) -> bool:
    """Whether to start a lasting partnership, given the current ones."""
    tables = state.tables
    if not tables.limits_partners:
        return True
    current = current_partners(state, slot)
    if 0 < tables.max_partners <= current:
        return False
    return current == 0 or uniform(state.random) < tables.concurrency


@inline
def _draw_kind(state: SimulationState, first: int, second: int) -> int:
    """Where shares depend on the person, a couple has the geometric mean of its two people's."""
    kinds = state.tables.partnership_types
    if len(state.tables.kind_weights) == 0:
        return draw_by_share(state, kinds)
    total = 0.0
    for kind in range(len(kinds)):
        total += _kind_weight(state, first, kind) * _kind_weight(state, second, kind)
    point = uniform(state.random) * total
    for kind in range(len(kinds) - 1):
        point -= _kind_weight(state, first, kind) * _kind_weight(state, second, kind)
        if point < 0:
            return kind
    return len(kinds) - 1


@inline
def _kind_weight(state: SimulationState, slot: int, kind: int) -> float:
    tables, person = state.tables, state.people.rows[slot]
    so_far = min(partners_at(state, person.position), tables.partner_cap)
    return tables.kind_weights[tables.pools[person.pool].band, so_far, kind]


@inline
def _draw_duration(state: SimulationState, partnership_type: int) -> float:
    """A Weibull time, in years."""
    duration, hazard = state.tables.partnership_types[partnership_type], exponential(state.random)
    if duration.weibull_shape == 1:
        return duration.scale * hazard
    return duration.scale * hazard ** (1 / duration.weibull_shape)


@inline
def begin_lasting_partnership(
    state: SimulationState, first: int, second: int, partnership_type: int, start: float, end: float
) -> None:
    """From now until the end, the couple has contacts at the rate of this type of partnership."""
    add_partnership(state, first, second, partnership_type, start, end)
    if state.log.is_recording:
        log_partnership(state, first, second, partnership_type, end)


@inline
def have_contact(state: SimulationState, contact: np.record) -> None:
    """One contact within a lasting partnership."""
    first, second = couple_of(state.contacts, contact)
    types_of_first = infectious_types_of(state, first)
    types_of_second = infectious_types_of(state, second)
    route = state.tables.partnership_types[contact.partnership_type].route
    exchange_infections(state, first, second, types_of_first, types_of_second, route)


@inline
def exchange_infections(
    state: SimulationState,
    first: int,
    second: int,
    types_of_first: int,
    types_of_second: int,
    route: int,
) -> None:
    """Each meets the types with which the other was infectious before, if any is new to them."""
    is_mutual = state.partnerships.are_mutual != 0
    # It is quicker to start from the one who can catch a type, if just one can.
    turns_round = is_mutual & (without(types_of_second, types_of_first) == 0)
    first, second = swapped_if(turns_round, first, second)
    types_of_first, types_of_second = swapped_if(turns_round, types_of_first, types_of_second)
    if without(types_of_second, types_of_first):
        expose(state, first, types_of_second, route, second)
    if is_mutual and without(types_of_first, types_of_second):
        expose(state, second, types_of_first, route, first)


@inline
def count_partner(state: SimulationState, position: int, pool: int) -> None:
    """Add one to a person's lifetime partner number, on which their partner rate may depend."""
    add_lifetime_partner(state, position, pool)
