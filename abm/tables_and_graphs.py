"""People and their history as the pandas tables and networkx graphs that scripts see."""

from collections.abc import Hashable

import networkx as nx
import numpy as np
import pandas as pd

from abm.memory import check_that_graph_fits
from abm.records import (
    FEMALE,
    INSTANT,
    OUTSIDE,
    OUTSIDE_NAME,
    People,
    carried_types,
    entry_times,
    is_immigrant,
    names_of_types,
    route_names,
    split_pool,
)
from hpv_core.scenario.quantities import SEXES
from hpv_core.tables import Tables

INSTANT_NAME = "instant"  # the `kind` of an edge that takes no time
RECORDED_UNTIL = "recorded_until"  # a graph's attribute: the time at which it describes the living


def people_table(tables: Tables, people: People, now: float) -> pd.DataFrame:
    sex, band, activity_class = split_pool(tables, people.pool)
    carried = carried_types(tables, people)
    columns = {
        "sex": np.array(SEXES, object)[sex],
        "age": now - people.born,
        "lifetime_partners": people.partners.astype(int),
        "vaccinated": np.isfinite(people.vaccinated_at),
        "infected": carried > 0,
        "entered": entry_times(tables, people.id, people.born),
    }
    if tables.ages.bands > 1 and not tables.ages.calendar:
        columns["age_group"] = tables.ages.edges[band]
    if len(set(tables.contacts.class_names)) > 1:
        columns["activity_class"] = np.array(tables.contacts.class_names, object)[activity_class]
    if tables.screening:
        attends = tables.contacts.attends_screening[activity_class]
        columns["attends_screening"] = attends & (sex == FEMALE)
    if cancer := tables.cancer:
        in_first_track = people.state[:, 0]  # all tracks agree on these
        columns["cancer"] = ~(cancer.is_at_risk | cancer.has_no_cervix)[in_first_track]
        if cancer.has_no_cervix.any():
            columns["hysterectomy"] = cancer.has_no_cervix[in_first_track]
    if tables.population:
        columns["immigrant"] = is_immigrant(people.id)
    for number, hpv_type in enumerate(tables.types):
        columns[f"carries_{hpv_type}"] = (carried & (1 << number)) > 0
    state_names = np.array([row.name for row in tables.states.rows], object)
    for number, track in enumerate(tables.states.tracks):
        columns[f"state_{track.name}"] = state_names[people.state[:, number]]
    return pd.DataFrame(columns, index=pd.Index(people.id, name="id")).sort_index()


def partnership_graph(tables: Tables, edges: np.ndarray) -> "nx.MultiGraph":
    check_that_graph_fits(len(edges))
    graph = nx.MultiGraph()
    for first, second, start, end, kind, mutual in edges.tolist():
        name = INSTANT_NAME if kind == INSTANT else tables.transmission.partnership_types[kind].name
        chooser = {} if mutual else {"chooser": first}
        graph.add_edge(first, second, start=start, end=end, kind=name, **chooser)
    return graph


def transmission_graph(tables: Tables, transmissions: np.ndarray) -> "nx.MultiDiGraph":
    check_that_graph_fits(len(transmissions))
    graph, routes = nx.MultiDiGraph(), route_names(tables)
    for source, target, time, types, route in np.sort(transmissions, order="time").tolist():
        for hpv_type in names_of_types(tables, types):
            graph.add_edge(source, target, time=time, hpv_type=hpv_type, route=routes[route])
    return nx.relabel_nodes(graph, {OUTSIDE: OUTSIDE_NAME}, copy=False)


def add_people(
    graph: "nx.Graph", tables: Tables, people: People, departures: np.ndarray, now: float
) -> None:
    """Add the living, and describe those who have left but are in the graph."""

    def add_nodes(
        ids: np.ndarray, pool: np.ndarray, born: np.ndarray, partners: np.ndarray, left: np.ndarray
    ) -> None:
        sexes, _, _ = split_pool(tables, pool)
        entered = entry_times(tables, ids, born)
        columns = [column.tolist() for column in (ids, sexes, born, partners, entered, left)]
        for person_id, sex, born_at, lifetime_partners, came, left_at in zip(*columns, strict=True):
            graph.add_node(
                person_id,
                sex=SEXES[sex],
                age=min(now, left_at) - born_at,
                lifetime_partners=lifetime_partners,
                entered=came,
                left=left_at,
            )

    graph.graph[RECORDED_UNTIL] = float(now)
    gone = departures[np.isin(departures["id"], list(graph))]
    add_nodes(people.id, people.pool, people.born, people.partners, np.full(len(people.id), np.inf))
    add_nodes(gone["id"], gone["pool"], gone["born"], gone["partners"], gone["left"])
    for name, values in (
        ("infected", carried_types(tables, people) > 0),
        ("vaccinated", np.isfinite(people.vaccinated_at)),
    ):
        by_id = dict(zip(people.id.tolist(), values.tolist(), strict=True))
        nx.set_node_attributes(graph, by_id, name)


def with_names(graph: "nx.Graph", names: list[Hashable]) -> "nx.Graph":
    """The graph with a given graph's own names in place of the person ids."""
    for _, _, edge in graph.edges(data=True):
        if "chooser" in edge:
            edge["chooser"] = names[edge["chooser"]]
    return nx.relabel_nodes(graph, dict(enumerate(names)))
