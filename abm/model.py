"""The Mesa model that scripts see, whichever engine runs under it: making it and running it."""

import copy
import functools
import math
from typing import Any, ClassVar

import mesa
import networkx as nx
import numpy as np

from abm import memory, times_and_seeds
from abm.expected.reporting import ExpectedDisease
from abm.given_graph.network import GivenNetwork, read_graph
from abm.initialisation import Initialisation
from abm.initialisation import UnsettledNetworkWarning as UnsettledNetworkWarning
from abm.interventions import Interventions
from abm.limits import AGENT_LIMITS, GIVEN_GRAPH_LIMITS
from abm.observation import Observation
from abm.read_only_attributes import NEW_MODEL, ScenarioAttribute, fixed, warn_of_assigned_inputs
from hpv_core import checks
from hpv_core.errors import InputError
from hpv_core.outputs.census import Census, layout_of
from hpv_core.scenario.batch_run import SignatureThatKeepsSeeds
from hpv_core.scenario.features import check_limits
from hpv_core.scenario.quantities import SEXES
from hpv_core.scenario.schema import ANY
from hpv_core.settings.catalogue import Source, find_scenario
from hpv_core.settings.draws import for_replicate
from hpv_core.tables import Tables, compile_scenario

_DEFAULT_POPULATION = 10_000
_POPULATION_THAT_SURELY_FITS = 100_000  # in memory
_CENSUSES_AT_ONCE = 16  # turned into measures together, which is quicker
_COUNTS_AT_ONCE = 4000  # by sex, band and state; a small scenario takes more censuses at once
_ROUNDING = 1e-9  # of a census interval


class PeopleModel(ExpectedDisease, Initialisation, Interventions, Observation, mesa.Model):
    """One replicate of a scenario. `PlainModel` and `CompiledModel` describe the parameters."""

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
        graph: "nx.Graph | None" = None,
        person_class: type | None = None,
        rng: int | np.random.Generator | None = None,
        **settings: Any,
    ) -> None:
        if person_class is not None:
            self._take_person_class(person_class)
        self.tables = _tables_for(scenario, settings, replicate)
        limits = AGENT_LIMITS if graph is None else GIVEN_GRAPH_LIMITS
        check_limits([self.tables.scenario], [limits])
        given = None if graph is None else read_graph(graph, self.tables)
        size = _population_size(population, given)
        if size > _POPULATION_THAT_SURELY_FITS:
            memory.models_that_fit(self.tables, self.engine, size)
        self.census_interval = times_and_seeds.census_interval(census_interval)
        self.run_seed, generator = times_and_seeds.seed_and_generator(seed, replicate, rng)
        mesa.Model.__init__(self, rng=generator)
        self._seed_python_random(generator)

        self.record_network = self.engine == "mesa" if record_network is None else record_network
        self._names = given.names if given else None
        self._size_at_start = size
        self._next_id = self._campaigns_held = 0
        self._arrivals = []
        self._plan_offers(self.rng)
        if given:
            self._graph_says_who_stays = given.says_who_stays
            self._start_from_graph(given)
        else:
            self._start_from_twin(size)
        self._start_counting()
        self._start_observing()
        if self._stops_yearly:
            self._observe_new_year()
        self.advance([0.0])
        self.datacollector = _data_collector(self.tables)
        self.datacollector.collect(self)
        self._own_attributes = set(vars(self))  # from here on, `fixed.is_made` holds

    def step(self) -> None:
        """Go on to the next multiple of `census_interval`, and take a census there.

        It also adds a row to `datacollector`.

        Raises
        ------
        InputError
            If a growing population, or the network that is being recorded, would not fit in memory.

        Examples
        --------
        >>> model = hpvtwin.model("ribassin2010", "mesa", 100, seed=1, census_interval=0.5)
        >>> model.step()
        >>> model.now
        0.5
        """
        intervals_done = math.floor(self.now / self.census_interval + _ROUNDING)
        self.advance([self.census_interval * (intervals_done + 1)])
        self.datacollector.collect(self)

    def advance(self, times: times_and_seeds.Times) -> None:
        """Take a census at a time, or at each of several: `step` without Mesa's bookkeeping.

        Parameters
        ----------
        times : float or iterable of float
            In years from time 0, not from now.

        Raises
        ------
        InputError
            If the times are not numbers that rise from now on, or if a growing population or the
            network that is being recorded would not fit in memory.

        Examples
        --------
        >>> model = hpvtwin.model("ribassin2010", "mesa", population=100, seed=1)
        >>> model.advance([0.5, 3])
        >>> model.readings().times.tolist()
        [0.0, 0.5, 3.0]
        """
        times = times_and_seeds.census_times(times, self.now)
        warn_of_assigned_inputs(self)
        self._advance_through(times, stops_at_extinction=False)

    def _advance_through(self, times: np.ndarray, stops_at_extinction: bool) -> None:
        """It may stop at the first census by which every watched set of types has died out."""
        if len(times) and not self._names:  # a given graph does not grow
            self._check_memory_until(times[-1])
        layout = layout_of(self.tables)
        at_once = max(_CENSUSES_AT_ONCE, _COUNTS_AT_ONCE // math.prod(layout.shape))
        for first in range(0, len(times), at_once):
            census = layout.empty_census(times[first : first + at_once])
            taken = self._take_censuses(census, stops_at_extinction)
            self._recorder.add(Census(*(part[:taken] for part in census)))
            if stops_at_extinction and self._have_all_died_out():
                break

    def _take_censuses(self, census: Census, stops_at_extinction: bool) -> int:
        """Live until each of its times in turn, and fill in that row. Give the number of rows."""
        for row, time in enumerate(census.times.tolist()):
            self._hold_campaigns_before(time)
            self._go_to(time)
            self._take_census(census, row)
            self._add_expected_events(census, row)
            if stops_at_extinction and self._have_all_died_out():
                return row + 1
        return len(census.times)

    def _have_all_died_out(self) -> bool:
        return max(self._times_without_carriers().tolist(), default=math.inf) < math.inf

    def _check_memory_until(self, end: float) -> None:
        tables, size = self.tables, self._size_at_start
        if tables.population:
            memory.check_that_growth_fits(tables, self.engine, size, self.now, end)
        if self.record_network:
            most_people = round(size * memory.peak_growth(tables, end))
            memory.check_that_history_fits(tables, self.engine, most_people, end - self.now)

    def reset_rng(self, rng: Any = None) -> None:
        """Take new random numbers from now on. Events that are already planned keep their times.

        This is Mesa's method. Use it to give each copy of a model a future of its own.

        Parameters
        ----------
        rng : int or numpy.random.Generator, optional
            A seed or a generator. What None does depends on the version of Mesa.

        Examples
        --------
        >>> import pickle
        >>> model = hpvtwin.model("ribassin2010", "mesa", population=100, seed=1)
        >>> other = pickle.loads(pickle.dumps(model))
        >>> other.reset_rng(2)
        >>> model.step()
        >>> other.step()
        >>> model.people().equals(other.people())
        False
        """
        super().reset_rng(rng)
        generator = copy.deepcopy(self.rng)
        self._seed_python_random(generator)
        self._plan_offers(generator)
        self._reseed(generator)

    def reset_randomizer(self, seed: int | None = None) -> None:
        """Mesa's other way to take new random numbers. Prefer `reset_rng`.

        Parameters
        ----------
        seed : int, optional
            With None, Mesa takes the model's own.
        """
        super().reset_randomizer(seed)
        generator = np.random.default_rng(copy.copy(self.random).getrandbits(128))
        self._plan_offers(generator)
        self._reseed(generator)

    def _seed_python_random(self, generator: np.random.Generator) -> None:
        self.random.seed(int(generator.integers(2**63)))  # Mesa would take only 31 bits


def _tables_for(source: Source | Tables, settings: dict[str, Any], replicate: int) -> Tables:
    """The scenario's tables, with the settings, and with this replicate's draw of the inputs."""
    if not isinstance(source, Tables):
        tables = compile_scenario(find_scenario(source, **settings))
    elif settings:
        tables = compile_scenario(find_scenario(source.scenario, **settings))
    else:
        tables = source
    if tables.scenario.draws:
        number = checks.whole_number("replicate", replicate, 0)
        return compile_scenario(for_replicate(tables.scenario, number))
    return tables


def _population_size(asked: int | None, given: GivenNetwork | None) -> int:
    if given:
        if asked not in (None, len(given.names)):
            raise InputError(f"The graph has {len(given.names)} people; leave population out.")
        return len(given.names)
    return checks.whole_number("population", _DEFAULT_POPULATION if asked is None else asked, 2)


def _data_collector(tables: Tables) -> mesa.DataCollector:
    """Its reporters are partial functions, as lambdas would not pickle."""
    reporters: dict[str, Any] = {"time": _time}
    for sex, name in enumerate(SEXES):
        reporters[f"population_{name}"] = functools.partial(_latest, "population", "", sex)
        reporters[f"vaccinated_{name}"] = functools.partial(_latest, "vaccinated", "", sex)
        for hpv_type in (*tables.types, ANY):
            reporter = functools.partial(_latest, "prevalence", hpv_type, sex)
            reporters[f"prevalence_{name}_{hpv_type}"] = reporter
    return mesa.DataCollector(reporters)


def _time(model: PeopleModel) -> float:
    return model.now


def _latest(measure: str, hpv_type: str, sex: int, model: PeopleModel) -> float:
    [by_sex] = model.latest().of(measure, hpv_type)
    return float(by_sex[sex])
