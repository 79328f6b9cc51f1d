"""Forces of infection: the partnerships that each pool supplies, and what each pool then meets."""

import numpy as np

from hpv_core.jit.decorators import inline, inner
from hpv_core.jit.lanes import (
    Pieces,
    load,
    prefetch_beyond,
    start_of,
    store,
    sum_of,
    zero_lanes,
)
from hpv_core.tables.contacts import PARTNER, PARTNERSHIP_ROUTE, SEEKER
from ode_reference.kernels.arrays import add_scaled, fill, set_to_zero, weighted_sum
from ode_reference.kernels.strata import add_to
from ode_reference.kernels.system import DIRECT, EVERY_PARTNERSHIP, GO_BETWEEN, NO_TYPES, System


@inner
def clear_supply(system: System, stage: int) -> None:
    for sex in range(2):
        set_to_zero(system.forces.supply[stage, sex])


@inner
def find_subtotals(system: System, age_cell: int, people: np.ndarray, strata: Pieces) -> None:
    """Sum an age cell's people by subtotal, and add them to those who await `find_partnerships`."""
    subtotals = system.subtotals
    in_use, starts = system.solver.compartments_in_use[age_cell], subtotals.first_compartment
    for piece in strata:
        for subtotal in range(len(subtotals.sex)):
            in_all, number = zero_lanes(strata), starts[subtotal]
            while number < starts[subtotal + 1] and subtotals.compartments[number] < in_use:
                compartment = subtotals.compartments[number]
                if system.solver.fetches_ahead:
                    prefetch_beyond(people[compartment], piece, people.size)
                in_all += load(people[compartment], piece)
                number += 1
            store(subtotals.people[subtotal], piece, in_all)
            add_to(subtotals.awaiting[subtotal], piece, in_all)


@inner
def find_partnerships(system: System, band: int, strata: Pieces) -> None:
    """Find those that are asked for by the people who await it, who are all of one band."""
    axes, subtotals = system.axes, system.subtotals
    for piece in strata:
        for subtotal in range(len(subtotals.sex)):
            sex = subtotals.sex[subtotal]
            people = system.forces.cohort_weight[sex] * load(subtotals.awaiting[subtotal], piece)
            store(subtotals.awaiting[subtotal], piece, zero_lanes(strata))
            asked = people * load(system.contacts.partner_rate[sex, band], piece)
            for own_class in range(axes.activity_classes):
                in_class = sum_of(asked * load(axes.is_in_class[own_class], piece))
                so_far = subtotals.partnerships[subtotal, own_class] if start_of(piece) else 0.0
                subtotals.partnerships[subtotal, own_class] = so_far + in_class


@inner
def add_supply(system: System, stage: int, band: int, share: float) -> None:
    """Add a share of those partnerships to their pools, by what they can pass on."""
    subtotals, classes = system.subtotals, system.axes.activity_classes
    for own_class in range(classes):
        for row in subtotals.infectiousness:
            partnerships = share * subtotals.partnerships[row.subtotal, own_class]
            supply = system.forces.supply[stage, row.sex, band * classes + own_class]
            supply[row.partner_kind] += partnerships * row.chance


@inner
def add_supply_of_age_cell(
    system: System, age_cell: int, people: np.ndarray, strata: Pieces
) -> None:
    """Those three steps at once, for the first stage."""
    band = system.axes.band[age_cell]
    find_subtotals(system, age_cell, people, strata)
    find_partnerships(system, band, strata)
    add_supply(system, 0, band, 1.0)


@inner
def find_forces(system: System, stage: int) -> None:
    """Turn one stage's supply into its forces."""
    for sex in range(2):
        for pool in range(_pools(system)):
            asked = 0.0
            for type_set in range(system.axes.type_sets):
                asked += system.forces.supply[stage, sex, pool, type_set]
            system.forces.asked[sex, pool] = asked
    _find_types_brought(system, stage, DIRECT)
    _mix(system, DIRECT)
    has_go_betweens = system.forces.supply.shape[3] > system.axes.type_sets
    if has_go_betweens:
        _find_types_brought(system, stage, GO_BETWEEN)
        _mix(system, GO_BETWEEN)
    for sex in range(2):
        set_to_zero(system.forces.force[stage, sex])
    for number in range(len(system.contacts.encounters)):
        if system.contacts.encounters[number].imported_types == NO_TYPES:
            _add_encounter(system, stage, number)
        elif system.contacts.has_imports:
            _add_imports(system, stage, number)


@inline
def _pools(system: System) -> int:
    return system.contacts.mixing.shape[1]


@inner
def _find_types_brought(system: System, stage: int, source_role: int) -> None:
    """Find the share of each pool's partnerships that brings each type set."""
    forces = system.forces
    for sex in range(2):
        for pool in range(_pools(system)):
            asked = forces.asked[sex, pool]
            for type_set in range(system.axes.type_sets):
                if source_role == DIRECT:
                    bringing = forces.supply[stage, sex, pool, type_set]
                else:
                    bringing = _supply_of_go_betweens(system, stage, sex, pool, type_set)
                share = bringing / asked if asked > 0 else 0.0
                forces.brought[source_role, sex, type_set, pool] = share


@inline
def _supply_of_go_betweens(system: System, stage: int, sex: int, pool: int, caught: int) -> float:
    """The partnerships of those who would catch a type set from one other partner."""
    forces, type_sets = system.forces, system.axes.type_sets
    partnerships = 0.0
    for met in range(1, type_sets):
        would_catch = forces.supply[stage, sex, pool, (1 + met) * type_sets + caught]
        partnerships += forces.met_by_seeking[DIRECT, sex, met, pool] * would_catch
    return partnerships


@inner
def _mix(system: System, source_role: int) -> None:
    """From what each sex brings, find what the other meets: by seeking, and when chosen."""
    forces, contacts, pools = system.forces, system.contacts, _pools(system)
    # A go-between who brings no types matters only in a partnership.
    first_type_set, affects_the_chosen = NO_TYPES if source_role == DIRECT else NO_TYPES + 1, False
    for encounter in contacts.encounters:
        if encounter.source_role == source_role:
            affects_the_chosen |= encounter.affects & PARTNER != 0
            if encounter.route == PARTNERSHIP_ROUTE:
                first_type_set = NO_TYPES
    for source_sex in range(2):
        exposed_sex = 1 - source_sex
        for type_set in range(first_type_set, system.axes.type_sets):
            brought = forces.brought[source_role, source_sex, type_set]
            by_seeking = forces.met_by_seeking[source_role, exposed_sex, type_set]
            for pool in range(pools):
                by_seeking[pool] = weighted_sum(
                    brought, contacts.mixing[exposed_sex, pool], 0, pools
                )
            if not affects_the_chosen:
                continue
            when_chosen = forces.met_when_chosen[source_role, exposed_sex, type_set]
            fill(when_chosen, 0.0)
            for pool in range(pools):
                sent = forces.asked[source_sex, pool] * brought[pool]
                add_scaled(when_chosen, sent, contacts.mixing[source_sex, pool])
            for pool in range(pools):
                asked = forces.asked[exposed_sex, pool]
                when_chosen[pool] = when_chosen[pool] / asked if asked > 0 else 0.0


@inline
def _add_encounter(system: System, stage: int, number: int) -> None:
    """Add the forces that one kind of encounter puts on its seekers and on those they choose."""
    forces, encounter = system.forces, system.contacts.encounters[number]
    seeker_sex, partner_sex, role = encounter.sex, 1 - encounter.sex, encounter.source_role
    route, rate = encounter.route, encounter.relative_rate
    # A partnership matters even if it brings no types, as it raises the partner number.
    first_type_set = NO_TYPES if route == PARTNERSHIP_ROUTE else NO_TYPES + 1
    for pool in range(_pools(system)):
        for type_set in range(first_type_set, system.axes.type_sets):
            if encounter.affects & SEEKER:
                met = forces.met_by_seeking[role, seeker_sex, type_set, pool]
                _add_force(system, stage, seeker_sex, pool, route, type_set, rate * met)
            if encounter.affects & PARTNER:
                met = forces.met_when_chosen[role, partner_sex, type_set, pool]
                _add_force(system, stage, partner_sex, pool, route, type_set, rate * met)


@inline
def _add_imports(system: System, stage: int, number: int) -> None:
    encounter = system.contacts.encounters[number]
    route, type_set = encounter.route, encounter.imported_types
    for pool in range(_pools(system)):
        _add_force(system, stage, encounter.sex, pool, route, type_set, encounter.relative_rate)


@inline
def _add_force(
    system: System, stage: int, sex: int, pool: int, route: int, type_set: int, force: float
) -> None:
    system.forces.force[stage, sex, pool, route * system.axes.type_sets + type_set] += force
    if route == PARTNERSHIP_ROUTE and type_set != NO_TYPES:
        system.forces.force[stage, sex, pool, EVERY_PARTNERSHIP] += force
