"""What programmes do to the compartments, and the entrants, who may be vaccinated as they come."""

import numpy as np

from hpv_core.jit.decorators import inline, inner
from ode_reference.kernels.arrays import add_scaled, copy_scaled, total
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
            _vaccinate(system, number, arrivals, arrivals, 1.0)


@inline
def add_vaccination_at_rates(system: System, band: int, people: np.ndarray, years: float) -> None:
    """Add to the derivative what programmes of the kind "rate" do."""
    vaccination = system.vaccination
    for number in range(len(vaccination.deliveries)):
        delivery = vaccination.deliveries[number]
        is_running = delivery.kind == RATE and vaccination.level[number] > 0
        if is_running and delivery.first_band <= band < delivery.end_band:
            _vaccinate(system, number, people, system.solver.derivative, years)


@inner
def run_campaign(system: System, number: int) -> None:
    """A campaign reaches its share of all its ages at once."""
    delivery = system.vaccination.deliveries[number]
    for age_cell in range(len(system.people)):
        if delivery.first_band <= system.axes.band[age_cell] < delivery.end_band:
            _vaccinate(system, number, system.people[age_cell], system.people[age_cell], 1.0)


@inner
def _vaccinate(
    system: System, number: int, people: np.ndarray, change: np.ndarray, count_weight: float
) -> None:
    """Add to `change` what a delivery does to `people`. The two may be one array.

    `count_weight` is 1 where the delivery's level is a share, and the years that pass where it is
    a rate.
    """
    vaccination, events = system.vaccination, system.events
    delivery, level = vaccination.deliveries[number], vaccination.level[number]
    first_offer = events.first_vaccine_offer + delivery.vaccine * len(people)
    for compartment in range(len(people)):
        if system.axes.sex[compartment] == delivery.sex:
            offers = count_weight * level * total(people[compartment])
            events.counts[first_offer + compartment] += offers
    # A compartment's own loss comes last, as what the others gain is read from it.
    for uptake in vaccination.uptakes:
        if uptake.course == delivery.course and uptake.target != uptake.source:
            add_scaled(change[uptake.target], level * uptake.chance, people[uptake.source])
    for uptake in vaccination.uptakes:
        if uptake.course == delivery.course and uptake.target == uptake.source:
            add_scaled(change[uptake.target], level * uptake.chance, people[uptake.source])
