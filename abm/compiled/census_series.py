"""Run to each of several times and take a census there, with no return to Python in between."""

import math

import numpy as np

from abm.compiled.census import take_census
from abm.compiled.main_loop import run_until
from abm.compiled.state import SimulationState, track_count
from hpv_core.jit.decorators import inline, inner
from hpv_core.outputs.census import PEOPLE, VACCINATED


@inner
def take_censuses(state: SimulationState) -> bool:
    """Fill in `state.series`. False means that Python must first make an array larger."""
    series = state.series
    while series.done < len(series.times):
        if not run_until(state, series.times[series.done]):
            return False
        if track_count(state) > 1:
            _clear(state.accounts.occupancy)
        take_census(state)
        _count_people(state)
        _keep(state, series.done)
        series.done += 1
        if series.stops_at_extinction and _are_all_gone(state):
            break
    return True


@inline
def _count_people(state: SimulationState) -> None:
    """Everyone is in one health state of the first track."""
    occupancy, stocks = state.accounts.occupancy, state.census.stocks
    for sex_band in range(len(occupancy)):
        for number, health_state in enumerate(state.tables.health_states):
            if health_state.track > 0:
                break
            stocks[sex_band, PEOPLE] += occupancy[sex_band, number]
            if health_state.vaccinated:
                stocks[sex_band, VACCINATED] += occupancy[sex_band, number]


@inline
def _keep(state: SimulationState, row: int) -> None:
    series, census, accounts = state.series, state.census, state.accounts
    _copy(accounts.occupancy, series.occupancy[row])
    _copy(accounts.flows, series.flows[row])
    _copy(accounts.events, series.events[row])
    _copy(accounts.causal_infections, series.causal_infections[row])
    _move(census.stocks, series.stocks[row])
    for sex_band in range(len(census.by_partners)):
        _move(census.by_partners[sex_band], series.by_partners[row, sex_band])
    for sex in range(len(census.carriers_by_partners)):
        _move(census.carriers_by_partners[sex], series.carriers_by_partners[row, sex])


@inner
def _copy(counts: np.ndarray, to: np.ndarray) -> None:
    for i in range(counts.shape[0]):
        for j in range(counts.shape[1]):
            to[i, j] = counts[i, j]


@inline
def _move(counts: np.ndarray, to: np.ndarray) -> None:
    _copy(counts, to)
    _clear(counts)


@inner
def _clear(counts: np.ndarray) -> None:
    for i in range(counts.shape[0]):
        for j in range(counts.shape[1]):
            counts[i, j] = 0


@inline
def _are_all_gone(state: SimulationState) -> bool:
    latest = 0.0 if len(state.accounts.watched) else math.inf
    for watched in state.accounts.watched:
        latest = max(latest, watched.extinct_at)
    return latest < math.inf
