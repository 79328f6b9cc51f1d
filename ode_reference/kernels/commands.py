"""The one door from Python to the twin's kernels, so that each is compiled once."""

from hpv_core.jit.decorators import kernel
from ode_reference.kernels.age_groups import balance_groups, find_derivative
from ode_reference.kernels.change import vaccinate
from ode_reference.kernels.cohorts import follow_a_cohort, half_step, shift
from ode_reference.kernels.forces import clear_supply, find_forces
from ode_reference.kernels.system import System

RESPOND, DERIVATIVE, HALF_STEP, SHIFT, CAMPAIGN = range(5)


@kernel
def perform(s: System, command: int, delivery: int) -> None:
    if command == RESPOND:  # replace the forces by those of the population that they sustain
        for stage in range(len(s.force)):
            clear_supply(s, stage)
        if s.step:
            follow_a_cohort(s)
        else:
            balance_groups(s)
        for stage in range(len(s.force)):
            find_forces(s, stage)
    elif command == DERIVATIVE:
        find_derivative(s)
    elif command == HALF_STEP:
        half_step(s)
    elif command == SHIFT:
        shift(s)
    elif command == CAMPAIGN:
        for cell in range(len(s.x)):
            if s.deliveries[delivery].first_band <= s.band[cell] < s.deliveries[delivery].end_band:
                vaccinate(s, delivery, s.x[cell], s.x[cell], 1.0)
