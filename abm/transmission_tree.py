"""Which infection caused which, for one type, from a model's recorded history."""

import math
from collections import defaultdict, deque
from collections.abc import Hashable
from typing import NamedTuple

import networkx as nx
import numpy as np

from abm.memory import check_that_tree_fits
from abm.records import People, route_names, split_pool
from abm.tables_and_graphs import RECORDED_UNTIL
from hpv_core.scenario.quantities import SEXES
from hpv_core.tables import Tables

BEFORE_START = "before_start"  # the route of an infection that was there at time 0
IMMIGRATION = "immigration"  # of one that an immigrant brought


class History(NamedTuple):
    """What a model has recorded. records.py has the layouts, and each array is in order of time."""

    carriers_at_start: np.ndarray  # the ids of those who carried the type at time 0
    arrivals: np.ndarray
    clearances: np.ndarray
    transmissions: np.ndarray
    departures: np.ndarray
    living: People
    now: float


def transmission_tree(
    tables: Tables, bit: int, history: History, names: list[Hashable] | None
) -> "nx.DiGraph":
    """`bit` stands for the type, and `names` are a given graph's names for its people."""
    transmissions = history.transmissions[history.transmissions["types"] & bit != 0]
    arrivals = history.arrivals[history.arrivals["types"] & bit != 0]
    check_that_tree_fits(len(history.carriers_at_start) + len(arrivals) + len(transmissions))
    tree = nx.DiGraph(hpv_type=tables.types[bit.bit_length() - 1])
    tree.graph[RECORDED_UNTIL] = float(history.now)
    ends, routes = _ends_by_person(history, bit), route_names(tables)
    latest: dict[int, int] = {}  # by person id: their infection that began last

    def add_infection(person: int, time: float, route: str) -> int:
        node = latest[person] = len(tree)
        ended = ends[person].pop(0) if ends[person] else math.inf
        tree.add_node(
            node, person=person, time=time, route=route, ended=ended, root=node, generation=0
        )
        return node

    for person in sorted(history.carriers_at_start.tolist()):
        add_infection(person, math.nan, BEFORE_START)
    to_arrive = deque(arrivals[["time", "id"]].tolist())

    def add_immigrants_until(time: float) -> None:
        while to_arrive and to_arrive[0][0] <= time:
            _, person = to_arrive.popleft()
            add_infection(person, math.nan, IMMIGRATION)

    for source, target, time, _, route in transmissions.tolist():
        add_immigrants_until(time)
        parent = latest.get(source)
        child = add_infection(target, time, routes[route])
        # A script may name a source who no longer carries the type. But an infection that ended at
        # this very time still counts, as two partners can swap types in one contact.
        if parent is not None and (cause := tree.nodes[parent])["ended"] >= time:
            tree.nodes[child].update(root=cause["root"], generation=cause["generation"] + 1)
            tree.add_edge(parent, child, generation_time=time - cause["time"])
    add_immigrants_until(math.inf)
    _describe_infections(tree, tables, history, names)
    return tree


def _ends_by_person(history: History, bit: int) -> dict[int, list[float]]:
    """The times that end each person's infections in turn, as they have one at a time."""
    clearances = history.clearances[history.clearances["types"] & bit != 0]
    ends = defaultdict(list)
    for person, time in clearances[["id", "time"]].tolist():
        ends[person].append(time)
    for person, time in history.departures[["id", "left"]].tolist():
        ends[person].append(time)
    return ends


def _describe_infections(
    tree: "nx.DiGraph", tables: Tables, history: History, names: list[Hashable] | None
) -> None:
    living, gone = history.living, history.departures
    ids = np.concatenate([living.id, gone["id"]]).tolist()
    sexes, _, _ = split_pool(tables, np.concatenate([living.pool, gone["pool"]]))
    sex_of = dict(zip(ids, sexes.tolist(), strict=True))
    born = dict(zip(ids, np.concatenate([living.born, gone["born"]]).tolist(), strict=True))
    for node, infection in tree.nodes(data=True):
        person = infection["person"]
        infection.update(
            person=names[person] if names else person,
            sex=SEXES[sex_of[person]],
            age=infection["time"] - born[person],
            censored=math.isinf(infection["ended"]),
            onward_infections=tree.out_degree(node),
        )
