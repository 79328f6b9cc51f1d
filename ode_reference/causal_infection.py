"""The ages at which the women whose cancers begin caught the infections that caused them.

This follows a twin step by step, and changes none of its people. `causal_paths` finds the ways from
each type's infection to its cancer, and `causal_origins` follows women along them.
"""

import math
from collections.abc import Callable

import numpy as np

from hpv_core.outputs.census import Census
from hpv_core.scenario.quantities import FEMALE
from hpv_core.tables.disease_events import CANCER_ONSET, event_of
from hpv_core.tables.screening import ScreeningRound
from ode_reference.causal_origins import Origins, Treatments
from ode_reference.causal_paths import CausalPaths, causes_cancer
from ode_reference.census import NEXT_TO_NO_ONE
from ode_reference.equations import Equations
from ode_reference.kernels.entry_point import CURRENT_FORCES, compute
from ode_reference.kernels.strata import totals
from ode_reference.kernels.system import RUNGE_KUTTA_STAGES, System


class CausalInfections:
    """It starts at time 0, with each track's equations and the system in which they are solved.

    Unless the twin `is_steady`, the infections that are there count as just caught.
    """

    def __init__(self, tracks: list[tuple[Equations, System]], is_steady: bool) -> None:
        self._tracks, (first, system) = tracks, tracks[0]
        self._tables, self._step = first.tables, system.solver.step
        self._band = first.model.band_of_age_cell
        self._programmes = self._tables.screening.programmes if self._tables.screening else ()
        self._systems = list(dict.fromkeys(solved for _, solved in tracks))
        self._find_forces()
        self.origins: dict[int, Origins] = {}  # by type, for those that cause cancer
        self.track_of: dict[int, int] = {}
        for number, (equations, solved) in enumerate(tracks):
            first_type = equations.track.first_type
            for hpv_type in range(first_type, first_type + equations.track.type_count):
                if causes_cancer(equations.model, hpv_type):
                    self.origins[hpv_type] = Origins(CausalPaths(equations.model, hpv_type), solved)
                    self.track_of[hpv_type] = number
        self._treatments_are_for: tuple[float, ...] = ()  # a year, and each programme's attendance
        if is_steady:
            self._renew_treatments(-self._step)
            for origins in self.origins.values():
                origins.settle()
        self._yearly = self._onsets()
        self._since_census = np.zeros_like(self._yearly)
        self._at_census = np.zeros_like(self._yearly)

    def follow(self, advance: Callable[[float, float], None], start: float, end: float) -> None:
        """Let the twin `advance`, one time step at a time."""
        steps = round((end - start) / self._step)
        if not np.isclose(start + steps * self._step, end):
            advance(start, end)  # which refuses it
        for time in (start + self._step * np.arange(steps)).tolist():
            advance(time, time + self._step)
            self._find_forces_after_step(time + self._step)
            self._renew_treatments(time)
            for origins in self.origins.values():
                origins.follow_step()
            before, self._yearly = self._yearly, self._onsets()
            self._since_census += self._step * (before + self._yearly) / 2

    def fill_in(self, census: Census) -> None:
        """Share out the onsets that the twin has counted, so that the two totals are the same."""
        events = [event_of(CANCER_ONSET, number) for number in range(len(self._tables.types))]
        new_onsets = census.events[0][:, events].sum(axis=0) - self._at_census[-1]
        shares = self._since_census / self._since_census[-1].clip(min=NEXT_TO_NO_ONE)
        self._at_census += shares * new_onsets
        self._since_census[:] = 0.0
        census.causal_infections[0] = self._at_census[:-1]

    def yearly(self) -> np.ndarray:
        """The cancers that now begin a year, by [band of infection, type], in the twin's unit."""
        return self._yearly[:-1]

    def _onsets(self) -> np.ndarray:
        """As `yearly`, with a last row for all, those of women who never caught the type too."""
        onsets = np.zeros((self._tables.ages.bands + 1, len(self._tables.types)))
        for hpv_type, origins in self.origins.items():
            onsets[:, hpv_type] = origins.onsets()
        return onsets

    def _find_forces(self) -> None:
        for system in self._systems:
            compute(system, CURRENT_FORCES)

    def _find_forces_after_step(self, time: float) -> None:
        """The step's last stage has them already, unless a new year has changed the population."""
        if self._tables.population and np.isclose(time, round(time)):
            self._find_forces()
            return
        for system in self._systems:
            force = system.forces.force
            force[0] = force[RUNGE_KUTTA_STAGES * system.solver.substeps - 1]

    def _renew_treatments(self, start: float) -> None:
        """For the step from `start`. To save time, other tracks' test results serve for a year."""
        levels = [own.attendance.mean(start, start + self._step) for own in self._programmes]
        if self._treatments_are_for != (occasion := (math.floor(start), *levels)):
            self._treatments_are_for = occasion
            for hpv_type, treatments in self._treatments(levels).items():
                self.origins[hpv_type].include_treatments(treatments)

    def _treatments(self, levels: list[float]) -> dict[int, list[Treatments]]:
        """By type, given each programme's attendance."""
        treatments: dict[int, list[Treatments]] = {hpv_type: [] for hpv_type in self.origins}
        for programme, attendance in zip(self._programmes, levels, strict=True):
            cells = self._band.searchsorted([band for band in programme.bands if band])
            if not attendance or not len(cells):
                continue
            positive, missed_elsewhere = self._test_results(programme, cells - 1)
            if_positive = (1 - programme.lost_to_follow_up) * programme.treatment_success
            for hpv_type, origins in self.origins.items():
                missed_here = 1 - positive[origins.paths.states]  # [position, test]
                missed = missed_elsewhere[self.track_of[hpv_type], :, None] * missed_here
                chance = attendance * if_positive * (1 - missed).prod(axis=-1)
                treatments[hpv_type].append(Treatments(cells, chance))
        return treatments

    def _test_results(
        self, programme: ScreeningRound, cells: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The chances that a state makes a test positive, and that nothing else does.

        They are by [state, test], and by [track, age cell, test]. The second is a mean over the
        women at risk. It can be rough, as it moves few women from one position to another.
        """
        screening, cancer = self._tables.screening, self._tables.cancer
        assert screening and cancer
        tests = [screening.tests[number] for number in programme.tests]
        positive = np.column_stack([test.positive for test in tests])
        missed = np.ones((len(self._tracks), len(cells), len(tests)))
        for number, (equations, solved) in enumerate(self._tracks):
            model = equations.model
            is_at_risk = cancer.is_at_risk[model.state] & (model.sex == FEMALE)
            women = (
                totals(solved.solver.people[cells])[:, : len(model.state)].clip(min=0) * is_at_risk
            )
            in_all = women.sum(axis=1, keepdims=True).clip(min=NEXT_TO_NO_ONE)
            missed[number] -= women @ positive[model.state] / in_all
        is_own = np.eye(len(missed), dtype=bool)[..., None, None]
        in_others = np.where(is_own, 1.0, missed).prod(axis=1)
        return positive, in_others * [1 - test.false_positive for test in tests]
