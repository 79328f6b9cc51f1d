"""Draw the first people from the twin's state at time 0.

The twin holds shares of people by sex, age cell, risk stratum and compartment. An age cell is an
age band or a part of one. A risk stratum is an activity class and a number of partners so far.
"""

import functools
from typing import NamedTuple

import numpy as np

from abm.expected.cancers import cancer_course_of
from abm.past_infections import PastInfections
from abm.records import FEMALE, People
from hpv_core.errors import InputError
from hpv_core.outputs.census import layout_of
from hpv_core.tables import Tables
from hpv_core.tables.cancer import NONE
from ode_reference.twin import Twin

_MOST_PAST_PARTNERS = 1e18  # what numpy can draw
_TINY = 1e-300  # in place of a share of 0, so that no row sums to 0
_MARGIN = 1e-9  # keeps a uniform number off 0 and 1, where rounding would reach the next row
_STRATUM_AXIS, _COMPARTMENT_AXIS = 2, 3  # of shares by [sex, age cell, risk stratum, compartment]
# A woman's condition. Her cancer is `_CANCER` plus its track's number, and to any other track it is
# `_CANCER_ELSEWHERE`. Men, and all people in a scenario without cancer, are `_AT_RISK`.
_CANCER_ELSEWHERE, _AT_RISK, _NO_CERVIX, _CANCER = range(-1, 3)


class _Distributions:
    """Many discrete distributions, to draw from at once. The last axis is the outcome.

    Row r's cumulative chances are laid out from r to r + 1, so that one search serves all rows.
    """

    def __init__(self, weights: np.ndarray) -> None:
        self.outcomes = weights.shape[-1]
        cumulative = weights.reshape(-1, self.outcomes).clip(min=_TINY).cumsum(axis=-1)
        rows = np.arange(len(cumulative))
        self.bounds = (cumulative / cumulative[:, -1:] + rows[:, None]).ravel()

    def draw(self, rng: np.random.Generator, rows: np.ndarray) -> np.ndarray:
        """One outcome from each of these rows, which number the other axes, flattened."""
        if self.outcomes == 1:
            return np.zeros(len(rows), int)
        points = rows + rng.random(len(rows)).clip(_MARGIN, 1 - _MARGIN)
        return np.searchsorted(self.bounds, points) - rows * self.outcomes


class _Compartments:
    """Some of a track's compartments, to draw from by sex, age cell and risk stratum."""

    def __init__(self, shares: np.ndarray, is_among: np.ndarray) -> None:
        self.numbers = np.flatnonzero(is_among)
        self.distributions = _Distributions(shares[..., self.numbers])

    def draw(self, rng: np.random.Generator, group: np.ndarray) -> np.ndarray:
        return self.numbers[self.distributions.draw(rng, group)]


class _Track(NamedTuple):
    compartments: dict[int, _Compartments]  # by the condition of the woman, as this track has it
    state: np.ndarray  # [compartment]
    phase_means: np.ndarray  # [compartment, phase] years, of a wait's phases up to the current one


class InitialPopulation:
    """People are independent, and so are a person's tracks given age, class and partners.

    But cancer and hysterectomy befall the whole woman. So her *condition* is drawn first, and then
    each of her tracks from the states that go with it.
    """

    def __init__(self, tables: Tables) -> None:
        self.tables = tables
        twin = Twin.at_start(tables, vaccination=False)
        self.cell_edges = twin.age_cell_edges
        self.band_of_cell = twin.band_of_age_cell
        # The twin's last digits differ between processors, and must not change what a seed gives.
        size = float(f"{twin.size:.12g}")
        self.entry_flow = tables.ages.entry_flow / size  # a year, per person at time 0
        shares_by_track = [twin.people_by_compartment(track) for track in range(len(twin.tracks))]
        people = shares_by_track[0].sum(axis=_COMPARTMENT_AXIS)
        self.share_female = people[FEMALE].sum() / people.sum()
        self.age_cells = _Distributions(people.sum(axis=_STRATUM_AXIS))  # by sex
        self.risk_strata = _Distributions(people)  # by sex and age cell
        self.mean_partners = twin.mean_lifetime_partners()
        self.absent_types = _absent_types(twin, tables)
        self.tracks = [_track(twin, number, own) for number, own in enumerate(shares_by_track)]
        if tables.cancer:
            self.cancers_per_woman = cancer_course_of(tables).per_woman_in(twin)
            self.past_infections = PastInfections(twin)
        self.conditions = _conditions(tables, self.tracks, shares_by_track)

    def draw(
        self,
        rng: np.random.Generator,
        ids: np.ndarray,
        sex: np.ndarray,
        now: float,
        ages: np.ndarray | None = None,
    ) -> People:
        """People of given sexes, and of given ages where those are not NaN, in a new order."""
        contacts, cell_count = self.tables.contacts, len(self.band_of_cell)
        given_age = np.full(len(ids), np.nan) if ages is None else ages
        given_cell = np.searchsorted(self.cell_edges, given_age, "right").clip(max=cell_count) - 1
        age_cell = np.where(np.isnan(given_age), self.age_cells.draw(rng, sex), given_cell)
        sex_and_cell = sex * cell_count + age_cell
        risk_stratum = self.risk_strata.draw(rng, sex_and_cell)
        group = sex_and_cell * self.risk_strata.outcomes + risk_stratum
        order = np.argsort(group, kind="stable")  # later searches then stay in the cache
        ids, sex, given_age, age_cell, risk_stratum, group = (
            values[order] for values in (ids, sex, given_age, age_cell, risk_stratum, group)
        )

        drawn_age, mean_beyond_cap = self._draw_past(rng, sex, age_cell, risk_stratum)
        age = np.where(np.isnan(given_age), drawn_age, given_age)
        activity_class, partners = np.divmod(risk_stratum, contacts.cap + 1)
        partners += _draw_partners_beyond_cap(rng, mean_beyond_cap, partners == contacts.cap)
        compartments, state, since = self._draw_states(rng, group, age, now)
        band = self.band_of_cell[age_cell]
        pool = (sex * self.tables.ages.bands + band) * contacts.classes + activity_class
        never_vaccinated = np.full(len(ids), np.inf)
        infected_at = np.empty((len(ids), 0))
        if self.tables.cancer:
            years = now - since
            caught_at_age = self.past_infections.draw(
                rng, age, age_cell, activity_class, compartments, years
            )
            since, infected_at = now - years, (now - age)[:, None] + caught_at_age
        return People(ids, pool, now - age, partners, never_vaccinated, state, since, infected_at)

    def _draw_past(
        self,
        rng: np.random.Generator,
        sex: np.ndarray,
        age_cell: np.ndarray,
        risk_stratum: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Ages, and the mean number of partners beyond the cap, up to which the twin counts."""
        ages, cap, edges = self.tables.ages, self.tables.contacts.cap, self.cell_edges
        beyond_cap = (self.mean_partners[age_cell, sex, risk_stratum] - cap).clip(min=0)
        if ages.calendar:
            return rng.uniform(edges[age_cell], edges[age_cell + 1]), beyond_cap
        age, gained = np.full(len(sex), edges[0]), np.zeros(len(sex))
        if not ages.closed:
            # People who age at rates have spent an exponential time in each band so far.
            leaving_rate = ages.mortality + ages.ageing_rate  # [sex, band]
            band_axis = 0
            gain = np.diff(self.mean_partners, axis=band_axis, prepend=0).clip(min=0)
            for band in range(ages.bands):
                reached = np.flatnonzero(age_cell >= band)
                stay = rng.exponential(size=len(reached))  # in units of the band's mean stay
                age[reached] += stay / leaving_rate[sex[reached], band]
                gained[reached] += stay * gain[band, sex[reached], risk_stratum[reached]]
        return age, beyond_cap if cap else gained

    def _draw_states(
        self, rng: np.random.Generator, group: np.ndarray, age: np.ndarray, now: float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The twin's compartments, their states, and when those began, by [person, track].

        `group` numbers each person's sex, age cell and risk stratum.
        """
        state = np.empty((len(group), len(self.tracks)), np.uint16)
        compartments, since = np.empty(state.shape, np.int32), np.full(state.shape, now)
        condition = None if self.conditions is None else self.conditions.draw(rng, group)
        for number, track in enumerate(self.tracks):
            compartment = self._draw_compartments(rng, number, group, condition)
            compartments[:, number], state[:, number] = compartment, track.state[compartment]
            waiting = np.flatnonzero(track.phase_means[compartment, 0])  # it has a first phase
            years_by_phase = rng.exponential(track.phase_means[compartment[waiting]])
            years_since_entry = age[waiting] - self.cell_edges[0]
            since[waiting, number] -= np.minimum(years_by_phase.sum(axis=-1), years_since_entry)
        return compartments, state, since

    def _draw_compartments(
        self, rng: np.random.Generator, track: int, group: np.ndarray, condition: np.ndarray | None
    ) -> np.ndarray:
        by_condition = self.tracks[track].compartments
        if condition is None:
            return by_condition[_AT_RISK].draw(rng, group)
        is_elsewhere = (condition >= _CANCER) & (condition != _CANCER + track)
        in_this_track = np.where(is_elsewhere, _CANCER_ELSEWHERE, condition.clip(max=_CANCER))
        compartment = np.empty(len(group), int)
        for own in np.unique(in_this_track).tolist():
            has_it = in_this_track == own
            compartment[has_it] = by_condition[own].draw(rng, group[has_it])
        return compartment


@functools.lru_cache(maxsize=4)
def initial_population_of(tables: Tables) -> InitialPopulation:
    return InitialPopulation(tables)


def _draw_partners_beyond_cap(
    rng: np.random.Generator, mean: np.ndarray, is_at_cap: np.ndarray
) -> np.ndarray:
    if mean.max(initial=0) > _MOST_PAST_PARTNERS:
        raise InputError(
            "People stay so long that their lifetime partners cannot be counted. Raise the "
            "mortality, or set it to 0 for a population that no one enters or leaves."
        )
    return rng.poisson(np.where(is_at_cap, mean, 0.0))


# What is read from the twin


def _track(twin: Twin, number: int, shares: np.ndarray) -> _Track:
    state = twin.state_of_compartment(number)
    condition = np.full(len(state), _AT_RISK)
    if cancer := twin.tables.cancer:
        condition[cancer.has_no_cervix[state]] = _NO_CERVIX
        condition[cancer.cancer_type[state] != NONE] = _CANCER
        condition[cancer.is_other_cancer[state]] = _CANCER_ELSEWHERE
    compartments = {own: _Compartments(shares, condition == own) for own in set(condition.tolist())}
    return _Track(compartments, state, _phase_means(twin, number))


def _conditions(
    tables: Tables, tracks: list[_Track], shares_by_track: list[np.ndarray]
) -> _Distributions | None:
    """By sex, age cell and risk stratum."""
    if tables.cancer is None:
        return None

    def share(track: int, condition: int) -> np.ndarray:
        compartments = tracks[track].compartments.get(condition)
        numbers = compartments.numbers if compartments else np.zeros(0, int)
        return shares_by_track[track][..., numbers].sum(axis=_COMPARTMENT_AXIS)

    cancers = [share(track, _CANCER) for track in range(len(tracks))]
    at_risk = share(0, _AT_RISK).clip(min=_TINY**0.5)  # so that a group with no one has no disease
    return _Distributions(np.stack([at_risk, share(0, _NO_CERVIX), *cancers], axis=-1))


def _absent_types(twin: Twin, tables: Tables) -> list[int]:
    time_sex_and_band_axes = (0, 1, 2)
    by_state = twin.census(0.0, 1.0).occupancy.sum(axis=time_sex_and_band_axes)
    return np.flatnonzero(by_state @ layout_of(tables).carries == 0).tolist()


def _phase_means(twin: Twin, track: int) -> np.ndarray:
    """See `_Track`. They are 0 under a given start, where every wait begins at time 0."""
    means = twin.mean_years_in_phases(track)
    return means if twin.tables.scenario.start == "steady" else np.zeros_like(means)
