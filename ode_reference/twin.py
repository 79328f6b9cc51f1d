"""The large-population limit of a scenario, reported as the agent engines report."""

import functools
import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.sparse import csr_array

from hpv_core.outputs.census import SPENT, Census, layout_of
from hpv_core.outputs.measures import OutputRecorder, Outputs
from hpv_core.scenario.quantities import SEXES
from hpv_core.tables import Tables
from ode_reference.causal_infection import CausalInfections
from ode_reference.census import TrackPeople, mean_lifetime_partners, sum_by_band, take_census
from ode_reference.disease_counts import DiseaseCounts
from ode_reference.equations import Equations
from ode_reference.events import census_flows_by_event, event_costs
from ode_reference.force_search import ForceSearch
from ode_reference.integrate import advance
from ode_reference.kernels.entry_point import CURRENT_FORCES, compute
from ode_reference.population import migrate, take_rates_of
from ode_reference.steady_state import put_in_steady_state, search_from
from ode_reference.time_step import check_rates
from ode_reference.track_group import track_groups


def time_course(
    tables: Tables,
    times: Sequence[float] | np.ndarray,
    population: float = 1.0,
    resolution: int = 1,
    every_band: bool = False,
    on_census: Callable[[], None] = lambda: None,
    causal_ages: bool = False,
) -> Outputs:
    """The twin's measures at rising times from 0.

    The ages at the infections that cause cancers take more time, so they must be asked for.
    """
    twin = Twin.at_start(tables, resolution=resolution)
    twin.check_rates()
    twin.keep_summaries_in_first_track_only()
    recorder = OutputRecorder(
        tables, of_people=False, every_band=every_band, causal_ages=causal_ages
    )
    scale, now = population / twin.size, 0.0
    causal = None
    if causal_ages and tables.cancer:
        causal = twin.causal_infections(is_steady=tables.scenario.start == "steady")
    for time in map(float, times):
        if causal:
            causal.follow(twin.advance, now, time)
        else:
            twin.advance(now, time)
        now, census = time, twin.census(time, scale)
        if causal:
            causal.fill_in(census)
        recorder.add(census)
        on_census()
    return recorder.readings()


def steady_state(
    tables: Tables, vaccination: bool, resolution: int = 1, every_band: bool = False
) -> Outputs:
    """The twin's measures in the long run, before vaccination or under its last levels."""
    twin = Twin.steady(tables, vaccination, resolution)
    recorder = OutputRecorder(tables, of_people=False, every_band=every_band)
    recorder.add(twin.census(0.0, 1 / twin.size))
    return recorder.latest()


def steady_causal_infections(tables: Tables) -> np.ndarray:
    """Before vaccination, the cancers that begin a year per person: [band of infection, type]."""
    twin = Twin.steady(tables, vaccination=False)
    return twin.causal_infections(is_steady=True).yearly() / twin.size


class Twin:
    """All tracks' equations. `resolution` divides the age step and refines the waits.

    Tracks with the same equations and the same start are solved once, as the first of them.
    People are shares of the population that the entry flow would sustain with no disease, or
    else, if the population follows a table, shares of that at time 0.
    """

    def __init__(
        self, tables: Tables, vaccination: bool, resolution: int = 1, long_run: bool = False
    ) -> None:
        self.tables = tables
        self.tracks = [
            Equations(tables, track, vaccination, resolution, long_run)
            for track in tables.states.tracks
        ]
        first_alike: dict[tuple[str, bytes], Equations] = {}
        self._solved_as = []  # [track]
        for equations in self.tracks:
            start = equations.shares_by_compartment(equations.track.start).tobytes()
            self._solved_as.append(first_alike.setdefault((equations.signature, start), equations))
        self._distinct = list(first_alike.values())
        self._groups = track_groups(self._solved_as)
        self._year: int | None = None  # whose rates a population that follows a table has now

    @classmethod
    def steady(
        cls, tables: Tables, vaccination: bool, resolution: int = 1, infected: bool = True
    ) -> "Twin":
        """The twin in the long run, with every type that can persist, or else with none."""
        twin = cls(tables, vaccination, resolution, long_run=True)
        for group in twin._groups:
            put_in_steady_state(group, infected)
        return twin

    @classmethod
    def steady_near(cls, tables: Tables, near: Tables) -> "Twin":
        """The twin before vaccination, found from the steady state of tables that differ little.

        That is quicker, and good to about 1e-7. It depends on these two tables and on nothing else.
        """
        twin = cls(tables, vaccination=False, long_run=True)
        starts: dict[Equations, ForceSearch] = {}
        for equations, search in zip(twin._solved_as, _finished_searches(near), strict=False):
            starts.setdefault(equations, search)
        for group in twin._groups:
            search_from(group, {own: starts[own] for own in group.members if own in starts})
        for equations in twin._distinct:
            equations.system.events.counts[:] = 0
        return twin

    @classmethod
    def at_start(cls, tables: Tables, vaccination: bool = True, resolution: int = 1) -> "Twin":
        """The twin at time 0: steady before vaccination, or in the scenario's given state."""
        is_given = tables.scenario.start == "given"
        before = cls.steady(tables, False, resolution, infected=not is_given)
        twin = cls(tables, vaccination, resolution)
        twin.copy_people_from(before)
        if is_given:
            twin._put_people_in_given_states()
        twin._take_rates_of_year(0)
        if tables.scenario.economics:
            for equations, solved in zip(twin.tracks, twin._solved_as, strict=True):
                solved.cost_of_event += event_costs(equations)
        return twin

    def copy_people_from(self, other: "Twin") -> None:
        """Take the people of a twin whose compartments are all among this one's."""
        if self.tables.cancer:  # then there is one group, which takes the other's time step
            self._groups[0].crowded = other._groups[0].crowded
            self._groups[0].choose_substeps()
        for track, equations in enumerate(self.tracks):
            if equations in self._distinct:
                index, axes = equations.model.index, equations.system.axes
                same = [index[own] for own in other.tracks[track].model.compartments]
                same += [*axes.everyone, *axes.lifetime_partners]
                ours, theirs = equations.system, other._solved_as[track].system
                ours.people[:, same] = theirs.people
                ours.screening.last_diagnosed[:, same] = theirs.screening.last_diagnosed

    def _put_people_in_given_states(self) -> None:
        for equations in self._distinct:
            people, axes = equations.system.people, equations.system.axes
            real = slice(axes.real_compartments)
            shares = equations.shares_by_compartment(equations.track.start)
            people[:, real] = people[:, axes.everyone[axes.sex[real]]] * shares[real, None]
            equations.system.screening.last_diagnosed[:] = 0

    # Forward in time

    def check_rates(self) -> None:
        """Refuse rates that are too fast to follow in time."""
        for equations in self._distinct:
            check_rates(equations.system, equations.contacts)

    def keep_summaries_in_first_track_only(self) -> None:
        """A census reads no others."""
        for equations in self._distinct[1:]:
            equations.leave_summaries_to_another_track()

    def advance(self, start: float, end: float) -> None:
        """Go from the time `start` until just before any campaign at `end`."""
        population = self.tables.population
        new_years = range(math.floor(start) + 1, math.ceil(end)) if population else ()
        for early, late in itertools.pairwise([start, *new_years, end]):
            self._take_rates_of_year(early)
            for group in self._groups:
                advance(group, early, late)
            if population and early < late == math.floor(late):
                year = population.year(math.floor(early))
                for equations in self._distinct:
                    migrate(year, equations.model, equations.system)
                self._take_rates_of_year(late)  # a census reads the partner rates

    def _take_rates_of_year(self, time: float) -> None:
        population = self.tables.population
        if population is None or self._year == (
            number := min(math.floor(time), population.last_year)
        ):
            return
        year, self._year = population.year(number), number
        for equations in self._distinct:
            equations.contacts = year.contacts
            take_rates_of(year, equations.model, equations.system)
        for group in self._groups:
            group.choose_substeps()

    # Counting

    def _people(self, track: int) -> np.ndarray:
        """[age_cell, compartment, risk_stratum], the summary compartments included."""
        return self._solved_as[track].system.people

    def _people_in_real_compartments(self, track: int) -> np.ndarray:
        return self._people(track)[:, : self.tracks[track].system.axes.real_compartments]

    @property
    def size(self) -> float:
        """The living: 1, less those whom disease has taken."""
        return float(self._people_in_real_compartments(0).sum())

    def people_by_band(self, scale: float = 1.0) -> list[TrackPeople]:
        """Each track's people, summed over the age cells of each band."""
        by_band = {solved: sum_by_band(solved.system, scale) for solved in self._distinct}
        return [
            TrackPeople(equations, by_band[solved])
            for equations, solved in zip(self.tracks, self._solved_as, strict=True)
        ]

    def everyone_by_band(self) -> np.ndarray:
        """The people whatever their infections, by [band, sex, risk_stratum]."""
        equations, people = self.people_by_band()[0]
        return people[:, equations.system.axes.everyone]

    def all_tests_positive(self, track: int, programme: int) -> np.ndarray:
        """See `TrackGroup.all_tests_positive`. With screening, there is one group."""
        return self._groups[0].all_tests_positive(self._solved_as[track], programme)

    def census(self, time: float, scale: float) -> Census:
        """Count the people, with `scale` of them to a share of 1."""
        flows = np.zeros((len(SEXES), layout_of(self.tables).flows))
        for number, solved in enumerate(self._solved_as):
            if (events := solved.system.events.counts).any():  # a steady state has none
                flows += scale * (self._flows_by_event[number] @ events).reshape(flows.shape)
        flows[:, SPENT] = scale * sum(equations.spent for equations in self._distinct)
        tracks = self.people_by_band(scale)
        census = take_census(self.tables, time, tracks, flows)
        if layout_of(self.tables).disease_events:
            for counts, solved, track in zip(self._disease, self._solved_as, tracks, strict=True):
                census.events[0] += scale * counts.since_time_0(solved.system)
                census.event_rates[0] += counts.yearly_by_flows(track.people)
                census.event_rates[0] += scale * counts.yearly_by_screening(solved.system)
        return census

    @functools.cached_property
    def _disease(self) -> list[DiseaseCounts]:
        return [DiseaseCounts(equations) for equations in self.tracks]

    @functools.cached_property
    def _flows_by_event(self) -> list[csr_array]:
        """For each track, by [sex and flow, event]."""
        by_track = map(census_flows_by_event, self.tracks)
        return [csr_array(own.reshape(len(own), -1).T) for own in by_track]

    def causal_infections(self, is_steady: bool) -> CausalInfections:
        """Start to follow the ages at which women caught the infections that cause cancers."""
        systems = [solved.system for solved in self._solved_as]
        return CausalInfections(list(zip(self.tracks, systems, strict=True)), is_steady)

    # What the last carriers of a type live among

    def solved(self, track: int) -> Equations:
        """The equations that hold a track's people, which may be those of a track just like it."""
        return self._solved_as[track]

    def forces_now(self, track: int) -> np.ndarray:
        """By [sex, pool, contact_kind], as multiples of one's own partner rate."""
        system = self._solved_as[track].system
        compute(system, CURRENT_FORCES)
        return system.forces.force[0].copy()

    def cancer_onsets_elsewhere(self, track: int) -> np.ndarray | None:
        """The other tracks' yearly rate in women at risk: [age_cell, vaccinated, risk_stratum]."""
        return self._groups[0].onsets_elsewhere(self._solved_as[track])

    # What the agents' initial population is drawn from

    @property
    def age_cell_edges(self) -> np.ndarray:
        return self.tracks[0].model.age_cell_edges

    @property
    def band_of_age_cell(self) -> np.ndarray:
        return self.tracks[0].model.band_of_age_cell

    def people_by_compartment(self, track: int) -> np.ndarray:
        """[sex, age_cell, risk_stratum, compartment], with 0 in the other sex's compartments."""
        people = self._people_in_real_compartments(track).swapaxes(1, 2)
        sex_of_compartment = self.tracks[track].model.sex
        return np.array([np.where(sex_of_compartment == sex, people, 0.0) for sex in range(2)])

    def state_of_compartment(self, track: int) -> np.ndarray:
        return self.tracks[track].model.state

    def mean_years_in_phases(self, track: int) -> np.ndarray:
        """[compartment, phase] for the phases of its waits that it has reached; 0 for the rest."""
        model = self.tracks[track].model
        phases = max(compartment.phase for compartment in model.compartments) + 1
        years = np.zeros((len(model.compartments), phases))
        for number, compartment in enumerate(model.compartments):
            if chain := model.phase_chain(compartment):
                reached = slice(compartment.phase + 1)
                years[number, reached] = 1 / chain.rates[reached]
        return years

    def mean_lifetime_partners(self) -> np.ndarray:
        """[age_cell, sex, risk_stratum], those beyond the cap included."""
        return mean_lifetime_partners(self.tracks[0], self._people(0))


@functools.lru_cache(maxsize=1)
def _finished_searches(tables: Tables) -> list[ForceSearch]:
    """For each track, that for the steady state before vaccination."""
    twin = Twin(tables, vaccination=False, long_run=True)
    searches = {own: end for group in twin._groups for own, end in search_from(group, {}).items()}
    return [searches[own] for own in twin._solved_as]
