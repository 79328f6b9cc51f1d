"""Fill the arrays of one period, from the twin at its middle."""

import functools
import itertools

import numpy as np

from abm.branching.kernels.structures import (
    CHOSEN,
    NONE,
    SEEKING,
    VIA_ONE_WHO_IS_CHOSEN,
    VIA_ONE_WHO_SEEKS,
    CarrierShares,
    Period,
    Rules,
)
from abm.branching.rules import Meeting, carrying, meetings_of
from hpv_core.tables.contacts import PARTNERSHIP_ROUTE
from hpv_core.tables.shares import ratio_or_zero
from ode_reference.kernels.system import RATE
from ode_reference.twin import Twin

_MOST_KINDS = 16_384  # of carriers that are kept for each period
_GOLDEN_RATIO = (1 + 5**0.5) / 2
# To save memory, a period takes the last one's table if no entry differs by more than this share.
_TOLERANCE, _NEXT_TO_NOTHING = 1e-4, 1e-7


class TrackNow:
    """One track of the twin as it is now, with `scale` people to a share of 1."""

    def __init__(self, twin: Twin, track: int, scale: float, rules: Rules) -> None:
        self.twin, self.track, self.scale, self.rules = twin, track, scale, rules
        self.equations = twin.solved(track)
        self.model, self.contacts = self.equations.model, self.equations.contacts
        self.shares = self.equations.system.people[:, : len(rules.sex)]
        self.partner_rate = self.contacts.partner_rate.reshape(2, self.model.tables.ages.bands, -1)

    @functools.cached_property
    def people(self) -> np.ndarray:
        """By [age_slot, compartment, risk_stratum]."""
        slots = itertools.pairwise(self.rules.first_age_cell.tolist())
        by_slot = [self.shares[first:end].sum(axis=0) for first, end in slots]
        return self.scale * np.array(by_slot).clip(min=0)

    @functools.cached_property
    def partnerships(self) -> np.ndarray:
        """Those that people ask for in a year, by [age_slot, compartment, risk_stratum]."""
        band = self.rules.band[self.rules.first_age_cell[:-1]]
        return self.people * self.partner_rate[self.rules.sex][:, band].swapaxes(0, 1)

    @functools.cached_property
    def partnerships_by_pool(self) -> np.ndarray:
        """The same by [compartment, pool]."""
        rules = self.rules
        by_class = self.partnerships.reshape(*self.people.shape[:2], rules.classes, -1).sum(axis=-1)
        band = rules.band[rules.first_age_cell[:-1]]
        by_band = np.add.reduceat(by_class, np.flatnonzero(np.diff(band, prepend=-1)))
        return by_band.swapaxes(0, 1).reshape(len(rules.sex), -1)

    @functools.cached_property
    def forces(self) -> np.ndarray:
        """By [sex, pool, route, type_set]. A partnership's empty set stands for them all."""
        forces = self.twin.forces_now(self.track).clip(min=0)
        return forces.reshape(*forces.shape[:2], self.rules.routes, self.rules.type_sets)

    def carriers(self) -> float:
        return self.scale * float(self.shares[:, carrying(self.rules)].clip(min=0).sum())


def carrier_shares(now: TrackNow) -> CarrierShares:
    shares = (now.shares.clip(min=0) * carrying(now.rules)[:, None]).ravel()
    kinds = np.flatnonzero(shares)
    cumulative = _chances(shares[kinds])
    if len(kinds) > _MOST_KINDS:
        chosen, cumulative = _in_groups(shares[kinds], cumulative)
        kinds = kinds[chosen]
    return CarrierShares(kinds=kinds, cumulative=cumulative)


def _in_groups(shares: np.ndarray, cumulative: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Merge neighbouring kinds. It gives a kind for each group, and their cumulative shares.

    The last carrier of all is often of a rare kind, such as the youngest. So the groups are not of
    equal shares, but of equal sums of their roots.
    """
    steps = np.arange(1, _MOST_KINDS + 1) / _MOST_KINDS
    ends = cumulative[np.unique(np.searchsorted(_chances(np.sqrt(shares)), steps))]
    evenly_spread = np.arange(len(ends)) * _GOLDEN_RATIO % 1
    points = ends - evenly_spread * np.diff(ends, prepend=0)
    return np.searchsorted(cumulative, points), ends


def period_of(now: TrackNow, start: float, end: float, last: Period | None) -> Period:
    """`now` is at its middle, and `last` is the period before."""
    rules, tables = now.rules, now.model.tables
    asked = np.array([now.partnerships_by_pool[rules.sex == sex].sum(axis=0) for sex in range(2)])
    meetings = meetings_of(now.model)
    pools_met = _pools_met(now.contacts.mixing, asked, meetings)
    level = _levels(now, start, end)
    at_rates = rules.deliveries["kind"] == RATE
    of_sex = rules.deliveries["sex"] == np.arange(2)[:, None]
    year = tables.population.year(int(start)) if tables.population else None
    arrays = {
        "mortality": (year or tables.ages).mortality,
        "migration": year.migration if year and end == int(end) else np.zeros((0, 0)),
        "partner_rate": now.partner_rate,
        "meeting_rates": _meeting_rates(now, meetings, pools_met.sum(axis=-1)).cumsum(axis=-1),
        "pools_met": _chances(pools_met),
        "catchers": _catchers(now, asked),
        "types_met": _types_met(now),
        "pools_exposed": _chances(asked),
        "import_rate": _import_rate(now) * asked.sum(axis=1),
        "level": level,
        "vaccination_rate": np.tensordot(of_sex * at_rates * level, rules.reaches, axes=1),
        "treated": _treated(now, start, end),
        "onsets_elsewhere": _onsets_elsewhere(now),
    }
    if last is not None:
        arrays = {name: _or_the_last(own, getattr(last, name)) for name, own in arrays.items()}
    return Period(start=start, end=end, **arrays)


def _or_the_last(table: np.ndarray, last: np.ndarray) -> np.ndarray:
    if table.shape != last.shape:
        return table
    return last if (abs(table - last) <= _TOLERANCE * last + _NEXT_TO_NOTHING).all() else table


def _chances(weights: np.ndarray) -> np.ndarray:
    """Cumulative, along the last axis."""
    sums = weights.cumsum(axis=-1)
    return ratio_or_zero(sums, sums[..., -1:])


def _pools_met(mixing: np.ndarray, asked: np.ndarray, meetings: list[Meeting]) -> np.ndarray:
    """By [pool_table, sex, pool, the other's pool], as multiples of one's own partner rate."""
    choosing = (asked[:, :, None] * mixing)[::-1].swapaxes(1, 2)  # by the chosen, then the seeker
    tables = {
        SEEKING: mixing * (asked[::-1, None, :] > 0),  # no one is met in an empty pool
        CHOSEN: ratio_or_zero(choosing, asked[:, :, None]),
    }
    if any(own.onward_table != NONE for own in meetings):
        for via, onward in ((VIA_ONE_WHO_SEEKS, SEEKING), (VIA_ONE_WHO_IS_CHOSEN, CHOSEN)):
            tables[via] = tables[CHOSEN] * tables[onward].sum(axis=-1)[::-1, None, :]
    return np.array([tables[number] for number in range(len(tables))])


def _meeting_rates(now: TrackNow, meetings: list[Meeting], by_table: np.ndarray) -> np.ndarray:
    """By [sex, pool, meeting], from the sums `by_table[pool_table, sex, pool]`."""
    rates = []
    for meeting in meetings:
        if meeting.encounter == NONE:
            forces = now.forces[:, :, meeting.route]
            rates.append(forces[..., 0] if meeting.route == PARTNERSHIP_ROUTE else forces.sum(-1))
            continue
        by_seeker = np.array(now.contacts.encounters[meeting.encounter].relative_rate)
        seeker_has_own_sex = meeting.pool_table in (SEEKING, VIA_ONE_WHO_IS_CHOSEN)
        by_carrier = by_seeker if seeker_has_own_sex else by_seeker[::-1]
        rates.append(by_carrier[:, None] * by_table[meeting.pool_table])
    return np.stack(rates, axis=-1)


def _catchers(now: TrackNow, asked: np.ndarray) -> np.ndarray:
    catchers, first = now.rules.catchers, now.rules.first_catcher
    own = now.partnerships[catchers["age_slot"], catchers["compartment"], catchers["stratum"]]
    in_pool = np.diff(first).ravel()
    sums = np.append(0.0, ratio_or_zero(own, asked.ravel().repeat(in_pool)).cumsum())
    return (sums[1:] - sums[first[:, :-1].ravel()].repeat(in_pool)).astype(np.float32)


def _types_met(now: TrackNow) -> np.ndarray:
    forces = now.forces.copy()
    by_partnership = forces[:, :, PARTNERSHIP_ROUTE]  # a view
    by_partnership[..., 0] = (by_partnership[..., 0] - by_partnership[..., 1:].sum(-1)).clip(min=0)
    return _chances(forces)


def _import_rate(now: TrackNow) -> np.ndarray:
    """By sex, as a multiple of the partner rate."""
    own_types, rate = now.model.track.own_types, np.zeros(2)
    for encounter in now.contacts.encounters:
        if own_types(encounter.imported) & now.rules.own_type:
            rate += encounter.relative_rate
    return rate * now.equations.system.contacts.has_imports


def _levels(now: TrackNow, start: float, end: float) -> np.ndarray:
    return np.array(
        [
            own.levels[0] * (own.knots[0] == start)
            if own.kind == "campaign"
            else own.mean(start, end)
            for own in now.model.deliveries
        ]
    )


def _treated(now: TrackNow, start: float, end: float) -> np.ndarray:
    treatable = now.rules.treatable != NONE
    attends = now.contacts.attends_screening.repeat(now.rules.partner_counts)
    by_programme = [np.zeros((0, treatable.sum(), len(attends)))]
    for number, programme in enumerate(now.model.screening):
        screened = programme.attendance.mean(start, end) * attends
        is_positive = now.twin.all_tests_positive(now.track, number)[:, treatable]
        works = (1 - programme.lost_to_follow_up) * programme.treatment_success
        by_programme.append(screened * is_positive * works)
    return np.concatenate(by_programme)


def _onsets_elsewhere(now: TrackNow) -> np.ndarray:
    rate = now.twin.cancer_onsets_elsewhere(now.track)
    if rate is None:
        return np.zeros((0, 0, 0))
    first = now.rules.first_age_cell
    return np.add.reduceat(rate.clip(min=0), first[:-1]) / np.diff(first)[:, None, None]
