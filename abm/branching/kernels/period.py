"""Runs for one period: their first carriers, each carrier's line, and the imports."""

import math
from typing import Any

import numpy as np

from abm.branching.kernels.draws import draw_index, exponential, uniform, wait
from abm.branching.kernels.life import is_carrier, meet_campaigns, take_next_event
from abm.branching.kernels.meetings import add_carrier, expose_someone
from abm.branching.kernels.structures import NONE, CarrierShares, Period, Rules, Runs
from hpv_core.jit.decorators import inline, inner, kernel

_MOST_TRIES = 100_000  # to find someone whom an introduced case can be


@kernel
def live_through(
    rules: Rules,
    period: Period,
    shares: CarrierShares,
    runs: Runs,
    active: np.ndarray,
    expected: np.ndarray,
    sex_of_case: int,
) -> None:
    """Take the `active` runs to the period's end.

    First, each gains a Poisson number of the twin's carriers, with the mean `expected[run]`, and
    one case of a sex, unless that is NONE.
    """
    for run in active:
        runs.run, runs.generator[0] = run, runs.random[run]
        runs.is_full, runs.absence_count[run] = False, 0
        _take_up_carriers(runs)
        _draw_carriers(rules, period, shares, runs, expected[run])
        if sex_of_case != NONE:
            _introduce_case(rules, period, runs, sex_of_case)
        for number in range(runs.waiting_count):
            meet_campaigns(rules, period, runs, runs.waiting[number])
        _follow_lines_and_imports(rules, period, runs)
        if runs.is_full:
            runs.count[run] = runs.carriers.shape[1]
        runs.random[run] = runs.generator[0]


@inline
def _take_up_carriers(runs: Runs) -> None:
    runs.waiting_count, runs.count[runs.run] = runs.count[runs.run], 0
    for number in range(runs.waiting_count):
        runs.waiting[number] = runs.carriers[runs.run, number]


@inner
def _draw_carriers(
    rules: Rules, period: Period, shares: CarrierShares, runs: Runs, expected: float
) -> None:
    strata = rules.classes * rules.partner_counts
    point = wait(runs, expected)  # a Poisson number of such points fall between 0 and 1
    while point < 1:
        kind = shares.kinds[draw_index(runs, shares.cumulative)]
        cell, compartment = divmod(kind // strata, len(rules.sex))
        add_carrier(rules, runs, period.start, cell, cell + 1, compartment, kind % strata)
        point += wait(runs, expected)


@inner
def _introduce_case(rules: Rules, period: Period, runs: Runs, sex: int) -> None:
    for _ in range(_MOST_TRIES):
        _meet_import(rules, period, runs, sex, period.start)
        if runs.waiting_count:
            return


@inner
def _meet_import(rules: Rules, period: Period, runs: Runs, sex: int, time: float) -> None:
    pool = draw_index(runs, period.pools_exposed[sex])
    expose_someone(rules, period, runs, sex, pool, rules.import_route, rules.own_type, time)


@inline
def _follow_lines_and_imports(rules: Rules, period: Period, runs: Runs) -> None:
    """A line has a carrier from its start to its end, so any absence lies between lines."""
    carried_until = _follow_lines(rules, period, runs, period.start)
    from_twin = period.import_rate[0] + period.import_rate[1]
    import_rate = from_twin * runs.catching[runs.run]
    time = period.start + wait(runs, import_rate)
    while time < period.end and not runs.is_full:
        sex = 0 if uniform(runs) * from_twin < period.import_rate[0] else 1
        _meet_import(rules, period, runs, sex, time)
        if runs.waiting_count:
            _note_absence(runs, carried_until, time)
            carried_until = _follow_lines(rules, period, runs, carried_until)
        time += wait(runs, import_rate)
    _note_absence(runs, carried_until, period.end)


@inner
def _follow_lines(rules: Rules, period: Period, runs: Runs, carried_until: float) -> float:
    """Follow those who wait, and all whom they infect. It gives when the last of them ended."""
    carrier = runs.carrier[0]
    while runs.waiting_count and not runs.is_full:
        runs.waiting_count -= 1
        runs.carrier[0] = runs.waiting[runs.waiting_count]
        while is_carrier(rules, carrier) and carrier.time < period.end:
            take_next_event(rules, period, runs, carrier)
        is_kept = is_carrier(rules, carrier) and _keep(rules, period, runs, carrier)
        carried_until = max(carried_until, math.inf if is_kept else carrier.time)
    return math.inf if runs.is_full else carried_until


@inline
def _keep(rules: Rules, period: Period, runs: Runs, carrier: Any) -> bool:
    """Keep a carrier for the next period, unless they emigrate. Immigrants are copies of them."""
    copies = 1
    if len(period.migration):
        factor = period.migration[rules.sex[carrier.compartment], carrier.age_cell]
        copies = int(factor + uniform(runs))
    for copy in range(copies):
        if copy:  # from here on, their lives are their own
            carrier.hazard_left = exponential(runs)
        if runs.count[runs.run] == runs.carriers.shape[1]:
            runs.is_full = True
        else:
            runs.carriers[runs.run, runs.count[runs.run]] = runs.carrier[0]
            runs.count[runs.run] += 1
    return copies > 0


@inline
def _note_absence(runs: Runs, start: float, end: float) -> None:
    number = runs.absence_count[runs.run]
    if start <= end and number < runs.absences.shape[1]:
        absence = runs.absences[runs.run, number]
        absence.start, absence.end = start, end
        runs.absence_count[runs.run] += 1
