"""Read a user's own networkx graph into the arrays that the engines take."""

from collections.abc import Hashable
from typing import NamedTuple

import networkx as nx
import numpy as np

from abm.given_graph.attributes import Calendar
from abm.given_graph.partnerships import GivenEdge, read_partnerships
from abm.given_graph.people import GivenPerson, read_people
from abm.records import PARTNERSHIP_RECORD, STAY_RECORD
from hpv_core.errors import InputError
from hpv_core.tables import Tables


class GivenNetwork(NamedTuple):
    """Its arrays over people are by person id."""

    names: list[Hashable]
    sex: np.ndarray
    age: np.ndarray  # at time 0; NaN where it is to be drawn
    partners: np.ndarray  # those whom the edges do not show
    stays: np.ndarray  # their activity classes are yet to be drawn
    edges: np.ndarray

    @property
    def says_who_stays(self) -> bool:
        """Whether it overrules the scenario's mortality for anyone."""
        return bool((self.stays["until"] > self.stays["enters"]).any())


def read_graph(graph: "nx.Graph", tables: Tables) -> GivenNetwork:
    if not isinstance(graph, nx.Graph) or len(graph) < 2:
        raise InputError(
            "graph must be a networkx graph with at least two nodes. Read a file with "
            "networkx.read_graphml, and under mesa.batch_run give a list of graphs."
        )
    calendar = Calendar(tables.scenario.start_year)
    people = read_people(graph, tables, calendar)
    edges = read_partnerships(graph, people, tables, calendar)
    return GivenNetwork(
        names=list(graph),
        sex=np.array([person.sex for person in people]),
        age=np.array([person.age for person in people]),
        partners=_partners_not_shown(people, edges),
        stays=_stays(people),
        edges=np.array(edges, PARTNERSHIP_RECORD),
    )


def _partners_not_shown(people: list[GivenPerson], edges: list[GivenEdge]) -> np.ndarray:
    """The engines count each edge as it begins, so take those from the stated counts."""
    partners = np.array([person.partners for person in people])
    for edge in edges:
        affected = (edge.first, edge.second) if edge.mutual else (edge.first,)
        for person_id in affected:
            if edge.start <= people[person_id].described_at:
                partners[person_id] -= 1
    return partners.clip(min=0)


def _stays(people: list[GivenPerson]) -> np.ndarray:
    stays = np.zeros(len(people), STAY_RECORD)
    leaves = np.array([person.leaves for person in people])
    stays["sex"] = [person.sex for person in people]
    stays["enters"] = [person.enters for person in people]
    stays["then_leaves"] = np.isfinite(leaves)
    stays["until"] = np.where(stays["then_leaves"], leaves, [own.described_at for own in people])
    stays["enters"][leaves <= stays["enters"]] = np.inf  # never there
    return stays
