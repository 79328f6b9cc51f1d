"""All that people and partnerships need of their model. `PlainModel` builds on it.

It is generic in the class of its people, so that it need not import `Person`, who imports it.
"""

import contextlib
from abc import abstractmethod
from collections.abc import Iterator
from typing import Generic

import networkx as nx
import numpy as np

from abm.model import PeopleModel
from abm.plain.accounts import Accounts
from abm.plain.event_queue import EventQueue
from abm.plain.named_exposure import routes_of
from abm.plain.pool import PersonT, Pool
from abm.plain.stay import Stay
from abm.read_only_attributes import fixed
from abm.uptake import Invitation, course_from_mix, invitations_by_band, is_top_up
from hpv_core.scenario.quantities import SEXES
from hpv_core.tables.contacts import Encounter
from hpv_core.tables.states import StateTransition


class Population(EventQueue, Accounts, PeopleModel, Generic[PersonT]):
    """The living, their pools and their network, and the tables in the forms that people read."""

    graph: "nx.MultiGraph" = fixed("Give graph= when you make it.")

    def _prepare(self, population: int, entry_flow: np.ndarray) -> None:
        tables = self.tables
        self.living: dict[int, PersonT] = {}  # by id
        self.graph = nx.MultiGraph()
        pool_count = tables.contacts.supply.size
        self.pools: list[Pool[PersonT]] = [Pool(tables, number) for number in range(pool_count)]
        self.pools_by_sex = [
            [pool for pool in self.pools if pool.sex == sex] for sex in range(len(SEXES))
        ]
        self.stays: dict[int, Stay] = {}  # a given graph's, by person id
        self.routes = routes_of(tables)
        self.transitions_from: list[list[StateTransition]] = [[] for _ in tables.states.rows]
        for transition in tables.states.transitions:
            self.transitions_from[transition.source].append(transition)
        self.screening_invitations = invitations_by_band(tables)
        self.is_busy = False  # within an event, or within what a script has asked for
        self._allow_encounters(tables.contacts.encounters)
        self._reseed(self.rng)
        self._start_event_queue()
        self._open_accounts()

    def _allow_encounters(self, encounters: tuple[Encounter, ...]) -> None:
        """By sex: the encounters that people seek, at multiples of their partner rate."""
        self.encounters = [
            [(own, float(own.relative_rate[sex])) for own in encounters if own.relative_rate[sex]]
            for sex in range(len(SEXES))
        ]
        self.encounters_per_partner = [sum(rate for _, rate in own) for own in self.encounters]

    def _reseed(self, generator: np.random.Generator) -> None:
        self.routine_offers = [own for own in self._offers if own.delivery.kind == "routine"]
        self.offers_at_a_rate = [own for own in self._offers if own.delivery.kind == "rate"]
        self.top_ups_at_a_rate = [
            own for own in self.offers_at_a_rate if is_top_up(self.tables, own.delivery.vaccine)
        ]

    def course_drawn_by(self, person_id: int, is_vaccinated: bool, mix: int) -> int:
        """The course that a person takes of a mix, such as one dose or two."""
        courses = self.tables.course_mix[mix]
        return course_from_mix(courses, self._keys.courses, person_id, self.now, is_vaccinated)

    def is_taken_up(self, invitation: Invitation, person_id: int) -> bool:
        return invitation.is_taken_up(self._keys.screening, person_id, self.now)

    def pool_of(self, sex: int, band: int, activity_class: int) -> Pool[PersonT]:
        return self.pools_by_sex[sex][band * self.tables.contacts.classes + activity_class]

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

    # The rules in model.py that people and partnerships set off

    @abstractmethod
    def remove_person(self, person: PersonT) -> None: ...

    @abstractmethod
    def form_partnership(self, first: PersonT, second: PersonT, mutual: bool) -> None: ...

    @abstractmethod
    def meet_for_an_instant(self, first: PersonT, second: PersonT, mutual: bool) -> None: ...

    @abstractmethod
    def exchange_infections(
        self, first: PersonT, second: PersonT, mutual: bool, route: int
    ) -> None: ...
