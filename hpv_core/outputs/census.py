"""What an engine counts at a census, before any measure is made of it."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hpv_core.errors import InputError
from hpv_core.tables import Tables

# Stocks, by sex and age band. Each mark follows as counted, then under independence.
# JOINT_QUALITY sums each person's product of qualities, if the layout `multiplies_qualities`.
PEOPLE, VACCINATED, PARTNERS, DEMAND, CURRENT_PARTNERS, JOINT_QUALITY, FIRST_MARK = range(7)
# Flows since time 0, by sex. Infections and their ends follow by type, then labelled events.
# SPENT is the cost of doses and of moves after a wait, each discounted from its own time.
ENTRIES, EXITS, VACCINATIONS, DOSES, PARTNERSHIPS, SPENT, FIRST_INFECTION = range(7)
# Marks say something of a whole person. One for each label of a state follows.
INFECTED, MULTIPLE = range(2)
MOST_LABELS = 28


class Census(NamedTuple):
    """Counts at one or more times. The first axis is the time."""

    times: np.ndarray
    occupancy: np.ndarray  # [time, sex, band, state]
    stocks: np.ndarray  # [time, sex, band, stock]
    flows: np.ndarray  # [time, sex, flow]


@dataclass(frozen=True)
class Layout:
    """Where each count goes."""

    shape: tuple[int, int, int]  # of the occupancy at one time
    types: int
    state_labels: tuple[str, ...]
    event_labels: tuple[str, ...]
    marks: np.ndarray  # [state, mark]
    carries: np.ndarray  # [state, type]
    multiplies_qualities: bool  # whether QALYs are wanted, and several tracks lower them

    @property
    def first_independent(self) -> int:
        return FIRST_MARK + self.marks.shape[1]

    @property
    def first_ended(self) -> int:
        return FIRST_INFECTION + self.types

    @property
    def first_event(self) -> int:
        return FIRST_INFECTION + 2 * self.types

    @property
    def flows(self) -> int:
        return self.first_event + len(self.event_labels)

    def blank(self, times: np.ndarray) -> Census:
        stocks = self.first_independent + self.marks.shape[1]
        return Census(
            np.array(times, dtype=float),
            np.zeros((len(times), *self.shape)),
            np.zeros((len(times), *self.shape[:2], stocks)),
            np.zeros((len(times), 2, self.flows)),
        )


@functools.lru_cache(maxsize=16)
def layout_of(tables: Tables) -> Layout:
    rows, types = tables.states.rows, len(tables.types)
    state_labels = tuple(sorted({label for row in rows for label in row.labels}))
    event_labels = tuple(
        sorted({label for move in tables.states.transitions for label in move.labels})
    )
    if max(len(state_labels), len(event_labels)) > MOST_LABELS:
        raise InputError(f"counted_as may use {MOST_LABELS} labels at most. Merge some.")
    carries = np.array([[row.carries >> t & 1 for t in range(types)] for row in rows], dtype=float)
    labelled = [[label in row.labels for row in rows] for label in state_labels]
    marks = np.array([carries.sum(axis=1) > 0, carries.sum(axis=1) > 1, *labelled], dtype=float)
    shape = (2, tables.ages.bands, len(rows))
    lowering = sum(tables.states.quality_loss[..., t.states].any() for t in tables.states.tracks)
    multiplies = tables.scenario.economics is not None and bool(lowering > 1)
    return Layout(shape, types, state_labels, event_labels, marks.T.copy(), carries, multiplies)
