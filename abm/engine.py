"""What an agent engine must do, so that `PeopleModel` can do the rest for both.

Times are years from time 0. `ids` is an array of the ids of living people, and `types` is a set of
HPV types, with one bit for each. records.py has the layouts of the other arrays.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable

import numpy as np

from abm.invariants import Claims
from abm.records import People
from abm.uptake import RunKeys
from hpv_core.outputs.census import Census
from hpv_core.tables import Tables
from hpv_core.tables.population import Year
from hpv_core.typed_input import hpv_type_named


class Engine(ABC):
    # `PeopleModel` sets these.
    tables: Tables
    now: float
    rng: np.random.Generator
    record_network: bool
    _size_at_start: int  # the people at time 0
    _keys: RunKeys  # of the common random numbers; renewed before each `_reseed`
    _next_id: int  # for the next entrant. Immigrants have ids of their own.
    _arrivals: list[np.ndarray]  # each year's `ARRIVAL_RECORD`s, if the network is recorded
    _names: list[Hashable] | None  # a given graph's own names for its people, by id

    def _bit(self, hpv_type: str | int | None) -> int:
        """The bit that stands for a type."""
        types = self.tables.types
        name = types[0] if hpv_type is None and len(types) == 1 else hpv_type_named(hpv_type, types)
        return 1 << types.index(name)

    # Setting up, in this order

    @abstractmethod
    def _take_person_class(self, person_class: type) -> None:
        """Make all people of this subclass of `Person`, or refuse it."""

    @abstractmethod
    def _prepare(self, population: int, entry_flow: np.ndarray) -> None:
        """Get ready for so many people, and for entrants at entry_flow[sex] a year."""

    @abstractmethod
    def _plan_stays(self, stays: np.ndarray) -> None:
        """Take a given graph's entries and exits, a `STAY_RECORD` by id, before anyone comes."""

    @abstractmethod
    def _add_initial_people(self, people: People) -> None:
        """Add people of the initial population, and plan their events. They are no entrants."""

    @abstractmethod
    def _add_given_partnerships(self, edges: np.ndarray) -> None:
        """Take given `PARTNERSHIP_RECORD`s in place of the partnerships that people seek."""

    @abstractmethod
    def _start_counting(self) -> None:
        """It is time 0: set the flows to 0, and record from here on if asked to."""

    # Running

    @abstractmethod
    def _go_to(self, time: float) -> None:
        """`_advance`, with a stop at each whole time if need be. new_year.py has it."""

    @abstractmethod
    def _advance(self, end: float) -> None:
        """Let everything happen that is due until `end`."""

    @abstractmethod
    def _start_year(self, year: Year) -> None:
        """From now on take this year's entrants, death rates and contacts, for the living too.

        Its `entry_flow` is per person at time 0, of whom there are `_size_at_start`.
        """

    @abstractmethod
    def _reseed(self, generator: np.random.Generator) -> None:
        """Renew the random numbers that Mesa does not hold, and take up the model's new offers."""

    def _stop_counting_partners(self) -> None:  # noqa: B027
        """No one will read partner numbers, so the engine may leave out what only adds to them."""

    # Changing people

    @abstractmethod
    def _set_states(self, ids: np.ndarray, state: np.ndarray) -> None:
        """Put people in state[person, track], as from now, and plan their transitions anew."""

    @abstractmethod
    def _remove(self, ids: np.ndarray) -> None:
        """Make people leave now, which ends their partnerships."""

    @abstractmethod
    def _add_immigrants(self, people: People) -> None:
        """As `_add_initial_people`, but some are vaccinated, and all count as IMMIGRANTS."""

    @abstractmethod
    def _remove_emigrants(self, positions: np.ndarray, ids: np.ndarray) -> None:
        """As `_remove`, but they count as EMIGRANTS. Both arrays name the same people."""

    @abstractmethod
    def _vaccinate(self, ids: np.ndarray, vaccine: int) -> None:
        """Offer people a course now, by its number in the tables. It may be a mix of courses."""

    @abstractmethod
    def _infect(self, ids: np.ndarray, types: int) -> None:
        """Expose people to one type from outside. If anyone then carries it, it is not extinct."""

    # Reading

    @abstractmethod
    def _take_census(self, census: Census, row: int) -> None:
        """Count the living, and copy the flows, into one row of a census that is all zeros."""

    @abstractmethod
    def _people(self) -> People:
        """The living, in any order."""

    @abstractmethod
    def _ids_and_pools(self) -> tuple[np.ndarray, np.ndarray]:
        """The ids and pools of the living. It takes less time and memory than `_people`."""

    def _ids_pools_and_births(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The same, with when each was born."""
        people = self._people()
        return people.id, people.pool, people.born

    def _pools_births_and_states(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """`pool`, `born`, `state` and `since`, only to read. Rows past the last pool are no one."""
        people = self._people()
        return people.pool, people.born, people.state, people.since

    def _some_people(self, positions: np.ndarray) -> People:
        """Those at these positions, which `_choose_migrants` gave. One may come repeatedly."""
        return People(*(values[positions] for values in self._people()))

    @abstractmethod
    def _flows(self) -> np.ndarray:
        """The events counted since time 0, by [sex, flow], as in a census."""

    @abstractmethod
    def _extinction_times(self) -> np.ndarray:
        """When each type first had no carrier left, or infinity."""

    @abstractmethod
    def _watch_for_extinction(self, *type_sets: int) -> None:
        """From now on, look out for a time at which no one carries any type of a set."""

    @abstractmethod
    def _times_without_carriers(self) -> np.ndarray:
        """By watched set: the first time with no carrier of any of its types, or infinity."""

    @abstractmethod
    def _current_partnerships(self) -> np.ndarray:
        """A `PARTNERSHIP_RECORD` of each lasting one that is under way, with its planned end."""

    @abstractmethod
    def _history(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The records since time 0 of partnerships, of transmissions and of departures."""

    @abstractmethod
    def _clearances(self) -> np.ndarray:
        """The `CLEARANCE_RECORD`s since time 0, in the order in which they happened."""

    def _own_invariants(self) -> Claims:
        """What `verify` is to check of this engine alone."""
        yield from ()
