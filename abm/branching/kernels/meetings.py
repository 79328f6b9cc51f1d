"""Whom a carrier meets, and who catches the type.

The other person is drawn from the twin. One who catches the type becomes a carrier, and waits to be
followed. Nothing is kept of the others.
"""

from typing import Any

from abm.branching.kernels.draws import draw_index, draw_move, exponential, first_above, uniform
from abm.branching.kernels.structures import NONE, Period, Rules, Runs
from hpv_core.jit.decorators import inline, inner
from hpv_core.tables.contacts import PARTNERSHIP_ROUTE


@inline
def have_meeting(
    rules: Rules, period: Period, runs: Runs, carrier: Any, pool: int, number: int
) -> None:
    """Each of the two meets what the other carried before."""
    meeting, sex = rules.meetings[number], rules.sex[carrier.compartment]
    types = rules.infectious_with[carrier.compartment]
    if meeting.pool_table != NONE and types & rules.own_type:
        other_sex = 1 - sex
        other_pool = draw_index(runs, period.pools_met[meeting.pool_table, sex, pool])
        if meeting.onward_table != NONE:
            types = _relayed(rules, period, runs, other_sex, other_pool, types)
            onward = period.pools_met[meeting.onward_table, other_sex, other_pool]
            other_sex, other_pool = sex, draw_index(runs, onward)
        for _ in range(_times_to_expose(runs)):
            expose_someone(
                rules, period, runs, other_sex, other_pool, meeting.route, types, carrier.time
            )
    if meeting.exposes_carrier and _can_be_exposed(rules, carrier.stratum, meeting.route):
        _expose_carrier(rules, period, runs, carrier, pool, meeting.route)


@inline
def _times_to_expose(runs: Runs) -> int:
    """Once, unless the run has more susceptible people than the twin."""
    factor = runs.catching[runs.run]
    return 1 if factor == 1 else int(factor + uniform(runs))


@inline
def expose_someone(
    rules: Rules,
    period: Period,
    runs: Runs,
    sex: int,
    pool: int,
    route: int,
    types: int,
    time: float,
) -> None:
    """One of a pool, drawn by partner rate, meets a type set."""
    number = _draw_catcher(rules, period, runs, sex, pool)
    if number == NONE:
        return
    person = rules.catchers[number]
    if not _can_be_exposed(rules, person.stratum, route):
        return
    after = _after_meeting(rules, runs, person.compartment, route, types)
    if rules.carried[after] & rules.own_type:
        first, end = (
            rules.first_age_cell[person.age_slot],
            rules.first_age_cell[person.age_slot + 1],
        )
        stratum = _stratum_after(rules, person.stratum, route)
        add_carrier(rules, runs, time, first, end, after, stratum)


@inner
def add_carrier(
    rules: Rules,
    runs: Runs,
    time: float,
    first_cell: int,
    end_cell: int,
    compartment: int,
    stratum: int,
) -> None:
    """Their age is anywhere in a range of age cells."""
    if runs.waiting_count == len(runs.waiting):
        runs.is_full = True
        return
    carrier = runs.waiting[runs.waiting_count]
    runs.waiting_count += 1
    carrier.time, carrier.compartment, carrier.stratum = time, compartment, stratum
    carrier.age_cell, carrier.hazard_left = first_cell, exponential(runs)
    if rules.by_calendar:
        cells_on = uniform(runs) * (end_cell - first_cell)
        carrier.age_cell += int(cells_on)
        edges = rules.age_cell_edges
        carrier.born = time - edges[first_cell] - cells_on * (edges[1] - edges[0])


@inline
def _expose_carrier(
    rules: Rules, period: Period, runs: Runs, carrier: Any, pool: int, route: int
) -> None:
    """They may gain a partner, and the track's other types."""
    if rules.type_sets > 2:
        types = draw_index(runs, period.types_met[rules.sex[carrier.compartment], pool, route])
        carrier.compartment = _after_meeting(rules, runs, carrier.compartment, route, types)
    carrier.stratum = _stratum_after(rules, carrier.stratum, route)


@inline
def _relayed(rules: Rules, period: Period, runs: Runs, sex: int, pool: int, types: int) -> int:
    """The types that a go-between would newly catch. The go-between stays as they were."""
    number = _draw_catcher(rules, period, runs, sex, pool)
    if number == NONE:
        return 0
    before = rules.catchers[number].compartment
    after = _after_meeting(rules, runs, before, PARTNERSHIP_ROUTE, types)
    return rules.carried[after] & ~rules.carried[before]


@inline
def _draw_catcher(rules: Rules, period: Period, runs: Runs, sex: int, pool: int) -> int:
    """NONE if the one who is drawn cannot catch the type."""
    end = rules.first_catcher[sex, pool + 1]
    number = first_above(period.catchers, uniform(runs), rules.first_catcher[sex, pool], end)
    return NONE if number == end else number


@inline
def _after_meeting(rules: Rules, runs: Runs, compartment: int, route: int, types: int) -> int:
    occasion = (compartment * rules.routes + route) * rules.type_sets + types
    return draw_move(runs, rules.infections, occasion, compartment)


@inline
def _can_be_exposed(rules: Rules, stratum: int, route: int) -> bool:
    fewest = rules.fewest_partners[route]
    return fewest == 0 or stratum % rules.partner_counts >= fewest


@inline
def _stratum_after(rules: Rules, stratum: int, route: int) -> int:
    """A partnership adds one to the lifetime partners, up to the cap."""
    if route != PARTNERSHIP_ROUTE or rules.partner_counts == 1:
        return stratum
    return stratum + 1 if (stratum + 1) % rules.partner_counts else stratum
