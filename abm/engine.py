"""What an agent engine must do, so that `PeopleModel` can do the rest for both."""

from abc import ABC, abstractmethod

import numpy as np

from abm.records import People
from hpv_core.outputs.census import Census


class Engine(ABC):
    @abstractmethod
    def _prepare(self, population: int, entry_flow: np.ndarray) -> None:
        """Get ready for so many people, and for entrants at entry_flow[sex] a year."""

    @abstractmethod
    def _add(self, people: People) -> None: ...

    @abstractmethod
    def _plan_stays(self, stays: np.ndarray) -> None:
        """Take a given graph's entries and exits, by person id, before anyone is added."""

    @abstractmethod
    def _reseed(self, generator: np.random.Generator) -> None:
        """Renew the random numbers that Mesa does not hold, and take up the model's new offers."""

    @abstractmethod
    def _add_edges(self, edges: np.ndarray) -> None:
        """Take given partnerships in place of those that people would seek."""

    @abstractmethod
    def _start_counting(self) -> None:
        """It is time 0: set the flows to 0, and record from here on if asked to."""

    @abstractmethod
    def _advance(self, end: float) -> None:
        """Let everything happen that is due until `end`."""

    @abstractmethod
    def _take_census(self, census: Census, row: int) -> None: ...

    @abstractmethod
    def _set_states(self, ids: np.ndarray, state: np.ndarray) -> None: ...

    @abstractmethod
    def _remove(self, ids: np.ndarray) -> None: ...

    @abstractmethod
    def _vaccinate(self, ids: np.ndarray, vaccine: int) -> None: ...

    @abstractmethod
    def _infect(self, ids: np.ndarray, types: int) -> None: ...

    @abstractmethod
    def _people(self) -> People: ...

    @abstractmethod
    def _ids_and_pools(self) -> tuple[np.ndarray, np.ndarray]:
        """The ids and pools of the living."""

    @abstractmethod
    def _flows(self) -> np.ndarray: ...

    @abstractmethod
    def _extinction_times(self) -> np.ndarray:
        """When each type first had no carrier left, or infinity."""

    @abstractmethod
    def _watch(self, types: int) -> None:
        """From now on, look out for a time at which no one carries any of these types, as bits."""

    @abstractmethod
    def _time_without_carriers(self) -> float:
        """The first time with no carrier of any watched type, or infinity."""

    @abstractmethod
    def _current_edges(self) -> np.ndarray: ...

    @abstractmethod
    def _history(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The recorded edges, transmissions and departures."""
