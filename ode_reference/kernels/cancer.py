"""What the other tracks' cancers do to this track's women, and what this track tells them.

Within a stratum (an age cell, vaccinated or not, and a risk stratum) a woman at risk gets another
track's cancer at that track's mean rate, whatever her state here. The women who die of it are
taken from this track too. So every track holds the same women at risk, and the same in all.
"""

import numpy as np

from hpv_core.jit.decorators import inline, inner
from hpv_core.jit.lanes import (
    Lanes,
    Piece,
    Pieces,
    absolute,
    clip,
    load,
    ratio,
    store,
    sum_of,
    zero_lanes,
)
from hpv_core.scenario.quantities import FEMALE
from ode_reference.kernels.strata import add_to, move_shares, take_from
from ode_reference.kernels.system import DEATH, ONSET, System

_NEXT_TO_NO_ONE = 1e-300


@inner
def find_own_cancer_rates(
    system: System, stage: int, age_cell: int, people: np.ndarray, strata: Pieces
) -> None:
    """Fill an age cell's part of `cancer.own` and of `cancer.women`, given its subtotals."""
    cancer, subtotals = system.cancer, system.subtotals
    own = cancer.own[_kept(cancer.own, stage), age_cell]
    for vaccinated in range(own.shape[1]):
        for piece in strata:
            women, at_risk = zero_lanes(strata), zero_lanes(strata)
            for subtotal in range(len(subtotals.sex)):
                if (
                    subtotals.sex[subtotal] == FEMALE
                    and subtotals.vaccinated[subtotal] == vaccinated
                ):
                    women += load(subtotals.people[subtotal], piece)
                    if subtotals.is_at_risk[subtotal]:
                        at_risk += load(subtotals.people[subtotal], piece)
            store(cancer.women[age_cell, vaccinated], piece, women)
            onsets = _yearly(system, age_cell, people, cancer.onsets, vaccinated, piece, strata)
            store(own[ONSET, vaccinated], piece, _rate(onsets, at_risk, cancer.highest[ONSET]))
            deaths = _yearly(system, age_cell, people, cancer.deaths, vaccinated, piece, strata)
            store(own[DEATH, vaccinated], piece, _rate(deaths, women, cancer.highest[DEATH]))


@inner
def add_to_all_tracks(system: System, stage: int, age_cell: int, strata: Pieces) -> None:
    """In a time step, tell the other tracks of the rates that have just been found."""
    cancer = system.cancer
    own = cancer.own[_kept(cancer.own, stage), age_cell]
    of_all = cancer.of_all_tracks[stage % 2, age_cell]
    for rate in range(own.shape[0]):
        for vaccinated in range(own.shape[1]):
            for piece in strata:
                ours = float(cancer.tracks) * load(own[rate, vaccinated], piece)
                if cancer.is_first:
                    store(of_all[rate, vaccinated], piece, ours)
                else:
                    add_to(of_all[rate, vaccinated], piece, ours)


@inner
def find_other_tracks_rates(system: System, stage: int, age_cell: int, strata: Pieces) -> None:
    """In a time step, fill `cancer.others` for the age cell at hand."""
    cancer = system.cancer
    own = cancer.own[_kept(cancer.own, stage), age_cell]
    of_all = cancer.of_all_tracks[stage % 2, age_cell]
    of_stage = cancer.others[_kept(cancer.others, stage)]
    others = of_stage[_kept(of_stage, age_cell)]
    for rate in range(own.shape[0]):
        for vaccinated in range(own.shape[1]):
            for piece in strata:
                rest = load(of_all[rate, vaccinated], piece) - load(own[rate, vaccinated], piece)
                store(others[rate, vaccinated], piece, rest)


@inner
def add_cancers_elsewhere(
    system: System, stage: int, age_cell: int, people: np.ndarray, years: float, strata: Pieces
) -> None:
    """Add the other tracks' onsets and deaths to `solver.transfers`, and count so many years."""
    cancer, solver, events = system.cancer, system.solver, system.events
    of_stage = cancer.others[_kept(cancer.others, stage)]
    others = of_stage[_kept(of_stage, age_cell)]
    for number in range(len(cancer.onsets_elsewhere)):
        flow = cancer.onsets_elsewhere[number]
        if flow.source < solver.compartments_in_use[age_cell]:
            onset_rate = others[ONSET, system.axes.vaccinated[flow.source]]
            of_source, of_target = solver.transfers[flow.source], solver.transfers[flow.target]
            solver.has_transfers[flow.source] = solver.has_transfers[flow.target] = True
            onsets = move_shares(of_source, of_target, 1.0, onset_rate, people[flow.source], strata)
            events.counts[events.first_onset_elsewhere + number] += years * onsets
    _add_deaths_elsewhere(system, age_cell, people, others[DEATH], years, strata)


@inline
def _kept(rates: np.ndarray, index: int) -> int:
    """Where a stage or an age cell is, along an axis that may have only the one at hand."""
    return index if len(rates) > 1 else 0


@inline
def _yearly(
    system: System,
    age_cell: int,
    people: np.ndarray,
    flows: np.ndarray,
    vaccinated: int,
    piece: Piece,
    strata: Pieces,
) -> Lanes:
    """The women, vaccinated or not, who take some flows in a year."""
    history, yearly = system.natural_history, zero_lanes(strata)
    for number in flows:
        source, rate = history.flows[number].source, history.flow_rate[age_cell, number]
        is_in_use = source < system.solver.compartments_in_use[age_cell]
        if is_in_use and system.axes.vaccinated[source] == vaccinated:
            yearly += rate * load(people[source], piece)
    return yearly


@inline
def _rate(yearly: Lanes, women: Lanes, highest: float) -> Lanes:
    """Within a time step, a nearly empty stratum's compartments may differ in sign and cancel."""
    return clip(ratio(yearly, women, 0.0), -highest, highest)


@inline
def _add_deaths_elsewhere(
    system: System,
    age_cell: int,
    people: np.ndarray,
    death_rate: np.ndarray,
    years: float,
    strata: Pieces,
) -> None:
    """Where top-ups give the vaccinated several such compartments, each loses its share."""
    cancer, solver, events = system.cancer, system.solver, system.events
    for number in range(len(cancer.cancers_elsewhere)):
        compartment, deaths = cancer.cancers_elsewhere[number], 0.0
        if compartment >= solver.compartments_in_use[age_cell]:
            break
        vaccinated = system.axes.vaccinated[compartment]
        solver.has_transfers[compartment] = True
        for piece in strata:
            in_all = zero_lanes(strata)
            for other in cancer.cancers_elsewhere:
                if system.axes.vaccinated[other] == vaccinated:
                    in_all += _weight(load(people[other], piece))
            share = _weight(load(people[compartment], piece)) / in_all
            women = load(cancer.women[age_cell, vaccinated], piece)
            dying = share * load(death_rate[vaccinated], piece) * women
            take_from(solver.transfers[compartment], piece, dying)
            deaths += sum_of(dying)
        events.counts[events.first_death_elsewhere + number] += years * deaths


@inline
def _weight(women: Lanes) -> Lanes:
    return absolute(women) + _NEXT_TO_NO_ONE
