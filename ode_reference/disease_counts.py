"""From what the kernels count to the events of disease and screening by band, and their costs.

What befalls the whole woman is read from the first track alone: a hysterectomy, and the screening
of a woman without cancer. A woman with cancer is screened in the track that caused it.
"""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from hpv_core.outputs.census import layout_of
from hpv_core.tables.disease_events import (
    DIAGNOSIS_BY_SCREENING,
    HIGH_GRADE_FOUND,
    HYSTERECTOMY,
    POSITIVE_TEST,
    SCREENING_TEST,
    TREATMENT,
    TRIAGE_TEST,
    event_of,
)
from hpv_core.tables.screening import ScreeningRound
from ode_reference.disease_assembly import all_positive_terms, tests_of
from ode_reference.equations import Equations
from ode_reference.kernels.strata import totals
from ode_reference.kernels.system import FINDINGS, NEGATIVE, NEGATIVE_AND_NO_HIGH_GRADE, System


class _Term(NamedTuple):
    """One of the kernels' counts adds `weight` times itself to an event in a band."""

    position: int  # among `Events.counts`
    band: int
    event: int  # as in `disease_events`
    weight: float
    cost: float = 0.0  # of one such event


class DiseaseCounts:
    """One track's part of a census's `events` and `event_rates`, which are by [band, event]."""

    def __init__(self, equations: Equations) -> None:
        self._equations, tables = equations, equations.tables
        self._shape = tables.ages.bands, layout_of(tables).disease_events
        self._first_cells = np.searchsorted(equations.system.axes.band, range(tables.ages.bands))

    @functools.cached_property
    def _events_of_counts(self) -> csr_array:
        equations = self._equations
        terms = np.array([*_flow_terms(equations), *_screening_terms(equations)])
        count, band, event, weight, _ = terms.reshape(-1, len(_Term._fields)).T
        positions = (band * self._shape[1] + event).astype(int), count.astype(int)
        size = np.prod(self._shape), len(equations.system.events.counts)
        return csr_array((weight, positions), size)

    def since_time_0(self, solved: System) -> np.ndarray:
        if not solved.events.counts.any():  # as in a steady state, which need not build the matrix
            return np.zeros(self._shape)
        events = self._events_of_counts @ solved.events.counts
        return events.reshape(self._shape).clip(min=0)  # terms of both signs leave rounding error

    def yearly_by_flows(self, people: np.ndarray) -> np.ndarray:
        """The types' onsets, symptoms and deaths among people[band, compartment, risk_stratum]."""
        model, rates = self._equations.model, np.zeros(self._shape)
        sizes = totals(people.swapaxes(0, 1))  # [compartment, band]
        for flow in map(model.flows.__getitem__, model.flows_by_band):
            if flow.event != HYSTERECTOMY:
                women = sizes[model.index[flow.source]]
                rates[:, flow.event] += flow.rate[self._first_cells] * women
        return rates

    def yearly_by_screening(self, solved: System) -> np.ndarray:
        """The diagnoses on the last time step's birthdays, as a yearly flow."""
        model, rates = self._equations.model, np.zeros(self._shape)
        for source, _, _ in model.diagnoses:
            diagnosed = solved.screening.last_diagnosed[self._first_cells, model.index[source]]
            rates[:, _diagnosis(self._equations, source.state)] += diagnosed / solved.solver.step
        return rates.clip(min=0)


def screening_costs(equations: Equations) -> Iterator[tuple[int, float]]:
    """Some of the kernels' counts, each with a part of what one of it costs."""
    return ((term.position, term.weight * term.cost) for term in _screening_terms(equations))


def _diagnosis(equations: Equations, state: int) -> int:
    assert equations.tables.cancer
    return event_of(DIAGNOSIS_BY_SCREENING, equations.tables.cancer.cancer_type[state])


def _flow_terms(equations: Equations) -> Iterator[_Term]:
    model, first = equations.model, equations.system.events.first_flow_by_band
    for position, number in enumerate(model.flows_by_band):
        event = model.flows[number].event
        if event != HYSTERECTOMY or equations.is_first_track:
            for band in range(equations.tables.ages.bands):
                yield _Term(first + band * len(model.flows_by_band) + position, band, event, 1.0)


def _screening_terms(equations: Equations) -> Iterator[_Term]:
    """The terms of a programme are the same at all its ages, so they are found once."""
    model, system = equations.model, equations.system
    counts_of_invitation = len(FINDINGS) * system.screening.misses.shape[1]
    without_cancer = system.events.first_screened
    with_cancer = system.events.first_screened_with_cancer
    for number, programme in enumerate(model.screening):
        of_all = list(_without_cancer(equations, programme)) if equations.is_first_track else []
        of_own = list(_with_cancer(equations, number))
        for band in programme.bands:
            yield from (_Term(without_cancer + own[0], band, *own[1:]) for own in of_all)
            yield from (_Term(with_cancer + own[0], band, *own[1:]) for own in of_own)
            without_cancer += counts_of_invitation
            with_cancer += len(model.diagnoses)


_Part = tuple[
    int, int, float, float
]  # a `_Term` with no band, and its count among one invitation's


def _tests(equations: Equations, programme: ScreeningRound) -> list[tuple[int, np.ndarray, float]]:
    """Each event of testing, with the terms [test_set] of its chance, and its cost."""
    tests = tests_of(equations.tables, programme)
    test_sets = equations.system.screening.misses.shape[1]
    events = [
        (SCREENING_TEST, all_positive_terms([], test_sets), tests[0].cost),
        (POSITIVE_TEST, all_positive_terms(tests[:1], test_sets), 0.0),
    ]
    for position, test in enumerate(tests[1:], start=1):
        reaching = all_positive_terms(tests[:position], test_sets)
        events.append((TRIAGE_TEST, (1 - programme.lost_to_follow_up) * reaching, test.cost))
    return events


def _without_cancer(equations: Equations, programme: ScreeningRound) -> Iterator[_Part]:
    test_sets = equations.system.screening.misses.shape[1]
    all_positive = all_positive_terms(tests_of(equations.tables, programme), test_sets)
    treated = (1 - programme.lost_to_follow_up) * all_positive
    events = [(NEGATIVE, *own) for own in _tests(equations, programme)]
    events += [
        (NEGATIVE, TREATMENT, treated, programme.treatment_cost),
        (NEGATIVE, HIGH_GRADE_FOUND, treated, 0.0),  # all who are treated, less those with none
        (NEGATIVE_AND_NO_HIGH_GRADE, HIGH_GRADE_FOUND, -treated, 0.0),
    ]
    for finding, event, terms, cost in events:
        for test_set in np.flatnonzero(terms).tolist():
            yield finding * test_sets + test_set, event, terms[test_set], cost


def _with_cancer(equations: Equations, number: int) -> Iterator[_Part]:
    model, screening, cancer = equations.model, equations.system.screening, equations.tables.cancer
    tests = _tests(equations, model.screening[number])
    for row, (source, _, _) in enumerate(model.diagnoses):
        assert cancer
        for event, terms, cost in tests:
            yield row, event, terms @ screening.misses[number, :, model.index[source]], cost
        chance = screening.diagnosis_chance[number, row]
        cost = cancer.treatment_cost[cancer.stage[source.state]]
        yield row, _diagnosis(equations, source.state), chance, cost
