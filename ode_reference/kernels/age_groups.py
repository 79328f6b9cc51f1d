"""Ageing at constant rates: the equations' right-hand side, and their zero under given forces."""

import numpy as np

from hpv_core.jit.decorators import inner
from ode_reference.kernels.change import (
    add,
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
def _arrivals(s: System, band: int, x: np.ndarray, arrivals: np.ndarray) -> None:
    if band == 0:
        enter(s, arrivals, 1.0)
        return
    for node in range(len(arrivals)):
        for column in range(arrivals.shape[1]):
            arrivals[node, column] = (
                s.ageing_rate[s.sex[node], band - 1] * x[band - 1, node, column]
            )
    vaccinate_arrivals(s, band, arrivals)


@inner
def find_derivative(s: System) -> None:
    """Put dx/dt in `result`, and add a year of each flux."""
    clear_supply(s, 0)
    for band in range(len(s.x)):
        add_supply(s, 0, band, s.x[band])
    find_forces(s, 0)
    for band in range(len(s.x)):
        _arrivals(s, band, s.x, s.result[band])
        set_hazards(s, 0, band)
        find_slope(s, band, s.x[band], 1.0)
        for node in range(s.x.shape[1]):
            ageing = s.ageing_rate[s.sex[node], band]
            add(s.result[band, node], 1.0, s.slope[node])
            add(s.result[band, node], -ageing, s.x[band, node])
            if band == len(s.x) - 1:
                s.flux[s.exit_flux + node] += ageing * total(s.x[band, node])


@inner
def _read_matrices(s: System, band: int) -> None:
    """Under given forces the slope is linear, so unit vectors read off each column's matrix."""
    probe = s.trial[band]
    nodes, columns = probe.shape
    assign(probe, 0.0, s.entry)
    stride = min(s.counts, 2)  # a column feeds the next, so the two are probed apart
    for node in range(nodes):
        for first in range(stride):
            for column in range(first, columns, stride):
                probe[node, column] = 1.0
            find_slope(s, band, probe, 0.0)
            for column in range(first, columns, stride):
                probe[node, column] = 0.0
                for target in range(nodes):
                    s.matrix[column, target, node] = -s.slope[target, column]
                s.matrix[column, node, node] += s.ageing_rate[s.sex[node], band] + s.turnover


@inner
def _solve(matrix: np.ndarray, vector: np.ndarray) -> None:
    """Elimination with no pivoting, which for a matrix of flows keeps tiny values accurate."""
    size = len(vector)
    for pivot in range(size):
        for row in range(pivot + 1, size):
            if matrix[row, pivot] != 0:
                factor = matrix[row, pivot] / matrix[pivot, pivot]
                add(matrix[row], -factor, matrix[pivot])
                matrix[row, pivot] = 0.0
                vector[row] -= factor * vector[pivot]
    for row in range(size - 1, -1, -1):
        for later in range(row + 1, size):
            vector[row] -= matrix[row, later] * vector[later]
        vector[row] /= matrix[row, row]


@inner
def balance_groups(s: System) -> None:
    """Put in `result` the population that constant forces give, and find its supply."""
    for band in range(len(s.x)):
        arrivals, people = s.x[band], s.result[band]
        _arrivals(s, band, s.result, arrivals)
        set_hazards(s, 0, band)
        _read_matrices(s, band)
        assign(people, 0.0, s.entry)
        for column in range(people.shape[1]):
            find_slope(s, band, people, 0.0)  # what the column below sends
            for node in range(len(people)):
                s.held[node] = arrivals[node, column] + s.slope[node, column]
            _solve(s.matrix[column], s.held)
            for node in range(len(people)):
                people[node, column] = s.held[node]
        add_supply(s, 0, band, people)
