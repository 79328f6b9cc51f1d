"""Draw the first people from the twin's state at time 0."""

import functools
from typing import NamedTuple

import numpy as np

from abm.records import People
from hpv_core.errors import InputError
from hpv_core.outputs.census import layout_of
from hpv_core.tables import Tables
from ode_reference.twin import Twin

_MOST_PAST_PARTNERS = 1e18  # what numpy can draw


class _Choice:
    """Many discrete distributions, one to a row, to draw from at once."""

    def __init__(self, weights: np.ndarray) -> None:
        self.width = weights.shape[-1]
        total = weights.reshape(-1, self.width).clip(min=1e-300).cumsum(axis=1)
        self.bounds = (total / total[:, -1:] + np.arange(len(total))[:, None]).ravel()

    def draw(self, rng: np.random.Generator, rows: np.ndarray) -> np.ndarray:
        if self.width == 1:
            return np.zeros(len(rows), int)
        points = rows + rng.random(len(rows)).clip(1e-9, 1 - 1e-9)
        return np.searchsorted(self.bounds, points) - rows * self.width


class _Track(NamedTuple):
    node: _Choice  # by sex, cell and column
    state: np.ndarray  # [node]
    phase_means: np.ndarray  # [node, phase] of the phases passed, and of the current one


class InitialPopulation:
    """People are independent, and so are a person's tracks given age, class and partners."""

    def __init__(self, tables: Tables) -> None:
        self.tables = tables
        twin = Twin.at_start(tables, vaccination=False)
        first = twin.tracks[0]
        self.cell_edges, self.band = first.graph.cell_edges, first.graph.band
        by_track = [self._by_sex(twin, number) for number in range(len(twin.tracks))]
        people = by_track[0].sum(axis=-1)
        self.share_female = people[0].sum() / people.sum()
        self.entry_flow = tables.ages.entry_flow / twin.size  # a year, per person at time 0
        self.cell, self.column = _Choice(people.sum(axis=2)), _Choice(people)
        x, s = twin.people(0), first.system
        self.mean_partners = x[:, s.partner_tally] / x[:, s.everyone].clip(min=1e-300)
        occupancy = twin.census(0.0, 1.0).occupancy.sum(axis=(0, 1, 2))
        self.absent_types = np.flatnonzero(occupancy @ layout_of(tables).carries == 0).tolist()
        self.tracks = []
        for equations, weights in zip(twin.tracks, by_track, strict=True):
            means = np.zeros((len(equations.nodes), max(n.phase for n in equations.nodes) + 1))
            for i, node in enumerate(equations.nodes):
                if (chain := equations.graph.chain(node)) and tables.scenario.start == "steady":
                    means[i, : node.phase + 1] = 1 / chain.rates[: node.phase + 1]
            self.tracks.append(_Track(_Choice(weights), equations.state, means))

    @staticmethod
    def _by_sex(twin: Twin, track: int) -> np.ndarray:
        """x as [sex, cell, column, node]."""
        sex = twin.tracks[track].sex
        x = twin.people(track)[:, : len(sex)].transpose(0, 2, 1)
        return np.array([x * (sex == 0), x * (sex == 1)])

    def draw(
        self,
        rng: np.random.Generator,
        ids: np.ndarray,
        sex: np.ndarray,
        now: float,
        ages: np.ndarray | None = None,
    ) -> People:
        """People of given sexes, and of given ages where those are not NaN."""
        contacts, cells = self.tables.contacts, len(self.band)
        ages = np.full(len(ids), np.nan) if ages is None else ages
        of_age = np.searchsorted(self.cell_edges, ages, side="right").clip(max=cells) - 1
        cell = np.where(np.isnan(ages), self.cell.draw(rng, sex), of_age)
        column = self.column.draw(rng, sex * cells + cell)
        stratum = (sex * cells + cell) * self.column.width + column
        order = np.argsort(stratum, kind="stable")  # later searches then stay in the cache
        ids, sex, ages, cell, column, stratum = (
            values[order] for values in (ids, sex, ages, cell, column, stratum)
        )
        group, partners = np.divmod(column, contacts.cap + 1)
        age, beyond_cap = self._draw_past(rng, sex, cell, column)
        age = np.where(np.isnan(ages), age, ages)
        if beyond_cap.max(initial=0) > _MOST_PAST_PARTNERS:
            raise InputError(
                "People stay so long that their lifetime partners cannot be counted. Raise the "
                "mortality, or set it to 0 for a population that no one enters or leaves."
            )
        partners += rng.poisson(beyond_cap * (partners == contacts.cap))
        state = np.empty((len(ids), len(self.tracks)), np.uint16)
        since = np.full(state.shape, now)
        for number, track in enumerate(self.tracks):
            node = track.node.draw(rng, stratum)
            state[:, number] = track.state[node]
            timed = np.flatnonzero(track.phase_means[node, 0])
            spent = rng.exponential(track.phase_means[node[timed]]).sum(axis=1)
            since[timed, number] -= np.minimum(spent, age[timed] - self.cell_edges[0])
        pool = (sex * self.tables.ages.bands + self.band[cell]) * contacts.classes + group
        return People(ids, pool, now - age, partners, np.full(len(ids), np.inf), state, since)

    def _draw_past(
        self, rng: np.random.Generator, sex: np.ndarray, cell: np.ndarray, column: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Ages, and the mean number of partners beyond the cap."""
        ages, cap, edges = self.tables.ages, self.tables.contacts.cap, self.cell_edges
        beyond_cap = (self.mean_partners[cell, sex, column] - cap).clip(min=0)
        if ages.calendar:
            return rng.uniform(edges[cell], edges[cell + 1]), beyond_cap
        age, gained = np.full(len(sex), edges[0]), np.zeros(len(sex))
        leaving = ages.mortality + ages.ageing_rate
        gain = np.diff(self.mean_partners, axis=0, prepend=0).clip(min=0)
        for band in range(0 if ages.closed else ages.bands):
            reached = np.flatnonzero(cell >= band)
            stay = rng.exponential(size=len(reached))  # in units of the band's mean stay
            age[reached] += stay / leaving[sex[reached], band]
            gained[reached] += stay * gain[band, sex[reached], column[reached]]
        return age, beyond_cap if cap else gained


@functools.lru_cache(maxsize=4)
def initial_population_of(tables: Tables) -> InitialPopulation:
    return InitialPopulation(tables)
