"""What must hold of any model at any time, checked apart from the engines' own bookkeeping."""

from collections.abc import Iterator

import numpy as np

from abm.records import OUTSIDE, People, carried_types, split_pool
from hpv_core.outputs import census
from hpv_core.outputs.census import layout_of
from hpv_core.scenario.quantities import SEXES
from hpv_core.tables import Tables
from hpv_core.tables.states import UNVACCINATED

Claims = Iterator[tuple[str, object]]  # each in words, and whether it holds
_ROUNDING = 1e-9  # years
_PEOPLE, _CARRIERS = 0, slice(1, None)  # the columns of `head_counts`


def head_counts(tables: Tables, people: People) -> np.ndarray:
    """A row for each sex: the people, then the carriers of each type."""
    sex, _, _ = split_pool(tables, people.pool)
    carried = carried_types(tables, people)
    groups = [sex, *(sex[(carried & (1 << number)) > 0] for number in range(len(tables.types)))]
    return np.column_stack([np.bincount(group, minlength=len(SEXES)) for group in groups])


def of_people(tables: Tables, people: People, now: float) -> Claims:
    yield "each id names one person", len(np.unique(people.id)) == len(people.id)

    age, edges = now - people.born, tables.ages.edges
    yield "no one is under the entry age", (age >= edges[0] - _ROUNDING).all()
    if tables.ages.calendar:
        _, band, _ = split_pool(tables, people.pool)
        is_within = (edges[band] - _ROUNDING <= age) & (age <= edges[band + 1] + _ROUNDING)
        yield "each person is in the band of their age", is_within.all()

    track_of_state = np.array([row.track for row in tables.states.rows])
    tracks = np.arange(len(tables.states.tracks))
    yield "each state is of its own track", (track_of_state[people.state] == tracks).all()

    state_is_vaccinated = np.array([row.status != UNVACCINATED for row in tables.states.rows])
    agrees = state_is_vaccinated[people.state] == np.isfinite(people.vaccinated_at)[:, None]
    yield "all tracks agree on vaccination", agrees.all()


def of_flows(tables: Tables, people: People, at_start: np.ndarray, flows: np.ndarray) -> Claims:
    """`at_start` has the head counts at time 0, and `flows` is by [sex, flow]."""
    layout, change = layout_of(tables), head_counts(tables, people) - at_start
    net_entries = flows[:, census.ENTRIES] - flows[:, census.EXITS]
    yield "people equal entries less exits", (change[:, _PEOPLE] == net_entries).all()

    began = flows[:, census.FIRST_INFECTION : layout.first_ended]
    ended = flows[:, layout.first_ended : layout.first_event]
    yield "carriers equal infections less their ends", (change[:, _CARRIERS] == began - ended).all()


def of_partnerships(
    people: People, current: np.ndarray, max_partners: int, is_given_graph: bool
) -> Claims:
    first, second = current["first"], current["second"]
    yield "only the living have current partners", np.isin([first, second], people.id).all()

    # In a given graph, each of two people may have chosen the other.
    is_unordered = current["mutual"] if is_given_graph else np.ones(len(current), bool)
    couples = np.column_stack([first, second])  # [partnership, partner]
    couples[is_unordered] = np.sort(couples[is_unordered], axis=1)
    yield "a couple has one partnership at a time", len(np.unique(couples, axis=0)) == len(couples)

    if max_partners and len(current):
        most = np.bincount(_affected(current)).max()
        yield "no one has more than max_partners", most <= max_partners


def of_history(
    tables: Tables,
    people: People,
    edges: np.ndarray,
    transmissions: np.ndarray,
    departures: np.ndarray,
) -> Claims:
    ids = np.concatenate([people.id, departures["id"]])
    yield "no id is used again", len(np.unique(ids)) == len(ids)

    id_count = ids.max(initial=0) + 1
    entered, left = np.full(id_count, np.nan), np.full(id_count, np.nan)  # by id
    entered[ids] = np.concatenate([people.born, departures["born"]]) + tables.ages.edges[0]
    left[ids] = np.concatenate([np.full(len(people.id), np.inf), departures["left"]])
    between_people = transmissions[transmissions["source"] != OUTSIDE]
    for who, when in (
        (edges["first"], edges["start"].clip(min=0)),
        (edges["second"], edges["start"].clip(min=0)),
        (transmissions["target"], transmissions["time"]),
        (between_people["source"], between_people["time"]),
    ):
        is_present = (entered[who] - _ROUNDING <= when) & (when <= left[who])
        yield "events befall only those who are present", is_present.all()

    degree = np.bincount(_affected(edges), minlength=id_count)[ids]
    counted = np.concatenate([people.partners, departures["partners"]])
    is_entrant = entered[ids] > 0  # the others had partners before the record began
    yield "entrants' partner counts equal their edges", (degree == counted)[is_entrant].all()


def _affected(edges: np.ndarray) -> np.ndarray:
    """The id of each person whom a partnership affects, once for each partnership."""
    return np.concatenate([edges["first"], edges["second"][edges["mutual"]]])
