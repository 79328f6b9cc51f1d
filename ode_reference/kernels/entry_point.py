"""The one function by which Python calls the twin's kernels.

Each entry point would be compiled with its own copy of all that it calls, so there is only one.
"""

from hpv_core.jit.decorators import inner, kernel
from ode_reference.kernels.age_groups import find_right_hand_side, sustain_age_groups
from ode_reference.kernels.cohorts import advance_half_step, age_cohorts, sustain_cohorts
from ode_reference.kernels.forces import clear_supply, find_forces
from ode_reference.kernels.system import System
from ode_reference.kernels.vaccination import run_campaign

SUSTAINED_FORCES, RIGHT_HAND_SIDE, HALF_STEP, AGE_COHORTS, RUN_CAMPAIGN = range(5)


def compute(system: System, operation: int, delivery: int = 0) -> None:
    """Carry out one of the operations above. Only RUN_CAMPAIGN takes a delivery's number."""
    _compute(system, operation, delivery)  # numba would compile again for an omitted argument


@kernel
def _compute(system: System, operation: int, delivery: int) -> None:
    if operation == SUSTAINED_FORCES:
        _find_sustained_forces(system)
    elif operation == RIGHT_HAND_SIDE:
        find_right_hand_side(system)
    elif operation == HALF_STEP:
        advance_half_step(system)
    elif operation == AGE_COHORTS:
        age_cohorts(system)
    elif operation == RUN_CAMPAIGN:
        run_campaign(system, delivery)


@inner
def _find_sustained_forces(system: System) -> None:
    """Replace the forces by those of the population that they would sustain for ever.

    That population is left in `solver.result`, and `system.people` is overwritten on the way.
    """
    stages = len(system.forces.force)
    for stage in range(stages):
        clear_supply(system, stage)
    if system.solver.step:
        sustain_cohorts(system)
    else:
        sustain_age_groups(system)
    for stage in range(stages):
        find_forces(system, stage)
