"""Calendar ageing. A time step is half a step of change, a move up one cell, and another half.

Each half is classical Runge-Kutta. The steady state follows one cohort through life with the very
same arithmetic, so a run that starts from it stays there.

To save time, a cohort whose rates are slow may take one *long step* of Runge-Kutta over both
halves; ode_reference/time_step.py says which do. Its four stages fall on the start and the end of
each half, so it joins the others in the first and last stage of each. For the two between, its
supply of partnerships is interpolated: see `_SHARE_BETWEEN`.
"""

import numpy as np

from hpv_core.jit.decorators import inline, inner
from hpv_core.jit.lanes import Pieces
from ode_reference.kernels.arrays import copy, fill, is_all_zero, total
from ode_reference.kernels.cancer import (
    add_cancers_elsewhere,
    add_to_all_tracks,
    find_other_tracks_rates,
    find_own_cancer_rates,
)
from ode_reference.kernels.derivatives import count_deaths_and_flows, find_transfers, set_hazards
from ode_reference.kernels.forces import (
    add_supply,
    clear_supply,
    find_forces,
    find_partnerships,
    find_subtotals,
)
from ode_reference.kernels.runge_kutta import (
    FIRST,
    LAST,
    SECOND,
    THIRD,
    finish_stage,
    place_of_trial,
    years_of_stage,
)
from ode_reference.kernels.screening import screen_arrivals
from ode_reference.kernels.system import (
    AFTER_AGEING,
    BEFORE_AGEING,
    RUNGE_KUTTA_STAGES,
    System,
)
from ode_reference.kernels.vaccination import find_entrants, is_vaccinating, vaccinate_arrivals

_ONLY_ROW = 0  # one cohort needs one row of the trials, which then stays in the cache
# By [half, own stage], the share of each trial's supply in the stages that a long step sits out.
# The second and third trials are both of the step's middle, and these make their errors cancel.
# Each row is the state at the middle of a half: halfway from the first trial to the middle, and
# from the middle to the last.
_SHARE_BETWEEN = np.array([[1 / 2, 1 / 2, 0, 0], [0, 1 / 4, 1 / 4, 1 / 2]])
_SITS_OUT = -1  # in place of a cohort's own stage


@inner
def start_half_step(system: System, half: int, strata: Pieces) -> None:
    system.solver.half, system.solver.follows_one_cohort = half, False
    for stage in range(_stages_in_half_step(system)):
        clear_supply(system, stage)
    for age_cell in range(len(system.solver.people)):
        _resume_long_step(system, half, age_cell, _row(system, age_cell), strata)
    for age_cell in range(len(system.solver.people)):
        row = _row(system, age_cell)
        _find_compartments_in_use(system, half, age_cell, row)
        _prepare_stage(system, half, 0, age_cell, row, strata)


@inner
def take_stage(system: System, stage: int, strata: Pieces) -> None:
    """All cohorts take a stage of a half step together, as its forces depend on all of them."""
    half, band = system.solver.half, -1
    find_forces(system, stage)
    for age_cell in range(len(system.solver.people)):
        if _own_stage(system, half, stage, age_cell) == _SITS_OUT:
            continue
        if band != system.axes.band[age_cell]:
            band = system.axes.band[age_cell]
            set_hazards(system, stage, band, strata)
        if len(system.cancer.own):
            find_other_tracks_rates(system, stage, age_cell, strata)
        row = _row(system, age_cell)
        _take_own_stage(system, half, stage, age_cell, row, strata)
        following = stage + (LAST if _takes_long_step(system, half, age_cell) else 1)
        if following < _stages_in_half_step(system):  # now, while the cohort is in the cache
            _prepare_stage(system, half, following, age_cell, row, strata)
        else:
            count_deaths_and_flows(system, age_cell)


@inner
def age_cohorts(system: System) -> None:
    """The oldest cohort leaves, the others move up one age cell, and a new one enters.

    They are not yet screened, as that needs all the tracks.
    """
    people, events = system.solver.people, system.events
    oldest = len(people) - 1
    for compartment in range(people.shape[1]):
        events.counts[events.first_exit + compartment] += total(people[oldest, compartment])
    for age_cell in range(oldest, -1, -1):
        _fill_from_younger(system, age_cell)


@inner
def sustain_cohorts(system: System, strata: Pieces) -> None:
    """Put in `solver.result` the population that constant forces sustain, and add its supply.

    Every cohort then lives the same life, so it is enough to follow one. The forces' stages start
    with those after ageing.
    """
    solver, stages = system.solver, _stages_in_half_step(system)
    solver.follows_one_cohort = True
    for age_cell in range(len(solver.people)):
        _fill_from_younger(system, age_cell)
        screen_arrivals(system, age_cell)
        if len(system.demography.frozen_arrivals):
            _weigh_cohort(system, age_cell)
        for stage in range(2 * stages):
            half = AFTER_AGEING if stage < stages else BEFORE_AGEING
            if stage == stages:  # time steps end midway between two ageings
                copy(solver.result[age_cell], solver.people[age_cell])
            if stage % stages == 0:
                _find_compartments_in_use(system, half, age_cell, _ONLY_ROW)
                _resume_long_step(system, half, age_cell, _ONLY_ROW, strata)
            if _own_stage(system, half, stage, age_cell) != _SITS_OUT:
                _prepare_stage(system, half, stage, age_cell, _ONLY_ROW, strata)
                set_hazards(system, stage, system.axes.band[age_cell], strata)
                _take_own_stage(system, half, stage, age_cell, _ONLY_ROW, strata)
        count_deaths_and_flows(system, age_cell)
    fill(system.forces.cohort_weight, 1.0)


@inner
def _prepare_stage(
    system: System, half: int, stage: int, age_cell: int, row: int, strata: Pieces
) -> None:
    """Give what the other age cells, and the other tracks, need to know of this one."""
    own_stage = _own_stage(system, half, stage, age_cell)
    trial = system.solver.trials[place_of_trial(system, own_stage, age_cell, row)]
    find_subtotals(system, age_cell, trial, strata)
    if _ends_a_run(system, half, age_cell):
        find_partnerships(system, system.axes.band[age_cell], strata)
        add_supply(system, stage, system.axes.band[age_cell], 1.0)
        if _takes_long_step(system, half, age_cell):
            _supply_between(system, stage, age_cell, _SHARE_BETWEEN[half, own_stage])
    if len(system.cancer.own):
        find_own_cancer_rates(system, stage, age_cell, trial, strata)
        if not system.solver.follows_one_cohort:
            add_to_all_tracks(system, stage, age_cell, strata)


@inner
def _resume_long_step(system: System, half: int, age_cell: int, row: int, strata: Pieces) -> None:
    """After ageing, the second trial supplies partnerships again, in the cohort's new band."""
    if half == AFTER_AGEING and _takes_long_step(system, half, age_cell):
        trial = system.solver.trials[place_of_trial(system, SECOND, age_cell, row)]
        find_subtotals(system, age_cell, trial, strata)
        if _ends_a_run(system, half, age_cell):
            find_partnerships(system, system.axes.band[age_cell], strata)
            _supply_between(system, 0, age_cell, _SHARE_BETWEEN[half, SECOND])


@inline
def _supply_between(system: System, stage: int, age_cell: int, share: float) -> None:
    """In the two middle stages of the half step that has this stage."""
    first = stage - stage % RUNGE_KUTTA_STAGES
    add_supply(system, first + SECOND, system.axes.band[age_cell], share)
    add_supply(system, first + THIRD, system.axes.band[age_cell], share)


@inner
def _take_own_stage(
    system: System, half: int, stage: int, age_cell: int, row: int, strata: Pieces
) -> None:
    solver, own_stage = system.solver, _own_stage(system, half, stage, age_cell)
    is_long = _takes_long_step(system, half, age_cell)
    step = solver.step if is_long else solver.step / (2 * solver.substeps)  # years
    trial = solver.trials[place_of_trial(system, own_stage, age_cell, row)]
    years = years_of_stage(own_stage, step)
    find_transfers(system, age_cell, trial, years, strata)
    if len(system.cancer.own):
        add_cancers_elsewhere(system, stage, age_cell, trial, years, strata)
    finish_stage(system, own_stage, age_cell, row, step, strata)


@inline
def _stages_in_half_step(system: System) -> int:
    return RUNGE_KUTTA_STAGES * system.solver.substeps


@inline
def _takes_long_step(system: System, half: int, age_cell: int) -> bool:
    return system.solver.takes_long_step[half, age_cell] != 0


@inline
def _ends_a_run(system: System, half: int, age_cell: int) -> bool:
    """To save time, neighbours with the same band and step add their supply together."""
    band, is_long, following = system.axes.band, system.solver.takes_long_step[half], age_cell + 1
    if system.solver.follows_one_cohort or following == len(band):
        return True
    return band[age_cell] != band[following] or is_long[age_cell] != is_long[following]


@inline
def _own_stage(system: System, half: int, stage: int, age_cell: int) -> int:
    """Which of its four stages of Runge-Kutta a cohort takes."""
    usual = stage % RUNGE_KUTTA_STAGES
    if not _takes_long_step(system, half, age_cell):
        return usual
    if FIRST < usual < LAST:
        return _SITS_OUT
    at_start = FIRST if half == BEFORE_AGEING else THIRD
    return at_start if usual == FIRST else at_start + 1


@inline
def _row(system: System, age_cell: int) -> int:
    """A cohort's trials stay where they are when it ages. The entrants take the oldest's."""
    if system.solver.half == BEFORE_AGEING:
        return age_cell
    return age_cell - 1 if age_cell else len(system.solver.people) - 1


@inner
def _weigh_cohort(system: System, age_cell: int) -> None:
    """Let a cohort supply the partnerships of as many people as the frozen pyramid has there."""
    weight = system.forces.cohort_weight
    for sex in range(2):
        if _takes_long_step(system, AFTER_AGEING, age_cell):  # these two trials' errors cancel
            size = (_size(system, sex, SECOND, age_cell) + _size(system, sex, THIRD, age_cell)) / 2
        else:
            size = _size(system, sex, FIRST, age_cell)
        weight[sex] = system.demography.frozen_arrivals[sex, age_cell] / size if size > 0 else 0.0


@inner
def _size(system: System, sex: int, own_stage: int, age_cell: int) -> float:
    """The people of one sex in one of the steady cohort's trials."""
    trial = system.solver.trials[place_of_trial(system, own_stage, age_cell, _ONLY_ROW)]
    compartments, size = system.axes.real_compartments, 0.0
    if own_stage != FIRST:  # the others may hold what an older cohort left there
        compartments = min(compartments, system.solver.compartments_in_use[age_cell])
    for compartment in range(compartments):
        if system.axes.sex[compartment] == sex:
            size += total(trial[compartment])
    return size


@inner
def _find_compartments_in_use(system: System, half: int, age_cell: int, row: int) -> None:
    """For decades, most cohorts have no one in the compartments of the vaccinated."""
    axes, solver, in_use = system.axes, system.solver, system.solver.compartments_in_use
    if axes.keeps_summaries:  # which come after those
        return
    is_vaccinated = is_vaccinating(system, axes.band[age_cell])
    if half == AFTER_AGEING and _takes_long_step(system, half, age_cell):
        if is_vaccinated:  # perhaps from now on
            for compartment in range(in_use[age_cell], axes.real_compartments):
                fill(solver.trials[place_of_trial(system, SECOND, age_cell, row), compartment], 0.0)
                fill(solver.trials[place_of_trial(system, THIRD, age_cell, row), compartment], 0.0)
            in_use[age_cell] = axes.real_compartments
        return
    for compartment in range(axes.unvaccinated_compartments, axes.real_compartments):
        is_vaccinated = is_vaccinated or not is_all_zero(solver.people[age_cell, compartment])
    in_use[age_cell] = axes.real_compartments if is_vaccinated else axes.unvaccinated_compartments


@inner
def _fill_from_younger(system: System, age_cell: int) -> None:
    people, band, in_use = system.solver.people, system.axes.band, system.solver.compartments_in_use
    if age_cell == 0:
        find_entrants(system, people[0], system.solver.step)
        return
    copy(people[age_cell], people[age_cell - 1])
    in_use[age_cell] = in_use[age_cell - 1]
    if band[age_cell] != band[age_cell - 1]:
        vaccinate_arrivals(system, band[age_cell], people[age_cell])
