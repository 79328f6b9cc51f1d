"""The edges of a given graph, as partnerships that the engines can hold."""

import collections
import math
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import networkx as nx

from abm.given_graph.attributes import Attributes, Calendar
from abm.given_graph.people import GivenPerson
from abm.records import INSTANT
from abm.tables_and_graphs import INSTANT_NAME
from hpv_core.errors import InputError, unknown, warn
from hpv_core.tables import Tables

_KNOWN = ("start", "end", "kind", "chooser")


class GivenEdge(NamedTuple):
    """A row of `PARTNERSHIP_RECORD`."""

    first: int
    second: int
    start: float
    end: float
    kind: int
    mutual: bool

    @property
    def couple(self) -> tuple[int, int]:
        """Under one-sided pairing, each partner's choice of the other stands on its own."""
        if self.mutual and self.second < self.first:
            return self.second, self.first
        return self.first, self.second


def read_partnerships(
    graph: "nx.Graph", people: list[GivenPerson], tables: Tables, calendar: Calendar
) -> list[GivenEdge]:
    """In the order of their starts."""
    listed = _read_edges(graph, tables, calendar)
    calendar.warn_of_doubts()
    if len({edge.mutual for _, edge in listed}) > 1:
        raise InputError(
            "Some of the graph's edges have a chooser and some have none. Give one to every edge "
            "for one-sided partnerships, or to none for mutual ones."
        )
    edges = _listed_once(graph, listed) if graph.is_directed() else [edge for _, edge in listed]
    return _one_at_a_time(list(_while_both_are_there(edges, people)), list(graph))


def _read_edges(
    graph: "nx.Graph", tables: Tables, calendar: Calendar
) -> list[tuple[int, GivenEdge]]:
    """Each edge, after the id of the node that it is listed from."""
    ids = {name: person_id for person_id, name in enumerate(graph)}
    attributes = Attributes(graph, "edge", _KNOWN)
    listed = []
    for a, b, data in graph.edges(data=True):
        if a == b:
            raise InputError(f"Node {a!r} has an edge to itself. Remove it.")
        values, label = attributes.read(data), f"The edge {a!r}-{b!r}"
        kind = _kind(values, tables)
        start, end = _dates(values, kind, label, calendar)
        first, second = (
            _chooser_first(a, b, values["chooser"], label) if "chooser" in values else (a, b)
        )
        edge = GivenEdge(ids[first], ids[second], start, end, kind, "chooser" not in values)
        listed.append((ids[a], edge))
    attributes.warn_of_unused()
    return listed


def _kind(values: dict[str, Any], tables: Tables) -> int:
    kinds = [kind.name for kind in tables.transmission.partnership_types]
    name = str(values["kind"]) if "kind" in values else None
    if name == INSTANT_NAME and (name not in kinds or values.get("start", 0) == values.get("end")):
        return INSTANT
    if not kinds:
        raise InputError(
            "The edges of a given graph last, so the scenario must say how they transmit. Set "
            "partnerships='lasting', or a list of kinds with a transmission_rate. Or give each "
            f"edge kind={INSTANT_NAME!r} and a start."
        )
    if name is not None and name not in kinds:
        raise unknown("partnership kind", name, [*kinds, INSTANT_NAME])
    return 0 if name is None else kinds.index(name)


def _dates(
    values: dict[str, Any], kind: int, label: str, calendar: Calendar
) -> tuple[float, float]:
    start = calendar.time(values.get("start", 0.0), label, "start")
    end = calendar.time(values["end"], label, "end") if "end" in values else None
    if kind == INSTANT:
        if "start" not in values or end not in (None, start):
            raise InputError(f"{label} is instant, so it needs a start, and no other end.")
        return start, start
    if end is not None and end <= start:
        raise InputError(
            f"{label} needs a start before its end, but runs from time {start:g} to {end:g}. "
            f"For a partnership that takes no time, add kind={INSTANT_NAME!r}."
        )
    return start, math.inf if end is None else end


def _chooser_first(a: Hashable, b: Hashable, chooser: Any, label: str) -> tuple[Hashable, Hashable]:
    if chooser not in (a, b):  # GraphML turns the nodes' names into text, but not the chooser's
        chooser = {str(a): a, str(b): b}.get(str(chooser), chooser)
    if chooser not in (a, b):
        raise InputError(f"{label} has the chooser {chooser!r}, who must be one of the two.")
    return (a, b) if chooser == a else (b, a)


def _listed_once(graph: "nx.Graph", listed: list[tuple[int, GivenEdge]]) -> list[GivenEdge]:
    """In a directed graph, a partnership that is listed both ways is one."""
    forwards, backwards = collections.Counter[GivenEdge](), collections.Counter[GivenEdge]()
    for source, edge in listed:
        first, second = edge.couple
        way = forwards if source == first else backwards
        way[edge._replace(first=first, second=second)] += 1
    one_way = next(((a, b) for a, b in graph.edges() if not graph.has_edge(b, a)), None)
    if one_way and listed[0][1].mutual:
        warn(
            f"The graph is directed, but infection passes both ways along an edge such as "
            f"{one_way[0]!r}-{one_way[1]!r}. Give graph.to_undirected() if that is meant. For "
            "infection in one direction, name the partner at risk as each edge's chooser."
        )
    return list((forwards | backwards).elements())  # each as often as either way lists it


def _while_both_are_there(edges: list[GivenEdge], people: list[GivenPerson]) -> Iterator[GivenEdge]:
    """Leave out what is over by time 0, and let a partnership wait for a partner who enters."""
    for edge in edges:
        first, second = people[edge.first], people[edge.second]
        earliest = max(first.enters, second.enters)
        is_in_time = edge.start >= earliest or edge.end > earliest
        if is_in_time and max(edge.start, earliest) < min(first.leaves, second.leaves):
            yield edge._replace(start=max(edge.start, earliest)) if earliest else edge


def _one_at_a_time(edges: list[GivenEdge], names: list[Hashable]) -> list[GivenEdge]:
    """Join a couple's overlapping edges of one kind. One of another kind waits for its turn."""
    kept: list[GivenEdge] = []
    latest: dict[tuple[int, int], int] = {}  # by couple: the index of their last edge in `kept`
    overlapping = {}  # by couple: their names
    for edge in sorted(edges, key=lambda edge: edge.start):
        if edge.kind == INSTANT:
            kept.append(edge)
            continue
        index = latest.get(edge.couple)
        if index is not None and edge.start < (earlier := kept[index]).end:
            overlapping[edge.couple] = (names[edge.first], names[edge.second])
            if edge.kind == earlier.kind:
                kept[index] = earlier._replace(end=max(earlier.end, edge.end))
                continue
            if edge.end <= earlier.end:  # its turn never comes
                continue
            edge = edge._replace(start=earlier.end)
        latest[edge.couple] = len(kept)
        kept.append(edge)
    if overlapping:
        a, b = next(iter(overlapping.values()))
        warn(
            f"A couple has one partnership at a time, but edges overlap for {len(overlapping):,} "
            f"of the graph's couples, such as {a!r}-{b!r}. Those of one kind count as one, and "
            "one of another kind waits until the earlier ends."
        )
    return [edge for edge in kept if edge.end > 0 or edge.kind == INSTANT]
