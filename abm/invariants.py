"""What must hold of any model at any time, checked apart from the engines' own bookkeeping."""

from collections.abc import Iterator

import numpy as np

from abm.records import People, carried_types, split_pool
from hpv_core.outputs import census as c
from hpv_core.outputs.census import layout_of
from hpv_core.tables import Tables
from hpv_core.tables.natural_history import UNVACCINATED

Claims = Iterator[tuple[str, object]]


def head_counts(tables: Tables, people: People) -> np.ndarray:
    """By sex: the people, then the carriers of each type."""
    sex, carried = split_pool(tables, people.pool)[0], carried_types(tables, people)
    weights = [None, *(carried >> t & 1 for t in range(len(tables.types)))]
    return np.array([np.bincount(sex, weight, minlength=2) for weight in weights]).T


def of_people(tables: Tables, people: People, now: float) -> Claims:
    yield "each id names one person", len(np.unique(people.id)) == len(people.id)
    age, band, edges = now - people.born, split_pool(tables, people.pool)[1], tables.ages.edges
    yield "no one is under the entry age", (age >= edges[0] - 1e-9).all()
    if tables.ages.calendar:
        within = (edges[band] - 1e-9 <= age) & (age <= edges[band + 1] + 1e-9)
        yield "each person is in the band of their age", within.all()
    track = np.array([row.track for row in tables.states.rows])
    yield "each state is of its own track", (track[people.state] == np.unique(track)).all()
    dosed = np.array([row.status != UNVACCINATED for row in tables.states.rows])[people.state]
    yield "all tracks agree on vaccination", (np.isfinite(people.vaccinated_at) == dosed.T).all()


def of_flows(tables: Tables, people: People, at_start: np.ndarray, flows: np.ndarray) -> Claims:
    layout, change = layout_of(tables), head_counts(tables, people) - at_start
    yield (
        "people equal entries less exits",
        (change[:, 0] == flows[:, c.ENTRIES] - flows[:, c.EXITS]).all(),
    )
    began = flows[:, c.FIRST_INFECTION : layout.first_ended]
    ended = flows[:, layout.first_ended : layout.first_event]
    yield "carriers equal infections less their ends", (change[:, 1:] == began - ended).all()


def _affected(edges: np.ndarray) -> np.ndarray:
    return np.concatenate([edges["first"], edges["second"][edges["mutual"]]])


def of_partnerships(people: People, current: np.ndarray, most: int, is_given: bool) -> Claims:
    partners = np.concatenate([current["first"], current["second"]])
    yield "only the living have current partners", np.isin(partners, people.id).all()
    couples = np.array([current["first"], current["second"]])
    is_unordered = current["mutual"] | (not is_given)  # in a given graph, each may choose the other
    couples = np.where(is_unordered, np.sort(couples, axis=0), couples)
    is_once = np.unique(couples, axis=1).shape == couples.shape
    yield "a couple has one partnership at a time", is_once
    if most and len(current):
        yield "no one has more than max_partners", np.bincount(_affected(current)).max() <= most


def of_history(
    tables: Tables, people: People, edges: np.ndarray, infections: np.ndarray, gone: np.ndarray
) -> Claims:
    ids = np.concatenate([people.id, gone["id"]])
    yield "no id is used again", len(np.unique(ids)) == len(ids)
    entered, left = np.full((2, ids.max(initial=0) + 1), np.nan)
    entered[ids] = np.concatenate([people.born, gone["born"]]) + tables.ages.edges[0]
    left[ids] = np.concatenate([np.full(len(people.id), np.inf), gone["left"]])
    passed = infections[infections["source"] >= 0]
    for who, when in (
        (edges["first"], edges["start"].clip(min=0)),
        (edges["second"], edges["start"].clip(min=0)),
        (infections["target"], infections["time"]),
        (passed["source"], passed["time"]),
    ):
        present = (entered[who] - 1e-9 <= when) & (when <= left[who])
        yield "events befall only those who are present", present.all()
    degree = np.bincount(_affected(edges), minlength=len(left))[ids]
    counted = np.concatenate([people.partners, gone["partners"]])
    yield "entrants' partner counts equal their edges", (degree == counted)[entered[ids] > 0].all()
