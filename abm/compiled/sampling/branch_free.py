"""Choices in the hottest loops, where the processor cannot predict the condition.

Each only picks between values that are at hand, so the compiler makes no branch of it.
"""

import numpy as np

from hpv_core.jit.decorators import inline
from hpv_core.jit.processor import choose


@inline
def count_if(count: int, condition: bool) -> int:
    """One more if the condition holds.

    To filter a list with it, write every item at `count`: the next overwrites one that fails.
    """
    return count + 1 if condition else count


@inline
def index_if(condition: bool, index: int) -> int:
    """For a prefetch that is not always needed: index 0 is at hand, and costs nothing to fetch."""
    return index if condition else 0


@inline
def swapped_if(condition: bool, first: int, second: int) -> tuple[int, int]:
    return choose(condition, second, first), choose(condition, first, second)


@inline
def affected_first(encounter: np.record, of_seeker: int, of_other: int) -> tuple[int, int]:
    """The seeker's value and then the other's, but swapped if only the other is affected."""
    return (of_other, of_seeker) if encounter.affects_only_other else (of_seeker, of_other)
