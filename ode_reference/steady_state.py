"""The population in the long run.

`force_search` finds one track's steady state. Where tracks act on each other, they take turns: each
goes on from where it was, with what the others last told it, until no turn changes anything.

A search starts from scratch, so that its result is the same whatever ran before, unless its caller
names a similar solution to start from.
"""

import contextlib
import threading
from collections import OrderedDict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hpv_core.errors import InputError
from ode_reference.assembly import entry_by_stratum
from ode_reference.equations import Equations
from ode_reference.force_search import NO_STEADY_STATE, TOLERANCE, ForceSearch, sustained_forces
from ode_reference.kernels.system import System
from ode_reference.population import factors_to_pyramid
from ode_reference.track_group import TrackGroup

_CLOSED_TURNOVER = 1e-7  # per year. With none, a closed population's size would be undetermined.

# A track's search need be no finer than the others' last turns have left them.
_TIGHTENING = 0.03  # a factor for each turn
_TOLERANCES = 0.03, TOLERANCE  # in the first turn, and at the end
_TOLERANCES_IF_NEAR = 2e-6, 1e-7  # from a similar solution; enough for the slopes of a fit
_MOST_TURNS = 300
_RARE_EVENT = 1e-3  # in a lifetime; a rarer one's change is judged as if it were this common

_MOST_KEPT, _MOST_BYTES_KEPT = 32, 2**28

Searches = dict[Equations, ForceSearch]  # by member of a group


class _Solution(NamedTuple):
    people: np.ndarray  # [age_cell, compartment, risk_stratum]
    last_diagnosed: np.ndarray  # [age_cell, compartment]
    crowded: float  # as in `TrackGroup`


_recent_solutions: OrderedDict[tuple[object, ...], list[_Solution]] = OrderedDict()
_lock = threading.Lock()


def put_in_steady_state(group: TrackGroup, infected: bool = True) -> None:
    """Give `long_run` equations their people, with every type that can persist, or with none."""
    key = (group.signature, infected)
    solutions = _recent_solutions.get(key)
    if solutions is None:
        solutions, _ = _solve(group, infected, {})
    _keep(key, solutions)
    _put_people(group, solutions)
    for equations in group.members:
        equations.system.events.counts[:] = 0


def search_from(group: TrackGroup, near: Searches) -> Searches:
    """The same with every type, from where the searches in a similar group ended, if any did.

    The last digits depend on that start, so the solution is not kept, nor is a kept one used.
    The systems are left with the events of a cohort's life, which the next search needs.
    """
    solutions, searches = _solve(group, True, near)
    _put_people(group, solutions)
    return searches


def _put_people(group: TrackGroup, solutions: list[_Solution]) -> None:
    group.crowded = solutions[0].crowded
    for equations, solution in zip(group.members, solutions, strict=True):
        equations.system.people[:] = solution.people
        equations.system.screening.last_diagnosed[:] = solution.last_diagnosed


def _keep(key: tuple[object, ...], solutions: list[_Solution]) -> None:
    def bytes_kept() -> int:
        return sum(own.people.nbytes for kept in _recent_solutions.values() for own in kept)

    with _lock:
        _recent_solutions[key] = solutions
        _recent_solutions.move_to_end(key)
        while len(_recent_solutions) > (_MOST_KEPT if bytes_kept() < _MOST_BYTES_KEPT else 2):
            _recent_solutions.popitem(last=False)


def _solve(group: TrackGroup, infected: bool, near: Searches) -> tuple[list[_Solution], Searches]:
    with in_the_long_run(group):
        searches = steady_forces(group, infected, near)
    summaries = group.first.system.solver.result[:, group.first.system.axes.real_compartments :]
    for equations in group.members[1:]:
        equations.system.solver.result[:, equations.system.axes.real_compartments :] = summaries
    return [_Solution(*_people(own), group.crowded) for own in group.members], searches


@contextlib.contextmanager
def in_the_long_run(group: TrackGroup) -> Iterator[None]:
    """Give a closed population some turnover. Imports, if switched off, are on again afterwards."""
    equations, ages = group.first, group.first.tables.ages
    axes, demography = equations.system.axes, equations.system.demography
    usual_entry = demography.entry
    if ages.closed:  # such a track is a group by itself
        shares = equations.shares_by_compartment(equations.track.entry)
        entry = _CLOSED_TURNOVER * shares * ages.share[axes.sex, 0]  # it has one age band
        demography.entry = entry_by_stratum(equations.model, axes, entry)
        demography.turnover = _CLOSED_TURNOVER
    try:
        yield
    finally:
        demography.entry, demography.turnover = usual_entry, 0.0
        for member in group.members:
            member.system.contacts.has_imports = True


def steady_forces(group: TrackGroup, infected: bool, near: Searches | None = None) -> Searches:
    """Each member's finished search, with every type that can persist, or with none."""
    while True:
        try:
            searches = _search(group, infected, near or {})
        except InputError:
            if not group.allow_for_crowding():
                raise
        else:
            if not group.allow_for_crowding():
                return searches


def _search(group: TrackGroup, infected: bool, near: Searches) -> Searches:
    """It leaves each member's population in its `solver.result`."""
    searches = {equations: ForceSearch(equations.system, infected) for equations in group.members}
    for equations in group.members[1:]:
        equations.leave_summaries_to_another_track()
    for equations, other in near.items():
        searches[equations].start_from(other)
    while True:
        if group.has_one_track:
            searches[group.first].run()
            sustained_forces(group.first.system, searches[group.first].sustained)
        else:
            _take_turns(group, searches, *(_TOLERANCES_IF_NEAR if near else _TOLERANCES))
        astray = [own for own in group.in_turn() if searches[own].has_lost_a_type()]
        if not astray:
            return searches
        searches |= {own: ForceSearch(own.system, infected, accelerate=False) for own in astray}


def _take_turns(group: TrackGroup, searches: Searches, tolerance: float, finest: float) -> None:
    """Until the forces are steady, and the next turn would leave the events as they are."""
    last_change = 0.0
    for _ in range(_MOST_TURNS):
        change = 0.0  # the largest relative one of any event
        for equations in group.in_turn():
            search, before = searches[equations], _lifetime_events(equations.system)
            if equations is group.first:  # it leads, so it is a turn ahead
                search.run(max(tolerance * _TIGHTENING, finest))
            else:
                search.follow(searches[group.first])
                search.run(max(tolerance, finest))
            after = _lifetime_events(equations.system)
            change = max(change, (np.abs(after - before) / after.clip(min=_RARE_EVENT)).max())
        # The changes shrink by about the same factor in each turn.
        next_change = change * change / last_change if change < last_change else change
        if max(next_change, *(own.last_change for own in searches.values())) < finest:
            return
        tolerance, last_change = _TIGHTENING * min(tolerance, change), change
    raise InputError(NO_STEADY_STATE)


def _lifetime_events(system: System) -> np.ndarray:
    """How often each event befalls an entrant, by the track's last round."""
    entrants = system.solver.step * system.demography.entry[system.axes.everyone].sum()
    return system.events.counts / entrants


def _people(equations: Equations) -> tuple[np.ndarray, np.ndarray]:
    """The people that a search has found, and those of them who were last diagnosed."""
    system, tables = equations.system, equations.tables
    people, axes = system.without_padding(system.solver.result).clip(min=0), system.axes
    last_diagnosed = system.screening.last_diagnosed.copy()
    if tables.ages.closed:  # count no partners beyond the cap, or they would be of a million years
        partners = np.arange(people.shape[-1]) % axes.partner_counts
        people[:, axes.lifetime_partners] = people[:, axes.everyone] * partners
    if tables.population:
        factors = factors_to_pyramid(equations.model, system, people)
        people *= factors[..., None]
        last_diagnosed *= factors
    return people, last_diagnosed
