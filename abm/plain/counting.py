"""The plain engine's accounts: flows, history and the census. Nothing here changes a person."""

import math
from itertools import chain
from operator import attrgetter
from typing import TYPE_CHECKING

import networkx as nx
import numpy as np

from abm.records import DEPARTURE, EDGE, TRANSMISSION, People, split_pool
from hpv_core.outputs import census as c
from hpv_core.outputs.census import Census, layout_of
from hpv_core.outputs.independence import independent
from hpv_core.tables import Tables
from hpv_core.tables.natural_history import StateTransition

if TYPE_CHECKING:
    from abm.plain.person import Person


class Counting:
    tables: Tables
    now: float
    record_network: bool
    living: "dict[int, Person]"
    graph: nx.MultiGraph

    def _open_accounts(self) -> None:
        self.layout = layout_of(self.tables)
        self.flows = [[0.0] * self.layout.flows for _ in range(2)]
        self.carriers = [0] * self.layout.types
        self.extinct_at = [math.inf] * self.layout.types
        self._watched: list[int] = []  # types
        self._watched_gone_at = math.inf
        self.recording = False
        self._transmissions: list[tuple[int, int, float, int, int]] = []
        self._departures: list[tuple[int, float, float, int, int]] = []

    def _start_counting(self) -> None:
        self.recording = self.record_network
        self.flows = [[0.0] * self.layout.flows for _ in range(2)]
        self.extinct_at = [math.inf if count else 0.0 for count in self.carriers]

    def count_types(self, sex: int, before: int, after: int) -> None:
        changed, flows, has_died_out = before ^ after, self.flows[sex], False
        while changed:
            t = changed.bit_length() - 1
            changed ^= 1 << t
            if after >> t & 1:
                flows[c.FIRST_INFECTION + t] += 1.0
                self.carriers[t] += 1
            else:
                flows[self.layout.first_ended + t] += 1.0
                self.carriers[t] -= 1
                if not self.carriers[t]:
                    self.extinct_at[t] = min(self.extinct_at[t], self.now)
                    has_died_out = True
        if has_died_out:  # only now, as one type may have taken the place of another
            self._look_for_watched_types()

    def _look_for_watched_types(self) -> None:
        if self._watched and not any(self.carriers[t] for t in self._watched):
            self._watched_gone_at = min(self._watched_gone_at, self.now)

    def _watch(self, types: int) -> None:
        self._watched = [t for t in range(self.layout.types) if types >> t & 1]
        self._watched_gone_at = math.inf
        self._look_for_watched_types()

    def _time_without_carriers(self) -> float:
        return self._watched_gone_at

    def count_move(self, sex: int, move: StateTransition) -> None:
        for label in set(move.labels):
            self.flows[sex][self.layout.first_event + self.layout.event_labels.index(label)] += 1
        if move.wait is not None:  # moves at a rate are costed by their expected number
            self.spend(sex, move.cost[sex])

    def spend(self, sex: int, cost: float) -> None:
        if self.now >= 0:
            self.flows[sex][c.SPENT] += cost * math.exp(-self.tables.discount_rate * self.now)

    def count_departure(self, person: "Person") -> None:
        self.flows[person.sex_index][c.EXITS] += 1
        for state in person.states:
            self.count_types(person.sex_index, self.tables.states.rows[state].carries, 0)
        if self.recording:
            partners, pool = person.lifetime_partners, person.pool.number
            self._departures.append((person.unique_id, person.born, self.now, partners, pool))

    def note_transmission(self, source: int, target: int, types: int, route: int) -> None:
        if self.recording:
            self._transmissions.append((source, target, self.now, types, route))

    def _column(self, name: str, dtype: type = int) -> np.ndarray:
        return np.fromiter(map(attrgetter(name), self.living.values()), dtype, len(self.living))

    def _by_track(self, name: str, dtype: type = int) -> np.ndarray:
        values = chain.from_iterable(map(attrgetter(name), self.living.values()))
        return np.fromiter(values, dtype).reshape(-1, len(self.tables.states.tracks))

    def _ids_and_pools(self) -> tuple[np.ndarray, np.ndarray]:
        return self._column("unique_id"), self._column("pool.number")

    def _people(self) -> People:
        return People(
            *self._ids_and_pools(),
            self._column("born", float),
            self._column("lifetime_partners"),
            self._column("vaccinated_at", float),
            self._by_track("states"),
            self._by_track("since", float),
        )

    def _flows(self) -> np.ndarray:
        return np.array(self.flows)

    def _extinction_times(self) -> np.ndarray:
        return np.array(self.extinct_at)

    def _edges(self) -> np.ndarray:
        edges = [
            (
                *((b, a) if e["chooser"] == b else (a, b)),
                e["start"],
                e["end"],
                e["kind"],
                e["chooser"] is None,
            )
            for a, b, e in self.graph.edges(data=True)
        ]
        return np.array(edges, EDGE)

    def _current_edges(self) -> np.ndarray:
        edges = self._edges()
        return edges[edges["end"] > self.now]

    def _history(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        infections = np.array(self._transmissions, TRANSMISSION)
        return self._edges(), infections, np.array(self._departures, DEPARTURE)

    def _take_census(self, census: Census, row: int) -> None:
        tables, layout, state = self.tables, self.layout, self._by_track("states")
        sex, band, group = split_pool(tables, self._column("pool.number"))
        partners = self._column("lifetime_partners")
        vaccinated = np.isfinite(self._column("vaccinated_at", float))
        marked = layout.marks[state]
        marks = marked.max(axis=1)
        marks[:, c.MULTIPLE] = layout.carries.sum(axis=1)[state].sum(axis=1) > 1
        stocks = np.zeros((len(sex), layout.first_independent))
        stocks[:, c.PEOPLE], stocks[:, c.VACCINATED] = 1, vaccinated
        stocks[:, c.PARTNERS], stocks[:, c.FIRST_MARK :] = partners, marks
        stocks[:, c.DEMAND] = self._column("rate", float)
        if layout.multiplies_qualities:
            loss = tables.states.quality_loss[sex[:, None], band[:, None], state]
            stocks[:, c.JOINT_QUALITY] = (1 - loss).prod(axis=1)
        if tables.transmission.partnership_types:
            stocks[:, c.CURRENT_PARTNERS] = [
                sum(own.mutual or own.first == person.unique_id for own in person.partnerships)
                for person in self.living.values()
            ]
        place = sex * tables.ages.bands + band
        for stock, values in enumerate(stocks.T):
            totals = np.bincount(place, values, minlength=2 * tables.ages.bands)
            census.stocks[row, ..., stock] = totals.reshape(2, -1)
        np.add.at(census.occupancy[row], (sex[:, None], band[:, None], state), 1)
        census.flows[row] = self.flows
        if len(tables.states.tracks) > 1:
            cap = tables.contacts.cap
            stratum = (sex, band, group, partners.clip(max=cap), vaccinated.astype(int))
            sizes = np.zeros((*layout.shape[:2], tables.contacts.classes, cap + 1, 2))
            bearers = np.zeros((*sizes.shape, *marked.shape[1:]))
            np.add.at(sizes, stratum, 1)
            np.add.at(bearers, stratum, marked)
            census.stocks[row, ..., layout.first_independent :] = independent(sizes, bearers)
