"""Random numbers that are a hash of the run, a person and an occasion.

No other draw affects them, so runs with one seed give a person the same number on that occasion.
"""

import math

import numpy as np

from abm.compiled.sampling.random_numbers import as_exponential, uniform_from_bits
from abm.compiled.sampling.structures import BATCH, RandomNumbers
from abm.uptake import RunKeys
from hpv_core.jit.decorators import inline, inner, signed

OCCASIONS_PER_PERSON = 512
FIRST_OCCASION, _GAP_OCCASION = 0, OCCASIONS_PER_PERSON - 1
_GAP, _FIRST_HAZARD, ENTRANT_ROWS = range(3)  # of `RandomNumbers.of_entrants`
# Where each is in `RandomNumbers.keys`
COURSES_KEY, SCREENING_KEY, MIGRATION_KEY = map(
    RunKeys._fields.index, ("courses", "screening", "migration")
)

# SplitMix64's constants
_GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)
_FIRST_FACTOR, _SECOND_FACTOR = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_FIRST_SHIFT, _SECOND_SHIFT, _LAST_SHIFT = np.uint64(30), np.uint64(27), np.uint64(31)


@inline
def common_bits(random: RandomNumbers, person_id: int, occasion: int) -> np.uint64:
    """64 bits for one of a person's numbered occasions."""
    return _bits(random.run_key, person_id, occasion)


@inline
def _bits(key: int, person_id: int, occasion: int) -> np.uint64:
    number = np.uint64(person_id) * np.uint64(OCCASIONS_PER_PERSON) + np.uint64(occasion)
    return _mix(np.uint64(key) + number * _GOLDEN_RATIO)


@inline
def common_uniform(random: RandomNumbers, person_id: int, occasion: int) -> float:
    return uniform_from_bits(common_bits(random, person_id, occasion))


@inline
def common_hazard(random: RandomNumbers, person_id: int, occasion: int, most: float) -> float:
    """An exponential number with a mean of 1. One that is over `most` may be given as infinite."""
    ahead = person_id - random.first_entrant
    if occasion == FIRST_OCCASION and 0 <= ahead < random.entrant_count:
        return random.of_entrants[_FIRST_HAZARD, ahead]
    point = common_uniform(random, person_id, occasion)
    return as_exponential(point) if point < most else math.inf  # as −log(1 − x) ≥ x


@inline
def gap_to_next_entry(random: RandomNumbers, person_id: int) -> float:
    """An exponential number with a mean of 1, for the time from this entrant to the next."""
    if not 0 <= person_id - random.first_entrant < random.entrant_count:
        _draw_for_entrants(random, person_id)
    return random.of_entrants[_GAP, person_id - random.first_entrant]


@inner
def _draw_for_entrants(random: RandomNumbers, first_id: int) -> None:
    """Entrants' ids follow one another, and it is quicker to make many numbers at once."""
    random.first_entrant, random.entrant_count = first_id, BATCH
    key, gaps, hazards = random.run_key, random.of_entrants[_GAP], random.of_entrants[_FIRST_HAZARD]
    for i in range(BATCH):
        gaps[i] = as_exponential(uniform_from_bits(_bits(key, first_id + i, _GAP_OCCASION)))
    for i in range(BATCH):
        hazards[i] = as_exponential(uniform_from_bits(_bits(key, first_id + i, FIRST_OCCASION)))


@inline
def keyed_uniform(key: int, person_id: int, occasion: int) -> float:
    """The same under a key of its own, and with any integer as the occasion."""
    of_person = _mix(np.uint64(key) + np.uint64(person_id) * _GOLDEN_RATIO)
    return uniform_from_bits(_mix(of_person ^ np.uint64(occasion)))


@inline
def time_as_occasion(time: float) -> int:
    return signed(np.float64(time).view(np.int64))


@inline
def _mix(word: np.uint64) -> np.uint64:
    word = (word ^ (word >> _FIRST_SHIFT)) * _FIRST_FACTOR
    word = (word ^ (word >> _SECOND_SHIFT)) * _SECOND_FACTOR
    return word ^ (word >> _LAST_SHIFT)
