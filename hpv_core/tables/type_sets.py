"""Sets of HPV types. A set is an integer, whose bit number i is 1 if it holds type number i."""

import itertools
import math
from collections.abc import Iterable, Sequence


def type_set(type_numbers: Iterable[int]) -> int:
    return sum(1 << number for number in set(type_numbers))


def has_type(types: int, type_number: int) -> bool:
    return bool(types >> type_number & 1)


def all_type_sets(type_count: int) -> range:
    """Every set of so many types, from the empty one."""
    return range(1 << type_count)


def sets_from_separate_draws(probabilities: Sequence[float]) -> list[tuple[int, float]]:
    """Each possible (set, its probability), if every type has a random draw of its own."""
    possible = []
    for types in all_type_sets(len(probabilities)):
        probability = math.prod(
            own if has_type(types, number) else 1 - own for number, own in enumerate(probabilities)
        )
        if probability > 0:
            possible.append((types, probability))
    return possible


def sets_from_one_draw(probabilities: Sequence[float]) -> list[tuple[int, float]]:
    """The same if one uniform draw selects every type whose probability is above it."""
    possible = []
    for low, high in itertools.pairwise(sorted({0.0, 1.0, *probabilities})):
        selected = (number for number, own in enumerate(probabilities) if own >= high)
        possible.append((type_set(selected), high - low))
    return possible
