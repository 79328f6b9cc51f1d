"""The compiled engine behind `mesa.Model`: it calls the kernels."""

from typing import Any

import numpy as np

from abm.compiled import commands, room
from abm.compiled.commands import perform
from abm.compiled.packing import new_world
from abm.compiled.world import BATCH, GONE, MOST_PARTNERS, NONE, OUTGROWN, TIE
from abm.fixed import ReadOnlyError, is_made
from abm.model import PeopleModel
from abm.records import EDGE, People
from hpv_core.errors import warn
from hpv_core.outputs import census as c
from hpv_core.outputs.census import Census

_STRETCH = 1.0  # years between tidyings of the ties
_NO_PERSON_CLASS = (
    "The compiled engine has no Person agents, so a person_class would have no effect. Name it in "
    "a subclass of hpvtwin.PlainModel."
)


class CompiledModel(PeopleModel):
    """People as rows of arrays. It has no `Person` agents; read `people()` instead."""

    engine = "compiled"

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "person_class":
            raise ReadOnlyError(_NO_PERSON_CLASS)
        if name == "graph" and is_made(self):
            warn("The model does not read model.graph. Give graph= when you make it.")
        super().__setattr__(name, value)

    @property
    def agents(self) -> Any:
        """Mesa's agents. They are only those that a script has added, and never the people."""
        if not len(agents := super().agents):
            warn(
                "The compiled engine's people are no Mesa agents, so model.agents is empty. Read "
                "model.people(), or use engine='mesa'."
            )
        return agents

    def remove_all_agents(self) -> None:
        """Everyone leaves, as in the plain engine."""
        self._remove(self._ids_and_pools()[0])
        super().remove_all_agents()

    def _prepare(self, population: int, entry_flow: np.ndarray) -> None:
        if getattr(self, "person_class", None) is not None:
            raise ReadOnlyError(_NO_PERSON_CLASS)
        self._world = w = new_world(self.tables)
        self._reseed(self.rng)
        w.entry_rate = entry_flow.sum()
        w.now = w.origin = self.now
        w.next_entry = w.now + self.rng.exponential(1 / w.entry_rate) if w.entry_rate else np.inf
        self._population = population
        room.for_people(w, population + int(w.entry_rate * _STRETCH) * (len(w.kinds) > 0))

    def _reseed(self, generator: np.random.Generator) -> None:
        w = self._world
        w.random = generator.integers(2**64, size=(3, BATCH), dtype=np.uint64)
        w.salt = int(generator.integers(2**63))
        w.random_count = w.uniforms_left = w.exponentials_left = 0
        w.deliveries["key"] = [own.key for own in self._offers if own.delivery.kind != "campaign"]

    def _advance(self, end: float) -> None:
        w = self._world
        w.next_id = self._next_id
        while w.now < end:
            self._run(min(w.now + _STRETCH, end))
        self._next_id = w.next_id

    def _run(self, end: float) -> None:
        w = self._world
        w.end, w.alerts = end, w.alerts | OUTGROWN
        while not perform(w, commands.RUN, 0):
            room.for_events(w)

    def _add(self, people: People) -> None:
        w, count = self._world, len(people.id)
        slots = slice(w.slots, w.slots + count)
        room.for_people(w, slots.stop)
        roster = people.pool * w.tiers + w.tier_of[people.pool, people.partners.clip(max=w.cap)]
        joining = np.bincount(roster, minlength=w.nowhere * w.tiers)
        if w.slots == 0 and count < self._population:  # make room for all at once
            joining = (joining + 2 * np.sqrt(joining)) * self._population / count
        room.for_members(w, joining)
        own, past = w.people[slots], w.past[slots]
        past["id"], past["born"] = people.id, people.born
        own["pool"], past["vaccinated_at"] = people.pool, people.vaccinated_at
        ages, band = self.tables.ages, w.pools["band"][people.pool]
        own["life_due"] = people.born + ages.edges[band + 1] if ages.calendar else np.inf
        w.state[slots], w.since[slots] = people.state, people.since[:, : w.since.shape[1]]
        w.slots = slots.stop
        partners = people.partners.clip(max=MOST_PARTNERS)[:, None]
        self._command(commands.SETTLE_IN, np.arange(slots.start, slots.stop), values=partners)

    def _plan_stays(self, stays: np.ndarray) -> None:
        w, enters = self._world, stays["enters"]
        later = np.flatnonzero((enters > 0) & (enters < np.inf))
        w.stays, w.slot_of = stays, np.full(len(stays), NONE)
        w.entrants, w.entrant_count = later[np.argsort(-enters[later], kind="stable")], len(later)
        w.next_entry = enters[later].min(initial=np.inf)

    def _add_edges(self, edges: np.ndarray) -> None:
        w = self._world
        w.activities["rate"] *= w.activities["imported"] > 0
        edges = edges[np.argsort(edges["start"], kind="stable")[::-1]]
        w.planned = ties = np.zeros(len(edges), TIE)
        for name in ("first", "second", "start", "end", "kind"):
            ties[name] = edges[name]
        w.mutual, w.planned_count = bool(edges["mutual"].all()), len(ties)
        self._command(commands.SETTLE_IN, np.zeros(0, int))  # no one may be there yet
        self._run(0.0)

    def _start_counting(self) -> None:
        w = self._world
        w.flows[:] = 0.0
        w.types["extinct_at"] = np.where(w.types["carriers"], np.inf, 0.0)
        if self.record_network:
            w.edges = self._current_edges()
            w.recording, w.can_be_quiet, w.edge_count = 1, 0, len(w.edges)
            room.for_events(w)

    def _take_census(self, census: Census, row: int) -> None:
        w, occupancy, stocks = self._world, census.occupancy[row], census.stocks[row]
        if w.state.shape[1] > 1:
            w.occupancy[:] = 0
        w.stocks = stocks.reshape(-1, stocks.shape[-1])
        perform(w, commands.COUNT, 0)
        occupancy[:] = w.occupancy.reshape(occupancy.shape)
        first_track = slice(self.tables.states.tracks[0].states.stop)
        stocks[..., c.PEOPLE] = occupancy[..., first_track].sum(axis=-1)
        stocks[..., c.VACCINATED] = (
            occupancy[..., first_track] @ w.states["vaccinated"][first_track]
        )
        census.flows[row] = w.flows

    def _command(
        self, command: int, slots: np.ndarray, argument: int = 0, values: np.ndarray | None = None
    ) -> None:
        w, nothing = self._world, np.zeros((0, 0))
        room.for_events(w, len(slots) * (command != commands.VACCINATE))
        w.chosen, w.chosen_values = slots, nothing if values is None else values
        perform(w, command, argument)
        w.chosen, w.chosen_values = nothing.ravel(), nothing

    def _occupied(self) -> np.ndarray:
        return np.flatnonzero(self._world.people["pool"][: self._world.slots] != GONE)

    def _slots(self, ids: np.ndarray) -> np.ndarray:
        slots = self._occupied()
        living = self._world.past["id"][slots]
        order = np.argsort(living)
        return slots[order[np.searchsorted(living, ids, sorter=order)]]

    def _remove(self, ids: np.ndarray) -> None:
        self._command(commands.REMOVE, self._slots(ids))

    def _set_states(self, ids: np.ndarray, state: np.ndarray) -> None:
        self._command(commands.SET_STATES, self._slots(ids), values=state)

    def _vaccinate(self, ids: np.ndarray, vaccine: int) -> None:
        self._command(commands.VACCINATE, self._slots(ids), vaccine)

    def _infect(self, ids: np.ndarray, types: int) -> None:
        self._command(commands.INFECT, self._slots(ids), types)
        own = self._world.types[types.bit_length() - 1]
        if own["carriers"]:
            own["extinct_at"] = np.inf
            if types & self._world.watched:
                self._world.watched_gone_at = np.inf

    def _ids_and_pools(self) -> tuple[np.ndarray, np.ndarray]:
        slots = self._occupied()
        return self._world.past["id"][slots], self._world.people["pool"][slots]

    def _people(self) -> People:
        w, slots = self._world, self._occupied()
        own, past = w.people[slots], w.past[slots]
        return People(
            id=past["id"],
            pool=own["pool"],
            born=past["born"],
            partners=w.members["partners"][own["place"]],
            vaccinated_at=past["vaccinated_at"],
            state=w.state[slots],
            since=w.since[slots],
        )

    def _flows(self) -> np.ndarray:
        return self._world.flows

    def _extinction_times(self) -> np.ndarray:
        return self._world.types["extinct_at"]

    def _watch(self, types: int) -> None:
        w = self._world
        is_carried = any(types >> int(t) & 1 for t in np.flatnonzero(w.types["carriers"]))
        w.watched, w.watched_gone_at = types, self.now if types and not is_carried else np.inf

    def _time_without_carriers(self) -> float:
        return self._world.watched_gone_at

    def _current_edges(self) -> np.ndarray:
        w = self._world
        ties = w.ties[: w.tie_count]
        edges = np.zeros(len(ties), EDGE)
        edges["mutual"] = w.mutual
        for name in ("start", "end", "kind"):
            edges[name] = ties[name]
        edges["first"], edges["second"] = w.past["id"][ties["first"]], w.past["id"][ties["second"]]
        return edges

    def _history(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        w = self._world
        edges = w.edges[: w.edge_count].copy()
        return edges, w.transmissions[: w.transmission_count], w.departures[: w.departure_count]
