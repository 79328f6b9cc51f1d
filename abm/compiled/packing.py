"""Pack a scenario's tables into a `SimulationState` that has no people yet."""

import copy
import functools
from collections.abc import Iterable
from typing import Any

import numpy as np

from abm.compiled.census import STRATA_PER_PARTNER_NUMBER
from abm.compiled.commands import NO_ARGUMENT, PREPARE, perform
from abm.compiled.packing_programmes import pack_programmes
from abm.compiled.sampling.preparation import is_by_health_state, prepare_sampling, renew_sampling
from abm.compiled.sampling.structures import ALIAS, NONE, records
from abm.compiled.scenario_tables import (
    DISEASE_STATE,
    HEALTH_STATE,
    HPV_TYPE,
    OUTCOME,
    OUTCOME_RANGE,
    PARTNERSHIP_TYPE,
    POOL,
    REMOVES_CERVIX,
    STARTS_CANCER,
    TRANSITION,
    WAIT,
    WITHIN_TRACK,
    ScenarioTables,
)
from abm.compiled.state import STRATUM, Accounts, CensusCounts, Population, SimulationState
from abm.records import split_pool
from hpv_core.outputs.census import COUNTS_IN_GROUP, FEWEST_PARTNERS, GROUP_OF_PARTNERS, layout_of
from hpv_core.scenario.quantities import SEXES
from hpv_core.tables import Tables
from hpv_core.tables.contacts import ContactTables
from hpv_core.tables.disease_events import (
    CANCER_ONSET,
    DIAGNOSIS_BY_SCREENING,
    HYSTERECTOMY,
    event_of,
)
from hpv_core.tables.population import Year
from hpv_core.tables.states import UNVACCINATED, Outcomes

_SEX_COUNT = len(SEXES)


def new_state(tables: Tables, population: int) -> SimulationState:
    """The states of one scenario share the large arrays, which never change."""
    empty = _empty_state(tables, is_by_health_state(tables, population))
    shared = [*empty.tables.__getstate__().values(), empty.sampling.acceptance_probability]
    return copy.deepcopy(empty, memo={id(value): value for value in shared})


def pack_year(state: SimulationState, year: Year) -> None:
    """Take a year's entrants and contacts. The death rates of all years are there already."""
    _pack_entrants_and_mixing(state.tables, year.entry_flow, year.contacts)
    perform(state, PREPARE, NO_ARGUMENT)
    renew_sampling(state, year.contacts.encounters)


@functools.lru_cache(maxsize=4)
def _empty_state(tables: Tables, by_health_state: bool) -> SimulationState:
    state = SimulationState()
    _pack_demography(state.tables, tables)
    _pack_entrants_and_mixing(state.tables, tables.ages.entry_flow, tables.contacts)
    _pack_contacts(state.tables, tables)
    _pack_transitions(state.tables, tables)
    _pack_health_states(state.tables, tables)
    _pack_types(state.tables, tables)
    _pack_outcomes(state.tables, tables)
    _pack_disease_states(state.tables, tables)
    _pack_economics(state.tables, tables)
    _pack_pools(state.tables, tables)
    pack_programmes(state.tables, tables)
    state.people = _no_people(state.tables, tables)
    state.partnerships.are_mutual = tables.scenario.contacts.pairing == "mutual"
    state.accounts, state.census = _empty_accounts(tables), _empty_census(tables)
    prepare_sampling(state, tables, by_health_state)
    perform(state, PREPARE, NO_ARGUMENT)
    return state


def _no_people(packed: ScenarioTables, tables: Tables) -> Population:
    tracks = len(tables.states.tracks)
    timed_tracks = tracks if packed.health_states["has_waits"].any() else 0
    return Population(
        health=np.zeros((0, tracks)),
        since=np.zeros((0, timed_tracks)),
        infected_at=np.zeros((0, layout_of(tables).cancer_types)),
        first_vacant=NONE,
        first_reserved=NONE,
    )


def _empty_accounts(tables: Tables) -> Accounts:
    layout = layout_of(tables)
    return Accounts(
        flows=np.zeros((_SEX_COUNT, layout.flows)),
        first_ended=layout.first_ended,
        first_event=layout.first_event,
        events=np.zeros((tables.ages.bands, layout.disease_events)),
        causal_infections=np.zeros((tables.ages.bands, layout.cancer_types)),
        occupancy=np.zeros((_SEX_COUNT * tables.ages.bands, len(tables.states.rows))),
        carriers=np.zeros(len(tables.types)),
        extinct_at=np.zeros(len(tables.types)),
    )


def _empty_census(tables: Tables) -> CensusCounts:
    layout, tracks = layout_of(tables), len(tables.states.tracks)
    strata = (tables.contacts.cap + 1) * STRATA_PER_PARTNER_NUMBER if tracks > 1 else 0
    strata *= layout.condition_count
    groups, type_sets = len(FEWEST_PARTNERS), 1 << len(tables.types) if tracks == 1 else 0
    return CensusCounts(
        stocks=np.vstack(layout.empty_census(np.zeros(1)).stocks[0]),
        by_partners=np.zeros((_SEX_COUNT * tables.ages.bands, groups, COUNTS_IN_GROUP)),
        carriers_by_partners=np.zeros((_SEX_COUNT, groups, len(tables.types))),
        with_types=np.zeros((groups, type_sets)),
        carriers_are_infectious=all(
            row.carries == row.infectious_types for row in tables.states.rows
        ),
        group_of=GROUP_OF_PARTNERS.copy(),
        group_types=np.array(list(layout.group_types.values()), int),
        conditions=layout.conditions.copy(),
        strata=np.zeros(strata, STRATUM),
        stratum_marks=np.zeros((strata, tracks, layout.marks.shape[1])),
    )


def _fields_of(items: Iterable[Any], *names: str) -> dict[str, list[Any]]:
    items = list(items)
    return {name: [getattr(item, name) for item in items] for name in names}


def _pack_demography(packed: ScenarioTables, tables: Tables) -> None:
    ages, contacts = tables.ages, tables.contacts
    packed.bands, packed.classes = ages.bands, contacts.classes
    packed.pool_count, packed.entry_age = contacts.supply.size, ages.edges[0]
    packed.band_edges = ages.edges.copy()
    packed.stays_are_random = (ages.mortality + ages.ageing_rate).any()
    if tables.population:
        packed.mortality_by_year = tables.population.mortality.reshape(-1, ages.mortality.size).T


def _pack_entrants_and_mixing(
    packed: ScenarioTables, entry_flow: np.ndarray, contacts: ContactTables
) -> None:
    """These may change each year. The command PREPARE must then finish their alias tables."""

    def by_pool(values: np.ndarray) -> np.ndarray:
        """With a row of zeros for the pool that holds no one."""
        rows = values.reshape(packed.pool_count, -1)
        return np.vstack([rows, np.zeros(rows.shape[1])])

    entering = (entry_flow[:, None] * contacts.class_share).ravel()
    packed.entry_groups = records(ALIAS, len(entering), weight=entering)
    packed.partner_cap, packed.partner_rate = contacts.cap, by_pool(contacts.partner_rate)
    packed.proposal_rate = by_pool(contacts.partner_rate * contacts.proposals[:, :, None])
    mixing = by_pool(contacts.mixing)
    packed.mixing = records(ALIAS, mixing.shape, weight=mixing)


def _pack_contacts(packed: ScenarioTables, tables: Tables) -> None:
    contacts, partnership_types = tables.contacts, tables.transmission.partnership_types
    packed.concurrency, packed.max_partners = contacts.concurrency, contacts.max_partners
    packed.limits_partners = contacts.concurrency < 1 or contacts.max_partners > 0
    packed.asks_again = contacts.asks_again
    packed.import_route = contacts.import_route
    packed.partnership_types = records(
        PARTNERSHIP_TYPE,
        len(partnership_types),
        cumulative_share=np.cumsum([kind.share for kind in partnership_types]),
        weibull_shape=[kind.shape for kind in partnership_types],
        **_fields_of(partnership_types, "scale", "route"),
    )
    if tables.transmission.kind_weights is not None:
        packed.kind_weights = np.ascontiguousarray(tables.transmission.kind_weights)


def _pack_transitions(packed: ScenarioTables, tables: Tables) -> None:
    transitions, event_labels = tables.states.transitions, layout_of(tables).event_labels
    kinds = {event_of(CANCER_ONSET, number): STARTS_CANCER for number in range(len(tables.types))}
    kinds[HYSTERECTOMY] = REMOVES_CERVIX
    packed.transitions = records(
        TRANSITION,
        len(transitions),
        labels=[sum(1 << event_labels.index(x) for x in set(each.labels)) for each in transitions],
        kind=[kinds.get(each.event, WITHIN_TRACK) for each in transitions],
        **_fields_of(transitions, "source", "target", "event", "not_before"),
    )
    packed.waits = records(WAIT, (len(transitions), _SEX_COUNT), scale=np.inf)
    for waits, transition in zip(packed.waits, transitions, strict=True):
        if transition.wait is not None:
            waits["delay"], waits["weibull_shape"], waits["scale"] = transition.wait.T
            waits["cost"] = transition.cost
    sex_bands = _SEX_COUNT * tables.ages.bands
    rates = np.array([transition.rate for transition in transitions]).reshape(-1, sex_bands)
    exit_rates = np.zeros((len(tables.states.rows), sex_bands))
    np.add.at(exit_rates, packed.transitions["source"], rates)
    packed.transition_rate, packed.exit_rate = rates.T, exit_rates.T


def _pack_health_states(packed: ScenarioTables, tables: Tables) -> None:
    rows, marks = tables.states.rows, layout_of(tables).marks
    numbers, sources = np.arange(len(rows)), packed.transitions["source"]
    with_waits = [each.source for each in tables.states.transitions if each.wait is not None]
    packed.health_states = records(
        HEALTH_STATE,
        len(rows),
        marks=marks @ 2.0 ** np.arange(marks.shape[1]),
        first_transition=np.searchsorted(sources, numbers),
        end_transition=np.searchsorted(sources, numbers, side="right"),
        has_waits=np.isin(numbers, with_waits),
        vaccinated=[row.status != UNVACCINATED for row in rows],
        **_fields_of(rows, "carries", "infectious_types", "track", "natural"),
    )


def _pack_types(packed: ScenarioTables, tables: Tables) -> None:
    packed.hpv_types = np.zeros(len(tables.types), HPV_TYPE)
    for number, track in enumerate(tables.states.tracks):
        numbers = range(track.first_type, track.first_type + track.type_count)
        own = packed.hpv_types[numbers.start : numbers.stop]
        own["track"], own["first_of_track"] = number, track.first_type
        own["types_of_track"] = sum(1 << hpv_type for hpv_type in numbers)


def _pack_outcomes(packed: ScenarioTables, tables: Tables) -> None:
    outcomes: list[tuple[int, float]] = []

    def add(draws: Iterable[Outcomes], shape: tuple[int, ...], are_certain: bool) -> np.ndarray:
        """Append each draw's outcomes, and give where they are. Certain ones sum to exactly 1."""
        edges = [len(outcomes)]
        for draw in draws:
            cumulative = 0.0
            for health_state, probability in draw:
                cumulative += probability
                outcomes.append((health_state, cumulative))
            if draw and are_certain:
                last_health_state, _ = draw[-1]
                outcomes[-1] = (last_health_state, 1.0)
            edges.append(len(outcomes))
        ranges = records(OUTCOME_RANGE, len(edges) - 1, start=edges[:-1], end=edges[1:])
        return ranges.reshape(shape)

    states, transmission = tables.states, tables.transmission
    type_sets = 2 ** max(track.type_count for track in states.tracks)
    shape = (transmission.routes, _SEX_COUNT, len(states.rows), type_sets)
    exposures = (transmission.infection.get(key, ()) for key in np.ndindex(shape))
    packed.exposure_outcomes = add(exposures, shape, are_certain=False)
    responses = (draw for course in states.vaccination for draw in course)
    packed.vaccine_outcomes = add(
        responses, (len(states.vaccination), len(states.rows)), are_certain=True
    )
    entries = (track.entry[sex] for sex in range(_SEX_COUNT) for track in states.tracks)
    packed.entry_outcomes = add(entries, (_SEX_COUNT, len(states.tracks)), are_certain=True)
    if cancer := tables.cancer:
        packed.hysterectomy_outcomes = add(cancer.after_hysterectomy, (-1,), are_certain=True)
    if screening := tables.screening:
        packed.treatment_outcomes = add(screening.after_treatment, (-1,), are_certain=True)
    packed.outcomes = np.array(outcomes, OUTCOME)


def _pack_disease_states(packed: ScenarioTables, tables: Tables) -> None:
    cancer, screening = tables.cancer, tables.screening
    if not (cancer or screening):
        return
    packed.disease_states = rows = records(
        DISEASE_STATE, len(tables.states.rows), diagnosed_as=NONE
    )
    if cancer:
        rows["after_onset_elsewhere"] = cancer.after_onset_elsewhere
        rows["cancer_type"], rows["diagnosed_as"] = cancer.cancer_type, cancer.diagnosed_as
        for state in np.flatnonzero(cancer.diagnosed_as != NONE):
            event = event_of(DIAGNOSIS_BY_SCREENING, cancer.cancer_type[state])
            rows["event_of_diagnosis"][state] = event
            rows["cost_of_diagnosis"][state] = cancer.treatment_cost[cancer.stage[state]]
    if screening:
        rows["can_be_screened"] = screening.can_be_screened
        rows["is_high_grade"] = screening.is_high_grade


def _pack_economics(packed: ScenarioTables, tables: Tables) -> None:
    packed.discount_rate = tables.discount_rate
    if layout_of(tables).multiplies_qualities:
        packed.quality = 1 - tables.states.quality_loss.reshape(_SEX_COUNT * packed.bands, -1)


def _pack_pools(packed: ScenarioTables, tables: Tables) -> None:
    """The transitions are packed already. The pool that holds no one is a copy of the first."""
    ages, rates = tables.ages, packed.transition_rate
    sex, band, _ = split_pool(tables, np.array([*range(packed.pool_count), 0]))
    sex_band = sex * ages.bands + band
    _, first_alike, which = np.unique(rates, axis=0, return_index=True, return_inverse=True)
    highest_mortality = ages.mortality.ravel()
    if tables.population:
        highest_mortality = np.maximum(highest_mortality, packed.mortality_by_year.max(axis=1))
    packed.pools = records(
        POOL,
        len(sex_band),
        sex=sex,
        band=band,
        sex_band=sex_band,
        rates=first_alike[which.ravel()][sex_band],
        rates_change=(band == 0) | (rates[sex_band] != rates[sex_band - 1]).any(axis=1),
        mortality=highest_mortality[sex_band],
        ageing_rate=ages.ageing_rate[sex, band],
        width=np.diff(ages.edges)[band] if ages.calendar else np.inf,
    )
