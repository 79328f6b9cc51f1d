"""Draw one of several outcomes, each listed with its chance."""

from collections.abc import Iterable, Sequence
from random import Random
from typing import TypeVar

T = TypeVar("T")


def pick_or_none(
    random: Random, outcomes: Iterable[tuple[T, float]], total: float = 1.0
) -> T | None:
    """One of the outcomes, or None with the chance that is left of `total`."""
    point = random.random() * total
    for outcome, chance in outcomes:
        point -= chance
        if point < 0.0:
            return outcome
    return None


def pick_one(random: Random, outcomes: Sequence[tuple[T, float]]) -> T:
    """One of the outcomes, whose chances add up to 1."""
    outcome = pick_or_none(random, outcomes)
    if outcome is None:  # by rounding
        outcome, _ = outcomes[-1]
    return outcome
