"""The compiled engine behind `mesa.Model`: it calls the kernels."""

from typing import Any

import numpy as np

from abm.compiled import commands
from abm.compiled.commands import NO_ARGUMENT, perform
from abm.compiled.main_loop import LONGEST_STRETCH
from abm.compiled.packing import new_state, pack_year
from abm.compiled.sampling.capacity import grow_for_events, grow_for_people, grow_sampling_lists
from abm.compiled.sampling.invariants import of_sampling
from abm.compiled.sampling.preparation import seed, tiers_of
from abm.compiled.sampling.structures import (
    CONTACTS_ARE_STALE,
    MOST_PARTNERS,
    NONE,
    RATES_ARE_STALE,
    records,
)
from abm.compiled.state import (
    GONE,
    PARTNERSHIP,
    WATCHED_SET,
    Selection,
    has_lasting_partnerships,
)
from abm.invariants import Claims
from abm.model import PeopleModel
from abm.read_only_attributes import ReadOnlyError, is_made
from abm.records import PARTNERSHIP_RECORD, People
from hpv_core.errors import warn
from hpv_core.outputs.census import (
    EMIGRANTS,
    EXITS,
    IMMIGRANTS,
    Census,
    layout_of,
)
from hpv_core.tables.population import Year

_STANDARD_DEVIATIONS = 2  # by which a first batch of people may understate a list's share
_NO_SLOTS = np.zeros(0, np.int32)
_NO_SELECTION = Selection()
_NO_PERSON_CLASS = (
    "The compiled engine has no Person agents, so a person_class would have no effect. Use "
    "engine='mesa', which is hpvtwin.PlainModel."
)


class CompiledModel(PeopleModel):
    """One run of a scenario, with people as rows of arrays, in exact continuous time.

    This is the engine "compiled". It follows the same rules as `PlainModel`, and is much faster.
    It is a Mesa model, but has no `Person` agents: read `people()` instead.

    Parameters
    ----------
    scenario : Scenario, str or path
        A scenario, a built-in one's name, or a scenario file.
    population : int, optional
        The number of people at time 0. By default 10,000, or the number of nodes in `graph`.
    seed : int, optional
        One seed gives one result. By default a new one is drawn, and kept as `run_seed`.
    replicate : int, default 1
        Which of the seed's independent runs this is.
    record_network : bool, default False
        Whether to keep every partnership and transmission from time 0 on.
    census_interval : float, default 1
        The years that one `step` takes.
    graph : networkx.Graph, optional
        Your own people and partnerships, in place of the scenario's.
    person_class : None
        Only `PlainModel` can take one.
    rng : int or numpy.random.Generator, optional
        What Mesa's tools pass in place of `seed`.
    **settings
        Changes to the scenario, such as `coverage_female=0.9`.

    Attributes
    ----------
    now : float
        The time, in years from time 0.
    datacollector : mesa.DataCollector
        The time, population, vaccination and prevalence at each step.

    Raises
    ------
    InputError
        If the scenario, a setting, the graph or another argument is wrong, if the population would
        not fit in memory, or if it is given a `person_class`.

    Examples
    --------
    >>> model = hpvtwin.CompiledModel("ribassin2010", population=200, seed=1, coverage_female=0.9)
    >>> len(model.people())
    200
    >>> model.step()
    >>> model.now
    1.0
    """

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
        self._recount_cancers()
        super().remove_all_agents()

    def _take_person_class(self, person_class: type) -> None:
        raise ReadOnlyError(_NO_PERSON_CLASS)

    def _prepare(self, population: int, entry_flow: np.ndarray) -> None:
        if getattr(self, "person_class", None) is not None:
            raise ReadOnlyError(_NO_PERSON_CLASS)
        self._state = state = new_state(self.tables, population)
        self._reseed(self.rng)
        self._population = population
        state.now = state.queue.origin = self.now
        self._set_entry_rate(entry_flow.sum())
        reserved = int(entry_flow.sum() * LONGEST_STRETCH) if has_lasting_partnerships(state) else 0
        grow_for_people(state, population + reserved)

    def _set_entry_rate(self, rate: float) -> None:
        """A wait that is under way keeps its random number, so runs with one seed stay alike."""
        people = self._state.people
        if rate == 0:
            people.next_entry = np.inf
        elif people.entry_rate == 0:
            people.next_entry = self.now + self.rng.exponential(1 / rate)
        else:
            people.next_entry = self.now + (people.next_entry - self.now) * people.entry_rate / rate
        people.entry_rate = rate

    def _start_year(self, year: Year) -> None:
        self._set_entry_rate(year.entry_flow.sum() * self._size_at_start)
        pack_year(self._state, year)

    def _reseed(self, generator: np.random.Generator) -> None:
        seed(self._state.random, generator)
        if self._state.sampling.is_by_health_state:
            seed(self._state.state_events.random_of_harmless, generator)
        self._state.random.delivery_keys = np.array(
            [offer.key for offer in self._offers if offer.delivery.kind != "campaign"], np.uint64
        )
        self._state.random.keys = np.array(self._keys, np.uint64)

    def _stop_counting_partners(self) -> None:
        self._state.state_events.counts_partners = False

    def _advance(self, end: float) -> None:
        self._state.until = end
        self._run(commands.RUN)

    def _run(self, command: int) -> None:
        state = self._state
        state.people.next_id = self._next_id
        try:
            while not perform(state, command, NO_ARGUMENT):
                grow_for_events(state)
        finally:
            self._next_id = state.people.next_id

    def _add_initial_people(self, people: People) -> None:
        population = self._state.people
        self._grow_for(people)
        slots = np.arange(population.slot_count, population.slot_count + len(people.id))
        population.slot_count += len(slots)
        if self.tables.ages.calendar:  # birthdays then go through memory in order, which is quicker
            slots[np.argsort(people.born % 1)] = slots.copy()
        self._add(people, slots)

    def _add_immigrants(self, people: People) -> None:
        state = self._state
        self._grow_for(people)
        slots = np.zeros(len(people.id), np.int32)
        self._command(commands.TAKE_SLOTS, slots)
        self._add(people, slots)
        np.add.at(state.accounts.flows[:, IMMIGRANTS], state.tables.pools["sex"][people.pool], 1)

    def _grow_for(self, people: People) -> None:
        grow_for_people(self._state, self._state.people.slot_count + len(people.id))
        grow_sampling_lists(self._state, self._joining_each_list(people))

    def _add(self, people: People, slots: np.ndarray) -> None:
        population, ages = self._state.people, self.tables.ages
        rows, histories = population.rows, population.histories
        histories["id"][slots], histories["born"][slots] = people.id, people.born
        rows["pool"][slots], histories["vaccinated_at"][slots] = people.pool, people.vaccinated_at
        band = self._state.tables.pools["band"][people.pool]
        birthday = people.born + ages.edges[band + 1] if ages.calendar else np.inf
        rows["life_event_at"][slots] = np.maximum(birthday, self.now)  # whatever the rounding
        population.health[slots], population.infected_at[slots] = people.state, people.infected_at
        population.since[slots] = people.since[:, : population.since.shape[1]]
        self._command(commands.ADD, slots, partners=people.partners.clip(max=MOST_PARTNERS))

    def _joining_each_list(self, people: People) -> np.ndarray:
        """The first batch of a population stands for all of it, so the lists are laid out once."""
        state, tiers, count = self._state, self._state.sampling.tiers, len(people.id)
        lists = people.pool * tiers + tiers_of(state, people.pool, people.partners, people.state)
        joining = np.bincount(lists, minlength=state.tables.pool_count * tiers)
        if state.people.slot_count == 0 and count < self._population:
            return (joining + _STANDARD_DEVIATIONS * np.sqrt(joining)) * self._population / count
        return joining

    def _plan_stays(self, stays: np.ndarray) -> None:
        given, enters = self._state.given, stays["enters"]
        later = np.flatnonzero((enters > 0) & (enters < np.inf))
        if self.tables.population:  # which a given graph does not follow
            self._state.tables.mortality_by_year = self.tables.ages.mortality.reshape(-1, 1)
        given.stays, given.slot_of = stays, np.full(len(stays), NONE)
        given.entrants = later[np.argsort(-enters[later], kind="stable")]
        given.entrants_left = len(later)
        self._state.people.next_entry = enters[later].min(initial=np.inf)

    def _add_given_partnerships(self, edges: np.ndarray) -> None:
        state, sources = self._state, self._state.encounters.event_sources
        sources["rate"][sources["imported"] == 0] = 0.0  # of all encounters, only imports go on
        state.state_events.encounters = state.state_events.encounters[:0]
        edges = edges[np.argsort(edges["start"], kind="stable")[::-1]]
        state.given.partnerships = records(
            PARTNERSHIP,
            len(edges),
            partnership_type=edges["kind"],
            **{name: edges[name] for name in ("first", "second", "start", "end")},
        )
        state.given.partnerships_left = len(edges)
        state.partnerships.are_mutual = bool(edges["mutual"].all())
        self._command(commands.ADD, _NO_SLOTS)  # starts the event queue if no one is there
        state.end, state.is_in_stretch = 0.0, True  # for those that are under way at time 0
        state.alerts |= RATES_ARE_STALE | CONTACTS_ARE_STALE
        self._advance(0.0)

    def _start_counting(self) -> None:
        state, accounts = self._state, self._state.accounts
        accounts.flows[:], accounts.events[:], accounts.causal_infections[:] = 0.0, 0, 0
        accounts.extinct_at[:] = np.where(accounts.carriers, np.inf, 0.0)
        if self.record_network:
            state.log.edges = self._current_partnerships()
            state.log.is_recording, state.log.edge_count = True, len(state.log.edges)
            state.encounters.has_fast_path = False
            grow_for_events(state)

    def _take_census(self, census: Census, row: int) -> None:
        one_row = Census(*(part[row : row + 1] for part in census))
        self._fill_in(one_row._replace(times=np.array([self._state.now])), False)

    def _take_censuses(self, census: Census, stops_at_extinction: bool) -> int:
        """All in one call of the kernel, if Python has nothing to do in between."""
        has_campaign = self._has_campaign_before(census.times[-1])
        if has_campaign or self._stops_yearly or layout_of(self.tables).disease_events:
            return super()._take_censuses(census, stops_at_extinction)
        try:
            return self._fill_in(census, stops_at_extinction)
        finally:  # after Ctrl-C too, when the people may have lived through many of the times
            self.now = self._state.now

    def _fill_in(self, census: Census, stops_at_extinction: bool) -> int:
        series = self._state.series
        series.times, series.done, series.stops_at_extinction = census.times, 0, stops_at_extinction
        for name in ("occupancy", "stocks", "by_partners"):
            by_sex_and_band = getattr(census, name)
            times, _, _, *more = by_sex_and_band.shape
            setattr(series, name, by_sex_and_band.reshape(times, -1, *more))
        for name in ("flows", "carriers_by_partners", "events", "causal_infections"):
            setattr(series, name, getattr(census, name))
        self._run(commands.TAKE_CENSUSES)
        return series.done

    def _command(
        self, command: int, slots: np.ndarray, argument: int = NO_ARGUMENT, **values: np.ndarray
    ) -> None:
        """Perform a command for some people. The values are other fields of a `Selection`."""
        state = self._state
        grow_for_events(state, more_to_log=len(slots))
        state.selection = Selection(slots=slots, **values)
        while not perform(state, command, argument):
            grow_for_events(state, more_to_log=len(slots))
        state.selection = _NO_SELECTION

    def _occupied_slots(self) -> np.ndarray:
        people = self._state.people
        return np.flatnonzero(people.rows["pool"][: people.slot_count] != GONE)

    def _slots(self, ids: np.ndarray) -> np.ndarray:
        slots = self._occupied_slots()
        living = self._state.people.histories["id"][slots]
        order = np.argsort(living)
        return slots[order[np.searchsorted(living, ids, sorter=order)]]

    def _remove(self, ids: np.ndarray) -> None:
        self._command(commands.REMOVE, self._slots(ids))

    def _choose_migrants(
        self, factors: np.ndarray, time: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A person's position is their slot."""
        people = self._state.people
        after = np.empty(people.slot_count, np.int32)
        self._command(
            commands.CHOOSE_MIGRANTS, _NO_SLOTS, time, migration=factors, people_after=after
        )
        slots = np.flatnonzero(after != 1)
        return slots, people.histories["id"][slots], after[slots]

    def _remove_emigrants(self, positions: np.ndarray, ids: np.ndarray) -> None:
        flows = self._state.accounts.flows
        exits = flows[:, EXITS].copy()
        self._command(commands.REMOVE, positions)
        flows[:, EMIGRANTS] += flows[:, EXITS] - exits
        flows[:, EXITS] = exits

    def _set_states(self, ids: np.ndarray, state: np.ndarray) -> None:
        self._command(commands.SET_HEALTH, self._slots(ids), health=state)

    def _vaccinate(self, ids: np.ndarray, vaccine: int) -> None:
        self._command(commands.VACCINATE, self._slots(ids), vaccine)

    def _infect(self, ids: np.ndarray, types: int) -> None:
        self._command(commands.INFECT, self._slots(ids), types)
        accounts, hpv_type = self._state.accounts, types.bit_length() - 1
        if accounts.carriers[hpv_type]:
            accounts.extinct_at[hpv_type] = np.inf
            accounts.watched["extinct_at"][accounts.watched["types"] & types != 0] = np.inf

    def _ids_and_pools(self) -> tuple[np.ndarray, np.ndarray]:
        people, slots = self._state.people, self._occupied_slots()
        return people.histories["id"][slots], people.rows["pool"][slots]

    def _ids_pools_and_births(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        histories, slots = self._state.people.histories, self._occupied_slots()
        return *self._ids_and_pools(), histories["born"][slots]

    def _pools_births_and_states(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        people, slots = self._state.people, slice(self._state.people.slot_count)
        pool, born = people.rows["pool"][slots], people.histories["born"][slots]
        return pool, born, people.health[slots], people.since[slots]

    def _people(self) -> People:
        return self._some_people(self._occupied_slots())

    def _some_people(self, positions: np.ndarray) -> People:
        people, slots = self._state.people, positions
        rows, histories = people.rows[slots], people.histories[slots]
        return People(
            id=histories["id"],
            pool=rows["pool"],
            born=histories["born"],
            partners=self._state.sampling.entries["partners"][rows["position"]],
            vaccinated_at=histories["vaccinated_at"],
            state=people.health[slots],
            since=people.since[slots],
            infected_at=people.infected_at[slots],
        )

    def _flows(self) -> np.ndarray:
        return self._state.accounts.flows

    def _extinction_times(self) -> np.ndarray:
        return self._state.accounts.extinct_at

    def _watch_for_extinction(self, *type_sets: int) -> None:
        accounts = self._state.accounts
        carried = sum(1 << int(hpv_type) for hpv_type in np.flatnonzero(accounts.carriers))
        times = [self.now if types and not types & carried else np.inf for types in type_sets]
        accounts.watched = records(WATCHED_SET, len(times), types=type_sets, extinct_at=times)

    def _times_without_carriers(self) -> np.ndarray:
        return self._state.accounts.watched["extinct_at"].copy()

    def _current_partnerships(self) -> np.ndarray:
        table, ids = self._state.partnerships, self._state.people.histories["id"]
        rows = table.rows[: table.count]
        return records(
            PARTNERSHIP_RECORD,
            len(rows),
            first=ids[rows["first"]],
            second=ids[rows["second"]],
            start=rows["start"],
            end=rows["end"],
            kind=rows["partnership_type"],
            mutual=table.are_mutual,
        )

    def _own_invariants(self) -> Claims:
        return of_sampling(self._state)

    def _clearances(self) -> np.ndarray:
        return self._state.log.clearances[: self._state.log.clearance_count]

    def _history(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        log = self._state.log
        return (
            log.edges[: log.edge_count].copy(),
            log.transmissions[: log.transmission_count],
            log.departures[: log.departure_count],
        )
