"""Tracks that must be solved together, and the arrays through which they act on each other.

Cancer and screening befall the whole woman, so with either of them all the tracks form one group.
Otherwise each track is a group by itself.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from hpv_core.errors import InputError
from ode_reference.allocation import allocate, allocate_forces, stages_in_step, zeros
from ode_reference.disease_assembly import all_positive_terms, tests_of
from ode_reference.equations import Equations
from ode_reference.kernels.strata import aligned_zeros
from ode_reference.kernels.system import CANCER_RATES, FINDINGS, NEGATIVE, ONSET, System
from ode_reference.time_step import TimeStep, crowding, stable_time_step

_CROWDING_MARGIN = 1.01  # the stable step has this much to spare
_MOST_CROWDING = 100
_BYTES_IN_CACHE = 2**22  # of people, whose trials must fit there too


def track_groups(solved_as: list[Equations]) -> list["TrackGroup"]:
    """`solved_as` has, for each track, the equations that are solved for it."""
    if solved_as[0].tables.cancer or solved_as[0].model.screening:
        return [TrackGroup(solved_as)]
    return [TrackGroup([equations]) for equations in dict.fromkeys(solved_as)]


class TrackGroup:
    """Equations that stand for several tracks are listed once for each."""

    def __init__(self, tracks: list[Equations]) -> None:
        self._tracks, self._copies = tracks, Counter(tracks)
        self.members = list(self._copies)
        self.first = first = self.members[0]  # for what all members have in common
        self.has_one_track = len(tracks) == 1
        self.shares_cancer = first.tables.cancer is not None and not self.has_one_track
        for equations in self.members:
            allocate(equations.system, equations.track.name)
        is_large = sum(own.system.people.nbytes for own in self.members) > _BYTES_IN_CACHE
        for equations in self.members:
            equations.system.solver.fetches_ahead = is_large and not first.long_run
        self.crowded = 1.0  # the `crowding` that the time step allows for
        self.choose_substeps()
        if first.model.screening:
            self._allocate_screening()

    @property
    def signature(self) -> tuple[object, ...]:
        """Groups with the same one have the same members and equations."""
        tracks = [(own.signature, self.members.index(own)) for own in self._tracks]
        return self._stepping, *tracks

    @property
    def _stepping(self) -> tuple[int, bytes]:
        solver = self.first.system.solver
        return solver.substeps, solver.takes_long_step.tobytes()

    def choose_substeps(self) -> None:
        """One number for all, which is stable at the rates that they have now."""
        substeps, is_long = 0, np.zeros(len(self.first.system.people), bool)
        if self.first.tables.ages.calendar:  # ageing at constant rates takes no time steps
            steps = [self._time_step(equations) for equations in self.members]
            substeps = max(own.substeps for own in steps)
            if substeps == 1:
                is_long = np.logical_and.reduce([own.may_be_long for own in steps])
        by_half = np.array([is_long, np.roll(is_long, 1)])  # as the cohorts age between the halves
        is_new = substeps != self.first.system.solver.substeps
        for equations in self.members:
            system = equations.system
            system.solver.substeps = substeps
            system.solver.takes_long_step = by_half
            if len(system.forces.force) < stages_in_step(system):
                allocate_forces(system, equations.track.name)
        if is_new and self.shares_cancer:
            self._allocate_cancer_rates()

    def allow_for_crowding(self) -> bool:
        """Shorten the time step if the latest forces call for it, and say whether they did."""
        if self.first.tables.cancer is None:
            return False
        found, stepping = crowding(self.first.system, self.first.contacts), self._stepping
        # An unstable step leaves forces that are far too high, or no numbers at all.
        while not found <= _CROWDING_MARGIN * self.crowded and self._stepping == stepping:
            self.crowded = min(2 * self.crowded, found)
            if self.crowded > _MOST_CROWDING:
                raise InputError(
                    "Cancer kills so many women that those who are left would have over "
                    f"{_MOST_CROWDING} times their usual partners. Lower its rates."
                )
            self.choose_substeps()
        return self._stepping != stepping

    def _time_step(self, equations: Equations) -> TimeStep:
        system = equations.system
        onset_elsewhere = sum(own.cancer.highest[ONSET] for own in self._others(equations))
        return stable_time_step(
            system, equations.contacts, equations.deliveries, onset_elsewhere, self.crowded
        )

    def _others(self, equations: Equations) -> list[System]:
        others = list(self._tracks)
        others.remove(equations)
        return [own.system for own in others]

    def _strata(self) -> tuple[int, int]:
        """The lengths of the axes `vaccinated` and `risk_stratum`."""
        return 2 if self.first.deliveries else 1, self.first.system.solver.people.shape[-1]

    def _allocate_cancer_rates(self) -> None:
        first, strata = self.first, self._strata()
        stages = stages_in_step(first.system) if first.long_run else 1
        age_cells = len(first.system.people)
        shape = (stages, age_cells, len(CANCER_RATES), *strata)
        self._cancer_rates = zeros((len(self.members), *shape), first.track.name)
        # Members take turns, so one array of the others' rates serves them all.
        others = aligned_zeros(shape if first.long_run else (1, 1, *shape[2:]))
        of_all_tracks = aligned_zeros((2, *shape[1:]))
        for equations, own in zip(self.members, self._cancer_rates, strict=True):
            cancer = equations.system.cancer
            cancer.own, cancer.others, cancer.of_all_tracks = own, others, of_all_tracks
            cancer.tracks, cancer.is_first = self._copies[equations], equations is first
            cancer.women = aligned_zeros((age_cells, *strata))

    def _allocate_screening(self) -> None:
        first, strata = self.first.system.screening, self._strata()
        invitations, test_sets = len(first.invitations), first.misses.shape[1]
        shape = (invitations, len(FINDINGS), test_sets, *strata)
        shares = zeros((len(self.members), *shape), self.first.track.name) + 1
        others = np.ones(shape)
        for equations, own in zip(self.members, shares, strict=True):
            screening = equations.system.screening
            screening.own, screening.others = own, others
            screening.women = np.zeros((invitations, *strata))

    def _with_cancers_elsewhere(self) -> Iterator[Equations]:
        """Each member in turn, told of the others' cancer rates as they were before the first."""
        if not self.shares_cancer:
            yield from self.members
            return
        in_all = np.tensordot(list(self._copies.values()), self._cancer_rates, axes=1)
        for equations in self.members:
            cancer = equations.system.cancer
            np.subtract(in_all, cancer.own, out=cancer.others)
            yield equations

    def onsets_elsewhere(self, equations: Equations) -> np.ndarray | None:
        """The other tracks' rate of cancer, as it was in the last stage of the last time step."""
        if not self.shares_cancer:
            return None
        rates = [own.cancer.own[0, :, ONSET] for own in self._others(equations)]
        return equations.system.without_padding(np.sum(rates, axis=0))

    def tell_of_tests_elsewhere(self, equations: Equations, programme: int | None = None) -> None:
        """Give a member the other tracks' test results, in one screening programme or in all."""
        screening, rows = equations.system.screening, slice(None)
        if programme is not None:
            rows = slice(
                *screening.invitations["programme"].searchsorted([programme, programme + 1])
            )
        product = screening.others[rows]  # a view
        product[:] = 1
        for other in self._others(equations):
            product *= other.screening.own[rows]

    def all_tests_positive(self, equations: Equations, programme: int) -> np.ndarray:
        """The chance [age, compartment, risk_stratum] for a woman who is screened, at each age.

        It is for the women of the last time step in which the programme ran.
        """
        model, screening = equations.model, equations.system.screening
        self.tell_of_tests_elsewhere(equations, programme)
        others = screening.others[screening.invitations["programme"] == programme, NEGATIVE]
        tests = tests_of(equations.tables, model.screening[programme])
        terms = all_positive_terms(tests, others.shape[1])[:, None] * screening.misses[programme]
        chance = np.zeros((len(others), len(model.compartments), others.shape[-1]))
        for compartment in screening.without_cancer:
            elsewhere = others[:, :, equations.system.axes.vaccinated[compartment]]
            chance[:, compartment] = terms[:, compartment] @ elsewhere
        with_cancer = screening.diagnoses["source"]
        chance[:, with_cancer] = terms[:, with_cancer].sum(axis=0)[:, None]
        return equations.system.without_padding(chance).clip(0, 1)

    def in_turn(self) -> Iterator[Equations]:
        """Each member of a steady state in turn, told all that it needs of the others."""
        for equations in self._with_cancers_elsewhere():
            self.tell_of_tests_elsewhere(equations)
            yield equations
