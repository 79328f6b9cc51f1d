"""Arithmetic on arrays that allocates nothing."""

import numpy as np

from hpv_core.jit.decorators import inline, inner, summing


@summing
def total(values: np.ndarray) -> float:
    result = 0.0
    for i in range(len(values)):
        result += values[i]
    return result


@summing
def weighted_sum(values: np.ndarray, weights: np.ndarray, first: int, count: int) -> float:
    result = 0.0
    for i in range(first, first + count):
        result += values[i] * weights[i]
    return result


@inline
def add_scaled(target: np.ndarray, factor: float, values: np.ndarray) -> None:
    """target += factor × values, for vectors."""
    for i in range(len(target)):
        target[i] += factor * values[i]


@inline
def add_products(target: np.ndarray, factor: float, first: np.ndarray, second: np.ndarray) -> None:
    """target += factor × first × second, for vectors."""
    for i in range(len(target)):
        target[i] += factor * first[i] * second[i]


@inline
def is_all_zero(values: np.ndarray) -> bool:
    others = 0
    for i in range(len(values)):
        others += values[i] != 0
    return others == 0


@inline
def fill(vector: np.ndarray, value: float) -> None:
    for i in range(len(vector)):
        vector[i] = value


@inner
def copy_scaled(target: np.ndarray, factor: float, values: np.ndarray) -> None:
    """target = factor × values, for matrices."""
    for i in range(target.shape[0]):
        for j in range(target.shape[1]):
            target[i, j] = factor * values[i, j]


@inline
def copy(target: np.ndarray, values: np.ndarray) -> None:
    copy_scaled(target, 1.0, values)


@inner
def set_to_zero(matrix: np.ndarray) -> None:
    for i in range(matrix.shape[0]):
        for j in range(matrix.shape[1]):
            matrix[i, j] = 0.0


@inner
def solve_in_place(matrix: np.ndarray, vector: np.ndarray) -> None:
    """Replace the vector by matrix⁻¹ × vector, and spoil the matrix.

    Gaussian elimination with no pivoting, which for a matrix of flows keeps tiny values accurate.
    """
    size = len(vector)
    for pivot in range(size):
        for row in range(pivot + 1, size):
            if matrix[row, pivot] != 0:
                factor = matrix[row, pivot] / matrix[pivot, pivot]
                add_scaled(matrix[row], -factor, matrix[pivot])
                matrix[row, pivot] = 0.0
                vector[row] -= factor * vector[pivot]
    for row in range(size - 1, -1, -1):
        for later in range(row + 1, size):
            vector[row] -= matrix[row, later] * vector[later]
        vector[row] /= matrix[row, row]
