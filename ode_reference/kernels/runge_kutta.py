"""One stage of classical Runge-Kutta for one cohort.

A step of length h from the people y has four stages. Each finds the rate of change k at some
*trial* people, and from that the next trial:

    stage     its trial             it sets
    first     y                     a = y + k h/2
    second    a                     b = y + k h/2
    third     b                     c = y + k h, and y = (a + 2b + c - y) / 3
    last      c                     y = y + k h/6

In this form, which is the usual one rearranged, no stage writes to the array that is its trial. So
each piece of k is used at once, and is never stored. c takes the place of a.

The step's person-years are h/6 of y + 2a, which the second stage adds, and of 2b + c, which the
third does.
"""

from hpv_core.jit.decorators import inline, inner
from hpv_core.jit.lanes import Pieces, load, prefetch_beyond, store, sum_of
from ode_reference.kernels.derivatives import rate_of_change
from ode_reference.kernels.system import RUNGE_KUTTA_STAGES, System

FIRST, SECOND, THIRD, LAST = range(RUNGE_KUTTA_STAGES)


@inline
def place_of_trial(system: System, own_stage: int, age_cell: int, row: int) -> int:
    """In `solver.trials`. `row` is the cohort's own among those of a, and among those of b."""
    if own_stage == FIRST:
        return age_cell
    return row + len(system.solver.people) * (2 if own_stage == THIRD else 1)


@inline
def years_of_stage(own_stage: int, years_of_step: float) -> float:
    """The part of a step for which a stage's rates count."""
    return years_of_step / 3 if FIRST < own_stage < LAST else years_of_step / 6


@inner
def finish_stage(
    system: System, own_stage: int, age_cell: int, row: int, years_of_step: float, strata: Pieces
) -> None:
    """Once `solver.transfers` has been filled for the stage's trial, do what the table says."""
    solver, years = system.solver, years_of_stage(own_stage, years_of_step)
    people = solver.people[age_cell]
    second = solver.trials[place_of_trial(system, SECOND, age_cell, row)]
    third = solver.trials[place_of_trial(system, THIRD, age_cell, row)]
    trial = solver.trials[place_of_trial(system, own_stage, age_cell, row)]
    following = (own_stage + 1) % RUNGE_KUTTA_STAGES
    result = solver.trials[place_of_trial(system, following, age_cell, row)]
    ahead = years_of_step / 2
    if own_stage >= THIRD:
        ahead = years_of_step if own_stage == THIRD else years
    in_use, person_years = solver.compartments_in_use[age_cell], solver.person_years[age_cell]
    for piece in strata:
        for compartment in range(in_use):
            if solver.fetches_ahead:  # the next cohort's memory
                prefetch_beyond(people[compartment], piece, people.size)
                prefetch_beyond(second[compartment], piece, people.size)
                if FIRST < own_stage < LAST:
                    prefetch_beyond(third[compartment], piece, people.size)
            change = rate_of_change(system, age_cell, trial, compartment, piece, strata)
            new = load(people[compartment], piece) + ahead * change
            if own_stage == THIRD:
                later = new + 2.0 * load(third[compartment], piece)
                person_years[compartment] += years / 2 * sum_of(later)
                earlier = load(second[compartment], piece) - load(people[compartment], piece)
                store(people[compartment], piece, (earlier + later) * (1 / 3))
            store(result[compartment], piece, new)
            if own_stage == SECOND:
                sizes = load(people[compartment], piece) + 2.0 * load(second[compartment], piece)
                person_years[compartment] += years / 2 * sum_of(sizes)
