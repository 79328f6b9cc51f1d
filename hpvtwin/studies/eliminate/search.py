"""Find where a rising chance reaches a target, when each estimate of it takes many runs."""

from collections.abc import Callable
from typing import NamedTuple

from hpvtwin.studies.eliminate.chances import Estimate

LAST_STEP = 64  # the search is on a grid of steps from 0 to this
_FIRST_STRIDE = 8
_DOUBLINGS = 8  # enough for a stride of 1 to cross the whole grid
_UP, _DOWN = 1, -1


class Crossing(NamedTuple):
    """Steps of the grid, each None if there is no such step."""

    estimate: int | None  # the first that is estimated to reach the target
    low: int | None  # the last that surely does not
    high: int | None  # the first that surely does


def find_crossing(
    chance_at: Callable[[int], Estimate], target: float, start: int
) -> tuple[Crossing, dict[int, Estimate]]:
    """It also gives every step that it tried. It widens from `start`, as the ends may be costly."""
    tried: dict[int, Estimate] = {}

    def at(step: int) -> Estimate:
        if step not in tried:
            tried[step] = chance_at(step)
        return tried[step]

    def reaches(step: int) -> bool:
        return at(step).probability >= target

    # Bracket the crossing, then bisect the bracket.
    above = _walk(start, _UP * _FIRST_STRIDE, until=reaches)
    origin = LAST_STEP if above is None else above
    below = _walk(origin, _DOWN * _FIRST_STRIDE, until=lambda step: not reaches(step))
    while above is not None and below is not None and above - below > 1:
        middle = (above + below) // 2
        if reaches(middle):
            above = middle
        else:
            below = middle

    # Go outwards until the whole interval lies on one side of the target.
    estimate = 0 if below is None else above
    low = high = None
    if below is not None:
        low = _walk(below, _DOWN, until=lambda step: at(step).high < target)
    if estimate is not None and above is not None:
        high = _walk(estimate, _UP, until=lambda step: at(step).low >= target)
    return Crossing(estimate, low, high), dict(sorted(tried.items()))


def _walk(origin: int, stride: int, until: Callable[[int], bool]) -> int | None:
    """The first step to meet a condition, going from `origin` in strides that double."""
    step = origin
    for _ in range(_DOUBLINGS):
        if until(step):
            return step
        step = min(max(step + stride, 0), LAST_STEP)
        stride *= 2
    return None
