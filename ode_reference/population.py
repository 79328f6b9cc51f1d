"""A population that follows a table: its frozen pyramid, each year's rates, and migration."""

import numpy as np

from hpv_core.tables.population import Year
from ode_reference.assembly import encounter_rows, entrants, outflow_rate, partner_rates
from ode_reference.compartments import CompartmentModel
from ode_reference.kernels.strata import totals
from ode_reference.kernels.system import System


def frozen_arrivals(model: CompartmentModel, step: float) -> np.ndarray:
    """The cohorts [sex, age_cell] that have the pyramid's size half a step after they arrive."""
    mortality = model.tables.ages.mortality[:, model.band_of_age_cell]
    return _pyramid(model) * np.exp(mortality * step / 2)


def _pyramid(model: CompartmentModel) -> np.ndarray:
    """The people at time 0, by [sex, age_cell]."""
    assert model.tables.population
    return model.tables.population.pyramid.repeat(model.resolution, axis=1) / model.resolution


def factors_to_pyramid(model: CompartmentModel, system: System, people: np.ndarray) -> np.ndarray:
    """What each [age_cell, compartment] of a steady state is multiplied by, to be the pyramid."""
    axes, sizes = system.axes, people.sum(axis=-1)
    is_real = np.arange(len(axes.sex)) < axes.real_compartments
    living = np.stack([sizes[:, is_real & (axes.sex == sex)].sum(axis=1) for sex in range(2)], 1)
    # The summary compartments miss deaths from disease, so they have a size of their own.
    size = np.where(is_real, living[:, axes.sex], sizes[:, axes.everyone[axes.sex]])
    return np.divide(_pyramid(model)[axes.sex].T, size, out=np.zeros_like(size), where=size > 0)


def take_rates_of(year: Year, model: CompartmentModel, system: System) -> None:
    axes, history, contacts = system.axes, system.natural_history, system.contacts
    system.demography.entry = entrants(model, axes, year.entry_flow)
    system.demography.mortality = year.mortality
    history.outflow_rate = outflow_rate(axes, history, year.mortality)
    contacts.partner_rate = partner_rates(year.contacts, axes)
    contacts.mixing = year.contacts.mixing
    contacts.encounters = encounter_rows(model, year.contacts)


def migrate(year: Year, model: CompartmentModel, system: System) -> None:
    """Multiply each cohort by its factor at the end of a year, and count those who come and go."""
    axes, events, real = system.axes, system.events, system.axes.real_compartments
    factor = year.migration.repeat(model.resolution, axis=1)[axes.sex].T  # [age_cell, compartment]
    gained = (factor - 1)[:, :real] * totals(system.solver.people)[:, :real]
    events.counts[events.first_immigrant :][:real] += gained.clip(min=0).sum(axis=0)
    events.counts[events.first_emigrant :][:real] -= gained.clip(max=0).sum(axis=0)
    system.solver.people[:] *= factor[..., None]
    system.screening.last_diagnosed[:] *= factor
