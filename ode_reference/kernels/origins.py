"""The arithmetic of `causal_origins`, which explains it. It only reads the twin's `System`.

A *column* is pace × positions + position, as in `causal_paths`. A *group* is 1 for the women who
attend screening, and 0 for those who never do.
"""

from typing import Annotated

import numpy as np

from hpv_core.jit.decorators import inline, inner, kernel
from hpv_core.jit.kernel_struct import Floats, Floats2, Floats3, Floats4, Integers, KernelStruct
from hpv_core.jit.lanes import in_pieces
from hpv_core.scenario.quantities import FEMALE
from hpv_core.tables.cancer import NONE
from ode_reference.kernels.arrays import fill, set_to_zero
from ode_reference.kernels.strata import NARROW, sum_of_shares
from ode_reference.kernels.system import System

GROUPS = 2
READ, SUM_ONSETS, FOLLOW_STEP, SETTLE = range(4)
_NEXT_TO_NO_ONE = 1e-300

AT_RISK = np.dtype([("compartment", np.int64), ("column", np.int64)])  # the column may be NONE
# An infection, or a flow that gains the type. Whatever does not apply is NONE.
WAY = np.dtype(
    [
        ("source", np.int64),  # a compartment
        ("contact_kind", np.int64),
        ("flow", np.int64),
        ("chance", np.float64),
        ("column", np.int64),  # in which it puts those who are new to the type
        ("leaves", np.int64),  # the source's position, if they leave it
        ("reaches", np.int64),  # the `to` of that move
    ]
)


class Reading(KernelStruct):
    """The twin at one time. Arrays start [age_cell, group], and are per woman at risk."""

    women: Floats3  # [..., column]
    infections: Floats3  # [..., column] a year, by where they lead
    # [..., from, to] a year, between positions, as by catching another type of the track. The last
    # `to` is for those who go to none, or start afresh. It is empty if there are no such moves.
    moves: Floats4
    at_risk: Floats2  # in the twin's own unit of people


class Tracing(KernelStruct):
    shares: Floats4  # [age_cell, group, position, band of infection]
    onsets: Floats  # [band of infection] a year, now; then one more number for all of them

    at_risk: Annotated[np.ndarray, AT_RISK, 1]
    ways: Annotated[np.ndarray, WAY, 1]
    group_of_class: Integers
    onset_rate: Floats2  # [age_cell, column]
    # [age_cell at a step's start, group, column, position at its end] what becomes of:
    of_women: Floats4  # a woman
    of_early: Floats4  # one infection a year, until the step's birthday
    of_late: Floats4  # and from then on

    before: Reading
    now: Reading
    mixed: Floats2  # [position, band of infection] working space, as is the next
    in_all: Floats  # [position]


@kernel
def trace(tracing: Tracing, system: System, operation: int) -> None:
    """READ fills `now`. FOLLOW_STEP and SETTLE renew the origins, from `before` until `now`."""
    steps = len(tracing.shares) - 1
    if operation == READ:
        for age_cell in range(len(tracing.shares)):
            _read_women(tracing, system, age_cell)
            _read_infections(tracing, system, age_cell)
    elif operation == SUM_ONSETS:
        _sum_onsets(tracing, system)
    else:
        for number in range(steps):
            # A steady cohort takes after the younger one's new origins, and any other its old ones.
            age_cell = number if operation == SETTLE else steps - 1 - number
            for group in range(GROUPS):
                _mix_origins(tracing, system, age_cell, group)


@inner
def _read_women(tracing: Tracing, system: System, age_cell: int) -> None:
    women, at_risk = tracing.now.women[age_cell], tracing.now.at_risk[age_cell]
    strata = in_pieces(system.solver.people.shape[2], NARROW)
    set_to_zero(women)
    fill(at_risk, 0.0)
    for row in tracing.at_risk:
        for own_class in range(len(tracing.group_of_class)):
            group, is_in_class = tracing.group_of_class[own_class], system.axes.is_in_class
            by_stratum = system.solver.people[age_cell, row.compartment]
            people = max(sum_of_shares(is_in_class[own_class], by_stratum, strata), 0.0)
            at_risk[group] += people
            if row.column != NONE:
                women[group, row.column] += people
    for group in range(GROUPS):
        if at_risk[group] > 0:
            for column in range(women.shape[1]):
                women[group, column] /= at_risk[group]


@inner
def _read_infections(tracing: Tracing, system: System, age_cell: int) -> None:
    now = tracing.now
    set_to_zero(now.infections[age_cell])
    if len(now.moves):
        for group in range(GROUPS):
            set_to_zero(now.moves[age_cell, group])
    for way in tracing.ways:
        for own_class in range(len(tracing.group_of_class)):
            group = tracing.group_of_class[own_class]
            yearly = max(_yearly(system, way, age_cell, own_class), 0.0)
            if yearly > 0 and now.at_risk[age_cell, group] > 0:
                per_woman = yearly / now.at_risk[age_cell, group]
                if way.column != NONE:
                    now.infections[age_cell, group, way.column] += per_woman
                if way.leaves != NONE:
                    now.moves[age_cell, group, way.leaves, way.reaches] += per_woman


@inline
def _yearly(system: System, way: np.record, age_cell: int, own_class: int) -> float:
    """The women of one class who go a way in a year."""
    axes, band, yearly = system.axes, system.axes.band[age_cell], 0.0
    first, end = own_class * axes.partner_counts, (own_class + 1) * axes.partner_counts
    if way.flow != NONE:
        for stratum in range(first, end):
            yearly += system.solver.people[age_cell, way.source, stratum]
        return yearly * system.natural_history.flow_rate[age_cell, way.flow]
    fewest_partners = system.contacts.fewest_partners[way.contact_kind // axes.type_sets]
    for stratum in range(first + fewest_partners, end):
        partner_rate = system.contacts.partner_rate[FEMALE, band, stratum]
        yearly += system.solver.people[age_cell, way.source, stratum] * partner_rate
    pool = band * axes.activity_classes + own_class
    return yearly * way.chance * system.forces.force[0, FEMALE, pool, way.contact_kind]


@inner
def _mix_origins(tracing: Tracing, system: System, age_cell: int, group: int) -> None:
    """Give the next age cell the origins that this one's women have after a step."""
    mixed, in_all, positions = tracing.mixed, tracing.in_all, len(tracing.in_all)
    band, next_band = system.axes.band[age_cell], system.axes.band[age_cell + 1]
    women, of_women = tracing.before.women[age_cell, group], tracing.of_women[age_cell, group]
    early = tracing.before.infections[age_cell, group]
    late = tracing.now.infections[age_cell + 1, group]
    old, new = tracing.shares[age_cell, group], tracing.shares[age_cell + 1, group]
    fill(in_all, 0.0)
    set_to_zero(mixed)
    for column in range(len(women)):
        source = column % positions
        for position in range(positions):
            arriving = women[column] * of_women[column, position]
            if arriving > 0:
                in_all[position] += arriving
                for past in range(band + 1):
                    mixed[position, past] += arriving * old[source, past]
        if early[column] > 0:
            _add_infections(tracing, band, early[column], tracing.of_early[age_cell, group, column])
        if late[column] > 0:
            reaching = tracing.of_late[age_cell, group, column]
            _add_infections(tracing, next_band, late[column], reaching)
    for position in range(positions):
        scale = 1 / in_all[position] if in_all[position] > _NEXT_TO_NO_ONE else 0.0
        for past in range(next_band + 1):
            new[position, past] = scale * mixed[position, past]


@inline
def _add_infections(tracing: Tracing, band: int, yearly: float, reaching: np.ndarray) -> None:
    for position in range(len(reaching)):
        tracing.in_all[position] += yearly * reaching[position]
        tracing.mixed[position, band] += yearly * reaching[position]


@inner
def _sum_onsets(tracing: Tracing, system: System) -> None:
    onsets, positions = tracing.onsets, len(tracing.in_all)
    fill(onsets, 0.0)
    for age_cell in range(len(tracing.shares)):
        for column in range(tracing.onset_rate.shape[1]):
            rate = tracing.onset_rate[age_cell, column]
            if rate > 0:
                for group in range(GROUPS):
                    women = tracing.now.women[age_cell, group, column]
                    yearly = rate * women * tracing.now.at_risk[age_cell, group]
                    origins = tracing.shares[age_cell, group, column % positions]
                    onsets[len(onsets) - 1] += yearly
                    for past in range(system.axes.band[age_cell] + 1):
                        onsets[past] += yearly * origins[past]
