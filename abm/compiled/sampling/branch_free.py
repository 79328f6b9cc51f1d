"""Stand-ins for an `if` in the hottest loops, where the processor cannot predict the condition."""

import numpy as np

from hpv_core.jit.decorators import inline
from hpv_core.jit.processor import choose


@inline
def count_if(count: int, condition: bool) -> int:
    """One more if the condition holds.

    To filter a list with it, write every item at `count`: the next overwrites one that fails.
    """
    return count + condition


@inline
def index_if(condition: bool, index: int) -> int:
    """For a prefetch that is not always needed: index 0 is at hand, and costs nothing to fetch."""
    return index * condition


@inline
def affected_first(encounter: np.record, of_seeker: int, of_other: int) -> tuple[int, int]:
    """The seeker's value and then the other's, but swapped if only the other is affected."""
    swaps = encounter.affects_only_other
    return choose(swaps, of_other, of_seeker), choose(swaps, of_seeker, of_other)
