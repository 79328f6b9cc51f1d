"""Make room for one track's unknowns and for the kernels' working arrays."""

import math

import numpy as np

from hpv_core.errors import InputError
from ode_reference.assembly import count_partner_kinds
from ode_reference.kernels.strata import aligned_zeros
from ode_reference.kernels.system import (
    DIRECT,
    GO_BETWEEN,
    HALVES,
    RUNGE_KUTTA_STAGES,
    Forces,
    Hazards,
    System,
)

MOST_NUMBERS = 100_000_000  # in any one array


def zeros(shape: tuple[int, ...], track_name: str) -> np.ndarray:
    """An array that grows with the scenario, unless it would be too large."""
    if math.prod(shape) > MOST_NUMBERS:
        raise InputError(
            f"The twin of the track {track_name!r} would hold over {MOST_NUMBERS:,} "
            "numbers. Use fewer states, ages, activity classes, a lower partner_cap, or "
            "lower rates."
        )
    return aligned_zeros(shape)


def stages_in_step(system: System) -> int:
    return 2 * RUNGE_KUTTA_STAGES * system.solver.substeps if system.solver.step else 1


def allocate(system: System, track_name: str) -> None:
    """All that does not depend on the number of substeps, or on the other tracks."""
    age_cells, (compartments, risk_strata) = len(system.axes.band), system.demography.entry.shape
    system.solver.people = zeros((age_cells, compartments, risk_strata), track_name)
    contact_kinds = _contact_kinds(system)
    system.hazards = Hazards(
        within_stratum=aligned_zeros((2, contact_kinds, risk_strata)),
        to_stratum_above=aligned_zeros((2, contact_kinds, risk_strata)),
    )
    subtotals = system.subtotals
    subtotals.people = aligned_zeros((len(subtotals.sex), risk_strata))
    subtotals.awaiting = aligned_zeros(subtotals.people.shape)
    subtotals.partnerships = np.zeros((len(subtotals.sex), system.axes.activity_classes))
    system.screening.treated = np.zeros(risk_strata)
    system.screening.last_diagnosed = np.zeros((age_cells, compartments))
    _allocate_solver(system, track_name)


def allocate_forces(system: System, track_name: str) -> None:
    """These have a place for each stage of a time step."""
    axes, contacts, stages = system.axes, system.contacts, stages_in_step(system)
    pools, partner_kinds = contacts.mixing.shape[1], count_partner_kinds(contacts.encounters, axes)
    mixing_shape = (len((DIRECT, GO_BETWEEN)), 2, axes.type_sets, pools)
    system.forces = Forces(
        supply=zeros((stages, 2, pools, partner_kinds), track_name),
        asked=np.zeros((2, pools)),
        cohort_weight=np.ones(2),
        brought=np.zeros(mixing_shape),
        met_by_seeking=np.zeros(mixing_shape),
        met_when_chosen=np.zeros(mixing_shape),
        force=zeros((stages, 2, pools, _contact_kinds(system)), track_name),
    )


def _contact_kinds(system: System) -> int:
    return len(system.contacts.fewest_partners) * system.axes.type_sets


def _allocate_solver(system: System, track_name: str) -> None:
    solver, shape = system.solver, system.solver.people.shape
    age_cells, compartments, risk_strata = shape
    solver.result = aligned_zeros(shape)
    solver.compartments_in_use = np.full(age_cells, compartments)
    solver.transfers = aligned_zeros((compartments, risk_strata))
    solver.has_transfers = np.zeros(compartments, int)
    solver.person_years = np.zeros((age_cells, compartments))
    solver.before = aligned_zeros((compartments, risk_strata))
    if solver.step:
        solver.trials = aligned_zeros((3 * age_cells, compartments, risk_strata))
        solver.people = solver.trials[:age_cells]
        solver.takes_long_step = np.zeros((len(HALVES), age_cells), int)
    else:
        matrices = system.people.shape[-1], compartments, compartments
        solver.outflow_matrix = zeros(matrices, track_name)
        solver.derivative = aligned_zeros((compartments, risk_strata))
        solver.probe = aligned_zeros((compartments, risk_strata))
        solver.inflow = np.zeros(compartments)
