"""Ageing at constant rates: the equations' right-hand side, and its zero under given forces.

Here an age cell is a whole band, and the forces have a single stage.
"""

import numpy as np

from hpv_core.jit.decorators import inline, inner
from hpv_core.jit.lanes import Pieces, in_pieces, load, store
from hpv_core.tables.states import DIES
from ode_reference.kernels.arrays import set_to_zero, solve_in_place, total
from ode_reference.kernels.derivatives import (
    count_deaths_and_flows,
    find_transfers,
    rate_of_change,
    set_hazards,
)
from ode_reference.kernels.forces import add_supply_of_age_cell, clear_supply, find_forces
from ode_reference.kernels.strata import NARROW, add_to
from ode_reference.kernels.system import System
from ode_reference.kernels.vaccination import find_entrants, vaccinate_arrivals

_ONLY_STAGE = 0
_ONE_YEAR, _COUNT_NO_EVENTS = 1.0, 0.0  # the years for which events are counted


@inner
def find_right_hand_side(system: System) -> None:
    """Put the people's yearly change in `solver.result`, and count a year of each event."""
    people, solver, events = system.solver.people, system.solver, system.events
    strata = in_pieces(people.shape[2], NARROW)
    clear_supply(system, _ONLY_STAGE)
    for band in range(len(people)):
        add_supply_of_age_cell(system, band, people[band], strata)
    find_forces(system, _ONLY_STAGE)
    for band in range(len(people)):
        change = solver.result[band]
        _find_arrivals(system, band, people, change)
        set_hazards(system, _ONLY_STAGE, band, strata)
        _find_derivative(system, band, people[band], _ONE_YEAR)
        for compartment in range(len(change)):
            size = total(people[band, compartment])
            solver.person_years[band, compartment] = _ONE_YEAR * size
            ageing_rate = system.demography.ageing_rate[system.axes.sex[compartment], band]
            for piece in strata:
                ageing = ageing_rate * load(people[band, compartment], piece)
                add_to(
                    change[compartment], piece, load(solver.derivative[compartment], piece) - ageing
                )
            if band == len(people) - 1:
                events.counts[events.first_exit + compartment] += ageing_rate * size
        count_deaths_and_flows(system, band)


@inner
def sustain_age_groups(system: System) -> None:
    """Put in `solver.result` the population that constant forces sustain, and add its supply.

    People only ever move up, in age and in partner number. So each band and risk stratum in turn
    is a small linear system: what flows out equals what flows in from those solved before it.
    """
    solver, strata = system.solver, in_pieces(system.solver.people.shape[2], NARROW)
    for band in range(len(system.solver.people)):
        arrivals, sustained = system.solver.people[band], solver.result[band]
        _find_arrivals(system, band, solver.result, arrivals)
        set_hazards(system, _ONLY_STAGE, band, strata)
        _find_outflow_matrices(system, band)
        set_to_zero(sustained)
        compartments, risk_strata = len(sustained), len(solver.outflow_matrix)
        for stratum in range(risk_strata):
            # This stratum is still empty, so its derivative is what the one below sends.
            _find_derivative(system, band, sustained, _COUNT_NO_EVENTS)
            for compartment in range(compartments):
                from_below = solver.derivative[compartment, stratum]
                solver.inflow[compartment] = arrivals[compartment, stratum] + from_below
            solve_in_place(solver.outflow_matrix[stratum], solver.inflow)
            for compartment in range(compartments):
                sustained[compartment, stratum] = solver.inflow[compartment]
        add_supply_of_age_cell(system, band, sustained, strata)


@inner
def _find_derivative(system: System, band: int, people: np.ndarray, years: float) -> None:
    """Fill `solver.derivative`, and count so many years of infection and vaccination."""
    strata = in_pieces(people.shape[1], NARROW)
    find_transfers(system, band, people, years, strata)
    for compartment in range(system.solver.compartments_in_use[band]):
        _fill_derivative(system, band, people, compartment, strata)


@inline
def _fill_derivative(
    system: System, band: int, people: np.ndarray, compartment: int, strata: Pieces
) -> None:
    for piece in strata:
        change = rate_of_change(system, band, people, compartment, piece, strata)
        store(system.solver.derivative[compartment], piece, change)


@inner
def _find_arrivals(system: System, band: int, people: np.ndarray, arrivals: np.ndarray) -> None:
    """Fill `arrivals` with those who enter a band in a year, after routine vaccination."""
    if band == 0:
        find_entrants(system, arrivals, _ONE_YEAR)
        return
    for compartment in range(len(arrivals)):
        ageing_rate = system.demography.ageing_rate[system.axes.sex[compartment], band - 1]
        for stratum in range(arrivals.shape[1]):
            arrivals[compartment, stratum] = ageing_rate * people[band - 1, compartment, stratum]
    vaccinate_arrivals(system, band, arrivals)


@inner
def _find_outflow_matrices(system: System, band: int) -> None:
    """Find each risk stratum's matrix of rates, whose product with its people is their net outflow.

    Under given forces the derivative is linear in the people, so one person placed in a
    compartment shows that compartment's part of the matrix.
    """
    solver, demography, matrix = system.solver, system.demography, system.solver.outflow_matrix
    probe, strata = solver.probe, in_pieces(solver.probe.shape[1], NARROW)
    for stratum in range(len(matrix)):
        set_to_zero(matrix[stratum])
    # A stratum feeds the next where partners are counted, so even and odd ones are probed apart.
    passes = min(system.axes.partner_counts, 2)
    for source in range(len(probe)):
        leaving_band = demography.ageing_rate[system.axes.sex[source], band] + demography.turnover
        for first_stratum in range(passes):
            for stratum in range(first_stratum, len(matrix), passes):
                probe[source, stratum] = 1.0
            _find_transfers_of_probe(system, band, source, strata)
            for target in range(solver.compartments_in_use[band]):
                if solver.has_transfers[target]:
                    _fill_derivative(system, band, probe, target, strata)
                    for stratum in range(first_stratum, len(matrix), passes):
                        matrix[stratum, target, source] = -solver.derivative[target, stratum]
            for stratum in range(first_stratum, len(matrix), passes):
                probe[source, stratum] = 0.0
                matrix[stratum, source, source] += leaving_band


@inner
def _find_transfers_of_probe(system: System, band: int, source: int, strata: Pieces) -> None:
    """It also marks all else that a source can change, so that the rest may be skipped."""
    find_transfers(system, band, system.solver.probe, _COUNT_NO_EVENTS, strata)
    system.solver.has_transfers[source] = True
    for flow in system.natural_history.flows:
        if flow.source == source and flow.target != DIES:
            system.solver.has_transfers[flow.target] = True
