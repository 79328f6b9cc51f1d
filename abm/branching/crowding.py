"""What carriers do to each other's chances, which a branching process leaves out.

Some meetings infect no one because the other person has had the type: they carry it, or are immune.
Every run takes that loss from the twin. But a run with fewer infections than the twin would really
lose less, and so be pushed back up. That is what keeps an endemic type at its level. Here it is
measured, roughly, to tell when it matters. A run that is far behind the twin, as when a type comes
back later than in the twin, is also given its susceptible people back, as one factor for all.
"""

from typing import NamedTuple

import numpy as np

from abm.branching.kernels.structures import Rules
from abm.branching.rules import carrying, chance_of_catching
from abm.branching.surroundings import TrackNow
from ode_reference.compartments import (
    Change,
    Compartment,
    CompartmentModel,
    Flow,
    Infection,
    Uptake,
)

_FAR_BEHIND = 0.5  # the share of the twin's touched people that a run lacks
_HIGHEST_FACTOR = 20


class Spread(NamedTuple):
    """Of one type in the twin's whole population: at one time, or as arrays by period."""

    carriers: float
    infections: float  # a year, from carriers
    imported: float  # infections a year
    touched: float  # the people who carry the type, or are still marked by it
    blocked: float  # the further infections a year, if none of those had had it


class SpreadMeter:
    def __init__(self, model: CompartmentModel, rules: Rules) -> None:
        self._rules, self._is_touched = rules, _touched(model, rules)
        self._catching = chance_of_catching(rules)
        status = np.array([model.tables.states.rows[state].status for state in model.state])
        self._would_catch = np.zeros_like(self._catching)
        for number in np.flatnonzero(self._is_touched):
            is_alike = (rules.sex == rules.sex[number]) & (status == status[number])
            self._would_catch[number] = self._catching[is_alike].max(axis=0)
        self._would_catch = (self._would_catch - self._catching).clip(min=0)

    def read(self, now: TrackNow) -> Spread:
        rules, people = self._rules, now.people.sum(axis=(0, 2))
        # [compartment, route, type_set] a year
        meetings = np.einsum("cp,cprt->crt", now.partnerships_by_pool, now.forces[rules.sex])
        infections = (meetings * self._catching).sum(axis=(0, 2))
        return Spread(
            carriers=people[carrying(rules)].sum(),
            infections=infections[: rules.import_route].sum(),
            imported=infections[rules.import_route],
            touched=people[self._is_touched].sum(),
            blocked=(meetings * self._would_catch)[:, : rules.import_route].sum(),
        )


def _touched(model: CompartmentModel, rules: Rules) -> np.ndarray:
    """By compartment, whether the only way there is through an infection with the type."""
    ways: list[Flow | Infection | Uptake | Change] = [*model.flows, *model.infections]
    ways += [*model.uptakes, *model.onsets_elsewhere]
    pairs = [(model.index[own.source], model.index[own.target]) for own in ways if own.target]
    source, target = np.array(pairs, int).reshape(-1, 2).T
    is_reached = np.zeros(len(rules.sex), bool)
    for sex, entry in enumerate(model.track.entry):
        is_reached[[model.index[Compartment(sex, state)] for state, _ in entry]] = True
    is_open = ~carrying(rules)[target]
    while (is_new := is_open & is_reached[source] & ~is_reached[target]).any():
        is_reached[target[is_new]] = True
    return ~is_reached


class LostFeedback:
    """By run, the logarithm of the factor by which crowding would have moved its carriers."""

    def __init__(self, runs: int) -> None:
        self.factor = np.zeros(runs)
        self._fewer_touched = np.zeros(runs)  # than in the twin

    def catching(self, spread: Spread) -> np.ndarray:
        """By run, the factor on the people who catch the type."""
        if not (spread.infections and spread.touched):
            return np.ones_like(self.factor)
        lacking = (self._fewer_touched / spread.touched).clip(max=1)
        freed = np.where(lacking > _FAR_BEHIND, lacking, 0.0) * spread.blocked / spread.infections
        return (1 + freed).clip(max=_HIGHEST_FACTOR)

    def add_period(
        self, spread: Spread, touched_next: float, years: float, fewer_carriers: np.ndarray
    ) -> None:
        """`fewer_carriers` is the twin's less each run's, and `touched_next` is a period on.

        A run's missing carriers cause no infections, so it has fewer touched people than the twin.
        That gap closes as fast as the twin's touched die or lose their mark. Each of the touched
        blocks an equal share of `spread.blocked`, so the gap would add that to the run's growth.
        """
        if not (spread.carriers and spread.touched):
            return
        gained = years * (spread.infections + spread.imported)
        lost = max(gained + spread.touched - touched_next, 1e-9 * spread.touched) / spread.touched
        missed = years * spread.infections / spread.carriers * fewer_carriers
        self._fewer_touched += (missed / lost - self._fewer_touched) * -np.expm1(-lost)
        growth_for_each = spread.blocked / spread.carriers / spread.touched
        self.factor += years * growth_for_each * self._fewer_touched
