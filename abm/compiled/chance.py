"""Random draws inside the kernels.

Numbers are made a row at a time, one by each of many generators, in loops that vectorise.
"""

import math

import numpy as np

from abm.compiled.world import BATCH, EXPONENTIALS, NONE, UNIFORMS, WHAT, World
from hpv_core.jit.decorators import inline, inner, signed
from hpv_core.jit.processor import below, choose

_U = np.uint64
_ONE, _ROOT_OF_HALF = (int(np.float64(x).view(np.int64)) for x in (1.0, math.sqrt(0.5)))
_GOLDEN_RATIO = 0x9E3779B97F4A7C15
_LOG_OF_TWO = math.log(2.0)
_SERIES = tuple(2.0 / power for power in range(21, 0, -2))


@inner
def fill_bits(w: World, row: int) -> None:
    """SFC64, which the tests compare with numpy's."""
    w.random_count += 1
    count = _U(w.random_count)
    for i in range(BATCH):
        a, b, c = w.random[0, i], w.random[1, i], w.random[2, i]
        result = a + b + count
        w.random[0, i] = b ^ (b >> _U(11))
        w.random[1, i] = c + (c << _U(3))
        w.random[2, i] = ((c << _U(24)) | (c >> _U(40))) + result
        w.bits[row, i] = result


@inline
def _as_uniform(bits: np.uint64) -> float:
    return _U((bits >> _U(12)) | _U(_ONE)).view(np.float64) - 1.0


@inner
def fill_uniform(w: World, row: int) -> None:
    fill_bits(w, WHAT)
    for i in range(BATCH):
        w.draws[row, i] = _as_uniform(w.bits[WHAT, i])


@inline
def _log(x: float) -> float:
    """The logarithm to the last digits, by the series of artanh. `math.log` would not vectorise."""
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _ROOT_OF_HALF) >> 52
    mantissa = np.int64(bits - (exponent << 52)).view(np.float64)
    ratio, total = (mantissa - 1.0) / (mantissa + 1.0), 0.0
    for coefficient in _SERIES:
        total = total * (ratio * ratio) + coefficient
    return np.int32(exponent) * _LOG_OF_TWO + ratio * total


@inner
def fill_exponential(w: World, row: int) -> None:
    fill_bits(w, WHAT)
    for i in range(BATCH):
        w.draws[row, i] = 0.0 - _log(1.0 - _as_uniform(w.bits[WHAT, i]))


@inline
def uniform(w: World) -> float:
    if w.uniforms_left == 0:
        fill_uniform(w, UNIFORMS)
        w.uniforms_left = BATCH
    w.uniforms_left -= 1
    return w.draws[UNIFORMS, w.uniforms_left]


@inline
def exponential(w: World) -> float:
    if w.exponentials_left == 0:
        fill_exponential(w, EXPONENTIALS)
        w.exponentials_left = BATCH
    w.exponentials_left -= 1
    return w.draws[EXPONENTIALS, w.exponentials_left]


@inline
def _mix(z: np.uint64) -> np.uint64:
    """SplitMix64's mix."""
    z = (z ^ (z >> _U(30))) * _U(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> _U(27))) * _U(0x94D049BB133111EB)
    return z ^ (z >> _U(31))


@inline
def keyed(key: int, person_id: int, occasion: int) -> float:
    """A uniform number that depends on these three alone."""
    return _as_uniform(_mix(_mix(_U(key) + _U(person_id) * _U(_GOLDEN_RATIO)) ^ _U(occasion)))


@inline
def fated_bits(w: World, person_id: int, occasion: int) -> np.uint64:
    """Bits that no other draw affects: a mix of who and when."""
    return _mix(_U(w.salt) + (_U(person_id) * _U(512) + _U(occasion)) * _U(_GOLDEN_RATIO))


@inline
def fated(w: World, person_id: int, occasion: int) -> float:
    return _as_uniform(fated_bits(w, person_id, occasion))


@inline
def from_alias(table: np.ndarray, bits: np.uint64) -> int:
    """The choice that random bits stand for."""
    entry = table[below(len(table), bits)]
    fraction = signed((bits * _U(len(table))) >> _U(1))
    return choose(fraction < entry.keep, entry.own, entry.other)


@inline
def _pair_off(table: np.ndarray, first: int) -> None:
    large = 0
    for i in range(len(table)):
        small = i
        while table[small].keep < 1:
            while large < len(table) and table[large].keep < 1:
                large += 1
            if large == len(table):
                return
            table[small].other = first + large
            table[large].keep -= 1 - table[small].keep
            if large > i:  # the loop has yet to reach it
                break
            small = large


@inner
def make_alias(table: np.ndarray, first: int, none: int) -> None:
    """Turn the weights in `keep` into Walker's table, of choices numbered from `first`."""
    total, heaviest = 0.0, 0
    for i in range(len(table)):
        total += table[i].keep
        heaviest = i if table[i].keep > table[heaviest].keep else heaviest
    scale = len(table) / total if total > 0 else 0.0
    for i in range(len(table)):
        table[i].keep *= scale
        table[i].own, table[i].other = first + i, first + heaviest if total > 0 else none
    _pair_off(table, first)
    for i in range(len(table)):
        table[i].keep *= 2.0**63


@inline
def outcome_at(w: World, first: int, end: int, point: float) -> int:
    """The state that a uniform number stands for, among these outcomes, or NONE."""
    for i in range(first, end):
        if point < w.outcomes[i].bound:
            return w.outcomes[i].state
    return NONE


@inline
def from_outcomes(w: World, index: np.ndarray, entry: int) -> int:
    """A state by its chance, or NONE with what is left of 1."""
    first, end = index[entry], index[entry + 1]
    return outcome_at(w, first, end, uniform(w)) if first < end else NONE
