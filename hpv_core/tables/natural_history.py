"""Every track's states, crossed with vaccine status, and the moves between them."""

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hpv_core.errors import InputError
from hpv_core.scenario import vaccines
from hpv_core.scenario.formulas import Evaluator
from hpv_core.scenario.quantities import SEXES, Named, Quantity
from hpv_core.scenario.schema import DEATH, Scenario, State, Transition
from hpv_core.tables.contacts import shares
from hpv_core.tables.programmes import Course

UNVACCINATED, UNPROTECTED = 0, 1  # statuses; higher ones are kinds of protection
DIES = -1
MOST_STATES = 5000
HIGHEST_RATE = 1000.0

Outcomes = tuple[tuple[int, float], ...]  # (state, probability)


class Protection(NamedTuple):
    """What one vaccine does for one track while it lasts."""

    efficacy: tuple[float, ...]  # by the track's types
    disease_efficacy: float = 0.0
    full_years: float = 0.0
    waning_rate: float = 0.0


class StateRow(NamedTuple):
    track: int
    natural: int  # the state's place in its track's description
    status: int
    name: str
    carries: int  # bits over the scenario's types
    infectious_types: int
    labels: tuple[str, ...]
    efficacy: tuple[float, ...]
    full_years: float  # of that protection, before it can wane


class StateTransition(NamedTuple):
    """A change of state that needs no partner: by `rate`, or after a Weibull `wait`."""

    source: int
    target: int
    rate: np.ndarray  # [sex, band]
    wait: np.ndarray | None = None  # [sex, (delay, shape, scale)]; a scale of inf is never
    not_before: float = 0.0  # years since vaccination
    labels: tuple[str, ...] = ()
    cost: tuple[float, float] = (0.0, 0.0)


@dataclass(frozen=True)
class TrackTables:
    name: str
    first_type: int
    type_count: int
    states: range
    index: dict[tuple[str, int], int]  # (natural state's name, status) -> state
    entry: tuple[Outcomes, Outcomes]  # by sex
    start: tuple[Outcomes, Outcomes]

    def local(self, bits: int) -> int:
        """The track's own part of a set of types."""
        return (bits >> self.first_type) & ((1 << self.type_count) - 1)


@dataclass(frozen=True)
class StateTables:
    tracks: tuple[TrackTables, ...]
    rows: tuple[StateRow, ...]
    transitions: tuple[StateTransition, ...]  # in the order of their sources
    vaccination: tuple[tuple[Outcomes, ...], ...]  # [course][state]; empty if nothing changes
    takes_doses: np.ndarray  # [state]
    yearly_cost: np.ndarray  # [sex, band, state]
    quality_loss: np.ndarray  # [sex, band, state]


def type_subsets(chances: list[float], together: bool) -> list[tuple[int, float]]:
    """Which types come through, as (bits, probability), on one shared draw or one each."""
    if together:
        levels = sorted({0.0, 1.0, *chances})
        return [
            (sum(1 << t for t, chance in enumerate(chances) if chance >= high), high - low)
            for low, high in itertools.pairwise(levels)
        ]
    subsets = (
        (bits, math.prod(c if bits >> t & 1 else 1 - c for t, c in enumerate(chances)))
        for bits in range(1 << len(chances))
    )
    return [(bits, chance) for bits, chance in subsets if chance > 0]


def compile_states(
    scenario: Scenario, edges: np.ndarray, courses: tuple[Course, ...], evaluator: Evaluator
) -> StateTables:
    """Tabulate a scenario's natural history and what its vaccines do to it."""
    if sum(len(track.states) for track in scenario.tracks) > MOST_STATES:
        raise InputError(f"A scenario may have {MOST_STATES} states at most. Merge some.")
    rows: list[StateRow] = []
    moves: list[StateTransition] = []
    tracks, described = [], []
    vaccination: list[list[Outcomes]] = [[] for _ in courses]
    for number, track in enumerate(scenario.tracks):
        builder = _TrackBuilder(scenario, number, len(rows), edges, courses, evaluator)
        rows += builder.rows
        if len(rows) > MOST_STATES:
            raise InputError(
                f"With vaccine status, the scenario has over {MOST_STATES} states, which is the "
                "limit. Use fewer states or vaccines."
            )
        moves += builder.moves()
        tracks.append(builder.tables())
        described += [track.states[row.natural] for row in builder.rows]
        for vaccine, outcomes in enumerate(vaccination):
            outcomes += [builder.vaccinate(row, vaccine) for row in builder.rows]

    def by_state(field: str, highest: float | None) -> np.ndarray:
        values = {
            quantity: evaluator.by_age(quantity, f"a state's {field}", edges, highest)
            for quantity in dict.fromkeys(getattr(state, field) for state in described)
        }
        return np.stack([values[getattr(state, field)] for state in described], axis=-1)

    return StateTables(
        tracks=tuple(tracks),
        rows=tuple(rows),
        transitions=tuple(sorted(moves, key=lambda move: move.source)),
        vaccination=tuple(tuple(outcomes) for outcomes in vaccination),
        takes_doses=np.array(
            [
                row.status == UNVACCINATED and state.vaccine_offer != "no"
                for row, state in zip(rows, described, strict=True)
            ]
        ),
        yearly_cost=by_state("yearly_cost", None),
        quality_loss=1 - by_state("quality", 1),
    )


def arrive(index: dict[tuple[str, int], int], name: str, status: int) -> int:
    """The state reached on moving to a natural state; one that holds no protection ends it."""
    return index.get((name, status), index[name, min(status, UNPROTECTED)])


class _TrackBuilder:
    def __init__(
        self,
        scenario: Scenario,
        number: int,
        first: int,
        edges: np.ndarray,
        courses: tuple[Course, ...],
        evaluator: Evaluator,
    ) -> None:
        self.track = track = scenario.tracks[number]
        self.types = list(track.transmission)
        self.first_type = scenario.hpv_types.index(self.types[0])
        self.edges, self.evaluator = edges, evaluator
        unprotected = Protection((0.0,) * len(self.types))
        self.protections = [unprotected, unprotected]
        self.takes = [self._takes(course) for course in courses]
        self.rows = [
            self._row(number, natural, state, status)
            for status in range(len(self.protections))
            for natural, state in enumerate(track.states)
            if state.protectable or status <= UNPROTECTED
        ]
        self.index = {(row.name, row.status): first + i for i, row in enumerate(self.rows)}

    def _row(self, number: int, natural: int, state: State, status: int) -> StateRow:
        carries = sum(1 << self.first_type + self.types.index(t) for t in set(state.carries))
        infectious_types = carries if state.infectious else 0
        efficacy, _, years, _ = self.protections[status]
        return StateRow(
            number,
            natural,
            status,
            state.name,
            carries,
            infectious_types,
            state.counted_as,
            efficacy,
            years,
        )

    def _takes(self, course: Course) -> list[tuple[int, float]]:
        """The statuses that a course leads to, with their probabilities."""
        name, vaccine, number = course.name, course.vaccine, self.evaluator.number
        stated = vaccines.efficacies(vaccine.product, self.types) | vaccine.efficacy
        efficacy = [number(stated.get(t, 0.0), f"the efficacy of {name!r}", 1) for t in self.types]
        lasting = {
            (
                number(
                    vaccine.full_protection_years_by_type.get(t, vaccine.full_protection_years),
                    "full_protection_years",
                ),
                number(vaccine.waning_rate_by_type.get(t, vaccine.waning_rate), "waning_rate", 12),
            )
            for t in self.types
        }
        if len(lasting) > 1:
            raise InputError(
                f"The types of the track {self.track.name!r} lose protection together; "
                "give them one full_protection_years and one waning_rate."
            )
        full_years, waning_rate = lasting.pop()
        if full_years and not waning_rate:
            raise InputError(
                f"{name!r} has full_protection_years but never wanes. Give it a waning_rate "
                "(12 a year for a near-sudden end), or 0 years for lifelong protection."
            )
        against_disease = number(vaccine.disease_efficacy, "disease_efficacy", 1)
        results = [(tuple(efficacy), 1.0)]
        if vaccine.action == "all_or_nothing":
            results = [
                (tuple(float(bits >> t & 1) for t in range(len(efficacy))), chance)
                for bits, chance in type_subsets(efficacy, together=False)
            ]
        # A child who was vaccinated before entry has used up some of the protection by then.
        years_left = max(full_years - course.years_before_entry, 0.0)
        kept = math.exp(-waning_rate * max(course.years_before_entry - full_years, 0.0))
        statuses = [
            (self._status(Protection(reached, against_disease, years_left, waning_rate)), chance)
            for reached, chance in results
        ]
        if kept == 1:
            return statuses
        return [*((status, chance * kept) for status, chance in statuses), (UNPROTECTED, 1 - kept)]

    def _status(self, protection: Protection) -> int:
        if not any(protection.efficacy):
            return UNPROTECTED
        if protection not in self.protections:
            self.protections.append(protection)
        return self.protections.index(protection)

    def vaccinate(self, row: StateRow, vaccine: int) -> Outcomes:
        if row.status != UNVACCINATED or self.track.states[row.natural].vaccine_offer != "yes":
            return ()
        return tuple(
            (arrive(self.index, row.name, status), chance) for status, chance in self.takes[vaccine]
        )

    def moves(self) -> list[StateTransition]:
        moves = [move for step in self.track.transitions for move in self._copies(step)]
        for row in self.rows:
            protection = self.protections[row.status]
            if protection.waning_rate and self.track.states[row.natural].protection_wanes:
                rate = np.full((2, len(self.edges) - 1), protection.waning_rate)
                source, target = self.index[row.name, row.status], self.index[row.name, UNPROTECTED]
                moves.append(
                    StateTransition(source, target, rate, not_before=protection.full_years)
                )
        return [move for move in moves if move.wait is not None or move.rate.any()]

    def _copies(self, step: Transition) -> list[StateTransition]:
        """One transition of the natural history, for each vaccine status."""
        what = f"the transition from {step.source!r} to {step.target!r}"
        applies = np.array([step.sex in (None, sex) for sex in SEXES])
        rate = self.evaluator.by_age(
            step.rate or 0.0, f"the rate of {what}", self.edges, HIGHEST_RATE
        )
        wait = None
        if step.wait:
            parts = (step.wait.delay, step.wait.shape, step.wait.scale)
            wait = np.stack([self.evaluator.by_sex(p, f"the wait of {what}") for p in parts], 1)
            wait[~applies] = (0.0, 1.0, np.inf)
            if (wait[:, 2] < 0.01).any() or (wait[:, 1] < 0.3).any() or (wait[:, 1] > 5).any():
                raise InputError(
                    f"The wait of {what} needs a scale of 0.01 years or more and a shape from "
                    "0.3 to 5. If it holds for one sex only, give its `sex`."
                )
        female_cost, male_cost = self.evaluator.by_sex(step.cost, f"the cost of {what}")
        return [
            StateTransition(
                self.index[step.source, status],
                DIES if step.target == DEATH else arrive(self.index, step.target, status),
                rate * applies[:, None] * self._not_prevented(step, protection),
                wait,
                labels=step.counted_as,
                cost=(female_cost, male_cost),
            )
            for status, protection in enumerate(self.protections)
            if (step.source, status) in self.index
        ]

    def _not_prevented(self, step: Transition, protection: Protection) -> float:
        against = step.prevented_by_vaccine_against
        if against is not None and protection.efficacy[self.types.index(against)] > 0:
            return 1 - protection.disease_efficacy
        return 1.0

    def tables(self) -> TrackTables:
        entry = self._spread(self.track.entry or {self.track.states[0].name: 1.0}, "entry")
        return TrackTables(
            name=self.track.name,
            first_type=self.first_type,
            type_count=len(self.types),
            states=range(min(self.index.values()), max(self.index.values()) + 1),
            index=self.index,
            entry=entry,
            start=self._spread(self.track.start, "start") if self.track.start else entry,
        )

    def _spread(self, given: Named[Quantity], what: str) -> tuple[Outcomes, Outcomes]:
        what = f"The {what} shares of the track {self.track.name!r}"
        women, men = (
            tuple((self.index[n, UNVACCINATED], s) for n, s in zip(given, row, strict=True) if s)
            for row in shares(list(given.values()), what, self.evaluator)
        )
        return women, men
