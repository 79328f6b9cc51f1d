"""What `verify` checks of this folder: that the copies kept for speed agree with the people."""

import numpy as np

from abm.compiled.sampling.preparation import tiers_of
from abm.compiled.sampling.structures import NONE, SHORT_TYPES, SLOW_PATH, SPARE
from abm.compiled.state import GONE, SimulationState, has_lasting_partnerships
from abm.invariants import Claims


def of_sampling(state: SimulationState) -> Claims:
    people, sampling, tables = state.people, state.sampling, state.tables
    slots = np.flatnonzero(people.rows["pool"][: people.slot_count] != GONE)
    rows = people.rows[slots]
    entries = sampling.entries[rows["position"]]
    is_listed_once = (sampling.entries["slot"] != NONE).sum() == len(slots)
    yield "each person is listed once", is_listed_once and (entries["slot"] == slots).all()

    pool, partners = rows["pool"].astype(int), entries["partners"].clip(max=tables.partner_cap)
    tier = tiers_of(state, pool, partners, people.health[slots])
    own_list = sampling.lists[pool * sampling.tiers + tier]
    rank = rows["position"] - own_list["start"]
    yield "each person is in their own list", ((rank >= 0) & (rank < own_list["count"])).all()

    has_room = sampling.lists["span"] + SPARE <= sampling.lists["capacity"]
    yield "each list has room for its span", (has_room | (sampling.lists["span"] == 0)).all()

    thinned = own_list["highest_rate"] * sampling.acceptance_probability[pool, partners]
    yield "thinning gives each rate", np.allclose(thinned, tables.proposal_rate[pool, partners])

    types_by_track = tables.health_states["infectious_types"][people.health[slots]]
    types = np.bitwise_or.reduce(types_by_track, axis=1)
    short_copy = np.where(types <= SHORT_TYPES, types, (types & SHORT_TYPES) | SLOW_PATH)
    agrees = (rows["infectious_types"] == types) & (entries["infectious_types"] == short_copy)
    if has_lasting_partnerships(state):
        agrees &= state.contacts.statuses["infectious_types"][slots] == types
    yield "the copies of infectious types are those of the states", agrees.all()

    if sampling.is_by_health_state:
        sizes = np.bincount(pool, minlength=tables.pool_count)
        yield "each pool's size is known", (state.state_events.pool_sizes["people"] == sizes).all()
    if sampling.has_carriers_first:
        yield "the infectious come first", ((rank < own_list["carriers"]) == (types != 0)).all()
        sums = np.zeros_like(sampling.pool_weights)
        np.add.at(sums["of_all"], pool, sampling.weights[pool, partners])
        np.add.at(sums["of_carriers"], pool, own_list["highest_weight"] * (types != 0))
        yield "each pool's weights are known", (sums == sampling.pool_weights).all()
    if has_lasting_partnerships(state):
        yield from _of_couples(state)


def _of_couples(state: SimulationState) -> Claims:
    rows, contacts = state.partnerships.rows[: state.partnerships.count], state.contacts
    own, extras = state.partners.of_person[: state.people.slot_count], state.partners.extras
    extras = extras[: state.partners.extra_count]
    slot, place = np.nonzero(own["end"] > state.now)
    extras = extras[(extras["owner"] != NONE) & (extras["end"] > state.now)]
    indexed = _as_couples(
        np.concatenate([slot, extras["owner"]]),
        np.concatenate([own["partner"][slot, place], extras["partner"]]),
    )
    twice = _as_couples(rows["first"], rows["second"]).repeat(2)
    yield "each partnership is known to both its people", np.array_equal(indexed, twice)

    counts = contacts.lists["count"]
    listed = contacts.couples[np.arange(contacts.couples.shape[1]) < counts[:, None]]
    changes, types = contacts.statuses["changes"], contacts.statuses["infectious_types"]
    is_unchanged = listed["changes"] == changes[listed["first"]] + changes[listed["second"]]
    listed = listed[is_unchanged & (listed["end"] > state.now)]
    of_first, of_second = types[rows["first"]], types[rows["second"]]
    can_pass = of_first ^ of_second if state.partnerships.are_mutual else of_second & ~of_first
    discordant = rows[can_pass != 0]
    agrees = np.array_equal(
        _as_couples(listed["first"], listed["second"]),
        _as_couples(discordant["first"], discordant["second"]),
    )
    yield "each discordant couple is listed once", agrees or contacts.changed_count > 0


def _as_couples(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """One number for each pair of slots, whichever is first, in rising order."""
    return np.sort(np.minimum(first, second).astype(np.int64) << 32 | np.maximum(first, second))
