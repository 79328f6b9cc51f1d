"""How a model gets to time 0: from a given graph, or from the twin's state and a burn-in."""

import math
import warnings
from abc import abstractmethod

import numpy as np

from abm.engine import Engine
from abm.given_graph.partnerships import GivenNetwork
from abm.initial_population import initial_population_of
from abm.records import split_pool
from hpv_core.tables import Tables

_FOUNDERS_AT_ONCE = 1 << 16
_SEEDED = 0.02  # of the people


class UnsettledNetworkWarning(UserWarning):
    """The number of partnerships was still changing at time 0."""


class Starting(Engine):
    tables: Tables
    now: float
    rng: np.random.Generator
    _next_id: int

    @abstractmethod
    def _go_to(self, time: float) -> None: ...

    def _start_from_graph(self, given: GivenNetwork) -> None:
        size, stays, contacts = len(given.names), given.stays, self.tables.contacts
        self.now = 0.0
        self._prepare(size, np.zeros(2))
        for sex in range(2):
            entrants = np.flatnonzero((stays["enters"] > 0) & (stays["sex"] == sex))
            shares = contacts.class_share[sex]
            stays["activity_class"][entrants] = self.rng.choice(
                len(shares), len(entrants), p=shares
            )
        self._plan_stays(stays)
        ids = np.flatnonzero(stays["enters"] == 0)
        if len(ids):
            drawn = initial_population_of(self.tables).draw(
                self.rng, ids, given.sex[ids], 0.0, given.age[ids]
            )
            self._add(drawn._replace(partners=given.partners[drawn.id]))
        self._add_edges(given.edges)

    def _start_from_twin(self, size: int) -> None:
        initial_population = initial_population_of(self.tables)
        self.now = float(-self.tables.burn_in)
        self._prepare(size, initial_population.entry_flow * size)
        women = min(max(round(initial_population.share_female * size), 1), size - 1)
        self._found(np.array([women, size - women]))
        if self.now < 0:
            self._burn_in(np.array([women, size - women]))
            if self.tables.scenario.start == "given":
                self._restore_given_state()
        elif self.tables.transmission.partnership_types:
            message = "With burn_in = 0, everyone starts single. Set a longer burn_in."
            warnings.warn(message, UnsettledNetworkWarning, stacklevel=3)

    def _found(self, by_sex: np.ndarray) -> None:
        left = by_sex.copy()
        while left.any():
            size = int(min(left.sum(), _FOUNDERS_AT_ONCE))
            women = int(left[0]) * size // int(left.sum())
            sex = np.repeat([0, 1], [women, size - women])
            ids = self._next_id + self.rng.permutation(size)
            self._next_id += size
            self._add(initial_population_of(self.tables).draw(self.rng, ids, sex, self.now))
            left -= [women, size - women]

    def _burn_in(self, by_sex: np.ndarray) -> None:
        """Live until time 0, then make up for chance in entries so the size is as asked."""
        if self.tables.transmission.partnership_types and self.tables.scenario.start == "steady":
            # Lasting partnerships may sustain a type that the twin's instant ones do not.
            for t in initial_population_of(self.tables).absent_types:
                ids = self._ids_and_pools()[0]
                self._infect(ids[self.rng.random(len(ids)) < _SEEDED], 1 << t)
        self._go_to(self.now / 4)
        earlier = len(self._current_edges()) / max(len(self._ids_and_pools()[0]), 1)
        self._go_to(0.0)
        ids, pool = self._ids_and_pools()
        if self.tables.transmission.partnership_types:
            _warn_if_unsettled(earlier * len(ids), len(self._current_edges()), self.tables)
        is_male = pool >= self.tables.contacts.supply[0].size
        surplus = np.array([len(ids) - is_male.sum(), is_male.sum()]) - by_sex
        leaving = [
            self.rng.choice(ids[is_male == s], surplus[s], replace=False)
            for s in np.flatnonzero(surplus > 0)
        ]
        del ids, pool, is_male  # this is the peak of a large model's memory
        for chosen in leaving:
            self._remove(chosen)
        self._found((-surplus).clip(min=0))

    def _restore_given_state(self) -> None:
        """A given state is that of time 0, so a burn-in settles the network alone."""
        people = self._people()
        sex = split_pool(self.tables, people.pool)[0]
        drawn = initial_population_of(self.tables).draw(self.rng, people.id, sex, 0.0)
        self._set_states(drawn.id, drawn.state)


def _warn_if_unsettled(earlier: float, now: float, tables: Tables) -> None:
    """Compare the partnerships at time 0 with those a quarter of the burn-in before."""
    if abs(now - earlier) > 6 * math.sqrt(now + earlier) + 0.01 * now:
        warnings.warn(
            f"The network had not settled: partnerships went from {earlier:,.0f} to {now:,.0f} in "
            f"the last quarter of a burn-in of {tables.burn_in} years. Set a longer burn_in.",
            UnsettledNetworkWarning,
            stacklevel=2,
        )
