"""Random draws for the run at hand."""

import math

import numpy as np

from abm.branching.kernels.structures import Moves, Runs
from hpv_core.jit.decorators import inline

# SplitMix64 (Steele, Lea and Flood 2014). Its state is one word, so each run can have its own.
_STEP = np.uint64(0x9E3779B97F4A7C15)
_MULTIPLIERS = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_SHIFTS = np.uint64(30), np.uint64(27), np.uint64(31)
_SPARE_BITS, _LAST_DIGIT = np.uint64(11), 2.0**-53  # of a word, as a float


@inline
def uniform(runs: Runs) -> float:
    """From 0 to just under 1."""
    runs.generator[0] += _STEP
    bits = runs.generator[0]
    bits = (bits ^ (bits >> _SHIFTS[0])) * _MULTIPLIERS[0]
    bits = (bits ^ (bits >> _SHIFTS[1])) * _MULTIPLIERS[1]
    return np.int64((bits ^ (bits >> _SHIFTS[2])) >> _SPARE_BITS) * _LAST_DIGIT


@inline
def exponential(runs: Runs) -> float:
    """With a mean of 1."""
    return -math.log(1.0 - uniform(runs))


@inline
def wait(runs: Runs, rate: float) -> float:
    """Until the next event that comes at a rate."""
    return exponential(runs) / rate if rate > 0 else math.inf


@inline
def first_above(cumulative: np.ndarray, point: float, first: int, end: int) -> int:
    """The first index from `first` at which the sums exceed a point, or `end` if there is none."""
    while first < end:
        middle = (first + end) // 2
        if cumulative[middle] > point:
            end = middle
        else:
            first = middle + 1
    return first


@inline
def draw_index(runs: Runs, cumulative: np.ndarray) -> int:
    """From cumulative chances that end at 1."""
    if len(cumulative) == 1:
        return 0
    return first_above(cumulative, uniform(runs), 0, len(cumulative) - 1)


@inline
def draw_move(runs: Runs, moves: Moves, occasion: int, compartment: int) -> int:
    """The compartment that someone is in afterwards."""
    first, end = moves.first[occasion], moves.first[occasion + 1]
    if first == end:
        return compartment
    point = uniform(runs)
    for row in range(first, end):
        point -= moves.chance[row]
        if point < 0:
            return moves.target[row]
    return compartment
