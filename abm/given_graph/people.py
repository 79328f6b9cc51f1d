"""The people of a given graph: who they are at time 0, and when they enter and leave.

A *record* is a node that `network()` made. It describes a person as they were when the recording
ended, or when they left, and not at time 0.
"""

import math
import statistics
from collections.abc import Hashable
from typing import Any, NamedTuple

import networkx as nx

from abm.given_graph.attributes import Attributes, Calendar, number
from abm.tables_and_graphs import RECORDED_UNTIL
from hpv_core.errors import InputError, warn
from hpv_core.readers.cells import Cell
from hpv_core.tables import Tables
from hpv_core.tables.demography import AgeTables

_KNOWN = ("sex", "age", "entered", "left", "lifetime_partners")
_OUTCOMES = ("infected", "vaccinated")  # in a record; a new run finds them anew
_ROUNDING = 1e-6  # years

Node = dict[str, Any]  # a node's attributes, by the names in _KNOWN


class GivenPerson(NamedTuple):
    sex: int
    age: float  # at time 0; NaN where it is to be drawn, and for entrants
    enters: float  # 0 for those who are there at time 0
    leaves: float  # infinite where the graph does not say
    described_at: float  # when `partners` holds; they are known to stay until then
    partners: int


def read_people(graph: "nx.Graph", tables: Tables, calendar: Calendar) -> list[GivenPerson]:
    attributes, ages = Attributes(graph, "node", _KNOWN), tables.ages
    nodes, records = _read_nodes(graph, attributes, calendar)
    recorded_until = _end_of_record(graph, list(records.values()), ages)
    if recorded_until is None:
        records = {}
    too_old_to_enter = [
        name for name, node in nodes.items() if name not in records and _enters_older(node, ages)
    ]
    for name in too_old_to_enter:
        del nodes[name]["entered"]
    people = [
        _person(name, node, recorded_until if name in records else None, ages)
        for name, node in nodes.items()
    ]
    if too_old_to_enter:
        warn(
            f"'entered' is not used for {len(too_old_to_enter):,} of the graph's nodes, such as "
            f"{too_old_to_enter[0]!r}, who are there from time 0. People enter at the age of "
            f"{ages.edges[0]:g}, which their 'age' does not fit. Leave one of the two out."
        )
    attributes.warn_of_unused()
    return people


def _read_nodes(
    graph: "nx.Graph", attributes: Attributes, calendar: Calendar
) -> tuple[dict[Hashable, Node], dict[Hashable, Node]]:
    """All the nodes by name, and those of them that look like records."""
    nodes, records = {}, {}
    for name, data in graph.nodes(data=True):
        is_record = set(_KNOWN) <= data.keys()
        nodes[name] = node = attributes.read(data, _OUTCOMES if is_record else ())
        if "sex" not in node:
            raise _lacks_a_sex(graph, name)
        for key in node.keys() & {"entered", "left"}:
            node[key] = calendar.time(node[key], f"Node {name!r}", key)
        if "age" in node:
            node["age"] = _amount(name, "age", node["age"])
        if is_record and {"age", "entered"} <= node.keys():
            records[name] = node
    return nodes, records


def _lacks_a_sex(graph: "nx.Graph", name: Hashable) -> InputError:
    if not graph.nodes[name] and graph.degree(name) and any(graph.nodes[own] for own in graph):
        return InputError(
            f"An edge names the unknown node {name!r}. Add that person with "
            f"graph.add_node({name!r}, sex=...), or remove the edge."
        )
    return InputError(f"Node {name!r} has no sex. Give every node sex='female' or 'male'.")


def _amount(name: Hashable, key: str, value: Any) -> float:
    amount = number(value)
    if not 0 <= amount < math.inf:
        raise InputError(f"Node {name!r} has the {key} {value!r}. Write a number, 0 or more.")
    return amount


def _end_of_record(graph: "nx.Graph", records: list[Node], ages: AgeTables) -> float | None:
    """The time at which the ages of the living hold, or None if these are no records after all."""
    if math.isfinite(stated := number(graph.graph.get(RECORDED_UNTIL))):
        return stated
    # A graph that does not state it shows it: age less the age at entry is the time since entry.
    gone = [node for node in records if node.get("left", math.inf) < math.inf]
    living = [node for node in records if node.get("left", math.inf) == math.inf]
    entry_ages = [node["age"] - (node["left"] - node["entered"]) for node in gone]
    entry_age = statistics.median(entry_ages) if gone else float(ages.edges[0])
    if living:
        ends = [node["entered"] + node["age"] - entry_age for node in living]
    else:
        ends = [max((node["left"] for node in gone), default=0.0)]
    if _differ(ends) or _differ(entry_ages):
        return None
    return max(*ends, 0.0)


def _differ(years: list[float]) -> bool:
    return bool(years) and max(years) - min(years) > _ROUNDING


def _enters_older(node: Node, ages: AgeTables) -> bool:
    """Whether an entrant's age is neither the age at entry, nor what that makes it at time 0."""
    if node.get("entered", 0.0) <= 0 or "age" not in node:
        return False
    fitting = (ages.edges[0], ages.edges[0] - node["entered"])
    return all(abs(node["age"] - age) > _ROUNDING for age in fitting)


def _person(
    name: Hashable, node: Node, recorded_until: float | None, ages: AgeTables
) -> GivenPerson:
    """`recorded_until` is None unless the node is a record."""
    sexes = Cell(node["sex"], f"Node {name!r}", "").sexes()
    if len(sexes) != 1:
        raise InputError(f"Node {name!r} needs one sex, 'female' or 'male'.")
    entered, left = node.get("entered", 0.0), node.get("left", math.inf)
    if "entered" in node and left < entered:
        raise InputError(f"Node {name!r} left at time {left:g}, before entering at {entered:g}.")
    entry_age, is_record = ages.edges[0], recorded_until is not None
    described_at = 0.0 if recorded_until is None else min(recorded_until, left)
    implied_age = entry_age - entered if entered < 0 else math.nan
    age = node.get("age", implied_age) - described_at  # at time 0
    if entered <= 0:
        age = _age_at_start(name, age, is_record, ages)
    elif not is_record or abs(age + entered - entry_age) <= _ROUNDING:
        age = math.nan
    else:
        raise InputError(
            f"Node {name!r} entered at the age of {age + entered:g}, but in this scenario people "
            f"enter at {entry_age:g}. Use a scenario with the graph's entry age. A given graph "
            "can have no immigrants, so leave out any that it has."
        )
    partners = _amount(name, "lifetime_partners", node.get("lifetime_partners", 0))
    return GivenPerson(sexes[0], age, max(entered, 0.0), left, described_at, round(partners))


def _age_at_start(name: Hashable, age: float, is_record: bool, ages: AgeTables) -> float:
    youngest, oldest = ages.edges[0], ages.edges[-1]
    can_be_older = is_record and not ages.calendar  # those who age at rates may outlive the groups
    if age < youngest - _ROUNDING or (age >= oldest and not can_be_older):
        raise InputError(
            f"Node {name!r} has the age {age:g} at time 0, but people are aged {youngest:g} to "
            f"{oldest:g}."
        )
    return age if math.isnan(age) else max(age, float(youngest))
