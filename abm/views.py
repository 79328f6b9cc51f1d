"""People and their history as the tables and graphs that scripts see."""

from collections.abc import Hashable

import networkx as nx
import numpy as np
import pandas as pd

from abm.memory import check_that_graph_fits
from abm.records import INSTANT, OUTSIDE, People, carried_types, route_names, split_pool
from hpv_core.scenario.quantities import SEXES
from hpv_core.tables import Tables

INSTANT_NAME = "instant"  # the `kind` of an edge that takes no time
RECORDED_UNTIL = "recorded_until"  # a graph's attribute: the time at which it describes the living


def people_table(tables: Tables, people: People, now: float) -> pd.DataFrame:
    sex, band, group = split_pool(tables, people.pool)
    rows, carried = tables.states.rows, carried_types(tables, people)
    columns = {
        "sex": np.array(SEXES, object)[sex],
        "age": now - people.born,
        "lifetime_partners": people.partners.astype(int),
        "vaccinated": np.isfinite(people.vaccinated_at),
        "infected": carried > 0,
        "entered": people.born + tables.ages.edges[0],
    }
    if tables.ages.bands > 1 and not tables.ages.calendar:
        columns["age_group"] = tables.ages.edges[band]
    if tables.contacts.classes > 1:
        columns["activity_class"] = np.array(tables.contacts.class_names, object)[group]
    for t, hpv_type in enumerate(tables.types):
        columns[f"carries_{hpv_type}"] = (carried >> t & 1).astype(bool)
    names = np.array([row.name for row in rows], object)
    for number, track in enumerate(tables.states.tracks):
        columns[f"state_{track.name}"] = names[people.state[:, number]]
    return pd.DataFrame(columns, index=pd.Index(people.id, name="id")).sort_index()


def add_people(
    graph: nx.Graph, tables: Tables, people: People, departures: np.ndarray, now: float
) -> None:
    """Add the living, and describe those who have left but are in the graph."""
    entry_age = float(tables.ages.edges[0])
    graph.graph[RECORDED_UNTIL] = float(now)
    gone = departures[np.isin(departures["id"], list(graph))]
    carried = carried_types(tables, people).tolist()
    for ids, pool, born, partners, left in (
        (people.id, people.pool, people.born, people.partners, np.full(len(people.id), np.inf)),
        (gone["id"], gone["pool"], gone["born"], gone["partners"], gone["left"]),
    ):
        columns = (ids, split_pool(tables, pool)[0], born, partners, left)
        for i, sex, birth, count, end in zip(*(c.tolist() for c in columns), strict=True):
            graph.add_node(
                i,
                sex=SEXES[sex],
                age=min(now, end) - birth,
                lifetime_partners=count,
                entered=birth + entry_age,
                left=end,
            )
    vaccinated = np.isfinite(people.vaccinated_at).tolist()
    for i, bits, dosed in zip(people.id.tolist(), carried, vaccinated, strict=True):
        graph.nodes[i].update(infected=bool(bits), vaccinated=dosed)


def with_names(graph: nx.Graph, names: list[Hashable]) -> nx.Graph:
    """The graph with a given graph's own names in place of the person ids."""
    for *_, data in graph.edges(data=True):
        if "chooser" in data:
            data["chooser"] = names[data["chooser"]]
    return nx.relabel_nodes(graph, dict(enumerate(names)))


def partnership_graph(tables: Tables, edges: np.ndarray) -> nx.MultiGraph:
    check_that_graph_fits(len(edges))
    graph = nx.MultiGraph()
    for first, second, start, end, kind, mutual in edges.tolist():
        name = INSTANT_NAME if kind == INSTANT else tables.transmission.partnership_types[kind].name
        chooser = {} if mutual else {"chooser": first}
        graph.add_edge(first, second, start=start, end=end, kind=name, **chooser)
    return graph


def transmission_graph(tables: Tables, transmissions: np.ndarray) -> nx.MultiDiGraph:
    routes = route_names(tables)
    check_that_graph_fits(len(transmissions))
    graph = nx.MultiDiGraph()
    for source, target, time, types, route in np.sort(transmissions, order="time").tolist():
        for t, hpv_type in enumerate(tables.types):
            if types >> t & 1:
                graph.add_edge(source, target, time=time, hpv_type=hpv_type, route=routes[route])
    return nx.relabel_nodes(graph, {OUTSIDE: "outside"}, copy=False)
