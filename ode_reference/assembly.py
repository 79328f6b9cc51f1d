"""Fill the arrays that the kernels read, from a track's compartments and the scenario's tables."""

import itertools

import numpy as np

from hpv_core.scenario.quantities import FEMALE
from hpv_core.tables.contacts import PARTNERSHIP_ROUTE, ContactTables
from hpv_core.tables.states import DIES, Outcomes
from ode_reference.compartments import Compartment, CompartmentModel, Infection
from ode_reference.disease_assembly import cancer_rates, screening
from ode_reference.kernels.strata import NARROW, best_width, padded
from ode_reference.kernels.system import (
    CAMPAIGN,
    DELIVERY,
    DIRECT,
    ENCOUNTER,
    EVERY_PARTNERSHIP,
    FINDINGS,
    FLOW,
    GO_BETWEEN,
    INFECTION,
    INFECTIOUSNESS,
    INFLOW,
    RATE,
    ROUTINE,
    UPTAKE,
    Axes,
    Contacts,
    Demography,
    Events,
    NaturalHistory,
    Subtotals,
    System,
    Vaccination,
)

_DELIVERY_KINDS = {"routine": ROUTINE, "rate": RATE, "campaign": CAMPAIGN}
_BOTH_SEXES = np.arange(2)


def assemble(model: CompartmentModel) -> System:
    """The inputs of a track's equations. `allocate` adds the unknowns, given the time step."""
    axes = _axes(model)
    system = System(
        axes=axes,
        demography=_demography(model, axes),
        natural_history=_natural_history(model, axes),
        cancer=cancer_rates(model),
        contacts=_contacts(model, axes),
        vaccination=_vaccination(model, axes),
        screening=screening(model, axes),
    )
    system.subtotals = _subtotals(model, system)
    system.events = _events(model, system)
    return system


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
    return padded(by_stratum.reshape(len(entry), -1), axes.piece_width)


def entrants(model: CompartmentModel, axes: Axes, entry_flow: np.ndarray) -> np.ndarray:
    """Those who enter in a year by [compartment, risk_stratum], from entry_flow[sex]."""
    entry = shares_by_compartment(model, axes, model.track.entry) * entry_flow[axes.sex]
    return entry_by_stratum(model, axes, entry)


def outflow_rate(axes: Axes, history: NaturalHistory, mortality: np.ndarray) -> np.ndarray:
    """By [age_cell, compartment], with mortality[sex, band]."""
    rate = mortality[axes.sex][:, axes.band]
    for source, flow_rate in zip(history.flows["source"], history.flow_rate.T, strict=True):
        rate[source] += flow_rate
    return rate.T


def _axes(model: CompartmentModel) -> Axes:
    real = len(model.compartments)
    sex = np.concatenate([model.sex, _BOTH_SEXES, _BOTH_SEXES])
    classes, cap = model.tables.contacts.classes, model.tables.contacts.cap
    partners = np.tile(np.arange(cap + 1), classes)  # [risk_stratum]
    width = best_width(len(partners)) if model.tables.ages.calendar else NARROW
    return Axes(
        activity_classes=classes,
        partner_counts=cap + 1,
        piece_width=width,
        type_sets=model.type_sets,
        real_compartments=real,
        unvaccinated_compartments=real - model.vaccinated.sum(),
        keeps_summaries=True,
        sex=sex,
        vaccinated=model.vaccinated,
        band=model.band_of_age_cell,
        is_in_class=padded(np.eye(classes).repeat(cap + 1, axis=1), width),
        is_below_cap=padded(partners < cap, width),
        has_had_partner=padded(partners > 0, width),
        everyone=real + _BOTH_SEXES,
        lifetime_partners=real + len(_BOTH_SEXES) + _BOTH_SEXES,
    )


def _demography(model: CompartmentModel, axes: Axes) -> Demography:
    ages = model.tables.ages
    return Demography(
        entry=entrants(model, axes, ages.entry_flow),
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
    ends = [(own.source, own.target) for own in model.infections]
    is_like_next = [own == following for own, following in itertools.zip_longest(ends, ends[1:])]
    infections = [
        (index[own.source], index[own.target], _contact_kind(model, own), own.chance, like)
        for own, like in zip(model.infections, is_like_next, strict=True)
    ]
    by_target = np.lexsort([flows["source"], flows["target"]])
    by_target = by_target[flows["target"][by_target] != DIES]
    history = NaturalHistory(
        flows=flows,
        inflows=np.array([(flows["source"][number], number) for number in by_target], INFLOW),
        first_inflow=np.searchsorted(flows["target"][by_target], np.arange(len(axes.sex) + 1)),
        flow_rate=flow_rate.T,
        infections=np.array(infections, INFECTION),
        flows_by_band=model.flows_by_band,
    )
    history.outflow_rate = outflow_rate(axes, history, model.tables.ages.mortality)
    return history


def _contact_kind(model: CompartmentModel, infection: Infection) -> int:
    return infection.route * model.type_sets + infection.type_set


def _contacts(model: CompartmentModel, axes: Axes) -> Contacts:
    contacts = model.tables.contacts
    encounters = encounter_rows(model, contacts)
    fewest_partners = np.zeros(contacts.import_route + 1, int)
    fewest_partners[[own.route for own in contacts.encounters if own.needs_a_partner]] = 1
    infecting = {_contact_kind(model, infection) for infection in model.infections}
    return Contacts(
        partner_rate=partner_rates(contacts, axes),
        mixing=contacts.mixing,
        encounters=encounters,
        kinds_in_use=sorted({EVERY_PARTNERSHIP, *infecting}),
        fewest_partners=fewest_partners,
        has_imports=True,
    )


def partner_rates(contacts: ContactTables, axes: Axes) -> np.ndarray:
    """By [sex, band, risk_stratum]."""
    return padded(
        contacts.partner_rate.reshape(*contacts.partner_rate.shape[:2], -1), axes.piece_width
    )


def encounter_rows(model: CompartmentModel, contacts: ContactTables) -> np.ndarray:
    """A row for each kind of encounter and each sex that seeks it."""
    rows = []
    for encounter in contacts.encounters:
        imported_types = model.track.own_types(encounter.imported)
        if encounter.imported and not imported_types:  # another track's
            continue
        role = GO_BETWEEN if encounter.go_between else DIRECT
        for sex, rate in enumerate(encounter.relative_rate):
            if rate:
                rows.append((rate, sex, encounter.affects, encounter.route, role, imported_types))
    return np.array(rows, ENCOUNTER)


def count_partner_kinds(encounters: np.ndarray, axes: Axes) -> int:
    if (encounters["source_role"] == GO_BETWEEN).any():
        return (1 + axes.type_sets) * axes.type_sets
    return axes.type_sets


def _subtotals(model: CompartmentModel, system: System) -> Subtotals:
    axes = system.axes
    chances = _infectiousness(model, axes, count_partner_kinds(system.contacts.encounters, axes))
    shares_cancer = (model.sex == FEMALE) & bool(len(system.cancer.onsets_elsewhere))
    is_at_risk = np.isin(range(len(model.sex)), system.cancer.onsets_elsewhere["source"])
    traits = np.column_stack([model.sex, shares_cancer & model.vaccinated, is_at_risk, chances])
    distinct, of_compartment = distinct_rows(traits)
    sex, vaccinated, at_risk, *_ = traits[distinct].T
    subtotal, partner_kind = np.nonzero(chances[distinct])
    chance = chances[distinct][subtotal, partner_kind]
    rows = list(zip(subtotal, sex[subtotal], partner_kind, chance, strict=True))
    return Subtotals(
        compartments=np.argsort(of_compartment, kind="stable"),
        first_compartment=np.searchsorted(np.sort(of_compartment), np.arange(len(distinct) + 1)),
        sex=sex,
        vaccinated=vaccinated,
        is_at_risk=at_risk,
        infectiousness=np.array(rows, INFECTIOUSNESS),
    )


def distinct_rows(array: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each distinct row first comes, and which of those each row is.

    `np.unique` would take milliseconds over a long row.
    """
    first: dict[bytes, int] = {}
    same_as = [first.setdefault(row.tobytes(), number) for number, row in enumerate(array)]
    return np.unique(same_as, return_inverse=True)


def _infectiousness(model: CompartmentModel, axes: Axes, partner_kinds: int) -> np.ndarray:
    """The chance [compartment, partner_kind] that a person is a partner of each kind."""
    rows, track = model.tables.states.rows, model.track
    chances = np.zeros((axes.real_compartments, partner_kinds))
    for number, compartment in enumerate(model.compartments):
        chances[number, track.own_types(rows[compartment.state].infectious_types)] = 1
    has_go_betweens = partner_kinds > axes.type_sets
    for source, target, route, met, chance in model.infections:
        if has_go_betweens and route == PARTNERSHIP_ROUTE:
            caught = track.own_types(rows[target.state].carries & ~rows[source.state].carries)
            chances[model.index[source], (1 + met) * axes.type_sets + caught] += chance
    return chances


def _vaccination(model: CompartmentModel, axes: Axes) -> Vaccination:
    deliveries = [
        (_DELIVERY_KINDS[own.kind], own.vaccine, course, own.sex, own.bands.start, own.bands.stop)
        for own, course in zip(model.deliveries, model.course_of_delivery, strict=True)
    ]
    uptakes = [
        (model.index[own.source], model.index[own.target], own.course, own.chance)
        for own in sorted(model.uptakes, key=lambda own: own.course)
    ]
    courses = [course for _, _, course, _ in uptakes]
    reaches = np.zeros((len(deliveries), axes.activity_classes))
    for by_class, own in zip(reaches, model.deliveries, strict=True):
        by_class[slice(None) if own.classes is None else list(own.classes)] = 1
    is_offered = model.tables.states.is_offered[:, model.state]
    return Vaccination(
        deliveries=np.array(deliveries, DELIVERY),
        uptakes=np.array(uptakes, UPTAKE),
        is_offered=is_offered if deliveries else is_offered[:0],  # so strategies share their past
        first_uptake=np.searchsorted(courses, np.arange(len(model.courses) + 1)),
        reaches=padded(reaches.repeat(axes.partner_counts, axis=1), axes.piece_width),
        level=np.zeros(len(deliveries)),
    )


def _events(model: CompartmentModel, system: System) -> Events:
    compartments, invitations = len(system.axes.sex), len(system.screening.invitations)
    migrating = len(model.compartments) if model.tables.population else 0
    block_lengths = {
        "first_infection": len(model.infections),
        "first_exit": compartments,
        "first_vaccine_offer": len(model.tables.doses) * compartments,
        "first_partnership": len(_BOTH_SEXES),
        "first_entry": compartments,
        "first_flow_by_band": model.tables.ages.bands * len(model.flows_by_band),
        "first_onset_elsewhere": len(system.cancer.onsets_elsewhere),
        "first_death_elsewhere": len(system.cancer.cancers_elsewhere),
        "first_screened": invitations * len(FINDINGS) * system.screening.misses.shape[1],
        "first_screened_with_cancer": invitations * len(model.diagnoses),
        "first_treatment": len(model.treatments),
        "first_immigrant": migrating,
        "first_emigrant": migrating,
    }
    *firsts, end = itertools.accumulate(block_lengths.values(), initial=len(model.flows))
    return Events(counts=np.zeros(end), **dict(zip(block_lengths, firsts, strict=True)))
