"""How fast the people of one age cell change under given forces, ageing aside.

`find_transfers` comes first, for the few moves whose rates differ from stratum to stratum.
`rate_of_change` then adds them to the rest, for one piece of one compartment at a time.
"""

import numpy as np

from hpv_core.jit.decorators import inline, inner
from hpv_core.jit.lanes import Lanes, Piece, Pieces, load, store, sum_of, zero_lanes
from hpv_core.tables.contacts import PARTNERSHIP_ROUTE
from ode_reference.kernels.arrays import fill
from ode_reference.kernels.strata import add_to, from_stratum_below, take_from
from ode_reference.kernels.system import EVERY_PARTNERSHIP, System
from ode_reference.kernels.vaccination import add_vaccination_at_rates


@inner
def set_hazards(system: System, stage: int, band: int, strata: Pieces) -> None:
    """Turn a band's forces into rates of contact by risk stratum."""
    axes, contacts, hazards = system.axes, system.contacts, system.hazards
    for piece in strata:
        for sex in range(2):
            for contact_kind in contacts.kinds_in_use:
                rate = zero_lanes(strata)
                for own_class in range(axes.activity_classes):
                    pool = band * axes.activity_classes + own_class
                    force = system.forces.force[stage, sex, pool, contact_kind]
                    rate += force * load(axes.is_in_class[own_class], piece)
                rate *= load(contacts.partner_rate[sex, band], piece)
                raising, route = zero_lanes(strata), contact_kind // axes.type_sets
                if route == PARTNERSHIP_ROUTE:
                    raising = rate * load(axes.is_below_cap, piece)
                elif contacts.fewest_partners[route]:
                    rate *= load(axes.has_had_partner, piece)
                store(hazards.to_stratum_above[sex, contact_kind], piece, raising)
                store(hazards.within_stratum[sex, contact_kind], piece, rate - raising)


@inline
def rate_of_change(
    system: System,
    age_cell: int,
    people: np.ndarray,
    compartment: int,
    piece: Piece,
    strata: Pieces,
) -> Lanes:
    """The yearly change in people[compartment, piece]. It uses up their `solver.transfers`."""
    history, hazards, solver = system.natural_history, system.hazards, system.solver
    sex, own = system.axes.sex[compartment], people[compartment]
    # People die or leave by a flow, and new partners move them up the risk strata.
    to_above = hazards.to_stratum_above[sex, EVERY_PARTNERSHIP]
    change = from_stratum_below(to_above, own, piece) - load(to_above, piece) * load(own, piece)
    change -= history.outflow_rate[age_cell, compartment] * load(own, piece)
    # Those who left another compartment by progression, clearance or waning arrive here.
    number, end = history.first_inflow[compartment], history.first_inflow[compartment + 1]
    while number < end and history.inflows[number].source < solver.compartments_in_use[age_cell]:
        inflow = history.inflows[number]
        change += history.flow_rate[age_cell, inflow.flow] * load(people[inflow.source], piece)
        number += 1
    if solver.has_transfers[compartment]:
        change += load(solver.transfers[compartment], piece)
        store(solver.transfers[compartment], piece, zero_lanes(strata))
    return change


@inner
def find_transfers(
    system: System, age_cell: int, people: np.ndarray, years: float, strata: Pieces
) -> None:
    """Add infection and vaccination to `solver.transfers`, for people[compartment, risk_stratum].

    Events are counted as if these rates held for so many `years`.
    """
    for compartment in range(len(people)):
        system.solver.has_transfers[compartment] = False
    _add_infections(system, age_cell, people, years, strata)
    if system.axes.keeps_summaries:
        _add_lifetime_partners(system, people, years, strata)
    add_vaccination_at_rates(system, age_cell, people, years, strata)


@inner
def count_deaths_and_flows(system: System, age_cell: int) -> None:
    """Turn the person-years that an age cell has gathered into events."""
    axes, history, events = system.axes, system.natural_history, system.events
    person_years, band = system.solver.person_years[age_cell], axes.band[age_cell]
    for compartment in range(len(person_years)):
        deaths = (
            system.demography.mortality[axes.sex[compartment], band] * person_years[compartment]
        )
        events.counts[events.first_exit + compartment] += deaths
    rates = history.flow_rate[age_cell]
    for number in range(len(history.flows)):
        events.counts[number] += rates[number] * person_years[history.flows[number].source]
    first = events.first_flow_by_band + band * len(history.flows_by_band)
    for i in range(len(history.flows_by_band)):
        number = history.flows_by_band[i]
        events.counts[first + i] += rates[number] * person_years[history.flows[number].source]
    fill(person_years, 0.0)


@inline
def _add_infections(
    system: System, age_cell: int, people: np.ndarray, years: float, strata: Pieces
) -> None:
    """Infections with the same source and target are added up, and counted as the last of them."""
    infections, events, solver = system.natural_history.infections, system.events, system.solver
    for piece in strata:
        infected = zero_lanes(strata)
        for number in range(len(infections)):
            own = infections[number]
            if own.source >= solver.compartments_in_use[age_cell]:
                continue
            infected += own.chance * _contacts(system, own.contact_kind, people, own.source, piece)
            if not own.is_like_next:
                take_from(solver.transfers[own.source], piece, infected)
                add_to(solver.transfers[own.target], piece, infected)
                solver.has_transfers[own.source] = solver.has_transfers[own.target] = True
                events.counts[events.first_infection + number] += years * sum_of(infected)
                infected = zero_lanes(strata)


@inline
def _add_lifetime_partners(
    system: System, people: np.ndarray, years: float, strata: Pieces
) -> None:
    """Each partnership of anyone adds one to the lifetime partners."""
    axes, events, solver = system.axes, system.events, system.solver
    for piece in strata:
        for sex in range(2):
            formed = _contacts(system, EVERY_PARTNERSHIP, people, axes.everyone[sex], piece)
            add_to(solver.transfers[axes.lifetime_partners[sex]], piece, formed)
            solver.has_transfers[axes.lifetime_partners[sex]] = True
            events.counts[events.first_partnership + sex] += years * sum_of(formed)


@inline
def _is_partnership(system: System, contact_kind: int) -> bool:
    """With no division, which is slow."""
    first = PARTNERSHIP_ROUTE * system.axes.type_sets
    return first <= contact_kind < first + system.axes.type_sets


@inline
def _contacts(
    system: System, contact_kind: int, people: np.ndarray, compartment: int, piece: Piece
) -> Lanes:
    """A compartment's yearly contacts of one kind.

    They are by the risk stratum that people are in afterwards, to which `rate_of_change` takes all.
    """
    sex, own = system.axes.sex[compartment], people[compartment]
    to_above = system.hazards.to_stratum_above[sex, contact_kind]
    within = load(system.hazards.within_stratum[sex, contact_kind], piece) * load(own, piece)
    if not _is_partnership(system, contact_kind):
        return within
    return within + from_stratum_below(to_above, own, piece)
