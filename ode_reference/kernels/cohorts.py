"""Calendar ageing. A step is half a step of change, a move to the next cell, and another half.

Each half is classical Runge-Kutta. The steady state follows one cohort through life with the very
same arithmetic, so a run that starts from it stays there.
"""

from hpv_core.jit.decorators import inner
from ode_reference.kernels.change import (
    assign,
    enter,
    find_slope,
    set_hazards,
    total,
    vaccinate_arrivals,
)
from ode_reference.kernels.forces import add_supply, clear_supply, find_forces
from ode_reference.kernels.system import System


@inner
def _runge_kutta_stage(s: System, stage: int, cell: int) -> None:
    """Go on from `trial`, which is x itself at a substep's first stage."""
    order, years = stage % 4, s.step / (2 * s.substeps)
    weight = years / (6 if order == 0 or order == 3 else 3)
    reach = years if order == 2 else years / 2
    find_slope(s, cell, s.trial[cell], weight)
    x, trial, result = s.flat_x[cell], s.flat_trial[cell], s.flat_result[cell]
    slope, size = s.flat_slope, s.nodes_in_use * s.slope.shape[1]
    if order == 0:
        for i in range(size):
            result[i] = x[i] + weight * slope[i]
            trial[i] = x[i] + reach * slope[i]
    elif order < 3:
        for i in range(size):
            result[i] += weight * slope[i]
            trial[i] = x[i] + reach * slope[i]
    else:
        for i in range(size):
            x[i] = trial[i] = result[i] + weight * slope[i]


@inner
def _fill_from_younger(s: System, cell: int) -> None:
    if cell == 0:
        enter(s, s.x[0], s.step)
    else:
        assign(s.x[cell], 1.0, s.x[cell - 1])
        if s.band[cell] != s.band[cell - 1]:
            vaccinate_arrivals(s, s.band[cell], s.x[cell])


@inner
def shift(s: System) -> None:
    last = len(s.x) - 1
    for node in range(s.x.shape[1]):
        s.flux[s.exit_flux + node] += total(s.x[last, node])
    for cell in range(last, -1, -1):
        _fill_from_younger(s, cell)


@inner
def half_step(s: System) -> None:
    clear_supply(s, 0)
    for cell in range(len(s.x)):
        assign(s.trial[cell], 1.0, s.x[cell])
        add_supply(s, 0, cell, s.trial[cell])
    for stage in range(4 * s.substeps):
        find_forces(s, stage)
        clear_supply(s, stage + 1)
        for cell in range(len(s.x)):
            if cell == 0 or s.band[cell] != s.band[cell - 1]:
                set_hazards(s, stage, s.band[cell])
            _runge_kutta_stage(s, stage, cell)
            if stage + 1 < 4 * s.substeps:  # now, while the cell is in the cache
                add_supply(s, stage + 1, cell, s.trial[cell])


@inner
def follow_a_cohort(s: System) -> None:
    """Put in `result` the population that constant forces give, and find its supply."""
    stages = 4 * s.substeps
    for cell in range(len(s.x)):
        _fill_from_younger(s, cell)
        assign(s.trial[cell], 1.0, s.x[cell])
        for stage in range(2 * stages):
            if stage == stages:  # the moment of a census
                assign(s.matrix[0], 1.0, s.x[cell])
            add_supply(s, stage, cell, s.trial[cell])
            set_hazards(s, stage, s.band[cell])
            _runge_kutta_stage(s, stage, cell)
        assign(s.result[cell], 1.0, s.matrix[0])
