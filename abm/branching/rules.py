"""Fill the arrays that hold at all times, from the compartments of a type's track."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from abm.branching.kernels.structures import (
    CHOSEN,
    MEETING,
    NONE,
    PERSON,
    SEEKING,
    VIA_ONE_WHO_IS_CHOSEN,
    VIA_ONE_WHO_SEEKS,
    Moves,
    Rules,
)
from hpv_core.tables.contacts import BOTH, PARTNER, PARTNERSHIP_ROUTE, SEEKER, ContactTables
from hpv_core.tables.demography import AGE_GRAIN
from ode_reference.compartments import CompartmentModel
from ode_reference.equations import Equations

_CELLS_IN_A_SLOT = round(1 / AGE_GRAIN)


class Meeting(NamedTuple):
    """As `MEETING`, with the encounter that gives its rate."""

    route: int
    pool_table: int = NONE
    onward_table: int = NONE
    exposes_carrier: bool = False
    encounter: int = NONE  # with NONE, it comes at the twin's force of the route

    def as_row(self) -> tuple[int, ...]:
        return self.route, self.pool_table, self.onward_table, self.exposes_carrier


def rules_of(equations: Equations, own_type: int) -> Rules:
    """`own_type` is the type to follow, as a set of the track's own types."""
    model, system = equations.model, equations.system
    tables, rows, track = model.tables, model.tables.states.rows, model.track
    contacts = tables.contacts
    rules = Rules(
        own_type=own_type,
        type_sets=model.type_sets,
        routes=len(system.contacts.fewest_partners),
        import_route=contacts.import_route,
        classes=contacts.classes,
        partner_counts=contacts.cap + 1,
        by_calendar=tables.ages.calendar,
        sex=model.sex,
        vaccinated=model.vaccinated,
        carried=[track.own_types(rows[state].carries) for state in model.state],
        infectious_with=[track.own_types(rows[state].infectious_types) for state in model.state],
        meetings=np.array([own.as_row() for own in meetings_of(model)], MEETING),
        fewest_partners=system.contacts.fewest_partners,
        deliveries=system.vaccination.deliveries,
    )
    _add_ages(rules, model)
    _add_natural_history(rules, model)
    _add_catchers(rules, model)
    _add_vaccination(rules, model)
    _add_screening(rules, model)
    return rules


def meetings_of(model: CompartmentModel) -> list[Meeting]:
    """First those that expose someone else, and then those that expose the carrier alone."""
    contacts: ContactTables = model.tables.contacts
    meetings, exposing_routes = [], {PARTNERSHIP_ROUTE}
    for number, encounter in enumerate(contacts.encounters):
        route, is_mutual = encounter.route, encounter.affects == BOTH
        if model.track.type_count > 1:  # or else a carrier has nothing more to catch
            exposing_routes.add(route)
        if encounter.imported:
            continue
        # To expose a partner the source must seek, and to expose a seeker they must be chosen.
        for affected, table, via in (
            (PARTNER, SEEKING, VIA_ONE_WHO_SEEKS),
            (SEEKER, CHOSEN, VIA_ONE_WHO_IS_CHOSEN),
        ):
            if encounter.affects & affected and encounter.go_between:
                meetings.append(Meeting(route, via, table, encounter=number))
            elif encounter.affects & affected:
                meetings.append(Meeting(route, table, NONE, is_mutual, number))
    if any(own.exposes_carrier for own in meetings):
        exposing_routes.remove(PARTNERSHIP_ROUTE)
    return meetings + [Meeting(route, exposes_carrier=True) for route in sorted(exposing_routes)]


def _moves(rows: Iterable[tuple[int, int, float]], occasions: int) -> Moves:
    """Each row has an occasion, a target and its chance."""
    occasion, target, chance = np.array(sorted(rows), float).reshape(-1, 3).T
    first = np.searchsorted(occasion, np.arange(occasions + 1))
    return Moves(first=first, target=target, chance=chance)


def _add_ages(rules: Rules, model: CompartmentModel) -> None:
    band = model.band_of_age_cell
    cells_into_band = np.arange(len(band)) - np.searchsorted(band, band)
    starts_slot = cells_into_band % _CELLS_IN_A_SLOT == 0
    rules.age_cell_edges, rules.band = model.age_cell_edges, band
    rules.age_slot = starts_slot.cumsum() - 1
    rules.first_age_cell = np.append(np.flatnonzero(starts_slot), len(band))
    rules.ageing_rate = model.tables.ages.ageing_rate


def _add_natural_history(rules: Rules, model: CompartmentModel) -> None:
    index, compartments = model.index, len(model.compartments)
    flows = sorted(model.flows, key=lambda flow: index[flow.source])
    sources = np.array([index[flow.source] for flow in flows], int)
    rules.first_flow = np.searchsorted(sources, np.arange(compartments + 1))
    rules.flow_target = np.array([index[flow.target] if flow.target else NONE for flow in flows])
    rules.flow_rate = np.array([flow.rate for flow in flows]).reshape(-1, len(rules.band)).T
    rules.all_flows = rules.flow_rate @ (sources[:, None] == np.arange(compartments))
    rules.infections = _moves(
        (
            (
                (index[own.source] * rules.routes + own.route) * rules.type_sets + own.type_set,
                index[own.target],
                own.chance,
            )
            for own in model.infections
        ),
        compartments * rules.routes * rules.type_sets,
    )
    rules.after_onset_elsewhere = np.full(compartments, NONE)
    for change in model.onsets_elsewhere:
        rules.after_onset_elsewhere[index[change.source]] = index[change.target]


def chance_of_catching(rules: Rules) -> np.ndarray:
    """That a meeting gives the type to one who lacks it: [compartment, route, type set met]."""
    moves = rules.infections
    occasion = np.repeat(np.arange(len(moves.first) - 1), np.diff(moves.first))
    carries = carrying(rules)
    chance = np.bincount(occasion, moves.chance * carries[moves.target], len(moves.first) - 1)
    return chance.reshape(len(carries), rules.routes, -1) * ~carries[:, None, None]


def carrying(rules: Rules) -> np.ndarray:
    """By compartment, whether its people carry the type."""
    return rules.carried & rules.own_type != 0


def _add_catchers(rules: Rules, model: CompartmentModel) -> None:
    slots, bands = len(rules.first_age_cell) - 1, model.tables.ages.bands
    can_catch = np.flatnonzero(chance_of_catching(rules).any(axis=(1, 2)))
    grid = np.meshgrid(
        np.arange(slots), can_catch, np.arange(rules.classes * rules.partner_counts), indexing="ij"
    )
    slot, compartment, stratum = (axis.ravel() for axis in grid)
    pools = bands * rules.classes
    pool = rules.band[rules.first_age_cell[slot]] * rules.classes + stratum // rules.partner_counts
    sex_and_pool = rules.sex[compartment] * pools + pool
    order = np.argsort(sex_and_pool, kind="stable")
    rules.catchers = np.rec.fromarrays([slot, compartment, stratum], dtype=PERSON)[order]
    rules.first_catcher = np.searchsorted(
        sex_and_pool[order], np.arange(2)[:, None] * pools + np.arange(pools + 1)
    )


def _add_vaccination(rules: Rules, model: CompartmentModel) -> None:
    index, compartments = model.index, len(model.compartments)
    reaches = np.zeros((len(model.deliveries), len(rules.band), rules.classes))
    for number, delivery in enumerate(model.deliveries):
        share = np.isin(rules.band, delivery.bands).astype(float)
        if (eligible := delivery.share_eligible(model.age_cell_edges)) is not None:
            share *= eligible
        classes = slice(None) if delivery.classes is None else list(delivery.classes)
        reaches[number][:, classes] = share[:, None]
    rules.reaches = reaches
    rules.uptakes = _moves(
        (
            (own.course * compartments + index[own.source], index[own.target], own.chance)
            for own in model.uptakes
            if own.chance > 0  # the others take people out of the source
        ),
        len(model.courses) * compartments,
    )


def _add_screening(rules: Rules, model: CompartmentModel) -> None:
    index, compartments = model.index, len(model.compartments)
    is_invited = np.zeros((len(model.screening), model.tables.ages.bands), bool)
    for invited, programme in zip(is_invited, model.screening, strict=True):
        invited[list(programme.bands)] = True
    rules.invitation = _numbered(is_invited)
    treatments = [(index[own.source], index[own.target], own.chance) for own in model.treatments]
    rules.treatments = _moves(treatments, compartments)
    rules.treatable = _numbered(carrying(rules) & (np.diff(rules.treatments.first) > 0))


def _numbered(is_chosen: np.ndarray) -> np.ndarray:
    """The chosen in turn from 0, and NONE for the rest."""
    return np.where(is_chosen, is_chosen.cumsum().reshape(is_chosen.shape) - 1, NONE)
