"""Pack a scenario's tables into the arrays of a `World`."""

import copy
import functools
import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np

from abm.compiled import world
from abm.compiled.commands import PREPARE, perform
from abm.compiled.world import World
from abm.records import split_pool
from hpv_core.outputs.census import layout_of
from hpv_core.tables import Tables
from hpv_core.tables.contacts import PARTNER, PARTNERSHIP_ROUTE, SEEKER, Encounter
from hpv_core.tables.natural_history import UNVACCINATED, Outcomes

_SHARED = ("mixing", "move_rate", "state_rate", "infections", "outcomes", "partner_rate", "worth")
_FIRST_HORIZON = 0.5  # years


def new_world(tables: Tables) -> World:
    """A world with no people. Worlds of one scenario share the large tables, which never change."""
    fields = _empty_world(tables).__getstate__()
    return World(**{k: v if k in _SHARED else copy.copy(v) for k, v in fields.items()})


def _records(dtype: np.dtype, size: int | tuple[int, ...], **fields: Any) -> np.ndarray:
    records = np.zeros(size, dtype)
    for name, values in fields.items():
        records[name] = values
    return records


def _of(items: Iterable[Any], *names: str) -> dict[str, list[Any]]:
    items = list(items)
    return {name: [getattr(item, name) for item in items] for name in names}


@functools.lru_cache(maxsize=4)
def _empty_world(tables: Tables) -> World:
    layout, contacts, tracks = layout_of(tables), tables.contacts, len(tables.states.tracks)
    w = World(
        bands=tables.ages.bands,
        classes=contacts.classes,
        cap=contacts.cap,
        mutual=tables.scenario.contacts.pairing == "mutual",
        entry_age=tables.ages.edges[0],
        concurrency=contacts.concurrency,
        max_partners=contacts.max_partners,
        discount_rate=tables.discount_rate,
        is_limited=contacts.concurrency < 1 or contacts.max_partners > 0,
        import_route=contacts.import_route,
        first_ended=layout.first_ended,
        first_event=layout.first_event,
        flows=np.zeros((2, layout.flows)),
        watched_gone_at=np.inf,
        occupancy=np.zeros((2 * tables.ages.bands, len(tables.states.rows))),
        bits=np.zeros((world.BIT_ROWS, world.BATCH)),
        draws=np.zeros((world.NUMBER_ROWS, world.BATCH)),
        contacts=_records(world.CONTACT, world.BATCH + 1, time=np.inf),
        batch=_records(world.PROPOSAL, world.BATCH + 1, time=np.inf),
        pending=np.zeros(4 * world.BATCH + 1),
        chunks=np.zeros((0, world.CHUNK)),
        horizon=_FIRST_HORIZON,
        vacant=world.NONE,
        vacated=world.NONE,
        state=np.zeros((0, tracks)),
    )
    _pack_states(w, tables)
    _pack_outcomes(w, tables)
    _pack_pools(w, tables)
    _pack_rosters(w, tables)
    _pack_deliveries(w, tables)
    _pack_activities(w, tables)
    w.since = np.zeros((0, tracks if w.states["has_waits"].any() else 0))
    strata = (w.cap + 1) * 2 * (tracks > 1)
    w.stratum_size = np.zeros((strata, 2))
    w.stratum_marks = np.zeros((strata, tracks, layout.marks.shape[1]))
    perform(w, PREPARE, 0)
    return w


def _pack_states(w: World, tables: Tables) -> None:
    layout, rows, moves = layout_of(tables), tables.states.rows, tables.states.transitions
    w.moves = _records(
        world.MOVE,
        len(moves),
        labels=[sum(1 << layout.event_labels.index(x) for x in set(m.labels)) for m in moves],
        **_of(moves, "source", "target", "not_before"),
    )
    source, timed = w.moves["source"], np.array([move.wait is not None for move in moves], bool)
    never = np.full((2, 3), np.inf)
    w.waits = np.array([never if m.wait is None else m.wait for m in moves]).reshape(-1, 2, 3)
    w.wait_cost = np.array([move.cost for move in moves]).reshape(-1, 2) * timed[:, None]
    w.move_rate = np.array([move.rate for move in moves]).reshape(-1, 2 * w.bands).T
    state_rate = np.zeros((len(rows), 2 * w.bands))
    np.add.at(state_rate, source, w.move_rate.T)
    w.state_rate = state_rate.T
    if layout.multiplies_qualities:
        w.quality = 1 - tables.states.quality_loss.reshape(2 * w.bands, -1)
    numbers = np.arange(len(rows))
    w.states = _records(
        world.STATE,
        len(rows),
        marks=layout.marks @ 2.0 ** np.arange(layout.marks.shape[1]),
        first_move=np.searchsorted(source, numbers),
        end_move=np.searchsorted(source, numbers, side="right"),
        has_waits=np.isin(numbers, source[timed]),
        takes_doses=tables.states.takes_doses,
        vaccinated=[row.status != UNVACCINATED for row in rows],
        **_of(rows, "carries", "infectious_types", "track", "natural"),
    )
    of_type = [(i, t) for i, t in enumerate(tables.states.tracks) for _ in range(t.type_count)]
    w.types = _records(
        world.TYPE,
        len(of_type),
        track=[number for number, _ in of_type],
        shift=[track.first_type for _, track in of_type],
        track_bits=[(1 << track.type_count) - 1 << track.first_type for _, track in of_type],
    )


def _pack_outcomes(w: World, tables: Tables) -> None:
    outcomes: list[tuple[int, float]] = []

    def index(entries: Iterable[Outcomes], are_certain: bool) -> np.ndarray:
        starts = [len(outcomes)]
        for entry in entries:
            bound = 0.0
            for state, chance in entry:
                bound += chance
                outcomes.append((state, bound))
            if entry and are_certain:
                outcomes[-1] = (entry[-1][0], 1.0)
            starts.append(len(outcomes))
        return np.array(starts)

    states, infection = tables.states, tables.transmission.infection
    w.sets = 1 << max(track.type_count for track in states.tracks)
    keys = np.ndindex(tables.transmission.routes, 2, len(states.rows), w.sets)
    w.infections = index((infection.get(key, ()) for key in keys), False)
    w.uptakes = index(itertools.chain(*states.vaccination), True)
    w.entries = index((track.entry[sex] for sex in range(2) for track in states.tracks), True)
    w.outcomes = np.array(outcomes, world.OUTCOME)
    w.courses = np.column_stack([tables.doses, tables.course_cost])


def _pack_pools(w: World, tables: Tables) -> None:
    ages, contacts = tables.ages, tables.contacts
    w.nowhere = contacts.supply.size
    sex, band, _ = split_pool(tables, np.arange(w.nowhere + 1) % w.nowhere)
    place = sex * w.bands + band
    routine = [d.sex * w.bands + d.bands.start for d in tables.deliveries if d.kind == "routine"]
    at_a_rate = [
        d.sex * w.bands + own for d in tables.deliveries if d.kind == "rate" for own in d.bands
    ]
    w.pools = _records(
        world.POOL,
        len(place),
        sex=sex,
        band=band,
        place=place,
        rates_change=(band == 0) | (w.move_rate[place] != w.move_rate[place - 1]).any(axis=1),
        has_routine=np.isin(place, routine),
        has_offers=np.isin(place, at_a_rate),
        mortality=ages.mortality[sex, band],
        ageing_rate=ages.ageing_rate[sex, band],
        width=np.diff(ages.edges)[band] if ages.calendar else np.inf,
    )
    w.stays_are_random = (ages.mortality + ages.ageing_rate).any()
    mixing = _with_nowhere(contacts.mixing.reshape(w.nowhere, -1))
    w.mixing = _records(world.ALIAS, mixing.shape, keep=mixing)
    entering = (ages.entry_flow[:, None] * contacts.class_share).ravel()
    w.entry_pools = _records(world.ALIAS, len(entering), keep=entering)
    kinds = tables.transmission.partnership_types
    w.kinds = _records(
        world.KIND,
        len(kinds),
        bound=np.cumsum([kind.share for kind in kinds]),
        **_of(kinds, "shape", "scale", "contact_rate", "route"),
    )
    w.active = np.zeros((len(kinds), 0), world.ACTIVE)


def _with_nowhere(by_pool: np.ndarray) -> np.ndarray:
    return np.vstack([by_pool, np.zeros(by_pool.shape[1])])


def _pack_rosters(w: World, tables: Tables) -> None:
    w.partner_rate = rate = _with_nowhere(tables.contacts.partner_rate.reshape(w.nowhere, -1))
    tier_of, highest = np.zeros(rate.shape, int), list[np.ndarray]()
    is_left = np.ones(rate.shape, bool)
    while is_left.any():
        tier_of[is_left] = len(highest)
        highest.append((rate * is_left).max(axis=1))
        is_left &= rate < highest[-1][:, None] / 2
    w.tiers, w.tier_of, bounds = len(highest), tier_of, np.transpose(highest)
    w.worth = rate / np.take_along_axis(np.where(bounds > 0, bounds, 1.0), tier_of, axis=1)
    w.rosters = _records(world.ROSTER, bounds.size, highest_rate=bounds.ravel())
    w.tier_alias = np.zeros(bounds.shape, world.ALIAS)


def _pack_deliveries(w: World, tables: Tables) -> None:
    deliveries = [d for d in tables.deliveries if d.kind != "campaign"]  # PeopleModel holds those
    w.deliveries = _records(
        world.DELIVERY,
        len(deliveries),
        band=[d.bands.start for d in deliveries],
        end_band=[d.bands.stop for d in deliveries],
        closes=[np.inf if d.levels[-1] or d.slopes[-1] else d.knots[-1] for d in deliveries],
        is_routine=[d.kind == "routine" for d in deliveries],
        **_of(deliveries, "vaccine", "sex"),
    )
    pieces = max((len(d.knots) for d in deliveries), default=0)
    w.schedules = np.full((len(deliveries), pieces + 1, 3), np.inf)
    for schedule, d in zip(w.schedules, deliveries, strict=True):
        schedule[: len(d.knots)] = np.transpose([d.knots, d.levels, d.slopes])


def _pack_activities(w: World, tables: Tables) -> None:
    rosters = np.unique(np.arange(w.nowhere)[:, None] * w.tiers + w.tier_of[:-1])
    pools, parts = w.pools[rosters // w.tiers], [np.zeros(0, world.ACTIVITY)]

    def add(are_in: np.ndarray, **fields: Any) -> None:
        chosen = rosters[are_in]
        parts.append(_records(world.ACTIVITY, len(chosen), roster=chosen, **fields))

    for encounter in tables.contacts.encounters:
        rate = np.take(encounter.relative_rate, pools["sex"]) * w.rosters["highest_rate"][rosters]
        add(rate > 0, rate=rate[rate > 0], **_effects(encounter))
    w.activities = np.concatenate(parts, dtype=world.ACTIVITY)
    w.activities["pool"] = w.activities["roster"] // w.tiers
    w.activity_alias = np.zeros(len(w.activities), world.ALIAS)
    w.has_go_betweens = bool(w.activities["go_between"].any())
    w.can_be_quiet = not (w.cap or len(w.kinds) or w.activities["never_quiet"].all())


def _effects(encounter: Encounter) -> dict[str, Any]:
    is_partnership, all_types = encounter.route == PARTNERSHIP_ROUTE, world.LOOK_CLOSER - 1
    on_seeker, on_other = bool(encounter.affects & SEEKER), bool(encounter.affects & PARTNER)
    return {
        "to_seeker": on_seeker * all_types,
        "to_other": on_other * all_types,
        "never_quiet": bool(encounter.imported or encounter.go_between) * world.LOOK_CLOSER,
        "counts_for_seeker": is_partnership and on_seeker,
        "counts_for_other": is_partnership and on_other,
        "swaps": not on_seeker,
        **_of([encounter], "route", "imported", "go_between", "needs_a_partner"),
    }
