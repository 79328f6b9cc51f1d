"""Fill the kernels' arrays for cancer from other tracks, and for screening."""

import numpy as np

from hpv_core.tables import Tables
from hpv_core.tables.disease_events import CANCER_ONSET, event_of
from hpv_core.tables.screening import ScreeningRound, Test
from ode_reference.compartments import Change, CompartmentModel
from ode_reference.kernels.strata import padded
from ode_reference.kernels.system import (
    FLOW,
    INVITATION,
    TREATMENT,
    Axes,
    CancerRates,
    Screening,
)


def cancer_rates(model: CompartmentModel) -> CancerRates:
    cancer = model.tables.cancer
    if cancer is None or len(model.tables.states.tracks) == 1:
        return CancerRates(highest=np.zeros(2))
    onset_events = {event_of(CANCER_ONSET, number) for number in range(len(model.tables.types))}
    onsets = [number for number, flow in enumerate(model.flows) if flow.event in onset_events]
    deaths = [number for number, flow in enumerate(model.flows) if flow.target is None]
    return CancerRates(
        onsets=onsets,
        deaths=deaths,
        highest=[_highest_rate(model, onsets), _highest_rate(model, deaths)],
        onsets_elsewhere=_as_flows(model, model.onsets_elsewhere),
        cancers_elsewhere=np.flatnonzero(cancer.is_other_cancer[model.state]),
    )


def _highest_rate(model: CompartmentModel, flows: list[int]) -> float:
    """At which the people of any compartment and age take any of these flows."""
    rate = np.zeros((len(model.compartments), len(model.band_of_age_cell)))
    for flow in map(model.flows.__getitem__, flows):
        rate[model.index[flow.source]] += flow.rate
    return float(rate.max())


def _as_flows(model: CompartmentModel, changes: list[Change]) -> np.ndarray:
    return np.array([(model.index[own.source], model.index[own.target]) for own in changes], FLOW)


def screening(model: CompartmentModel, axes: Axes) -> Screening:
    tables, programmes, index = model.tables, model.screening, model.index
    if tables.screening is None or not programmes:
        return Screening()
    invitations = [
        (number, np.searchsorted(model.band_of_age_cell, band))
        for number, programme in enumerate(programmes)
        for band in programme.bands
    ]
    test_sets = 1 << max(len(programme.tests) for programme in programmes)
    misses = np.ones((len(programmes), test_sets, len(model.compartments)))
    treatment_terms = np.zeros((len(programmes), test_sets))
    diagnosis_chance = np.zeros((len(programmes), len(model.diagnoses)))
    undiagnosed = [index[own.source] for own in model.diagnoses]
    for number, programme in enumerate(programmes):
        tests, followed_up = tests_of(tables, programme), 1 - programme.lost_to_follow_up
        for position, test in enumerate(tests):
            misses[number, _holds(test_sets, position)] *= 1 - test.positive[model.state]
        terms = followed_up * all_positive_terms(tests, test_sets)
        treatment_terms[number] = terms * programme.treatment_success
        diagnosis_chance[number] = (terms @ misses[number][:, undiagnosed]).clip(min=0)
    treatments = [(index[own.source], index[own.target], own.chance) for own in model.treatments]
    return Screening(
        invitations=np.array(invitations, INVITATION),
        attendance=np.zeros(len(programmes)),
        attends=padded(
            tables.contacts.attends_screening.repeat(axes.partner_counts), axes.piece_width
        ),
        without_cancer=[index[own] for own in model.without_cancer],
        is_high_grade=tables.screening.is_high_grade[model.state],
        misses=misses,
        treatment_terms=treatment_terms,
        treatments=np.array(treatments, TREATMENT),
        diagnoses=_as_flows(model, model.diagnoses),
        diagnosis_chance=diagnosis_chance,
    )


def tests_of(tables: Tables, programme: ScreeningRound) -> list[Test]:
    assert tables.screening
    return [tables.screening.tests[number] for number in programme.tests]


def all_positive_terms(tests: list[Test], test_sets: int) -> np.ndarray:
    """The terms [test_set] of inclusion and exclusion, with the false alarms in them.

    Multiply each by the chance that no track makes any test of its set positive. The sum is then
    the chance that all these tests, which are a programme's first, are positive.
    """
    terms = (np.arange(test_sets) < 1 << len(tests)).astype(float)
    for position, test in enumerate(tests):
        terms[_holds(test_sets, position)] *= -(1 - test.false_positive)
    return terms


def _holds(test_sets: int, position: int) -> np.ndarray:
    """Which test sets hold a programme's test."""
    return np.arange(test_sets) & (1 << position) != 0
