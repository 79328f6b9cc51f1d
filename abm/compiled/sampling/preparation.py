"""Make the parts of the state that are there for speed, and renew them when contacts change."""

from typing import Any

import numpy as np

from abm.compiled.sampling.capacity import aligned_zeros, grow_sampling_lists
from abm.compiled.sampling.common_random_numbers import ENTRANT_ROWS
from abm.compiled.sampling.event_queue import FIRST_HORIZON
from abm.compiled.sampling.structures import (
    ALIAS,
    BATCH,
    BIT_ROWS,
    CONTACT_PROPOSAL,
    COUPLE,
    COUPLE_LIST,
    DIRECT_ENCOUNTER,
    ENCOUNTER_PROPOSAL,
    EVENT_SOURCE,
    EVENTS_PER_CHUNK,
    GENERATOR_WORDS,
    KIND_OF_STATE_EVENT,
    MOST_TYPES_BY_STATE,
    NONE,
    NUMBER_ROWS,
    POOL_SIZE,
    POOL_WEIGHTS,
    POSITION_HASHES,
    RATES_ARE_STALE,
    SAMPLING_LIST,
    SHORT_TYPES,
    SLOW_PATH,
    STATE_EVENT,
    TURNS_AHEAD,
    Birthdays,
    ContactProposals,
    EncounterProposals,
    EventQueue,
    RandomNumbers,
    SamplingLists,
    StateEvents,
    StateEventStream,
    records,
)
from abm.compiled.state import SimulationState, has_lasting_partnerships
from hpv_core.tables import Tables
from hpv_core.tables.contacts import PARTNER, PARTNERSHIP_ROUTE, SEEKER, Encounter

_RATIO_WITHIN_TIER = 2  # of the highest partner rate to the lowest, at most
_MOST_TIERS = 256  # a person's is one byte
_MOST_LISTS_BY_STATE = 20  # the kinds of event grow as the square
_PEOPLE_PER_PAIR_OF_LISTS = 8  # with fewer, to keep setting their rates costs more than it saves
_HIGHEST_WEIGHT = 2**30  # in a pool; so a rate is rounded by a billionth of the pool's highest
_FIRST_KINDS = 256  # of state events
_SHORTLIST_LENGTH = 4 * BATCH + 1  # a batch must fit, and the item after the last that is kept


def prepare_sampling(state: SimulationState, tables: Tables, by_health_state: bool) -> None:
    """`state.tables` is filled in already. The random numbers are left to `seed`."""
    state.queue = EventQueue(chunks=np.zeros((0, EVENTS_PER_CHUNK)), horizon=FIRST_HORIZON)
    encounters = tables.contacts.encounters
    if by_health_state:
        state.sampling = _lists_by_health_state(state.tables.proposal_rate, len(tables.states.rows))
        direct = [own for own in encounters if not (own.imported or own.go_between)]
        state.state_events = _state_events(tables, direct)
        encounters = tuple(own for own in encounters if own not in direct)
    else:
        state.sampling = _sampling_lists(state.tables.proposal_rate)
        if _can_have_carriers_first(tables):
            _add_weights(state.sampling, state.tables.proposal_rate)
    state.birthdays = Birthdays(band_width=_usual_band_width(tables), next_at=np.inf)
    state.encounters = _encounter_proposals(state, encounters)
    state.partners.first_free_extra = NONE
    state.contacts = _contact_proposals(tables)
    state.shortlist = np.zeros(_SHORTLIST_LENGTH)


def is_by_health_state(tables: Tables, population: int) -> bool:
    """Whether state_events.py can draw the scenario's events, and has few enough kinds to pay.

    Protection by vaccine is left out of the count, so that strategies draw their events alike.
    """
    states = tables.states
    natural_lists = tables.contacts.supply.size * len({row.natural for row in states.rows})
    return (
        len(states.tracks) == 1
        and all(transition.wait is None for transition in states.transitions)
        and tables.contacts.cap == 0
        and not (tables.transmission.partnership_types or tables.contacts.asks_again)
        and not (tables.population or tables.cancer)
        and len(tables.types) <= MOST_TYPES_BY_STATE
        and len(states.rows) <= _MOST_TIERS
        and natural_lists <= _MOST_LISTS_BY_STATE
        and population >= _PEOPLE_PER_PAIR_OF_LISTS * natural_lists**2
    )


def _can_have_carriers_first(tables: Tables) -> bool:
    """With one partner rate in a pool, concordant_encounters.py is as quick."""
    contacts = tables.contacts
    return (
        all(encounter.affects == SEEKER for encounter in contacts.encounters)
        and contacts.cap > 0
        and not (tables.transmission.partnership_types or contacts.asks_again or tables.population)
    )


def _add_weights(sampling: SamplingLists, partner_rate: np.ndarray) -> None:
    highest = partner_rate.max(axis=1, keepdims=True)
    weights = np.ceil(_HIGHEST_WEIGHT * partner_rate / np.where(highest > 0, highest, 1.0))
    sampling.has_carriers_first, sampling.weights = True, weights
    sampling.pool_weights = np.zeros(len(weights), POOL_WEIGHTS)
    own_list = np.arange(len(weights))[:, None] * sampling.tiers + sampling.tier_of
    np.maximum.at(sampling.lists["highest_weight"], own_list, sampling.weights)


def _usual_band_width(tables: Tables) -> float:
    """The commonest, in years. It is 0 unless people age by the calendar."""
    if not tables.ages.calendar:
        return 0.0
    widths, bands = np.unique(np.diff(tables.ages.edges), return_counts=True)
    return widths[bands.argmax()]


def tiers_of(
    state: SimulationState, pool: np.ndarray, partners: np.ndarray, health: np.ndarray
) -> np.ndarray:
    """Which of their pool's lists these people belong in. `health` is by [person, track]."""
    if state.sampling.is_by_health_state:
        return health[:, 0]
    return state.sampling.tier_of[pool, partners.clip(max=state.tables.partner_cap)]


def renew_sampling(state: SimulationState, encounters: tuple[Encounter, ...]) -> None:
    """`state.tables` has new partner rates, so every bound that proposals use is set anew."""
    old, new = state.sampling, _sampling_lists(state.tables.proposal_rate)
    if np.array_equal(old.tier_of, new.tier_of):
        old.acceptance_probability = new.acceptance_probability
        old.lists["highest_rate"] = new.lists["highest_rate"]
    else:
        entries = old.entries[old.entries["slot"] != NONE]
        state.sampling = new
        _fill_lists(state, entries)
    # A span that suits no count is set again, and with it the chance of each of a pool's lists.
    state.sampling.lists["span"][: state.tables.pool_count * new.tiers] = NONE
    allows_fast_path = state.encounters.has_fast_path
    state.encounters = _encounter_proposals(state, encounters)
    state.encounters.has_fast_path &= allows_fast_path
    state.alerts |= RATES_ARE_STALE


def _fill_lists(state: SimulationState, entries: np.ndarray) -> None:
    """Put everyone into empty lists, by their entries in the old ones."""
    sampling, rows, slots = state.sampling, state.people.rows, entries["slot"]
    pool = rows["pool"][slots].astype(int)
    tier = sampling.tier_of[pool, entries["partners"].clip(max=state.tables.partner_cap)]
    own_list = pool * sampling.tiers + tier
    counts = np.bincount(own_list, minlength=len(sampling.lists))
    grow_sampling_lists(state, counts[: state.tables.pool_count * sampling.tiers])
    rank = own_list.argsort(kind="stable").argsort() - (counts.cumsum() - counts)[own_list]
    position = sampling.lists["start"][own_list] + rank
    sampling.entries[position], sampling.lists["count"] = entries, counts
    rows["position"][slots], rows["tier"][slots] = position, tier


def seed(random: RandomNumbers, generator: np.random.Generator) -> None:
    """Start the random numbers afresh. Their rows are made fastest if they start a cache line."""
    random.generators = aligned_zeros((GENERATOR_WORDS, BATCH), np.dtype(np.uint64))
    random.bits = aligned_zeros((BIT_ROWS, BATCH), np.dtype(np.uint64))
    random.numbers = aligned_zeros((NUMBER_ROWS, BATCH), np.dtype(np.float64))
    random.generators[:] = generator.integers(2**64, size=random.generators.shape, dtype=np.uint64)
    random.run_key = int(generator.integers(2**63))
    random.counter = random.uniforms_left = random.exponentials_left = 0
    random.of_entrants, random.entrant_count = np.zeros((ENTRANT_ROWS, BATCH)), 0


def _sampling_lists(partner_rate: np.ndarray) -> SamplingLists:
    tier_of, highest_rate = _split_into_tiers(partner_rate)
    pools, tiers = highest_rate.shape
    bound = np.take_along_axis(np.where(highest_rate > 0, highest_rate, 1.0), tier_of, axis=1)
    list_of_no_one = (pools - 1) * tiers  # the last pool holds no one
    return SamplingLists(
        tiers=tiers,
        tier_of=tier_of,
        acceptance_probability=partner_rate / bound,
        lists=records(SAMPLING_LIST, pools * tiers, highest_rate=highest_rate.ravel()),
        list_choice=records(ALIAS, (pools, tiers), other=list_of_no_one),
    )


def _lists_by_health_state(partner_rate: np.ndarray, health_states: int) -> SamplingLists:
    sampling, pools = _sampling_lists(partner_rate), len(partner_rate)
    sampling.tiers, sampling.is_by_health_state = health_states, True
    sampling.lists = sampling.lists.repeat(health_states)
    sampling.list_choice = records(ALIAS, (pools, health_states), other=(pools - 1) * health_states)
    return sampling


def _state_events(tables: Tables, encounters: list[Encounter]) -> StateEvents:
    of_women, of_men = tables.contacts.mixing
    same_sex = np.zeros_like(of_women)
    return StateEvents(
        encounters=np.array(
            [(own.relative_rate, own.affects, own.route) for own in encounters], DIRECT_ENCOUNTER
        ),
        mixing=np.block([[same_sex, of_women], [of_men, same_sex]]),
        counts_partners=True,
        pool_sizes=np.zeros(tables.contacts.supply.size, POOL_SIZE),
        changes=_stream_of_state_events(),
        harmless=_stream_of_state_events(),
    )


def _stream_of_state_events() -> StateEventStream:
    return StateEventStream(
        kinds=np.zeros(_FIRST_KINDS, KIND_OF_STATE_EVENT),
        choice=np.zeros(_FIRST_KINDS, ALIAS),
        batch=records(STATE_EVENT, BATCH + TURNS_AHEAD, time=np.inf),
    )


def _split_into_tiers(partner_rate: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The tier of each [pool, partners so far], and the highest rate of each [pool, tier]."""
    tier_of, highest_by_tier = np.zeros(partner_rate.shape, int), list[np.ndarray]()
    is_left = np.ones(partner_rate.shape, bool)
    while is_left.any():
        tier_of[is_left] = len(highest_by_tier)
        highest = np.where(is_left, partner_rate, 0.0).max(axis=1)
        highest_by_tier.append(highest)
        is_left &= partner_rate < highest[:, None] / _RATIO_WITHIN_TIER
    return tier_of, np.transpose(highest_by_tier)


def _encounter_proposals(
    state: SimulationState, encounters: tuple[Encounter, ...]
) -> EncounterProposals:
    sources = np.concatenate(
        [np.zeros(0, EVENT_SOURCE), *(_event_sources(state, kind) for kind in encounters)],
        dtype=EVENT_SOURCE,
    )
    partners_matter = state.tables.partner_cap > 0 or has_lasting_partnerships(state)
    return EncounterProposals(
        event_sources=sources,
        source_choice=np.zeros(len(sources), ALIAS),
        has_go_betweens=bool(sources["go_between"].any()),
        has_fast_path=not (partners_matter or sources["slow_path"].all()),
        batch=records(ENCOUNTER_PROPOSAL, BATCH),
        for_the_rules=np.zeros(BATCH + TURNS_AHEAD),
        to_fetch=np.zeros(BATCH + 1),
        marks=np.zeros(POSITION_HASHES),
        mark=NONE,
    )


def _event_sources(state: SimulationState, encounter: Encounter) -> np.ndarray:
    """One for each sampling list whose people seek this kind of encounter."""
    sampling, pool_count = state.sampling, state.tables.pool_count
    first_list_of_pool = np.arange(pool_count)[:, None] * sampling.tiers
    lists = np.unique(first_list_of_pool + sampling.tier_of[:pool_count])
    if sampling.is_by_health_state:
        lists = np.arange(pool_count * sampling.tiers)
    pools = lists // sampling.tiers
    relative_rate = np.take(encounter.relative_rate, state.tables.pools["sex"][pools])
    rate = relative_rate * sampling.lists["highest_rate"][lists]
    seeks = rate > 0
    return records(
        EVENT_SOURCE,
        seeks.sum(),
        sampling_list=lists[seeks],
        pool=pools[seeks],
        rate=rate[seeks],
        highest_weight=sampling.lists["highest_weight"][lists[seeks]],
        **_effects(encounter),
    )


def _effects(encounter: Encounter) -> dict[str, Any]:
    is_partnership = encounter.route == PARTNERSHIP_ROUTE
    on_seeker, on_other = bool(encounter.affects & SEEKER), bool(encounter.affects & PARTNER)
    return {
        "route": encounter.route,
        "imported": encounter.imported,
        "go_between": encounter.go_between,
        "needs_a_partner": encounter.needs_a_partner,
        "affects_only_other": not on_seeker,
        "types_to_seeker": SHORT_TYPES if on_seeker else 0,
        "types_to_other": SHORT_TYPES if on_other else 0,
        "slow_path": SLOW_PATH if encounter.imported or encounter.go_between else 0,
        "partners_for_seeker": 1 if is_partnership and on_seeker else 0,
        "partners_for_other": 1 if is_partnership and on_other else 0,
    }


def _contact_proposals(tables: Tables) -> ContactProposals:
    contact_rates = [kind.contact_rate for kind in tables.transmission.partnership_types]
    return ContactProposals(
        lists=records(
            COUPLE_LIST,
            len(contact_rates),
            contact_rate=contact_rates,
            years_between=[1 / rate if rate else 0.0 for rate in contact_rates],
        ),
        couples=np.zeros((len(contact_rates), 0), COUPLE),
        batch=records(CONTACT_PROPOSAL, BATCH + TURNS_AHEAD, time=np.inf),
    )
