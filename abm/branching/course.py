"""Step the twin through time, and keep what the runs of some types will need."""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from abm.branching.crowding import Spread, SpreadMeter
from abm.branching.handover import Handover
from abm.branching.kernels.structures import CarrierShares, Period
from abm.branching.rules import rules_of
from abm.branching.surroundings import TrackNow, carrier_shares, period_of
from hpv_core.outputs.measures import OutputRecorder, Outputs
from hpv_core.scenario.schema import Scenario
from hpv_core.settings.apply import with_settings
from hpv_core.tables import Tables, compile_scenario
from hpv_core.tables.demography import AGE_GRAIN
from ode_reference.equations import Equations
from ode_reference.twin import Twin


class TypeCourse:
    """One type's course in the twin. Its periods are kept from when runs may start in them."""

    def __init__(self, equations: Equations, own_type: int, first_period: int | None) -> None:
        """`first_period` is given for an introduced case. Otherwise the handover sets it."""
        self.equations, self.rules = equations, rules_of(equations, own_type)
        self.first_period, self._is_introduced = first_period, first_period is not None
        self.carriers: list[float] = []  # at the start of each period, and at the end of the last
        self.spread: list[Spread] = []  # [period]
        self.periods: dict[int, Period] = {}
        self.shares: dict[int, CarrierShares] = {}  # at the start of each period that is kept
        self.starts_too_late = self._keeps_all = False
        self._meter, self._handover = SpreadMeter(equations.model, self.rules), Handover()

    def start_period(self, now: TrackNow) -> None:
        number = len(self.carriers)
        self.carriers.append(now.carriers())
        self._handover.add_carriers(self.carriers[-1])
        is_due = (
            number == self.first_period if self._is_introduced else self._handover.may_come_now()
        )
        self._keeps_all = self._keeps_all or is_due
        if self._keeps_all or number == 0:
            self.shares[number] = carrier_shares(now)

    def read_middle(self, now: TrackNow, start: float, end: float) -> None:
        number = len(self.spread)
        self.spread.append(self._meter.read(now))
        self._handover.add_period(self.spread[-1], end - start)
        if number in self.shares:
            self.periods[number] = period_of(now, start, end, self.periods.get(number - 1))

    def finish(self) -> None:
        if not self._is_introduced:
            self.first_period = self._handover.first_period()
            self.starts_too_late = self._handover.comes_too_late()
        first = len(self.spread) if self.first_period is None else self.first_period
        self.periods = {number: own for number, own in self.periods.items() if number >= first}
        self.shares = {number: self.shares[number] for number in self.periods}


class Course(NamedTuple):
    outputs: Outputs  # the twin's, by year, for a population of 1
    times: np.ndarray  # at which the periods start, and then the last one's end
    types: dict[str, TypeCourse]  # types with the same equations share one


def course_of(
    scenario: Scenario,
    population: int,
    years: int,
    hpv_types: Sequence[str],
    introduced_in: int | None = None,
    on_year: Callable[[], None] = lambda: None,
) -> Course:
    """With `introduced_in`, the runs start from one case in that year, and nothing is imported."""
    twin = _twin_at_start(scenario, None if introduced_in is None else hpv_types)
    tables = twin.tables
    recorder, size = OutputRecorder(tables, of_people=False), twin.size
    times = _period_edges(tables, years)
    first_period = None if introduced_in is None else times.index(introduced_in)

    first_alike: dict[tuple[Equations, int], TypeCourse] = {}
    by_name, track_of = {}, {}
    for name in hpv_types:
        track, own_type = _track_and_type_set(tables, name)
        key = twin.solved(track), own_type
        if key not in first_alike:
            first_alike[key] = TypeCourse(*key, first_period)
            track_of[first_alike[key]] = track
        by_name[name] = first_alike[key]

    def now(course: TypeCourse) -> TrackNow:
        return TrackNow(twin, track_of[course], population / size, course.rules)

    def reach(time: float) -> None:
        if time == int(time):
            recorder.add(twin.census(time, 1 / size))
            on_year()
        for course in track_of:
            course.start_period(now(course))

    reach(0.0)
    for start, end in itertools.pairwise(times):
        middle = _middle(tables, start, end)
        twin.advance(start, middle)
        for course in track_of:
            course.read_middle(now(course), start, end)
        twin.advance(middle, end)
        reach(end)
    for course in track_of:
        course.finish()
    return Course(recorder.readings(), np.array(times), by_name)


def _twin_at_start(scenario: Scenario, introduced: Sequence[str] | None) -> Twin:
    """A case comes in as an import does. So the twin needs that route, with no one taking it."""
    if introduced:
        scenario = with_settings(scenario, {"contacts.imports": dict.fromkeys(introduced, 1)}, None)
    twin = Twin.at_start(compile_scenario(scenario))
    twin.check_rates()
    twin.keep_summaries_in_first_track_only()
    for track in range(len(twin.tracks)):
        twin.solved(track).system.contacts.has_imports = not introduced
    return twin


def _period_edges(tables: Tables, years: int) -> list[float]:
    campaigns = {own.knots[0] for own in tables.deliveries if own.kind == "campaign"}
    return sorted({*map(float, range(years + 1)), *(own for own in campaigns if 0 < own < years)})


def _middle(tables: Tables, start: float, end: float) -> float:
    """Under calendar ageing, the twin can stop only at quarters of a year."""
    half = (end - start) / 2
    return start + (float(np.ceil(half / AGE_GRAIN)) * AGE_GRAIN if tables.ages.calendar else half)


def _track_and_type_set(tables: Tables, hpv_type: str) -> tuple[int, int]:
    bit = 1 << tables.types.index(hpv_type)
    own_types = [track.own_types(bit) for track in tables.states.tracks]
    return int(np.argmax(own_types)), max(own_types)
