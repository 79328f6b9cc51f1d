"""The Mesa model that scripts see, whichever engine runs under it."""

import copy
import functools
import math
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, ClassVar

import mesa
import networkx as nx
import numpy as np
import pandas as pd

from abm import arguments, invariants, memory, views
from abm.fixed import NEW_MODEL, ScenarioAttribute, fixed, warn_of_assigned_inputs
from abm.given_graph.partnerships import read_graph
from abm.limits import AGENT_LIMITS, GIVEN_GRAPH_LIMITS
from abm.records import DEPARTURE, split_pool
from abm.starting import Starting
from abm.starting import UnsettledNetworkWarning as UnsettledNetworkWarning
from abm.uptake import offers_of
from hpv_core import checks
from hpv_core.errors import InputError, unknown
from hpv_core.outputs.census import layout_of
from hpv_core.outputs.measures import OutputRecorder, Outputs
from hpv_core.scenario.batch_run import SignatureThatKeepsSeeds
from hpv_core.scenario.features import check_limits
from hpv_core.scenario.quantities import SEXES
from hpv_core.scenario.schema import ANY
from hpv_core.settings.catalogue import Source, find_scenario
from hpv_core.settings.draws import for_replicate
from hpv_core.tables import Tables, compile_scenario
from hpv_core.typed_input import hpv_type_named

Ids = Hashable | Iterable[Hashable]
_CENSUSES_AT_ONCE = 16


class PeopleModel(Starting, mesa.Model):
    """One replicate of a scenario. `now` is the time in years, and `step()` takes a census."""

    engine: ClassVar[str]
    tables: Tables = fixed(NEW_MODEL)
    run_seed: int | None = fixed("For new random numbers from now on, call reset_rng(seed).")
    record_network: bool = fixed("Give record_network when you make it.")
    scenario = ScenarioAttribute()
    __signature__ = SignatureThatKeepsSeeds()

    def __init__(
        self,
        scenario: Source | Tables,
        population: int | None = None,
        seed: int | None = None,
        *,
        replicate: int = 1,
        record_network: bool | None = None,
        census_interval: float = 1.0,
        graph: nx.Graph | None = None,
        rng: int | np.random.Generator | None = None,
        **settings: Any,
    ) -> None:
        if not isinstance(scenario, Tables):
            scenario = compile_scenario(find_scenario(scenario, **settings))
        elif settings:
            scenario = compile_scenario(find_scenario(scenario.scenario, **settings))
        if scenario.scenario.draws:
            number = checks.whole_number("replicate", replicate, 0)
            scenario = compile_scenario(for_replicate(scenario.scenario, number))
        check_limits([scenario.scenario], [AGENT_LIMITS if graph is None else GIVEN_GRAPH_LIMITS])
        self.tables = scenario
        given = None if graph is None else read_graph(graph, self.tables)
        if given and population not in (None, len(given.names)):
            raise InputError(f"The graph has {len(given.names)} people; leave population out.")
        size = len(given.names) if given else 10_000 if population is None else population
        size = checks.whole_number("population", size, 2)
        if size > 100_000:
            memory.models_that_fit(self.tables, self.engine, size)
        self.census_interval = arguments.census_interval(census_interval)
        self.run_seed, generator = arguments.seed_and_generator(seed, replicate, rng)
        mesa.Model.__init__(self, rng=generator)
        self.random.seed(int(generator.integers(2**63)))  # Mesa would take only 31 bits

        self.record_network = self.engine == "mesa" if record_network is None else record_network
        self._names = given.names if given else None
        self._size_at_start = size
        self._next_id = self._campaigns_held = 0
        self._plan_offers(self.rng)
        if given:
            self._start_from_graph(given)
        else:
            self._start_from_twin(size)
        self._start_counting()
        self._tally = OutputRecorder(self.tables, of_people=True)
        self._at_start = self._head_counts()
        self.advance([0.0])
        self.datacollector = self._collector()
        self.datacollector.collect(self)
        self._own_attributes = set(vars(self))  # from here on, the model is made

    def step(self) -> None:
        """Go on to the next census."""
        self.advance(
            [self.census_interval * (math.floor(self.now / self.census_interval + 1e-9) + 1)]
        )
        self.datacollector.collect(self)

    def people(self) -> pd.DataFrame:
        """The living, by person id."""
        table = views.people_table(self.tables, self._people(), self.now)
        return table.rename(index=self._names.__getitem__) if self._names else table

    def network(
        self, start: float | None = None, end: float | None = None, *, at: float | None = None
    ) -> nx.MultiGraph:
        """Partnerships: all that are recorded, those of a period, or those current `at` a time."""
        start, end = (start, end) if at is None else (at, at)
        is_current = self.tables.transmission.partnership_types and {start, end} <= {None, self.now}
        if is_current and not self.record_network:
            edges, gone = self._current_edges(), np.zeros(0, DEPARTURE)
            edges["end"] = np.inf
        else:
            edges, _, gone = self._recorded()
        start, end = start or 0.0, self.now if end is None else end
        if not 0 <= start <= end <= self.now:
            raise InputError(f"A period must lie between time 0 and now, {self.now:g}.")
        ongoing = (edges["end"] > start) | (edges["start"] >= start)
        graph = views.partnership_graph(self.tables, edges[ongoing & (edges["start"] <= end)])
        return self._with_people(graph, gone)

    def transmissions(self) -> nx.MultiDiGraph:
        """Who infected whom since time 0, with one edge for each type passed."""
        _, infections, gone = self._recorded()
        return self._with_people(views.transmission_graph(self.tables, infections), gone)

    def vaccinate(self, ids: Ids, vaccine: str | None = None) -> None:
        """Offer these people a vaccine now: by default the scenario's first."""
        names = list(self.tables.scenario.vaccines)
        if not names or (vaccine is not None and vaccine not in names):
            raise unknown("vaccine", vaccine, names)
        self._vaccinate(self._living(ids), names.index(vaccine) if vaccine else 0)

    def infect(self, ids: Ids, hpv_type: str | int | None = None) -> None:
        """Expose these people to a type now. It takes unless they are immune or protected."""
        self._infect(self._living(ids), self._bit(hpv_type))

    def introduce(self, hpv_type: str | int, sex: str) -> bool:
        """Infect one person of a sex, chosen by partner rate. False if no one can be infected."""
        people, contacts, bit = self._people(), self.tables.contacts, self._bit(hpv_type)
        pool = split_pool(self.tables, people.pool)
        rate = contacts.partner_rate[(*pool, people.partners.clip(max=contacts.cap))]
        if sex not in SEXES:
            raise unknown("sex", sex, SEXES)
        own = np.flatnonzero((pool[0] == SEXES.index(sex)) & ((rate > 0) | (not rate.any())))
        turns = np.argsort(self.rng.exponential(size=len(own)) / rate[own].clip(min=1e-9))
        before = self._flows().sum()
        for person in people.id[own[turns]]:
            self._infect(np.array([person]), bit)
            if self._flows().sum() > before:
                return True
        return False

    def extinction_times(self) -> dict[str, float]:
        """When each type first had no carrier left, or infinity. `infect` starts it afresh."""
        return dict(zip(self.tables.types, self._extinction_times().tolist(), strict=True))

    def verify(self) -> None:
        """Check the invariants, and raise AssertionError naming those that fail."""
        people, tables = self._people(), self.tables
        most = 0 if self._names else tables.contacts.max_partners
        claims = [
            *invariants.of_people(tables, people, self.now),
            *invariants.of_flows(tables, people, self._at_start, self._flows()),
            *invariants.of_partnerships(people, self._current_edges(), most, bool(self._names)),
            *self._own_invariants(),
        ]
        if self.record_network:
            claims += invariants.of_history(tables, people, *self._recorded())
        if failed := [claim for claim, holds in claims if not holds]:
            raise AssertionError(f"At time {self.now:g} it is not true that {'; '.join(failed)}.")

    def advance(self, times: arguments.Times) -> None:
        """Take a census at a time, or at each of several: `step` without Mesa's bookkeeping."""
        times = arguments.census_times(times, self.now)
        warn_of_assigned_inputs(self)
        if self.record_network and not self._names and len(times):  # a given graph does not grow
            years = times[-1] - self.now
            memory.check_that_history_fits(self.tables, self.engine, self._size_at_start, years)
        for first in range(0, len(times), _CENSUSES_AT_ONCE):
            census = layout_of(self.tables).blank(times[first:][:_CENSUSES_AT_ONCE])
            for row, time in enumerate(census.times.tolist()):
                while self._campaigns and self._campaigns[0].delivery.knots[0] < time:
                    self._hold_campaign()
                self._go_to(time)
                self._take_census(census, row)
            self._tally.add(census)

    def readings(self) -> Outputs:
        """The measures at every census so far."""
        return self._tally.readings()

    def latest(self) -> Outputs:
        """The measures at the last census, without those that run over time."""
        return self._tally.latest()

    def reset_rng(self, rng: Any = None) -> None:
        """Mesa's method. Whatever is not drawn yet follows from the new generator."""
        super().reset_rng(rng)
        generator = copy.deepcopy(self.rng)
        self.random.seed(int(generator.integers(2**63)))
        self._plan_offers(generator)
        self._reseed(generator)

    def reset_randomizer(self, seed: int | None = None) -> None:
        """Mesa's other method to the same end."""
        super().reset_randomizer(seed)
        generator = np.random.default_rng(copy.copy(self.random).getrandbits(128))
        self._plan_offers(generator)
        self._reseed(generator)

    def _own_invariants(self) -> invariants.Claims:
        """Those that only one engine has."""
        yield from ()

    def _watch_together(self, hpv_types: Sequence[str]) -> None:
        """Choose the types of `_time_without_carriers`. `infect` starts that time afresh."""
        self._watch(sum({self._bit(hpv_type) for hpv_type in hpv_types}))

    def _bit(self, hpv_type: str | int | None) -> int:
        types = self.tables.types
        name = types[0] if hpv_type is None and len(types) == 1 else hpv_type_named(hpv_type, types)
        return 1 << types.index(name)

    def _go_to(self, time: float) -> None:
        if time > self.now:
            self._advance(time)
            self.now = time

    def _plan_offers(self, generator: np.random.Generator) -> None:
        self._offers = offers_of(self.tables.deliveries, int(generator.integers(2**63)))
        campaigns = [offer for offer in self._offers if offer.delivery.kind == "campaign"]
        campaigns.sort(key=lambda offer: offer.delivery.knots[0])
        self._campaigns = campaigns[self._campaigns_held :]

    def _hold_campaign(self) -> None:
        offer = self._campaigns.pop(0)
        self._campaigns_held += 1
        campaign = offer.delivery
        self._go_to(campaign.knots[0])
        ids, pool = self._ids_and_pools()
        sex, band, _ = split_pool(self.tables, pool)
        ids = ids[(sex == campaign.sex) & np.isin(band, campaign.bands)]
        self._vaccinate(ids[offer.reaches(ids.astype(np.uint64), self.now)], campaign.vaccine)

    def _head_counts(self) -> np.ndarray:
        census = layout_of(self.tables).blank(np.zeros(1))
        self._take_census(census, 0)
        carriers = census.occupancy[0].sum(axis=1) @ layout_of(self.tables).carries
        return np.column_stack([census.stocks[0, ..., 0].sum(axis=1), carriers])

    def _recorded(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The history, with partnerships cut short by departures, and no end for current ones."""
        if not self.record_network:
            raise InputError("No history was recorded. Make the model with record_network=True.")
        edges, infections, gone = self._history()
        partners = np.array([edges["first"], edges["second"]])
        left = np.full(max(partners.max(initial=0), gone["id"].max(initial=0)) + 1, np.inf)
        left[gone["id"]] = gone["left"]
        edges["end"] = np.minimum(edges["end"], left[partners].min(axis=0))
        edges["end"][edges["end"] > self.now] = np.inf
        return edges, infections, gone

    def _with_people(self, graph: nx.Graph, gone: np.ndarray) -> Any:
        views.add_people(graph, self.tables, self._people(), gone, self.now)
        return views.with_names(graph, self._names) if self._names else graph

    def _living(self, ids: Ids) -> np.ndarray:
        living = self._ids_and_pools()[0].tolist()
        known = {self._names[i] if self._names else i: i for i in living}
        is_many = isinstance(ids, Iterable) and not isinstance(ids, str)
        chosen = list(ids) if is_many and not (isinstance(ids, tuple) and ids in known) else [ids]  # type: ignore[arg-type]
        for name in chosen:
            if isinstance(name, bool | np.bool_) or name not in known:
                raise InputError(f"No living person has the id {name!r}. See people().index.")
        return np.array([known[name] for name in dict.fromkeys(chosen)], dtype=np.int64)

    def _collector(self) -> mesa.DataCollector:
        reporters: dict[str, Any] = {"time": _time}
        for s, sex in enumerate(SEXES):
            reporters[f"population_{sex}"] = functools.partial(_latest, "population", "", s)
            reporters[f"vaccinated_{sex}"] = functools.partial(_latest, "vaccinated", "", s)
            for hpv_type in (*self.tables.types, ANY):
                reporter = functools.partial(_latest, "prevalence", hpv_type, s)
                reporters[f"prevalence_{sex}_{hpv_type}"] = reporter
        return mesa.DataCollector(reporters)


def _time(model: PeopleModel) -> float:
    return model.now


def _latest(measure: str, hpv_type: str, sex: int, model: PeopleModel) -> float:
    return float(model.latest().of(measure, hpv_type)[0, sex])
