"""What each event that the kernels count costs, and what it adds to the totals of a census.

Every track holds the same people, so what befalls a whole person is counted in the first alone.
"""

from collections.abc import Iterator

import numpy as np

from hpv_core.outputs.census import (
    DOSES,
    ENTRIES,
    EXITS,
    FIRST_INFECTION,
    PARTNERSHIPS,
    VACCINATIONS,
    Layout,
    layout_of,
)
from ode_reference.compartments import Compartment
from ode_reference.equations import Equations


def event_costs(equations: Equations) -> np.ndarray:
    """The cost [event, sex] of a track's doses, and of its transitions after a wait."""
    tables = equations.tables
    cost = np.zeros((len(equations.system.events.counts), 2))
    for event, (source, _, _, transition) in enumerate(equations.model.flows):
        if transition and transition.wait is not None:
            cost[event, source.sex] = transition.cost[source.sex]
    if _is_first_track(equations):
        for event, vaccine, compartment in _offers_taken(equations):
            cost[event, compartment.sex] = tables.course_cost[vaccine]
    return cost


def census_flows_by_event(equations: Equations) -> np.ndarray:
    """What one of each event adds to the census's totals since time 0: [event, sex, flow]."""
    model, events, layout = equations.model, equations.system.events, layout_of(equations.tables)
    added = np.zeros((len(events.counts), 2, layout.flows))
    for event, (source, target, _, transition) in enumerate(model.flows):
        _count_types_gained_and_lost(added[event], layout, source, target)
        for label in transition.labels if transition else ():
            added[event, source.sex, layout.first_event + layout.event_labels.index(label)] = 1
    for event, infection in enumerate(model.infections, events.first_infection):
        _count_types_gained_and_lost(added[event], layout, infection.source, infection.target)
    for event, compartment in enumerate(model.compartments, events.first_exit):
        _count_types_gained_and_lost(added[event], layout, compartment, None)
    if _is_first_track(equations):
        _count_whole_people(added, equations)
    return added


def _is_first_track(equations: Equations) -> bool:
    return equations.track is equations.tables.states.tracks[0]


def _count_types_gained_and_lost(
    added: np.ndarray, layout: Layout, source: Compartment, target: Compartment | None
) -> None:
    """Fill added[sex, flow] for one event. Those who leave the population lose all their types."""
    before = layout.carries[source.state]
    after = layout.carries[target.state] if target else np.zeros_like(before)
    added[source.sex, FIRST_INFECTION : layout.first_ended] = after > before
    added[source.sex, layout.first_ended : layout.first_event] = after < before


def _count_whole_people(added: np.ndarray, equations: Equations) -> None:
    """Fill added[event, sex, flow] with entries, exits, partnerships and doses."""
    tables, model, events = equations.tables, equations.model, equations.system.events
    for number, compartment in enumerate(model.compartments):
        added[events.first_entry + number, compartment.sex, ENTRIES] = 1
        added[events.first_exit + number, compartment.sex, EXITS] = 1
    for event, flow in enumerate(model.flows):
        if flow.target is None:  # a death from disease
            added[event, flow.source.sex, EXITS] = 1
    for sex in range(2):
        added[events.first_partnership + sex, sex, PARTNERSHIPS] = 1
    for event, vaccine, compartment in _offers_taken(equations):
        added[event, compartment.sex, DOSES] = tables.doses[vaccine]
        if tables.states.vaccination[vaccine][compartment.state]:  # or else the doses are wasted
            added[event, compartment.sex, VACCINATIONS] = 1


def _offers_taken(equations: Equations) -> Iterator[tuple[int, int, Compartment]]:
    """The events in which people are given doses, each with its vaccine and compartment."""
    tables, system = equations.tables, equations.system
    for vaccine in range(len(tables.doses)):
        first_offer = system.events.first_vaccine_offer + vaccine * len(system.axes.sex)
        for event, compartment in enumerate(equations.model.compartments, first_offer):
            if tables.states.takes_doses[compartment.state]:
                yield event, vaccine, compartment
