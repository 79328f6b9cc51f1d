"""From each track's compartments to the counts that every engine reports.

A *stratum* is a sex, an age band, being vaccinated or not, and a risk stratum. Every track holds
the same people in a stratum, and in each of its *conditions*: cancer, hysterectomy or neither.
Within those their tracks are taken to be independent.
"""

import functools
from typing import NamedTuple

import numpy as np

from hpv_core.outputs.census import (
    AS_IF_INDEPENDENT,
    FEWEST_PARTNERS,
    INDEPENDENT_BY_STATUS,
    INDEPENDENT_IN_GROUP,
    INFECTED,
    INFECTED_IN_GROUP,
    JOINT_QUALITY,
    LIFETIME_PARTNERS,
    PARTNER_RATE_ASKED,
    PEOPLE,
    PEOPLE_IN_GROUP,
    VACCINATED,
    WITH_CANCER,
    Census,
    layout_of,
    partner_group,
)
from hpv_core.outputs.independence import gather_cancers, independent
from hpv_core.tables import Tables
from ode_reference.assembly import distinct_rows
from ode_reference.equations import Equations
from ode_reference.kernels.entry_point import SUM_BY_BAND, compute
from ode_reference.kernels.strata import totals
from ode_reference.kernels.system import System

# The axes of an array by stratum, and the two indices of the third
SEX_AXIS, BAND_AXIS, VACCINATED_AXIS, RISK_AXIS = range(4)
IS_UNVACCINATED, IS_VACCINATED = range(2)
_CONDITION_AXIS = 4  # where an array is also by condition
_WITHIN_BAND = (VACCINATED_AXIS, RISK_AXIS)
NEXT_TO_NO_ONE = 1e-300  # to divide by, where a stratum is empty


class TrackPeople(NamedTuple):
    """One track's people at one time."""

    equations: Equations
    people: np.ndarray  # [band, compartment, risk_stratum]

    def sum_by_stratum(self, values: np.ndarray) -> np.ndarray:
        """Sum values[state, quantity] over people: [sex, band, vaccinated, risk, quantity]."""
        (bands, compartments, risk_strata), quantities = self.people.shape, values.shape[1]
        weights = np.zeros((2, 2, quantities, compartments))  # first by sex and vaccinated
        model = self.equations.model
        vaccinated = np.where(model.vaccinated, IS_VACCINATED, IS_UNVACCINATED)
        weights[model.sex, vaccinated, :, np.arange(len(model.state))] = values[model.state]
        people = self.people.swapaxes(0, 1).reshape(compartments, -1)  # as `sum_by_band` holds them
        sums = weights.reshape(-1, compartments) @ people
        sums = sums.reshape(2, 2, quantities, bands, risk_strata)
        return np.einsum("svqbr->sbvrq", sums)  # the axes' initials, put in order

    def by_stratum(self) -> np.ndarray:
        """The people, by [sex, band, vaccinated, risk_stratum]."""
        states = len(self.equations.tables.states.rows)
        return self.sum_by_stratum(np.ones((states, 1)))[..., 0]


def sum_by_band(system: System, scale: float) -> np.ndarray:
    """The people by [band, compartment, risk_stratum], with `scale` of them to a share of 1."""
    _, compartments, risk_strata = system.people.shape
    sums = system.solver.by_band = np.zeros((compartments, system.axes.band[-1] + 1, risk_strata))
    compute(system, SUM_BY_BAND)
    np.maximum(sums, 0.0, out=sums)  # an error of integration may leave less
    sums *= scale
    return sums.swapaxes(0, 1)


def mean_lifetime_partners(equations: Equations, people: np.ndarray) -> np.ndarray:
    """[age, sex, risk_stratum] from people[age, compartment, risk_stratum]."""
    axes = equations.system.axes
    return people[:, axes.lifetime_partners] / people[:, axes.everyone].clip(min=NEXT_TO_NO_ONE)


def take_census(
    tables: Tables, time: float, tracks: list[TrackPeople], flows: np.ndarray
) -> Census:
    """The census of these people, with flows[sex, flow] as its totals since time 0."""
    census = layout_of(tables).empty_census(np.array([time]))
    census.flows[0] = flows
    for track in tracks:
        _add_occupancy(census.occupancy[0], track)
    people = tracks[0].sum_by_stratum(_has_condition(tables))
    _fill_stocks(census.stocks[0], tracks[0], people.sum(axis=_CONDITION_AXIS))
    if layout_of(tables).multiplies_qualities:
        census.stocks[0, ..., JOINT_QUALITY] = _joint_quality(tables, tracks, people)
    if len(tracks) > 1 or tables.contacts.cap:
        _fill_across_tracks(census, tables, tracks, people)
    return census


def _add_occupancy(occupancy: np.ndarray, track: TrackPeople) -> None:
    """Add a track's people to occupancy[sex, band, state]."""
    model = track.equations.model
    people = totals(track.people.swapaxes(0, 1)[: len(model.state)])  # [compartment, band]
    by_sex_and_state = occupancy.swapaxes(1, 2)  # a view
    np.add.at(by_sex_and_state, (model.sex, model.state), people)


def _fill_stocks(stocks: np.ndarray, first: TrackPeople, people: np.ndarray) -> None:
    """Fill stocks[sex, band, stock], given the first track and the people by stratum."""
    by_risk = people.sum(axis=VACCINATED_AXIS)  # [sex, band, risk_stratum]
    partner_rate = first.equations.contacts.partner_rate.reshape(by_risk.shape)
    stocks[..., PEOPLE] = people.sum(axis=_WITHIN_BAND)
    stocks[..., VACCINATED] = people[:, :, IS_VACCINATED].sum(axis=-1)
    stocks[..., PARTNER_RATE_ASKED] = (by_risk * partner_rate).sum(axis=-1)
    # By risk stratum, as the summary compartments miss deaths from disease, which favour the active
    partners = mean_lifetime_partners(first.equations, first.people).swapaxes(0, 1)
    stocks[..., LIFETIME_PARTNERS] = (partners * by_risk).sum(axis=-1)


def _marked(
    tables: Tables, tracks: list[TrackPeople], people: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """By stratum: the people expected to bear each mark, and those whom each track infects.

    `people` is by stratum and condition. Most of those are empty, and are passed over.
    """
    sums, columns, starts = list[np.ndarray](), [], dict[tuple[int, bytes], int]()
    for number, track in enumerate(tracks):
        distinct, own_columns = _distinct_marks(tables, number)
        # Tracks that were solved as one have the same people, and often the same marks.
        key = id(track.people), distinct[track.equations.model.state].tobytes()
        if key not in starts:
            starts[key] = sum(map(len, sums))
            sums.append(np.moveaxis(track.sum_by_stratum(distinct), -1, 0))
        columns.append(own_columns + starts[key])
    strata = people.shape[:_CONDITION_AXIS]
    all_sums = np.concatenate(sums, out=np.empty((sum(map(len, sums)), *strata)))
    expected = np.zeros((*strata, layout_of(tables).marks.shape[1]))
    infected = np.zeros((len(tracks), *strata))
    for condition, own_columns in enumerate(np.stack(columns, axis=1)):
        occupied = people[..., condition] > 0
        if not occupied.any():
            continue
        infected += all_sums[own_columns[:, INFECTED]]
        by_stratum = all_sums[:, occupied].T  # [stratum, column]
        if condition == WITH_CANCER:  # the tracks exclude each other, so their marks add up
            in_any_track = np.eye(len(all_sums))[own_columns].sum(axis=0)  # [mark, column]
            marked = (by_stratum @ in_any_track.T)[:, None]
        else:
            marked = by_stratum.take(own_columns, axis=-1)  # [stratum, track, mark]
        expected[occupied] += independent(people[occupied, condition, None], marked[:, None])[:, 0]
    return expected, np.moveaxis(infected, 0, -1)


@functools.lru_cache(maxsize=256)
def _distinct_marks(tables: Tables, track: int) -> tuple[np.ndarray, np.ndarray]:
    """To save time, as most of a track's marks are alike.

    It gives values[state, column], and the column of each [condition, mark].
    """
    marks, own = layout_of(tables).marks, tables.states.tracks[track].states
    values = np.zeros((len(marks), layout_of(tables).condition_count, marks.shape[1]))
    values[own] = _has_condition(tables)[own, :, None] * marks[own, None]
    by_column = values.reshape(len(marks), -1)
    distinct, columns = distinct_rows(by_column[own].T)
    return by_column[:, distinct], columns.reshape(values.shape[1:])


def _has_condition(tables: Tables) -> np.ndarray:
    """[state, condition] 1 or 0"""
    layout = layout_of(tables)
    return np.eye(layout.condition_count)[layout.conditions]


def _fill_across_tracks(
    census: Census, tables: Tables, tracks: list[TrackPeople], people: np.ndarray
) -> None:
    """Fill what takes tracks as independent, given the people by stratum and condition."""
    layout, stocks = layout_of(tables), census.stocks[0]
    expected, by_track = _marked(tables, tracks, people)
    infected = expected[..., INFECTED]
    if len(tracks) > 1:
        stocks[..., layout.independent] = expected.sum(axis=_WITHIN_BAND)
        stocks[..., INDEPENDENT_BY_STATUS + np.arange(2)] = infected.sum(axis=RISK_AXIS)
    for name, of_group in zip(layout.group_types, layout.of_type_groups, strict=True):
        carriers = expected[..., layout.group_marks[INFECTED, name]]
        counts = carriers.sum(axis=RISK_AXIS), _by_partner_group(tables, carriers)
        stocks[..., of_group[AS_IF_INDEPENDENT]] = np.concatenate(counts, axis=-1)
    if tables.contacts.cap:
        counts_of_any = INDEPENDENT_IN_GROUP if len(tracks) > 1 else INFECTED_IN_GROUP
        by_partners, everyone = census.by_partners[0], people.sum(axis=_CONDITION_AXIS)
        by_partners[..., PEOPLE_IN_GROUP] = _by_partner_group(tables, everyone)
        by_partners[..., counts_of_any] = _by_partner_group(tables, infected)
        _fill_carriers_by_partners(census.carriers_by_partners[0], tables, tracks, by_track)


def _by_partner_group(tables: Tables, by_stratum: np.ndarray) -> np.ndarray:
    """By [sex, band, group]. Those at the cap go into the group of that number."""
    by_risk = by_stratum[:, :, IS_UNVACCINATED] + by_stratum[:, :, IS_VACCINATED]
    return by_risk @ _is_in_partner_group(tables)


@functools.lru_cache(maxsize=16)
def _is_in_partner_group(tables: Tables) -> np.ndarray:
    """[risk_stratum, group] 1 or 0"""
    partners = np.tile(np.arange(tables.contacts.cap + 1), tables.contacts.classes)
    return np.eye(len(FEWEST_PARTNERS))[partner_group(partners)]


def _fill_carriers_by_partners(
    counts: np.ndarray, tables: Tables, tracks: list[TrackPeople], infected: np.ndarray
) -> None:
    """Fill counts[sex, group, type], given the infected by stratum and track."""
    for number, track in enumerate(tracks):
        own = track.equations.track
        types = range(own.first_type, own.first_type + own.type_count)
        if len(types) == 1:
            carriers = infected[..., number, None]
        else:
            carriers = track.sum_by_stratum(layout_of(tables).carries[:, types])
        for column, hpv_type in enumerate(types):
            by_band = _by_partner_group(tables, carriers[..., column])
            counts[..., hpv_type] = by_band.sum(axis=BAND_AXIS)


def _joint_quality(tables: Tables, tracks: list[TrackPeople], people: np.ndarray) -> np.ndarray:
    """The sum of people's products of qualities, by [sex, band].

    `people` is by stratum and condition.
    """
    lost = np.stack([_quality_lost(tables, track) for track in tracks], axis=-1)
    gather_cancers(lost[..., None])
    quality = 1 - lost / people[..., None].clip(min=NEXT_TO_NO_ONE)
    return (people * quality.clip(0, 1).prod(axis=-1)).sum(axis=(*_WITHIN_BAND, _CONDITION_AXIS))


def _quality_lost(tables: Tables, track: TrackPeople) -> np.ndarray:
    """What one track takes from people's quality of life, summed by stratum and condition."""
    model = track.equations.model
    loss = np.zeros(track.people.shape[:2])  # [band, compartment]
    loss[:, : len(model.compartments)] = tables.states.quality_loss[model.sex, :, model.state].T
    weighted = track._replace(people=track.people * loss[..., None])
    return weighted.sum_by_stratum(_has_condition(tables))
