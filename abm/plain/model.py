"""The plain engine's entries and partnerships. People do the rest themselves."""

import bisect
import contextlib
import itertools
import math
from collections.abc import Iterator
from typing import Any, ClassVar

import mesa
import networkx as nx
import numpy as np

from abm.fixed import fixed
from abm.invariants import Claims
from abm.model import PeopleModel
from abm.plain.clock import Clock
from abm.plain.counting import Counting
from abm.plain.guards import PersonClass
from abm.plain.partnership import Partnership
from abm.plain.person import Person
from abm.plain.pool import Pool
from abm.plain.stay import Stay
from abm.records import INSTANT, OUTSIDE, People
from hpv_core.outputs import census
from hpv_core.tables.contacts import PARTNERSHIP_ROUTE
from hpv_core.tables.natural_history import StateTransition


class PlainModel(Clock, Counting, PeopleModel):
    """`Person` agents on a live networkx `graph`, in exact continuous time."""

    engine = "mesa"
    person_class: ClassVar[type[Person]] = PersonClass(Person)  # type: ignore[assignment]
    graph: nx.MultiGraph = fixed("Give graph= when you make it.")

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if isinstance(named := vars(cls).get("person_class"), type):
            cls.person_class = PersonClass(named)  # type: ignore[assignment]

    def _prepare(self, population: int, entry_flow: np.ndarray) -> None:
        tables, contacts = self.tables, self.tables.contacts
        self.living: dict[int, Person] = {}
        self.graph = nx.MultiGraph()
        self.pools = [Pool(tables, number) for number in range(contacts.supply.size)]
        self.encounters = [
            [(e, float(rate)) for e in contacts.encounters if (rate := e.relative_rate[sex])]
            for sex in range(2)
        ]
        self.encounter_rate = [sum(rate for _, rate in own) for own in self.encounters]
        self.stays: dict[int, Stay] = {}  # a given graph's, by person id
        self.is_busy = False  # within an event, or within what a script has asked for
        self._reseed(self.rng)
        self.moves_from: list[list[StateTransition]] = [[] for _ in tables.states.rows]
        for move in tables.states.transitions:
            self.moves_from[move.source].append(move)
        self.timers: dict[str, int] = {}
        entering = (entry_flow[:, None] * contacts.class_share).ravel().tolist()
        self._entering = list(itertools.accumulate(entering))  # a year, over the first band's pools
        self._start_clock()
        self._open_accounts()
        self.set_timer(self, "admit_entrant", self.after(self._entering[-1]))

    def _reseed(self, generator: np.random.Generator) -> None:
        self.routine_offers = [own for own in self._offers if own.delivery.kind == "routine"]
        self.offers_at_a_rate = [own for own in self._offers if own.delivery.kind == "rate"]

    @contextlib.contextmanager
    def busy(self) -> Iterator[None]:
        """Hold back the removal of people until the work within is done."""
        was_busy, self.is_busy = self.is_busy, True
        try:
            yield
            if not was_busy:
                self._run_until(self.now)
        finally:
            self.is_busy = was_busy

    def _own_invariants(self) -> Claims:
        agents = {agent for agent in self.agents if isinstance(agent, Person)}
        yield "Mesa's agents are the living people", agents == set(self.living.values())

    def _advance(self, end: float) -> None:
        with self.busy():
            self._run_until(end)
        getattr(mesa.Agent, "_ids", {}).pop(self, None)  # Mesa 3.3 would keep us alive there

    # Entry and exit

    def admit_entrant(self) -> None:
        self.set_timer(self, "admit_entrant", self.after(self._entering[-1]))
        chosen = bisect.bisect(self._entering, self.random.random() * self._entering[-1])
        self._next_id += 1
        self.admit(self._next_id - 1, *divmod(chosen, self.tables.contacts.classes))

    def admit(self, person_id: int, sex: int, group: int) -> None:
        tables = self.tables
        pool = self.pools[sex * len(self.pools) // 2 + group]
        person = self.person_class(self, person_id, pool, self.now - tables.ages.edges.item(0))
        person.states = [person.pick_one(track.entry[sex]) for track in tables.states.tracks]
        person.since = [self.now] * len(person.states)
        self.flows[sex][census.ENTRIES] += 1
        self._welcome(person, is_new=True)

    def _add(self, people: People) -> None:
        with self.busy():
            self._add_each(people)
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

    def _add_each(self, people: People) -> None:
        for i, person_id in enumerate(people.id.tolist()):
            pool = self.pools[people.pool.item(i)]
            person = self.person_class(self, person_id, pool, people.born.item(i))
            person.lifetime_partners = people.partners.item(i)
            person.states, person.since = people.state[i].tolist(), people.since[i].tolist()
            self._welcome(person, is_new=False)

    def _welcome(self, person: Person, is_new: bool) -> None:
        self.living[person.unique_id] = person
        self.graph.add_node(person.unique_id, sex=person.sex)
        for state in person.states:
            row = self.tables.states.rows[state]
            person.infectious_types |= row.infectious_types
            self.count_types(person.sex_index, 0, row.carries)
        person.arrive_in(person.pool, is_new)

    def see_off(self, person: Person) -> None:
        person.pool.discard(person)
        del self.living[person.unique_id]
        if not self.recording:
            self.graph.remove_node(person.unique_id)
        self.count_departure(person)
        if person.is_being_removed:  # a subclass's `remove` has run already
            mesa.Agent.remove(person)
        else:
            person.remove()

    def _plan_stays(self, stays: np.ndarray) -> None:
        for person_id, row in enumerate(stays.tolist()):
            stay = Stay(self, person_id, row)
            if stay.until > 0:
                self.stays[person_id] = stay
            if stay.enters > 0:
                self.set_timer(stay, "begin", stay.enters)

    # Partnerships

    def form_partnership(self, first: Person, second: Person, mutual: bool) -> None:
        """Unless it is mutual, it affects `first` alone."""
        if kinds := self.tables.transmission.partnership_types:
            if _are_a_couple(first, second):
                return
            if first.accepts_partner() and second.accepts_partner():
                kind = self.random.choices(range(len(kinds)), [k.share for k in kinds])[0]
                end = self.now + self.random.weibullvariate(kinds[kind].scale, kinds[kind].shape)
                edge = (first.unique_id, second.unique_id, self.now, end, kind, mutual)
                Partnership(self, edge).begin()
        else:
            self.meet_for_an_instant(first, second, mutual)

    def meet_for_an_instant(self, first: Person, second: Person, mutual: bool) -> None:
        if self.recording:
            ids = (first.unique_id, second.unique_id)
            chooser = None if mutual else first.unique_id
            self.graph.add_edge(*ids, start=self.now, end=self.now, kind=INSTANT, chooser=chooser)
        self.exchange(first, second, mutual, PARTNERSHIP_ROUTE)
        first.count_partner()
        if mutual:
            second.count_partner()

    def exchange(self, first: Person, second: Person, mutual: bool, route: int) -> None:
        """Each meets what the other carried before they met."""
        from_first, from_second = first.infectious_types, second.infectious_types
        if from_second:
            first.expose(from_second, route, second.unique_id)
        if mutual and from_first:
            second.expose(from_first, route, first.unique_id)

    def _add_edges(self, edges: np.ndarray) -> None:
        self.encounters = [[(e, r) for e, r in own if e.imported] for own in self.encounters]
        self.encounter_rate = [sum(rate for _, rate in own) for own in self.encounters]
        for edge in edges.tolist():
            partnership = Partnership(self, edge)
            self.set_timer(partnership, "begin", max(partnership.start, 0.0))
        self._advance(0.0)

    # What scripts ask for

    def _remove(self, ids: np.ndarray) -> None:
        for person_id in ids.tolist():
            self.living[person_id].leave()

    def _set_states(self, ids: np.ndarray, state: np.ndarray) -> None:
        for person_id, states in zip(ids.tolist(), state.tolist(), strict=True):
            person = self.living[person_id]
            for track, new in enumerate(states):
                person.change_state(track, new)
                person.since[track] = self.now
            person.plan_health()

    def _vaccinate(self, ids: np.ndarray, vaccine: int) -> None:
        with self.busy():
            for person_id in ids.tolist():
                self.living[person_id].receive_vaccine(vaccine)

    def _infect(self, ids: np.ndarray, types: int) -> None:
        with self.busy():
            for person_id in ids.tolist():
                self.living[person_id].expose(types, self.tables.contacts.import_route, OUTSIDE)
        if self.carriers[t := types.bit_length() - 1]:
            self.extinct_at[t] = math.inf
            if t in self._watched:
                self._watched_gone_at = math.inf


def _are_a_couple(first: Person, second: Person) -> bool:
    """Two people hold one partnership at a time, whichever of them chose it."""
    other = second.unique_id
    return any(own.first == other or own.second == other for own in first.partnerships)
