"""The one function by which Python calls the twin's kernels.

Each entry point would be compiled with its own copy of all that it calls, so there is only one.
"""

from hpv_core.jit.decorators import inner, kernel
from hpv_core.jit.lanes import Pieces, in_pieces
from ode_reference.kernels.age_groups import find_right_hand_side, sustain_age_groups
from ode_reference.kernels.arrays import add_scaled
from ode_reference.kernels.cohorts import (
    age_cohorts,
    start_half_step,
    sustain_cohorts,
    take_stage,
)
from ode_reference.kernels.forces import add_supply_of_age_cell, clear_supply, find_forces
from ode_reference.kernels.screening import prepare_screening, run_screening
from ode_reference.kernels.strata import MEDIUM, NARROW, WIDE
from ode_reference.kernels.system import RUNGE_KUTTA_STAGES, System
from ode_reference.kernels.vaccination import run_campaign

(
    SUSTAINED_FORCES,
    CURRENT_FORCES,
    SUM_BY_BAND,
    RIGHT_HAND_SIDE,
    HALF_STEP,  # for a track that need not wait for others between the stages
    START_HALF_STEP,  # these two take the number of one of the `HALVES`
    TAKE_STAGE,  # this a stage's
    AGE_COHORTS,
    RUN_CAMPAIGN,  # this a delivery's
    PREPARE_SCREENING,  # and these two a screening programme's
    RUN_SCREENING,
) = range(11)


def compute(system: System, operation: int, number: int = 0) -> None:
    """Carry out one of the operations above."""
    _compute(system, operation, number)  # numba would compile again for an omitted argument


@kernel
def _compute(system: System, operation: int, number: int) -> None:
    length = system.solver.people.shape[2]
    if operation == SUM_BY_BAND:
        _sum_by_band(system)
    elif operation == RIGHT_HAND_SIDE:
        find_right_hand_side(system)
    elif operation == AGE_COHORTS:
        age_cohorts(system)
    elif operation == RUN_CAMPAIGN:
        run_campaign(system, number)
    elif operation == PREPARE_SCREENING:
        prepare_screening(system, number)
    elif operation == RUN_SCREENING:
        run_screening(system, number)
    elif system.axes.piece_width == WIDE:
        _compute_in_pieces(system, operation, number, in_pieces(length, WIDE))
    elif system.axes.piece_width == MEDIUM:
        _compute_in_pieces(system, operation, number, in_pieces(length, MEDIUM))
    else:
        _compute_in_pieces(system, operation, number, in_pieces(length, NARROW))


@inner
def _compute_in_pieces(system: System, operation: int, number: int, strata: Pieces) -> None:
    """The operations that take most of the time."""
    if operation == SUSTAINED_FORCES:
        _find_sustained_forces(system, strata)
    elif operation == CURRENT_FORCES:
        _find_current_forces(system, strata)
    elif operation == START_HALF_STEP:
        start_half_step(system, number, strata)
    elif operation == HALF_STEP:
        start_half_step(system, number, strata)
        for stage in range(RUNGE_KUTTA_STAGES * system.solver.substeps):
            take_stage(system, stage, strata)
    elif operation == TAKE_STAGE:
        take_stage(system, number, strata)


@inner
def _find_sustained_forces(system: System, strata: Pieces) -> None:
    """Replace the forces by those of the population that they would sustain for ever.

    That population is left in `solver.result`, and `system.people` is overwritten on the way.
    """
    stages = len(system.forces.force)
    for stage in range(stages):
        clear_supply(system, stage)
    if system.solver.step:
        sustain_cohorts(system, strata)
    else:
        sustain_age_groups(system)
    for stage in range(stages):
        find_forces(system, stage)


@inner
def _find_current_forces(system: System, strata: Pieces) -> None:
    """Leave those of the people as they are now in the first stage, which every step renews."""
    clear_supply(system, 0)
    for age_cell in range(len(system.solver.people)):
        add_supply_of_age_cell(system, age_cell, system.solver.people[age_cell], strata)
    find_forces(system, 0)


@inner
def _sum_by_band(system: System) -> None:
    people, sums, band = system.solver.people, system.solver.by_band, system.axes.band
    for age_cell in range(len(people)):
        for compartment in range(len(sums)):
            add_scaled(sums[compartment, band[age_cell]], 1.0, people[age_cell, compartment])
