"""The kernels' random numbers, and choices made with them."""

import numpy as np

from abm.compiled.sampling.choices import choice_from_bits, make_alias_table
from abm.compiled.sampling.random_numbers import exponential, fill_bits, uniform
from abm.compiled.sampling.structures import (
    ALIAS,
    BATCH,
    BIT_ROWS,
    NONE,
    NUMBER_ROWS,
    SEEKER_BITS,
    RandomNumbers,
)
from hpv_core.jit.decorators import kernel
from validation.statistics import agreement


def generators(seed):
    sources = [np.random.SFC64([seed, i]) for i in range(BATCH)]
    states = np.array([source.state["state"]["state"] for source in sources]).T
    random = RandomNumbers(
        generators=states[:3],
        counter=states[3, 0] - 1,
        bits=np.zeros((BIT_ROWS, BATCH)),
        numbers=np.zeros((NUMBER_ROWS, BATCH)),
    )
    return random, sources


@kernel
def draw(random, table, numbers, choices):
    make_alias_table(table, 0, NONE)
    for i in range(numbers.shape[1]):
        numbers[0, i] = uniform(random)
    for i in range(numbers.shape[1]):
        numbers[1, i] = exponential(random)
    for i in range(len(choices)):
        fill_bits(random, SEEKER_BITS)
        for j in range(BATCH):
            choices[i, j] = choice_from_bits(table, random.bits[SEEKER_BITS, j])


def test_the_random_numbers_are_numpys_and_choices_follow_their_weights():
    (random, sources), rows = generators(1), 8000
    weights = np.array([5, 0, 1, 0.2, 9, 0, 3, 1, 1, 0.01])
    table = np.zeros(len(weights), ALIAS)
    table["weight"] = weights
    numbers, choices = np.zeros((2, rows * BATCH)), np.zeros((rows, BATCH), int)
    draw(random, table, numbers, choices)
    bits = np.array([source.random_raw(2 * rows) for source in sources[::-1]]).T
    expected = (bits >> 12).reshape(2, -1) * 2.0**-52
    np.testing.assert_array_equal(numbers[0], expected[0])
    np.testing.assert_allclose(numbers[1], -np.log1p(-expected[1]), rtol=2e-15)
    shares = (choices.reshape(-1, 1) == np.arange(len(weights))) * 1.0
    assert agreement(shares, weights / weights.sum(), 0.003).verdict == "agree"
    assert agreement(shares, (weights + 0.02) / (weights + 0.02).sum(), 0.003).verdict == "differ"
