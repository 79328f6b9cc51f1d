"""Uniform and exponential random numbers.

They are made a row at a time, one by each of many generators, in loops that the processor runs
several steps at once. Single draws use up a row from its end.
"""

import math

import numpy as np

from abm.compiled.sampling.structures import (
    BATCH,
    EXPONENTIALS,
    SOURCE_BITS,
    UNIFORMS,
    RandomNumbers,
)
from hpv_core.jit.decorators import inline, inner

_A, _B, _C = range(3)  # the words of a generator's state, as SFC64 names them
_RIGHT_SHIFT, _LEFT_SHIFT, _ROTATION = np.uint64(11), np.uint64(3), np.uint64(24)  # SFC64's
_WORD_BITS = np.uint64(64)
_WORKING_ROW = SOURCE_BITS  # a batch of proposals fills it only after it has its numbers

_MANTISSA_BITS = 52  # of a float
_BITS_OF_ONE = np.float64(1.0).view(np.uint64)
_BITS_OF_ROOT_OF_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
_LOG_OF_TWO = math.log(2.0)


@inline
def uniform(random: RandomNumbers) -> float:
    """From 0 to just under 1."""
    if random.uniforms_left == 0:
        fill_uniform(random, UNIFORMS)
        random.uniforms_left = BATCH
    random.uniforms_left -= 1
    return random.numbers[UNIFORMS, random.uniforms_left]


@inline
def exponential(random: RandomNumbers) -> float:
    """With a mean of 1."""
    if random.exponentials_left == 0:
        fill_exponential(random, EXPONENTIALS)
        random.exponentials_left = BATCH
    random.exponentials_left -= 1
    return random.numbers[EXPONENTIALS, random.exponentials_left]


@inner
def fill_bits(random: RandomNumbers, row: int) -> None:
    """One step of each generator. They are SFC64, which the tests compare with numpy's."""
    random.counter += 1
    counter, words = np.uint64(random.counter), random.generators
    for i in range(BATCH):
        a, b, c = words[_A, i], words[_B, i], words[_C, i]
        result = a + b + counter
        words[_A, i] = b ^ (b >> _RIGHT_SHIFT)
        words[_B, i] = c + (c << _LEFT_SHIFT)
        words[_C, i] = ((c << _ROTATION) | (c >> (_WORD_BITS - _ROTATION))) + result
        random.bits[row, i] = result


@inner
def fill_uniform(random: RandomNumbers, row: int) -> None:
    fill_bits(random, _WORKING_ROW)
    for i in range(BATCH):
        random.numbers[row, i] = uniform_from_bits(random.bits[_WORKING_ROW, i])


@inner
def fill_exponential(random: RandomNumbers, row: int) -> None:
    fill_bits(random, _WORKING_ROW)
    for i in range(BATCH):
        random.numbers[row, i] = as_exponential(uniform_from_bits(random.bits[_WORKING_ROW, i]))


@inline
def uniform_from_bits(bits: np.uint64) -> float:
    """Take the upper bits as the mantissa of a float from 1 to 2, and subtract 1."""
    mantissa = bits >> (_WORD_BITS - np.uint64(_MANTISSA_BITS))
    return np.uint64(mantissa | _BITS_OF_ONE).view(np.float64) - 1.0


@inline
def as_exponential(point: float) -> float:
    """The exponential number at this quantile."""
    return 0.0 - _log(1.0 - point)


@inline
def _log(x: float) -> float:
    """The logarithm, in a form that runs several at once, as `math.log` does not.

    With x = mantissa × 2^exponent, and the mantissa between √½ and √2, it is exponent × log 2 plus
    2 artanh((mantissa − 1) / (mantissa + 1)).
    """
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _BITS_OF_ROOT_OF_HALF) >> _MANTISSA_BITS
    mantissa = np.int64(bits - (exponent << _MANTISSA_BITS)).view(np.float64)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    return np.int32(exponent) * _LOG_OF_TWO + ratio * _artanh_series(ratio * ratio)


@inline
def _artanh_series(x: float) -> float:
    """2 + 2x/3 + 2x²/5 + ..., to the last digit. The groups of terms are summed side by side."""
    square = x * x
    fourth = square * square
    first = (2 + 2 / 3 * x) + (2 / 5 + 2 / 7 * x) * square
    second = (2 / 9 + 2 / 11 * x) + (2 / 13 + 2 / 15 * x) * square
    third = 2 / 17 + 2 / 19 * x
    return first + (second + third * fourth) * fourth
