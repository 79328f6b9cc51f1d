"""Turn any engine's censuses into the reported measures, which docs/measures.md defines."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from hpv_core.errors import InputError, unknown
from hpv_core.outputs import census as c
from hpv_core.outputs.census import Census, layout_of
from hpv_core.outputs.standard_populations import standardised_rate
from hpv_core.scenario.schema import ANY
from hpv_core.tables import Tables
from hpv_core.typed_input import hpv_type_named

Key = tuple[str, str]  # (measure, HPV type or "")
PER = 100_000
_FLOWS = {
    "total_entries": c.ENTRIES,
    "total_exits": c.EXITS,
    "total_vaccinations": c.VACCINATIONS,
    "total_doses": c.DOSES,
    "total_partnerships": c.PARTNERSHIPS,
}


@dataclass(frozen=True)
class Outputs:
    """One run's measures. Those by age come first among the keys."""

    times: np.ndarray
    keys: tuple[Key, ...]
    series: np.ndarray  # [time, sex, key]
    edges: np.ndarray
    by_age: np.ndarray  # [time, sex, band, key]

    def of(self, measure: str, hpv_type: str = ANY) -> np.ndarray:
        """A measure by [time, sex]."""
        return self.series[..., self.index_of(measure, hpv_type)]

    def of_age(self, measure: str, hpv_type: str = ANY) -> np.ndarray:
        """A measure by [time, sex, band]."""
        place, known = self.index_of(measure, hpv_type), self.keys[: self.by_age.shape[-1]]
        if place >= len(known):
            raise unknown("measure by age", measure, dict.fromkeys(name for name, _ in known))
        return self.by_age[..., place]

    def index_of(self, measure: str, hpv_type: str = ANY) -> int:
        types = [t for name, t in self.keys if name == measure]
        if not types:
            raise unknown("measure", measure, dict.fromkeys(name for name, _ in self.keys))
        if types == [""] and hpv_type in (ANY, ""):
            hpv_type = ""
        elif hpv_type not in types:
            try:
                hpv_type = hpv_type_named(hpv_type, types)
            except InputError as error:
                raise InputError(f"For {measure}: {error}") from None
        return self.keys.index((measure, hpv_type))


class _Plan(NamedTuple):
    """The measures that are a sum over people, divided by the people."""

    keys: list[Key]
    stocks: list[int]
    by_state: np.ndarray  # [state, key]
    by_state_and_age: np.ndarray  # [sex, band, state, key]; yearly cost and quality lost follow
    incidences: list[str]


@functools.lru_cache(maxsize=32)
def _plan(tables: Tables, of_people: bool) -> _Plan:
    layout = layout_of(tables)
    stocks = {
        ("population", ""): c.PEOPLE,
        ("vaccinated", ""): c.VACCINATED,
        ("lifetime_partners", ""): c.PARTNERS,
        ("partner_rate_asked", ""): c.DEMAND,
    }
    if of_people and tables.transmission.partnership_types:
        stocks["current_partners", ""] = c.CURRENT_PARTNERS
    by_state: dict[Key, np.ndarray] = {}
    names = ["prevalence", "prevalence_multiple", *(f"prevalence_{x}" for x in layout.state_labels)]
    for mark, name in enumerate(names):
        if mark == c.MULTIPLE and layout.types == 1:
            continue
        for t, hpv_type in enumerate(tables.types):
            weights = layout.marks[:, mark] * layout.carries[:, t]
            if mark != c.MULTIPLE and weights.any():
                by_state[name, hpv_type] = weights
        if len(tables.states.tracks) == 1:
            by_state[name, ANY] = layout.marks[:, mark]
            continue
        if of_people:
            stocks[name, ANY] = c.FIRST_MARK + mark
        stocks[f"{name}_independent", ANY] = layout.first_independent + mark

    moves = tables.states.transitions
    timed = {label for move in moves if move.wait is not None for label in move.labels}
    incidences = [label for label in layout.event_labels if label not in timed]
    by_age = np.zeros((*layout.shape, len(incidences) + 2))
    by_age[..., -2] = tables.states.yearly_cost
    by_age[..., -1] = tables.states.quality_loss * tables.baseline_quality[..., None]
    for move in moves:
        by_age[:, :, move.source, -2] += move.rate * np.array(move.cost)[:, None]
        for label in set(move.labels) - timed:
            by_age[:, :, move.source, incidences.index(label)] += PER * move.rate
    keys = [*stocks, *by_state, *((f"{label}_incidence", ANY) for label in incidences)]
    return _Plan(keys, list(stocks.values()), np.array([*by_state.values()]).T, by_age, incidences)


def rows_a_census(tables: Tables) -> int:
    """About how many values one census gives, by age and overall."""
    return 2 * (
        len(_plan(tables, True).keys) * len(tables.ages.report_edges) + layout_of(tables).flows
    )


class OutputRecorder:
    """Collects censuses, keeping only the sums that the measures need."""

    def __init__(self, tables: Tables, of_people: bool, every_band: bool = False) -> None:
        self.tables, self.of_people = tables, of_people
        self.edges = tables.ages.edges if every_band else tables.ages.report_edges
        self._chunks: list[tuple[np.ndarray, ...]] = []
        self._latest: Outputs | None = None

    def add(self, census: Census) -> None:
        plan = _plan(self.tables, self.of_people)
        first_bands = np.searchsorted(self.tables.ages.edges, self.edges[:-1])
        by_age = np.moveaxis(np.moveaxis(census.occupancy, 0, 2) @ plan.by_state_and_age, 2, 0)
        baseline = self.tables.baseline_quality
        if layout_of(self.tables).multiplies_qualities:
            by_age[..., -1] = census.stocks[..., c.JOINT_QUALITY] * baseline
        else:  # one track at most lowers quality, so the occupancy tells all
            unimpaired = census.stocks[..., c.PEOPLE] * baseline
            by_age[..., -1] = (unimpaired - by_age[..., -1]).clip(min=0)
        parts = (census.stocks[..., plan.stocks], census.occupancy @ plan.by_state, by_age)
        sums = np.add.reduceat(np.concatenate(parts, axis=-1), first_bands, axis=2)
        standardised = np.zeros((len(census.times), 2, 0))
        if "cancer" in plan.incidences and self.tables.ages.bands > 1:
            cases, people = (
                by_age[..., plan.incidences.index("cancer")],
                census.stocks[..., c.PEOPLE],
            )
            standardised = standardised_rate(cases, people, self.tables.ages)[..., None]
        self._chunks.append((census.times, sums, census.flows, standardised))
        self._latest = None

    def latest(self) -> Outputs:
        """The measures at the last census, without those that run over time."""
        self._latest = self._latest or self._read(last=True)
        return self._latest

    def readings(self) -> Outputs:
        """The measures at every census so far."""
        return self._read(last=False)

    def _read(self, last: bool) -> Outputs:
        plan = _plan(self.tables, self.of_people)
        chunks = [tuple(part[-1:] for part in self._chunks[-1])] if last else self._chunks
        times, sums, flows, standardised = map(np.concatenate, zip(*chunks, strict=True))
        totals = sums.sum(axis=2)
        by_age, series = _per_person(sums[..., :-2]), _per_person(totals[..., :-2])
        more = {}
        if standardised.size:
            more["cancer_incidence_standardised", ANY] = standardised[..., 0]
        if not last:
            more |= self._over_time(times, totals, flows)
        if more:
            series = np.concatenate([series, np.stack(list(more.values()), axis=-1)], axis=-1)
        return Outputs(times, (*plan.keys, *more), series, self.edges, by_age)

    def _over_time(
        self, times: np.ndarray, totals: np.ndarray, flows: np.ndarray
    ) -> dict[Key, np.ndarray]:
        tables, layout = self.tables, layout_of(self.tables)
        plan = _plan(tables, self.of_people)
        more = {(name, ""): flows[..., flow] for name, flow in _FLOWS.items()}
        if len(times) > 1:
            lived = np.diff(_integral(times, totals[..., 0]), axis=0)
            rate = np.diff(flows[..., c.PARTNERSHIPS], axis=0) / np.where(lived > 0, lived, np.nan)
            more["partner_rate_achieved", ""] = np.concatenate([rate[:1], rate])
        for t, hpv_type in enumerate(tables.types):
            more["total_infections", hpv_type] = flows[..., c.FIRST_INFECTION + t]
            more["total_infections_ended", hpv_type] = flows[..., layout.first_ended + t]
        for e, label in enumerate(layout.event_labels):
            more[f"total_{label}_events", ANY] = flows[..., layout.first_event + e]
            if label in plan.incidences:
                rate = totals[..., plan.keys.index((f"{label}_incidence", ANY))] / PER
                more[f"total_{label}_expected", ANY] = _integral(times, rate)
        if tables.scenario.economics:
            discount, spent = tables.discount_rate, flows[..., c.SPENT]
            more["total_cost", ""] = _integral(times, totals[..., -2], discount) + spent
            more["total_qalys", ""] = _integral(times, totals[..., -1], discount)
        return more


def _per_person(sums: np.ndarray) -> np.ndarray:
    """Divide all but the first column by the first, the people. With no people there is NaN."""
    people = sums[..., :1]
    return np.concatenate([people, sums[..., 1:] / np.where(people > 0, people, np.nan)], axis=-1)


def _running_sum(steps: np.ndarray) -> np.ndarray:
    return np.concatenate([np.zeros((1, 2)), steps.cumsum(axis=0)])


def _integral(times: np.ndarray, rate: np.ndarray, discount: float = 0.0) -> np.ndarray:
    """The discounted integral from the first time of a rate that is linear between censuses."""
    width = np.diff(times)[:, None]
    x = discount * width
    whole = exprel(-x)
    late = np.where(x > 1e-5, (whole - np.exp(-x)) / np.maximum(x, 1e-5), 0.5 - x / 3)
    worth = np.exp(-discount * times[:-1, None]) * width
    return _running_sum(worth * ((whole - late) * rate[:-1] + late * rate[1:]))
