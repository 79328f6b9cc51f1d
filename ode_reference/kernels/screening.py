"""Screening, as a cohort arrives in a band. hpv_core/tables/screening.py has the rules.

A woman with a cancer is in that track's hands alone, as her other tracks make no test positive.
For a woman without one, the other tracks are taken to be independent within her stratum. Each
track first finds the share of its women for whom it leaves a set of tests negative. The product of
those shares is the chance that all the set's tests are negative, and inclusion and exclusion over
the sets gives the chance that all the tests are positive.
"""

import numpy as np

from hpv_core.jit.decorators import inline, inner
from hpv_core.jit.lanes import in_pieces
from ode_reference.kernels.arrays import (
    add_products,
    add_scaled,
    copy,
    fill,
    set_to_zero,
    weighted_sum,
)
from ode_reference.kernels.strata import NARROW, move_shares
from ode_reference.kernels.system import NEGATIVE, NEGATIVE_AND_NO_HIGH_GRADE, System


@inner
def prepare_screening(system: System, programme: int) -> None:
    """Fill `screening.own` at all the ages of a programme."""
    invitations = system.screening.invitations
    for number in range(len(invitations)):
        if invitations[number].programme == programme:
            _find_own_negatives(system, number)


@inner
def run_screening(system: System, programme: int) -> None:
    """Screen at all the ages of a programme, once `screening.others` has been filled."""
    invitations = system.screening.invitations
    for number in range(len(invitations)):
        if invitations[number].programme == programme:
            _screen(system, number)


@inner
def screen_arrivals(system: System, age_cell: int) -> None:
    """Both of those for every programme at one age, in a steady state."""
    invitations = system.screening.invitations
    if len(invitations):
        fill(system.screening.last_diagnosed[age_cell], 0.0)
    for number in range(len(invitations)):
        if invitations[number].age_cell == age_cell:
            _find_own_negatives(system, number)
            _screen(system, number)


@inner
def _find_own_negatives(system: System, number: int) -> None:
    screening, invitation = system.screening, system.screening.invitations[number]
    people, women = system.solver.people[invitation.age_cell], screening.women[number]
    set_to_zero(women)
    for compartment in screening.without_cancer:
        add_scaled(women[system.axes.vaccinated[compartment]], 1.0, people[compartment])
    for test_set in range(screening.misses.shape[1]):
        negative = screening.own[number, NEGATIVE, test_set]
        and_no_high_grade = screening.own[number, NEGATIVE_AND_NO_HIGH_GRADE, test_set]
        set_to_zero(negative)
        set_to_zero(and_no_high_grade)
        for compartment in screening.without_cancer:
            vaccinated = system.axes.vaccinated[compartment]
            misses = screening.misses[invitation.programme, test_set, compartment]
            add_scaled(negative[vaccinated], misses, people[compartment])
            if not screening.is_high_grade[compartment]:
                add_scaled(and_no_high_grade[vaccinated], misses, people[compartment])
        _make_shares(negative, women)
        _make_shares(and_no_high_grade, women)


@inner
def _make_shares(some: np.ndarray, women: np.ndarray) -> None:
    for vaccinated in range(len(some)):
        for stratum in range(some.shape[1]):
            size = women[vaccinated, stratum]
            share = some[vaccinated, stratum] / size if size != 0 else 1.0
            some[vaccinated, stratum] = max(0.0, min(share, 1.0))


@inner
def _screen(system: System, number: int) -> None:
    people = system.solver.people[system.screening.invitations[number].age_cell]
    copy(system.solver.before, people)  # so that no one is treated twice
    _count_negatives(system, number)
    _treat(system, number, people)
    _diagnose(system, number, people)


@inline
def _count_negatives(system: System, number: int) -> None:
    screening, events = system.screening, system.events
    attendance = screening.attendance[screening.invitations[number].programme]
    own, others, women = screening.own[number], screening.others[number], screening.women[number]
    findings, test_sets = own.shape[0], own.shape[1]
    for finding in range(findings):
        for test_set in range(test_sets):
            negatives = 0.0
            for vaccinated in range(len(women)):
                here = own[finding, test_set, vaccinated]
                elsewhere = others[finding, test_set, vaccinated]
                for stratum in range(len(here)):
                    attending = screening.attends[stratum] * women[vaccinated, stratum]
                    negatives += attending * here[stratum] * elsewhere[stratum]
            event = events.first_screened + (number * findings + finding) * test_sets + test_set
            events.counts[event] += attendance * negatives


@inline
def _treat(system: System, number: int, people: np.ndarray) -> None:
    screening, events = system.screening, system.events
    programme, treated = screening.invitations[number].programme, screening.treated
    strata = in_pieces(people.shape[1], NARROW)
    for row in range(len(screening.treatments)):
        source, target = screening.treatments[row].source, screening.treatments[row].target
        fill(treated, 0.0)
        for test_set in range(screening.misses.shape[1]):
            term = screening.treatment_terms[programme, test_set]
            here = screening.misses[programme, test_set, source]
            elsewhere = screening.others[number, NEGATIVE, test_set, system.axes.vaccinated[source]]
            add_products(treated, term * here, elsewhere, screening.attends)
        chance = screening.attendance[programme] * screening.treatments[row].chance
        women = system.solver.before[source]
        moved = move_shares(people[source], people[target], chance, treated, women, strata)
        events.counts[events.first_treatment + row] += moved


@inline
def _diagnose(system: System, number: int, people: np.ndarray) -> None:
    screening, events = system.screening, system.events
    invitation, attends = screening.invitations[number], screening.attends
    attendance = screening.attendance[invitation.programme]
    first_event = events.first_screened_with_cancer + number * len(screening.diagnoses)
    strata = in_pieces(people.shape[1], NARROW)
    for row in range(len(screening.diagnoses)):
        source, target = screening.diagnoses[row].source, screening.diagnoses[row].target
        women = system.solver.before[source]
        screened = attendance * weighted_sum(women, attends, 0, len(attends))
        events.counts[first_event + row] += screened
        chance = attendance * screening.diagnosis_chance[invitation.programme, row]
        diagnosed = move_shares(people[source], people[target], chance, attends, women, strata)
        screening.last_diagnosed[invitation.age_cell, source] += diagnosed
