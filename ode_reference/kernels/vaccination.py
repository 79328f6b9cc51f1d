"""What programmes do to the compartments, and the entrants, who may be vaccinated as they come."""

import numpy as np

from hpv_core.jit.decorators import inline, inner
from hpv_core.jit.lanes import Pieces, in_pieces
from ode_reference.kernels.arrays import copy, copy_scaled, total
from ode_reference.kernels.strata import NARROW, add_shares, sum_of_shares
from ode_reference.kernels.system import RATE, ROUTINE, System


@inner
def find_entrants(system: System, entrants: np.ndarray, years: float) -> None:
    """Fill `entrants` with those who enter in so many years, and count them."""
    events = system.events
    copy_scaled(entrants, years, system.demography.entry)
    for compartment in range(len(entrants)):
        events.counts[events.first_entry + compartment] += total(entrants[compartment])
    vaccinate_arrivals(system, 0, entrants)


@inner
def vaccinate_arrivals(system: System, band: int, arrivals: np.ndarray) -> None:
    """Routine programmes reach people as they arrive in a band."""
    deliveries = system.vaccination.deliveries
    for number in range(len(deliveries)):
        if deliveries[number].kind == ROUTINE and deliveries[number].first_band == band:
            _vaccinate_at_once(system, number, arrivals)


@inline
def add_vaccination_at_rates(
    system: System, age_cell: int, people: np.ndarray, years: float, strata: Pieces
) -> None:
    """Add to `solver.transfers` what programmes of the kind "rate" do."""
    solver = system.solver
    for number in range(len(system.vaccination.deliveries)):
        if _runs_at_a_rate(system, number, system.axes.band[age_cell]):
            _vaccinate(system, number, people, solver.transfers, years, strata)


@inline
def is_vaccinating(system: System, band: int) -> bool:
    """Whether any programme of the kind "rate" now runs in a band."""
    running = 0
    for number in range(len(system.vaccination.deliveries)):
        running += _runs_at_a_rate(system, number, band)
    return running > 0


@inline
def _runs_at_a_rate(system: System, number: int, band: int) -> bool:
    delivery = system.vaccination.deliveries[number]
    is_running = system.vaccination.level[number] > 0 and delivery.kind == RATE
    return is_running and delivery.first_band <= band < delivery.end_band


@inner
def run_campaign(system: System, number: int) -> None:
    """A campaign reaches its share of all its ages at once."""
    delivery = system.vaccination.deliveries[number]
    for age_cell in range(len(system.solver.people)):
        if delivery.first_band <= system.axes.band[age_cell] < delivery.end_band:
            _vaccinate_at_once(system, number, system.solver.people[age_cell])


@inner
def _vaccinate_at_once(system: System, number: int, people: np.ndarray) -> None:
    """It reads from a copy, so that those whom it has just moved do not get a second offer."""
    if system.vaccination.level[number] > 0:
        copy(system.solver.before, people)
        strata = in_pieces(people.shape[1], NARROW)
        _vaccinate(system, number, system.solver.before, people, 1.0, strata)


@inner
def _vaccinate(
    system: System,
    number: int,
    people: np.ndarray,
    change: np.ndarray,
    count_weight: float,
    strata: Pieces,
) -> None:
    """Add to `change` what a delivery does to `people`.

    `count_weight` is 1 where the delivery's level is a share, and the years that pass where it is
    a rate.
    """
    vaccination, events = system.vaccination, system.events
    delivery, level = vaccination.deliveries[number], vaccination.level[number]
    reaches = vaccination.reaches[number]
    first_offer = events.first_vaccine_offer + delivery.vaccine * len(people)
    for compartment in range(system.axes.real_compartments):
        is_offered = vaccination.is_offered[delivery.vaccine, compartment]
        if is_offered and system.axes.sex[compartment] == delivery.sex:
            within_reach = sum_of_shares(reaches, people[compartment], strata)
            events.counts[first_offer + compartment] += count_weight * level * within_reach
    starts = vaccination.first_uptake
    for i in range(starts[delivery.course], starts[delivery.course + 1]):
        uptake = vaccination.uptakes[i]
        system.solver.has_transfers[uptake.target] = True
        add_shares(
            change[uptake.target], level * uptake.chance, reaches, people[uptake.source], strata
        )
