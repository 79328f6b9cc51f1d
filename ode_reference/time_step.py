"""How short the twin's time steps must be, and the rates that are too fast to follow at all."""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np

from hpv_core.errors import InputError
from hpv_core.scenario.quantities import SEXES
from hpv_core.tables.contacts import PARTNER, PARTNERSHIP_ROUTE, SEEKER, ContactTables
from hpv_core.tables.deliveries import Delivery
from hpv_core.tables.states import DIES
from ode_reference.kernels.system import EVERY_PARTNERSHIP, System

HIGHEST_RATE = 100_000  # per year, of all that can befall one person

# Classical Runge-Kutta follows a decay stably while rate × substep is below 2.78.
_STABLE_STEP = 2.75
_ACCURATE_STEP = 2.0  # the same product, with room to spare
_FREQUENT_PARTNERSHIPS = 4.0  # per year; above this, every substep saved is worth having
_PARTNERSHIPS_IN_LONG_STEP = 0.375  # at the most, for anyone
_FEWEST_STRATA_FOR_LONG_STEPS = 16  # a smaller model is quick enough without them
# Rate × long step. A decay of 1 is followed to 2%, and that is the most at which people may stop or
# start to be infectious. A first phase that mostly leads on to slower ones may be faster.
_CHANGE_IN_LONG_STEP, _OUTFLOW_IN_LONG_STEP = 1.0, 2.25
_JUMP = 0.02  # rate × step; a jump in the middle of a long step errs by its square over 24
_FOR_EVER = 1e9  # years
_NEXT_TO_NONE = 1e-300  # to divide by, where a pool asks for no partnerships


class TimeStep(NamedTuple):
    """See kernels/cohorts.py."""

    substeps: int  # of Runge-Kutta, in each half of a step
    may_be_long: np.ndarray  # [age_cell] for the cohort that starts a step there


class _ContactRates(NamedTuple):
    """By [band], the highest yearly rates that anyone has."""

    by_any_route: np.ndarray
    partnerships: np.ndarray


def check_rates(system: System, contacts: ContactTables) -> None:
    """Refuse rates whose time steps would take hours, or more memory than there is."""
    _check_rates(system, _highest_contact_rates(system, contacts))


def _check_rates(system: System, contact_rates: _ContactRates) -> None:
    _check_rate(
        system.natural_history.outflow_rate.max(),
        "change state. Lengthen the shortest wait, or full_protection_years",
    )
    _check_rate(
        system.demography.ageing_rate.max(),
        "move to the next age group. Widen the narrowest group",
    )
    _check_rate(
        contact_rates.by_any_route.max(),
        "meet others. Lower the partner rates or exposures, or see that the mixing does not "
        "send many people to a sex, age or class that holds very few",
    )


def _check_rate(rate: float, event_and_fix: str) -> None:
    if rate > HIGHEST_RATE:
        raise InputError(
            f"The twin can follow {HIGHEST_RATE:,} events per person-year, but "
            f"{rate:.3g} times a year some people would {event_and_fix}."
        )


def crowding(system: System, contacts: ContactTables) -> float:
    """The highest rate of partnership under the latest forces, over that which the tables foresee.

    The tables know nothing of deaths from cancer, after which the women left are chosen more often.
    """
    foreseen = _highest_contact_rates(system, contacts).partnerships.max()
    partner_rate = contacts.partner_rate.max(axis=-1).reshape(len(SEXES), -1)
    highest = (system.forces.force[..., EVERY_PARTNERSHIP] * partner_rate).max()
    return float(highest / foreseen) if foreseen else 1.0


def stable_time_step(
    system: System,
    contacts: ContactTables,
    deliveries: tuple[Delivery, ...],
    onset_elsewhere: float,
    crowded: float,
) -> TimeStep:
    """Under calendar ageing.

    The equations decay no faster than the fastest compartment empties, so this adds up the ways
    out of each, all at their highest. `onset_elsewhere` is that of the other tracks' cancers, and
    `crowded` the most `crowding` to allow for.
    """
    axes, step, contact_rates = (
        system.axes,
        system.solver.step,
        _highest_contact_rates(system, contacts),
    )
    _check_rates(system, contact_rates)
    # These three are by [age_cell], and the next two by [age_cell, compartment].
    contact_rate, partnerships = (own[axes.band] for own in contact_rates)
    others = (
        onset_elsewhere + _highest_rates_of_vaccination(deliveries, axes.band[-1] + 1)[axes.band]
    )
    outflow = system.natural_history.outflow_rate
    infection = crowded * np.outer(contact_rate, _highest_chance_of_infection(system))
    along_chains, changing = _rates_along_flows(system)

    leaving = ((outflow + along_chains).max(axis=0) + infection.max(axis=0)).max() + others.max()
    # Where partners are counted, a new partnership also takes people out of their risk stratum.
    moving_up = crowded * partnerships.max() if axes.partner_counts > 1 else 0.0

    # Partnerships count twice, as the strata form a chain too; see `_substeps`.
    fastest_decay = (outflow + along_chains + infection).max(axis=1) + others
    fastest_decay += 2 * crowded * partnerships
    is_slow = step * fastest_decay <= _STABLE_STEP
    is_slow &= step * (outflow + 2 * along_chains).max(axis=1) <= _OUTFLOW_IN_LONG_STEP
    is_slow &= step * changing.max(axis=1) <= _CHANGE_IN_LONG_STEP
    # In a long step the forces of infection jump midway, so it is for those with few new partners.
    is_slow &= step * partnerships <= _PARTNERSHIPS_IN_LONG_STEP
    return TimeStep(_substeps(step, leaving, moving_up), _may_be_long(system, deliveries, is_slow))


def _rates_along_flows(system: System) -> tuple[np.ndarray, np.ndarray]:
    """Two parts of each outflow, by [age_cell, compartment].

    The first goes to compartments that empty at least half as fast, as the phases of a wait or of
    protection do. An error that alternates in sign along such a chain decays that much faster. The
    second takes people to where they look different to their partners, or ends their lives.
    """
    history, subtotals = system.natural_history, system.subtotals
    sizes = np.diff(subtotals.first_compartment)
    kind = np.arange(len(sizes)).repeat(sizes)[np.argsort(subtotals.compartments)]  # [compartment]
    source, target, outflow = history.flows["source"], history.flows["target"], history.outflow_rate
    lives = target != DIES
    is_in_chain = lives & (2 * outflow[:, target * lives] >= outflow[:, source])
    is_change = ~lives | (kind[target * lives] != kind[source])
    of_source = source[:, None] == np.arange(outflow.shape[1])
    return (history.flow_rate * is_in_chain) @ of_source, (
        history.flow_rate * is_change
    ) @ of_source


def check_that_steps_held(system: System) -> None:
    """A last guard. An unstable step leaves people far under 0, or no numbers at all."""
    people = system.solver.people
    if not -people.min() <= people.max() / 2:
        raise InputError(
            "The twin's time steps were too long for this scenario's rates, so it has no sound "
            "numbers. That is a fault of hpvtwin. The agents do not use those steps after time 0."
        )


def _substeps(step: float, leaving: float, partnerships: float) -> int:
    """Given the highest yearly rates of leaving a compartment, and of leaving a risk stratum."""
    emptying = leaving + partnerships
    # The strata form a chain, and an error that alternates in sign along it decays faster still:
    # a stratum loses its own, and gains the opposite from the one before. That decay is no part of
    # the solution, so it must be followed stably, but need not be followed accurately.
    alternating = emptying + partnerships
    longest_step = _STABLE_STEP if partnerships > _FREQUENT_PARTNERSHIPS else _ACCURATE_STEP
    substeps_a_year = max(emptying / _ACCURATE_STEP, alternating / longest_step)
    return max(1, math.ceil(step / 2 * substeps_a_year))


def _may_be_long(
    system: System, deliveries: tuple[Delivery, ...], is_slow: np.ndarray
) -> np.ndarray:
    """Not for a cohort that leaves as it ages, or is screened, or whose other rates then jump."""
    axes, outflow = system.axes, system.natural_history.outflow_rate
    if axes.activity_classes * axes.partner_counts < _FEWEST_STRATA_FOR_LONG_STEPS:
        return np.zeros_like(is_slow)
    may_arrive = is_slow.copy()
    may_arrive[1:] &= system.solver.step * np.abs(np.diff(outflow, axis=0)).max(axis=1) <= _JUMP
    may_arrive[system.screening.invitations["age_cell"]] = False
    edges = [own.bands.start for own in deliveries if own.kind != "campaign"]
    edges += [own.bands.stop for own in deliveries if own.kind == "rate"]
    may_arrive &= ~np.isin(range(len(axes.band)), axes.band.searchsorted(edges))
    return np.append(is_slow[:-1] & may_arrive[1:], False)


@functools.lru_cache(maxsize=4)
def _highest_rates_of_vaccination(deliveries: tuple[Delivery, ...], bands: int) -> np.ndarray:
    """By [band], that of the programmes which run together for either sex, at any time."""
    at_rates = [own for own in deliveries if own.kind == "rate"]
    knots = sorted({0.0, _FOR_EVER, *(time for own in at_rates for time in own.knots if time > 0)})
    rate = np.zeros((len(SEXES), bands, len(knots) - 1))
    for own in at_rates:  # no slope is negative, so each piece is highest at its end
        highest = [own.level(until, during=since) for since, until in itertools.pairwise(knots)]
        rate[own.sex, own.bands.start : own.bands.stop] += highest
    return rate.max(axis=(0, 2))


def _highest_chance_of_infection(system: System) -> np.ndarray:
    """For each compartment, the chance that its most infectious kind of contact infects."""
    infections, contact_kinds = system.natural_history.infections, system.contacts.kinds_in_use
    chance = np.zeros((len(system.axes.sex), contact_kinds.max() + 1))
    np.add.at(chance, (infections["source"], infections["contact_kind"]), infections["chance"])
    return chance.max(axis=1)


def _highest_contact_rates(system: System, stated: ContactTables) -> _ContactRates:
    """People meet others by seeking them, and by being chosen."""
    asked = stated.supply.reshape(len(SEXES), -1)  # [sex, pool] partnerships
    # [sex, pool] as multiples of one's own partner rate
    by_any_route, partnerships = np.zeros(asked.shape), np.zeros(asked.shape)
    for encounter in system.contacts.encounters:
        seeker_sex, partner_sex = encounter["sex"], 1 - encounter["sex"]
        contacts = np.zeros(asked.shape)
        if encounter["affects"] & SEEKER:
            contacts[seeker_sex] = encounter["relative_rate"]
        if encounter["affects"] & PARTNER:
            received = asked[seeker_sex] @ system.contacts.mixing[seeker_sex]
            times_chosen = received / asked[partner_sex].clip(min=_NEXT_TO_NONE)
            contacts[partner_sex] = encounter["relative_rate"] * times_chosen
        by_any_route += contacts
        if encounter["route"] == PARTNERSHIP_ROUTE:
            partnerships += contacts
    partner_rate = stated.partner_rate.max(axis=-1).reshape(asked.shape)  # the highest
    by_band = len(SEXES), -1, system.axes.activity_classes
    rates = (own * partner_rate for own in (by_any_route, partnerships))
    return _ContactRates(*(own.reshape(by_band).max(axis=(0, 2)) for own in rates))
