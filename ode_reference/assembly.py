"""Fill the arrays that the kernels read, from a track's compartments and the scenario's tables."""

import math

import numpy as np

from hpv_core.errors import InputError
from hpv_core.tables.contacts import PARTNERSHIP_ROUTE
from hpv_core.tables.states import DIES, Outcomes
from ode_reference.compartments import Compartment, CompartmentModel, Infection
from ode_reference.kernels.system import (
    CAMPAIGN,
    DELIVERY,
    DIRECT,
    ENCOUNTER,
    EVERY_PARTNERSHIP,
    FLOW,
    GO_BETWEEN,
    INFECTION,
    INFECTIOUSNESS,
    RATE,
    ROUTINE,
    RUNGE_KUTTA_STAGES,
    UPTAKE,
    Axes,
    Contacts,
    Demography,
    Events,
    Forces,
    Hazards,
    NaturalHistory,
    System,
    Vaccination,
)

MOST_NUMBERS = 100_000_000  # in any one array
_DELIVERY_KINDS = {"routine": ROUTINE, "rate": RATE, "campaign": CAMPAIGN}
_BOTH_SEXES = np.arange(2)


def assemble(model: CompartmentModel) -> System:
    """The inputs of a track's equations. `allocate` adds the unknowns, given the time step."""
    axes = _axes(model)
    return System(
        axes=axes,
        demography=_demography(model, axes),
        natural_history=_natural_history(model, axes),
        contacts=_contacts(model, axes),
        vaccination=_vaccination(model),
        events=_events(model, axes),
    )


def shares_by_compartment(
    model: CompartmentModel, axes: Axes, by_state: tuple[Outcomes, Outcomes]
) -> np.ndarray:
    """Each sex's shares by state as shares by compartment, with all of it in `everyone` too."""
    shares = np.zeros(len(axes.sex))
    shares[axes.everyone] = 1
    for sex in range(2):
        for state, share in by_state[sex]:
            shares[model.index[Compartment(sex, state)]] = share
    return shares


def entry_by_stratum(model: CompartmentModel, axes: Axes, entry: np.ndarray) -> np.ndarray:
    """Spread entry[compartment] over the risk strata: all activity classes, and no partners yet."""
    by_stratum = np.zeros((len(entry), axes.activity_classes, axes.partner_counts))
    by_stratum[..., 0] = entry[:, None] * model.tables.contacts.class_share[axes.sex]
    return by_stratum.reshape(len(entry), -1)


def _axes(model: CompartmentModel) -> Axes:
    real = len(model.compartments)
    sex = np.concatenate([model.sex, _BOTH_SEXES, _BOTH_SEXES])
    return Axes(
        activity_classes=model.tables.contacts.classes,
        partner_counts=model.tables.contacts.cap + 1,
        type_sets=model.type_sets,
        real_compartments=real,
        compartments_in_use=len(sex),
        sex=sex,
        band=model.band_of_age_cell,
        everyone=real + _BOTH_SEXES,
        lifetime_partners=real + len(_BOTH_SEXES) + _BOTH_SEXES,
    )


def _demography(model: CompartmentModel, axes: Axes) -> Demography:
    ages = model.tables.ages
    entry = shares_by_compartment(model, axes, model.track.entry) * ages.entry_flow[axes.sex]
    return Demography(
        entry=entry_by_stratum(model, axes, entry),
        ageing_rate=ages.ageing_rate,
        mortality=ages.mortality,
    )


def _natural_history(model: CompartmentModel, axes: Axes) -> NaturalHistory:
    index = model.index
    flows = np.array(
        [(index[flow.source], index[flow.target] if flow.target else DIES) for flow in model.flows],
        FLOW,
    )
    flow_rate = np.array([flow.rate for flow in model.flows]).reshape(-1, len(axes.band))
    outflow_rate = model.tables.ages.mortality[axes.sex][:, axes.band]
    np.add.at(outflow_rate, flows["source"], flow_rate)
    infections = [
        (index[own.source], index[own.target], _contact_kind(model, own), own.chance)
        for own in model.infections
    ]
    return NaturalHistory(
        flows=flows,
        flow_rate=flow_rate.T,
        outflow_rate=outflow_rate.T,
        infections=np.array(infections, INFECTION),
    )


def _contact_kind(model: CompartmentModel, infection: Infection) -> int:
    return infection.route * model.type_sets + infection.type_set


def _contacts(model: CompartmentModel, axes: Axes) -> Contacts:
    contacts = model.tables.contacts
    encounters = _encounters(model)
    chances = _infectiousness(model, axes, _partner_kinds(encounters, axes))
    compartment, partner_kind = np.nonzero(chances)
    rows = list(zip(partner_kind, chances[compartment, partner_kind], strict=True))
    fewest_partners = np.zeros(contacts.import_route + 1, int)
    fewest_partners[[own.route for own in contacts.encounters if own.needs_a_partner]] = 1
    infecting = {_contact_kind(model, infection) for infection in model.infections}
    return Contacts(
        partner_rate=contacts.partner_rate.reshape(2, model.tables.ages.bands, -1),
        mixing=contacts.mixing,
        encounters=encounters,
        kinds_in_use=sorted({EVERY_PARTNERSHIP, *infecting}),
        fewest_partners=fewest_partners,
        infectiousness=np.array(rows, INFECTIOUSNESS),
        first_infectiousness=np.searchsorted(compartment, np.arange(len(axes.sex))),
        has_imports=True,
    )


def _encounters(model: CompartmentModel) -> np.ndarray:
    """A row for each kind of encounter and each sex that seeks it."""
    rows = []
    for encounter in model.tables.contacts.encounters:
        imported_types = model.track.own_types(encounter.imported)
        if encounter.imported and not imported_types:  # another track's
            continue
        role = GO_BETWEEN if encounter.go_between else DIRECT
        for sex, rate in enumerate(encounter.relative_rate):
            if rate:
                rows.append((rate, sex, encounter.affects, encounter.route, role, imported_types))
    return np.array(rows, ENCOUNTER)


def _partner_kinds(encounters: np.ndarray, axes: Axes) -> int:
    if (encounters["source_role"] == GO_BETWEEN).any():
        return (1 + axes.type_sets) * axes.type_sets
    return axes.type_sets


def _infectiousness(model: CompartmentModel, axes: Axes, partner_kinds: int) -> np.ndarray:
    """The chance [compartment, partner_kind] that a person is a partner of each kind."""
    rows, track = model.tables.states.rows, model.track
    chances = np.zeros((len(axes.sex), partner_kinds))
    for number, compartment in enumerate(model.compartments):
        chances[number, track.own_types(rows[compartment.state].infectious_types)] = 1
    has_go_betweens = partner_kinds > axes.type_sets
    for source, target, route, met, chance in model.infections:
        if has_go_betweens and route == PARTNERSHIP_ROUTE:
            caught = track.own_types(rows[target.state].carries & ~rows[source.state].carries)
            chances[model.index[source], (1 + met) * axes.type_sets + caught] += chance
    return chances


def _vaccination(model: CompartmentModel) -> Vaccination:
    deliveries = [
        (_DELIVERY_KINDS[own.kind], own.vaccine, course, own.sex, own.bands.start, own.bands.stop)
        for own, course in zip(model.deliveries, model.course_of_delivery, strict=True)
    ]
    uptakes = [
        (model.index[own.source], model.index[own.target], own.course, own.chance)
        for own in model.uptakes
    ]
    return Vaccination(
        deliveries=np.array(deliveries, DELIVERY),
        uptakes=np.array(uptakes, UPTAKE),
        level=np.zeros(len(deliveries)),
    )


def _events(model: CompartmentModel, axes: Axes) -> Events:
    compartments, vaccines = len(axes.sex), len(model.tables.doses)
    events = Events(first_infection=len(model.flows))
    events.first_exit = events.first_infection + len(model.infections)
    events.first_vaccine_offer = events.first_exit + compartments
    events.first_partnership = events.first_vaccine_offer + vaccines * compartments
    events.first_entry = events.first_partnership + len(_BOTH_SEXES)
    events.counts = np.zeros(events.first_entry + compartments)
    return events


def allocate(system: System, track_name: str) -> None:
    """Add the people and the kernels' working arrays, unless they would be too large."""
    axes, contacts, solver = system.axes, system.contacts, system.solver
    age_cells, (compartments, risk_strata) = len(axes.band), system.demography.entry.shape
    pools, partner_kinds = contacts.mixing.shape[1], _partner_kinds(contacts.encounters, axes)
    contact_kinds = len(contacts.fewest_partners) * axes.type_sets
    if solver.step:
        stages, matrix_shape = 2 * RUNGE_KUTTA_STAGES * solver.substeps, (0, 0, 0)
    else:
        stages, matrix_shape = 1, (risk_strata, compartments, compartments)
    people_shape = (age_cells, compartments, risk_strata)
    supply_shape, force_shape = ((stages, 2, pools, n) for n in (partner_kinds, contact_kinds))
    if max(map(math.prod, (people_shape, matrix_shape, supply_shape, force_shape))) > MOST_NUMBERS:
        raise InputError(
            f"The twin of the track {track_name!r} would hold over {MOST_NUMBERS:,} "
            "numbers. Use fewer states, ages, activity classes, a lower partner_cap, or "
            "lower rates."
        )
    system.people = np.zeros(people_shape)
    mixing_shape = (len((DIRECT, GO_BETWEEN)), 2, axes.type_sets, pools)
    system.forces = Forces(
        supply=np.zeros(supply_shape),
        brought=np.zeros(mixing_shape),
        met_by_seeking=np.zeros(mixing_shape),
        met_when_chosen=np.zeros(mixing_shape),
        force=np.zeros(force_shape),
    )
    system.hazards = Hazards(
        from_stratum_below=np.zeros((2, contact_kinds, risk_strata)),
        within_stratum=np.zeros((2, contact_kinds, risk_strata)),
        to_stratum_above=np.zeros((2, risk_strata)),
    )
    _allocate_solver(system, matrix_shape)


def _allocate_solver(system: System, matrix_shape: tuple[int, int, int]) -> None:
    solver, shape = system.solver, system.people.shape
    age_cells, compartments, risk_strata = shape
    solver.trial, solver.result = np.zeros(shape), np.zeros(shape)
    solver.derivative = np.zeros((compartments, risk_strata))
    solver.at_census = np.zeros((compartments, risk_strata))
    solver.compartment_size, solver.inflow = np.zeros(compartments), np.zeros(compartments)
    solver.outflow_matrix = np.zeros(matrix_shape)
    solver.flat_people = system.people.reshape(age_cells, -1)
    solver.flat_trial = solver.trial.reshape(age_cells, -1)
    solver.flat_result = solver.result.reshape(age_cells, -1)
    solver.flat_derivative = solver.derivative.reshape(-1)
