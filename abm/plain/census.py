"""Read the plain engine's people and network into arrays. Nothing here changes a person."""

from collections.abc import Collection
from itertools import chain
from operator import attrgetter

import networkx as nx
import numpy as np

from abm.plain.person_state import PersonState
from abm.records import PARTNERSHIP_RECORD, People, split_pool
from hpv_core.outputs import census
from hpv_core.outputs.census import layout_of
from hpv_core.outputs.independence import gather_cancers, independent, infected_by_stratum
from hpv_core.scenario.quantities import SEXES
from hpv_core.tables import Tables

Living = Collection[PersonState]
_TRACK_AXIS = 1  # of arrays that begin [person, track]
_CLASS_AXIS, _CONDITION_AXIS = 2, 5  # of arrays by stratum
_VACCINATION_STATUSES = 2  # unvaccinated and vaccinated


def by_person(living: Living, attribute: str, dtype: type = int) -> np.ndarray:
    return np.fromiter(map(attrgetter(attribute), living), dtype, len(living))


def by_person_and_track(
    tables: Tables, living: Living, attribute: str, dtype: type = int
) -> np.ndarray:
    values = chain.from_iterable(map(attrgetter(attribute), living))
    return np.fromiter(values, dtype).reshape(len(living), len(tables.states.tracks))


def people_as_arrays(tables: Tables, living: Living) -> People:
    cancer_types = layout_of(tables).cancer_types
    return People(
        by_person(living, "unique_id"),
        by_person(living, "pool.number"),
        by_person(living, "born", float),
        by_person(living, "lifetime_partners"),
        by_person(living, "vaccinated_at", float),
        by_person_and_track(tables, living, "states"),
        by_person_and_track(tables, living, "since", float),
        np.reshape([own.last_caught for own in living], (len(living), cancer_types)),
    )


def edges_as_array(graph: "nx.MultiGraph") -> np.ndarray:
    edges = []
    for first, second, edge in graph.edges(data=True):
        if edge["chooser"] == second:
            first, second = second, first
        mutual = edge["chooser"] is None
        edges.append((first, second, edge["start"], edge["end"], edge["kind"], mutual))
    return np.array(edges, PARTNERSHIP_RECORD)


class HeadCount:
    """One census of the living. Its own arrays are by person."""

    def __init__(self, tables: Tables, living: Living) -> None:
        self.tables, self.layout, self.living = tables, layout_of(tables), living
        pool = by_person(living, "pool.number")
        self.sex, self.band, self.activity_class = split_pool(tables, pool)
        self.partners = by_person(living, "lifetime_partners")
        self.vaccinated = np.isfinite(by_person(living, "vaccinated_at", float))
        self.state = by_person_and_track(tables, living, "states")  # [person, track]
        self.marks = self.layout.marks[self.state]  # [person, track, mark]
        self.sex_band_state = (self.sex[:, None], self.band[:, None], self.state)

    def fill_in(self, counts: census.Census, row: int) -> None:
        """Count the living into one row of a census."""
        occupancy, stocks = counts.occupancy[row], counts.stocks[row]
        np.add.at(occupancy, self.sex_band_state, 1)
        bands = self.tables.ages.bands
        sex_and_band = self.sex * bands + self.band
        for stock, values in enumerate(self._stocks_by_person().T):
            totals = np.bincount(sex_and_band, values, minlength=len(SEXES) * bands)
            stocks[..., stock] = totals.reshape(len(SEXES), bands)
        self._count_by_partners(counts.by_partners[row], counts.carriers_by_partners[row])
        self._count_type_groups(stocks)
        if len(self.tables.states.tracks) > 1:
            self._count_as_if_independent(stocks, counts.by_partners[row])

    def _count_by_partners(self, by_partners: np.ndarray, carriers: np.ndarray) -> None:
        carries = self.layout.carries[self.state].sum(axis=_TRACK_AXIS)  # [person, type]
        group = census.partner_group(self.partners)
        in_group = (self.sex, self.band, group)
        np.add.at(by_partners[..., census.PEOPLE_IN_GROUP], in_group, 1)
        np.add.at(by_partners[..., census.INFECTED_IN_GROUP], in_group, carries.any(axis=1))
        np.add.at(carriers, (self.sex, group), carries)

    def _stocks_by_person(self) -> np.ndarray:
        """[person, stock]: what each adds to the counts."""
        tables, layout = self.tables, self.layout
        types_by_state = layout.carries.sum(axis=1)
        marks = self.marks.max(axis=_TRACK_AXIS)
        marks[:, census.MULTIPLE] = types_by_state[self.state].sum(axis=_TRACK_AXIS) > 1
        stocks = np.zeros((len(self.living), layout.first_independent))
        stocks[:, census.PEOPLE] = 1
        stocks[:, census.VACCINATED] = self.vaccinated
        stocks[:, census.LIFETIME_PARTNERS] = self.partners
        stocks[:, census.PARTNER_RATE_ASKED] = by_person(self.living, "current_partner_rate", float)
        stocks[:, census.FIRST_MARK :] = marks
        status_stock = census.INFECTED_BY_STATUS + self.vaccinated
        stocks[np.arange(len(stocks)), status_stock] = marks[:, census.INFECTED]
        if layout.multiplies_qualities:
            quality = 1 - tables.states.quality_loss[self.sex_band_state]
            stocks[:, census.JOINT_QUALITY] = quality.prod(axis=_TRACK_AXIS)
        if tables.transmission.partnership_types:
            stocks[:, census.CURRENT_PARTNERS] = [_current_partners(own) for own in self.living]
        return stocks

    def _count_type_groups(self, stocks: np.ndarray) -> None:
        """The carriers of each group of types, by vaccination status and by partners."""
        layout, by_partners = self.layout, census.BY_PARTNERS + census.partner_group(self.partners)
        for name, of_group in zip(layout.group_types, layout.of_type_groups, strict=True):
            mark = layout.group_marks[census.INFECTED, name]
            is_carrier = self.marks[..., mark].any(axis=_TRACK_AXIS)
            for stock in (census.BY_STATUS + self.vaccinated, by_partners):
                where = (self.sex, self.band, of_group[census.COUNTED, stock])
                np.add.at(stocks, where, is_carrier)

    def _count_as_if_independent(self, stocks: np.ndarray, by_partners: np.ndarray) -> None:
        """The counts if tracks were independent in a stratum, as in the twin."""
        layout, (people, people_with_mark) = self.layout, self._by_stratum()
        stocks[..., layout.independent] = independent(people, people_with_mark)
        partner_numbers = np.arange(self.tables.contacts.cap + 1)
        is_in_group = np.eye(len(census.FEWEST_PARTNERS))[census.partner_group(partner_numbers)]

        def carriers(mark: int) -> tuple[np.ndarray, np.ndarray]:
            """By [sex, band, vaccinated], and by [sex, band, group of partners]."""
            by_stratum = infected_by_stratum(people, people_with_mark, mark)
            infected = by_stratum.sum(axis=(_CLASS_AXIS, _CONDITION_AXIS))
            return infected.sum(axis=-2), infected.sum(axis=-1) @ is_in_group

        by_status = census.INDEPENDENT_BY_STATUS + np.arange(_VACCINATION_STATUSES)
        stocks[..., by_status], by_partners[..., census.INDEPENDENT_IN_GROUP] = carriers(
            census.INFECTED
        )
        for name, of_group in zip(layout.group_types, layout.of_type_groups, strict=True):
            counts = carriers(layout.group_marks[census.INFECTED, name])
            stocks[..., of_group[census.AS_IF_INDEPENDENT]] = np.concatenate(counts, axis=-1)

    def _by_stratum(self) -> tuple[np.ndarray, np.ndarray]:
        """The people, and those with each mark by [..., track, mark].

        A stratum is a sex, band, class, partner number, vaccination status and condition.
        """
        contacts, layout = self.tables.contacts, self.layout
        partners = self.partners.clip(max=contacts.cap)
        pool = (self.sex, self.band, self.activity_class)
        stratum = (
            *pool,
            partners,
            self.vaccinated.astype(int),
            layout.conditions[self.state[:, 0]],
        )
        pools = (len(SEXES), self.tables.ages.bands, contacts.classes)
        strata = (*pools, contacts.cap + 1, _VACCINATION_STATUSES, layout.condition_count)
        people, people_with_mark = np.zeros(strata), np.zeros((*strata, *self.marks.shape[1:]))
        np.add.at(people, stratum, 1)
        np.add.at(people_with_mark, stratum, self.marks)
        gather_cancers(people_with_mark)
        return people, people_with_mark


def _current_partners(person: PersonState) -> int:
    """Under one-sided pairing, only those whom the person chose."""
    return sum(own.mutual or own.first == person.unique_id for own in person.partnerships)
