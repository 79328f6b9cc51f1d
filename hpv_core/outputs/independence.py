"""What a stratum's people would carry if its tracks were independent (Vänskä's equation 2)."""

import numpy as np

from hpv_core.jit.decorators import inner, kernel
from hpv_core.outputs.census import INFECTED, MULTIPLE


@inner
def add_independent(people: float, marked: np.ndarray, totals: np.ndarray) -> None:
    """Add to totals[mark] the people expected to bear it, given marked[track, mark]."""
    none, one = 1.0, 0.0
    for track in range(len(marked)):
        infected = marked[track, INFECTED] / people
        one = one * (1 - infected) + none * (infected - marked[track, MULTIPLE] / people)
        none *= 1 - infected
    for mark in range(marked.shape[1]):
        unmarked = 1.0
        for track in range(len(marked)):
            unmarked *= 1 - marked[track, mark] / people
        totals[mark] += people * (max(1 - none - one, 0.0) if mark == MULTIPLE else 1 - unmarked)


@kernel
def _add_all(people: np.ndarray, marked: np.ndarray, totals: np.ndarray) -> None:
    for group in range(len(people)):
        for stratum in range(people.shape[1]):
            if people[group, stratum] > 0:
                add_independent(people[group, stratum], marked[group, stratum], totals[group])


def independent(people: np.ndarray, marked: np.ndarray) -> np.ndarray:
    """Totals [sex, band, mark] from people[sex, band, ...] and marked[..., track, mark]."""
    groups = people.shape[0] * people.shape[1]
    totals = np.zeros((groups, marked.shape[-1]))
    _add_all(
        np.ascontiguousarray(people, float).reshape(groups, -1),
        np.ascontiguousarray(marked, float).reshape(groups, -1, *marked.shape[-2:]),
        totals,
    )
    return totals.reshape(*people.shape[:2], -1)
