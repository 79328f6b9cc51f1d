"""Arithmetic on vectors by risk stratum, in pieces that fill the processor's registers.

The kernels' axis `risk_stratum` is *padded* with strata that stay empty, up to a whole number of
pieces. The busiest kernels are compiled for each of `WIDTHS`, and are given `strata`, the pieces
of that axis. There is no epidemiology here.
"""

import math

import numpy as np

from hpv_core.jit.decorators import inline
from hpv_core.jit.lanes import (
    Lanes,
    Piece,
    Pieces,
    load,
    push_in,
    start_of,
    store,
    sum_of,
    zero_lanes,
)

# Each is a multiple of the first, and the widest still leaves some registers for other numbers.
WIDTHS = NARROW, MEDIUM, WIDE = 4, 28, 44
_COST_OF_A_PIECE = 16  # beside its arithmetic, in strata
_CACHE_LINE = 64  # bytes


def best_width(risk_strata: int) -> int:
    return min(WIDTHS, key=lambda own: math.ceil(risk_strata / own) * (own + _COST_OF_A_PIECE))


def aligned_zeros(shape: tuple[int, ...]) -> np.ndarray:
    """They start a cache line, so that no register's numbers lie in two."""
    size, number_bytes = math.prod(shape), np.dtype(float).itemsize
    room = np.zeros(size + _CACHE_LINE // number_bytes)
    spare = -room.ctypes.data % _CACHE_LINE // number_bytes
    return room[spare : spare + size].reshape(shape)


def padded(values: np.ndarray, width: int) -> np.ndarray:
    """A copy of values[..., risk_stratum] for the kernels."""
    *others, risk_strata = values.shape
    result = aligned_zeros((*others, width * math.ceil(risk_strata / width)))
    result[..., :risk_strata] = values
    return result


def totals(values: np.ndarray) -> np.ndarray:
    """As `values.sum(axis=-1)`, which is several times slower along so short an axis."""
    return values @ np.ones(values.shape[-1])


@inline
def add_to(vector: np.ndarray, piece: Piece, values: Lanes) -> None:
    store(vector, piece, load(vector, piece) + values)


@inline
def take_from(vector: np.ndarray, piece: Piece, values: Lanes) -> None:
    store(vector, piece, load(vector, piece) - values)


@inline
def from_stratum_below(shares: np.ndarray, values: np.ndarray, piece: Piece) -> Lanes:
    """For each stratum of a piece, shares × values in the one before it."""
    before = start_of(piece) - 1
    first = shares[before] * values[before] if before >= 0 else 0.0
    return push_in(first, load(shares, piece) * load(values, piece))


@inline
def add_shares(
    target: np.ndarray, factor: float, shares: np.ndarray, values: np.ndarray, strata: Pieces
) -> None:
    """target += factor × shares × values"""
    for piece in strata:
        add_to(target, piece, factor * load(shares, piece) * load(values, piece))


@inline
def sum_of_shares(shares: np.ndarray, values: np.ndarray, strata: Pieces) -> float:
    in_all = zero_lanes(strata)
    for piece in strata:
        in_all += load(shares, piece) * load(values, piece)
    return sum_of(in_all)


@inline
def move_shares(
    source: np.ndarray,
    target: np.ndarray,
    factor: float,
    shares: np.ndarray,
    values: np.ndarray,
    strata: Pieces,
) -> float:
    """Take factor × shares × values from one vector, add it to another, and give its sum."""
    in_all = 0.0
    for piece in strata:
        moved = factor * load(shares, piece) * load(values, piece)
        take_from(source, piece, moved)
        add_to(target, piece, moved)
        in_all += sum_of(moved)
    return in_all
