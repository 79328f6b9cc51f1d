"""The people of a given graph: who they are at time 0, and when they enter and leave."""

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


class GivenPerson(NamedTuple):
    sex: int
    age: float  # at time 0; NaN where it is to be drawn, and for entrants
    enters: float  # 0 for those who are there at time 0
    leaves: float  # infinite where the graph does not say
    described_at: (
        float  # the time at which `partners` holds, and until which they are known to stay
    )
    partners: int


def read_people(graph: nx.Graph, tables: Tables, calendar: Calendar) -> list[GivenPerson]:
    """A record is a node that `network()` made. It describes a person when the record ended."""
    attributes, nodes, records = Attributes(graph, "node", _KNOWN), {}, {}
    for name, data in graph.nodes(data=True):
        is_record = set(_KNOWN) <= data.keys()
        nodes[name] = own = attributes.read(data, _OUTCOMES if is_record else ())
        if "sex" not in own:
            raise _lacks_a_sex(graph, name)
        for key in own.keys() & {"entered", "left"}:
            own[key] = calendar.time(own[key], f"Node {name!r}", key)
        if "age" in own:
            own["age"] = _amount(name, "age", own["age"])
        if is_record and {"age", "entered"} <= own.keys():
            records[name] = own
    until = _end_of_record(graph, list(records.values()), tables.ages)
    if until is None:
        records, until = {}, 0.0
    misfits = [
        name
        for name, own in nodes.items()
        if name not in records and _enters_older(own, tables.ages)
    ]
    for name in misfits:
        del nodes[name]["entered"]
    people = [
        _person(name, own, until if name in records else None, tables.ages)
        for name, own in nodes.items()
    ]
    if misfits:
        warn(
            f"'entered' is not used for {len(misfits):,} of the graph's nodes, such as "
            f"{misfits[0]!r}, who are there from time 0. People enter at the age of "
            f"{tables.ages.edges[0]:g}, which their 'age' does not fit. Leave one of the two out."
        )
    attributes.warn_of_unused()
    return people


def _lacks_a_sex(graph: nx.Graph, name: Hashable) -> InputError:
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


def _end_of_record(graph: nx.Graph, records: list[dict[str, Any]], ages: AgeTables) -> float | None:
    """The time at which the ages of the living hold, or None if these are no records after all."""
    if math.isfinite(stated := number(graph.graph.get(RECORDED_UNTIL))):
        return stated
    # A graph that does not state it shows it: age less the age at entry is the time since entry.
    gone = [own for own in records if own.get("left", math.inf) < math.inf]
    entry_ages = [own["age"] - (own["left"] - own["entered"]) for own in gone]
    entry_age = statistics.median(entry_ages or [float(ages.edges[0])])
    times = [
        own["entered"] + own["age"] - entry_age
        for own in records
        if own.get("left", math.inf) == math.inf
    ] or [max((own["left"] for own in gone), default=0.0)]
    if any(max(own) - min(own) > _ROUNDING for own in (times, entry_ages) if own):
        return None
    return max(*times, 0.0)


def _enters_older(own: dict[str, Any], ages: AgeTables) -> bool:
    """Whether an entrant's age is neither the age at entry, nor what that makes it at time 0."""
    if own.get("entered", 0.0) <= 0 or "age" not in own:
        return False
    fitting = (ages.edges[0], ages.edges[0] - own["entered"])
    return all(abs(own["age"] - age) > _ROUNDING for age in fitting)


def _person(
    name: Hashable, own: dict[str, Any], recorded_until: float | None, ages: AgeTables
) -> GivenPerson:
    sexes = Cell(own["sex"], f"Node {name!r}", "").sexes()
    if len(sexes) != 1:
        raise InputError(f"Node {name!r} needs one sex, 'female' or 'male'.")
    entered, left = own.get("entered", 0.0), own.get("left", math.inf)
    if "entered" in own and left < entered:
        raise InputError(f"Node {name!r} left at time {left:g}, before entering at {entered:g}.")
    described_at = 0.0 if recorded_until is None else min(recorded_until, left)
    age = own.get("age", ages.edges[0] - entered if entered < 0 else math.nan) - described_at
    if entered <= 0:
        age = _age_at_start(name, age, recorded_until is not None, ages)
    elif recorded_until is None or abs(age + entered - ages.edges[0]) <= _ROUNDING:
        age = math.nan
    else:
        raise InputError(
            f"Node {name!r} entered at the age of {age + entered:g}, but in this scenario people "
            f"enter at {ages.edges[0]:g}. Use a scenario with the graph's entry age."
        )
    partners = _amount(name, "lifetime_partners", own.get("lifetime_partners", 0))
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
