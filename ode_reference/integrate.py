"""Carry a group of tracks forward in time."""

import contextlib
import itertools
import math
from collections.abc import Iterator

import numpy as np
from scipy.integrate import solve_ivp

from hpv_core.errors import InputError
from ode_reference.equations import Equations
from ode_reference.kernels.entry_point import (
    AGE_COHORTS,
    HALF_STEP,
    PREPARE_SCREENING,
    RIGHT_HAND_SIDE,
    RUN_CAMPAIGN,
    RUN_SCREENING,
    START_HALF_STEP,
    TAKE_STAGE,
    compute,
)
from ode_reference.kernels.system import AFTER_AGEING, BEFORE_AGEING, RUNGE_KUTTA_STAGES
from ode_reference.time_step import check_that_steps_held
from ode_reference.track_group import TrackGroup

# For scipy's solver, under ageing at constant rates
_RELATIVE_ERROR = 1e-9
_ERROR_IN_PEOPLE = 1e-18  # a share of the population; some solutions dip far below one person
_ERROR_IN_EVENTS = 1e-13
_FIRST_STEP = 0.25  # years


def advance(group: TrackGroup, start: float, end: float) -> None:
    """Take the people, events and spending from `start` until just before any campaign at `end`."""
    if end <= start:
        return
    breaks = sorted(time for time in _break_points(group.first) if start < time < end)
    for early, late in itertools.pairwise([start, *breaks, end]):
        for equations in group.members:
            _run_campaigns(equations, early)
        if group.first.tables.ages.calendar:
            _advance_cohorts(group, early, late)
        else:
            _advance_age_groups(group.first, early, late)  # such a track is a group by itself


def _break_points(equations: Equations) -> set[float]:
    """The times of campaigns and, for scipy's solver, of every jump or bend in a programme."""
    deliveries = equations.deliveries
    if equations.tables.ages.calendar:
        deliveries = tuple(delivery for delivery in deliveries if delivery.kind == "campaign")
    return {time for delivery in deliveries for time in delivery.knots}


def _run_campaigns(equations: Equations, time: float) -> None:
    for number, delivery in enumerate(equations.deliveries):
        if delivery.kind == "campaign" and delivery.knots[0] == time:
            equations.system.vaccination.level[number] = delivery.levels[0]
            people, spared = equations.system.people, np.zeros(1)
            if (eligible := delivery.share_eligible(equations.model.age_cell_edges)) is not None:
                spared = people * (1 - eligible)[:, None, None]  # they stand aside meanwhile
            people -= spared
            with _paying([equations], time):
                compute(equations.system, RUN_CAMPAIGN, number)
            people += spared


@contextlib.contextmanager
def _paying(members: list[Equations], time: float) -> Iterator[None]:
    """Pay at this time for the events that are counted meanwhile."""
    paying = members if members[0].tables.scenario.economics else []
    counted = [equations.system.events.counts.copy() for equations in paying]
    yield
    for equations, before in zip(paying, counted, strict=True):
        equations.spent += _discounted_cost(
            equations, equations.system.events.counts - before, time
        )


def _discounted_cost(equations: Equations, events: np.ndarray, time: float) -> np.ndarray:
    return events @ equations.cost_of_event * math.exp(-equations.tables.discount_rate * time)


def _advance_cohorts(group: TrackGroup, start: float, end: float) -> None:
    step = group.first.system.solver.step
    steps = (end - start) / step
    if not math.isclose(steps, round(steps), rel_tol=1e-5, abs_tol=1e-8):
        raise InputError(f"Under calendar ageing, the twin's times are multiples of {step}.")
    for steps_taken in range(round(steps)):
        early, middle, late = (start + (steps_taken + share) * step for share in (0, 0.5, 1))
        group.allow_for_crowding()
        _take_half_step(group, BEFORE_AGEING, early, middle)
        _age_cohorts(group, early, late)
        _take_half_step(group, AFTER_AGEING, middle, late)
    for equations in group.members:
        check_that_steps_held(equations.system)


def _set_levels(group: TrackGroup, start: float, end: float) -> None:
    """Each part of a step takes the programmes' mean levels."""
    if not group.first.deliveries:
        return
    level = [delivery.mean(start, end) for delivery in group.first.deliveries]
    for equations in group.members:
        equations.system.vaccination.level[:] = level


def _take_half_step(group: TrackGroup, half: int, start: float, end: float) -> None:
    _set_levels(group, start, end)
    systems = [equations.system for equations in group.members]
    with _paying(group.members, (start + end) / 2):
        for system in systems:
            compute(system, START_HALF_STEP if group.shares_cancer else HALF_STEP, half)
        if not group.shares_cancer:
            return
        for stage in range(RUNGE_KUTTA_STAGES * systems[0].solver.substeps):
            for system in systems:
                compute(system, TAKE_STAGE, stage)


def _age_cohorts(group: TrackGroup, start: float, end: float) -> None:
    """Birthdays bring routine vaccination, and then each screening programme in turn."""
    _set_levels(group, start, end)
    attendance = [own.attendance.mean(start, end) for own in group.first.model.screening]
    with _paying(group.members, (start + end) / 2):
        for equations in group.members:
            compute(equations.system, AGE_COHORTS)
            if attendance:
                equations.system.screening.attendance[:] = attendance
                equations.system.screening.last_diagnosed[:] = 0
        for programme in [number for number, level in enumerate(attendance) if level]:
            for equations in group.members:
                compute(equations.system, PREPARE_SCREENING, programme)
            for equations in group.members:
                group.tell_of_tests_elsewhere(equations, programme)
                compute(equations.system, RUN_SCREENING, programme)


def _advance_age_groups(equations: Equations, start: float, end: float) -> None:
    """scipy's unknowns are the people, the events and, if anything has a cost, what is spent."""
    system = equations.system
    people, change = system.people, system.without_padding(system.solver.result)  # views
    events, level = system.events.counts, system.vaccination.level
    highest_cost = equations.cost_of_event.max()
    spent = equations.spent if highest_cost else np.zeros(0)
    sizes = [people.size, len(events), len(spent)]
    errors = [_ERROR_IN_PEOPLE, _ERROR_IN_EVENTS, _ERROR_IN_EVENTS * highest_cost]
    first_level = np.array([delivery.level(start) for delivery in equations.deliveries])
    last_level = np.array([delivery.level(end, during=start) for delivery in equations.deliveries])

    def right_hand_side(time: float, unknowns: np.ndarray) -> np.ndarray:
        people[:] = unknowns[: people.size].reshape(people.shape)
        events[:] = 0.0  # the kernel adds a year of each, which is then their rate
        level[:] = first_level + (last_level - first_level) * ((time - start) / (end - start))
        compute(system, RIGHT_HAND_SIDE)
        if highest_cost:
            return np.concatenate(
                [change.ravel(), events, _discounted_cost(equations, events, time)]
            )
        return np.concatenate([change.ravel(), events])

    solution = solve_ivp(
        right_hand_side,
        (start, end),
        np.concatenate([people.ravel(), events, spent]),
        "DOP853",
        t_eval=[end],
        rtol=_RELATIVE_ERROR,
        atol=np.repeat(errors, sizes),
        first_step=min(end - start, _FIRST_STEP),
    )
    if not solution.success:
        raise InputError(f"The twin cannot be solved ({solution.message}) Check for huge rates.")
    at_end, events[:], spent[:] = np.split(solution.y[:, 0], np.cumsum(sizes[:-1]))
    people[:] = at_end.reshape(people.shape).clip(min=0)
