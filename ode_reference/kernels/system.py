"""The arrays of one track's equations, in parts with one job each.

The unknown is `people[age_cell, compartment, risk_stratum]`, as shares of the population.

The axes, here and in the rest of the package:

    band           an age band of the scenario's tables, within which every rate is constant
    age_cell       a band under ageing at constant rates; a cohort under calendar ageing
    compartment    a sex, a state, and how far people are through their waits in that state
    risk_stratum   activity class × partner_counts + lifetime partners (up to the cap)
    pool           band × activity_classes + activity class: those who mix alike, within a sex
    type_set       some of the track's HPV types, as bits; 0 is none
    contact_kind   route × type_sets + the type set that the contact brings
    partner_kind   what a person can pass on: see `INFECTIOUSNESS`
    course         a vaccine as given to one sex, at one known age or else at any
    stage          one evaluation of the derivatives within a Runge-Kutta time step

Four *summary compartments* follow the real ones: `everyone` and `lifetime_partners`, for each sex.
They age, die and gain partners as people do, and know nothing of infection. Their ratio is the
mean number of lifetime partners, which the risk strata cannot tell beyond the cap.
"""

from typing import Annotated

import numpy as np

from hpv_core.jit.kernel_struct import Floats, Floats2, Floats3, Floats4, Integers, KernelStruct

NO_TYPES = 0  # the empty type set
# A partnership that brings no types infects no one, so its contact kind is free to hold the rate
# of all partnerships, which is what raises people's partner numbers.
EVERY_PARTNERSHIP = 0
# Whether a source passes on its own infection, or one that it has just caught from another partner
DIRECT, GO_BETWEEN = range(2)
ROUTINE, RATE, CAMPAIGN = range(3)  # the kinds of delivery
RUNGE_KUTTA_STAGES = 4

_INTEGER, _FLOAT = np.int64, np.float64
_SOURCE_AND_TARGET = [("source", _INTEGER), ("target", _INTEGER)]  # compartments

FLOW = np.dtype(_SOURCE_AND_TARGET)  # the target may be DIES
INFECTION = np.dtype([*_SOURCE_AND_TARGET, ("contact_kind", _INTEGER), ("chance", _FLOAT)])
UPTAKE = np.dtype([*_SOURCE_AND_TARGET, ("course", _INTEGER), ("chance", _FLOAT)])
# The chance that a compartment's people are partners of some kind. The first kinds are the type
# sets that they are infectious with. Those of go-betweens follow, at
# (1 + the type set met) × type_sets + the type set caught.
INFECTIOUSNESS = np.dtype([("partner_kind", _INTEGER), ("chance", _FLOAT)])
ENCOUNTER = np.dtype(
    [
        ("relative_rate", _FLOAT),  # as a multiple of the seeker's partner rate
        ("sex", _INTEGER),  # the seeker's
        ("affects", _INTEGER),  # SEEKER, PARTNER or both, as bits
        ("route", _INTEGER),
        ("source_role", _INTEGER),  # DIRECT or GO_BETWEEN
        ("imported_types", _INTEGER),  # for a contact outside the population
    ]
)
DELIVERY = np.dtype(
    [(name, _INTEGER) for name in ("kind", "vaccine", "course", "sex", "first_band", "end_band")]
)


class Axes(KernelStruct):
    """How long the axes are, and what their indices stand for."""

    activity_classes: int
    partner_counts: int  # 0 lifetime partners up to the cap
    type_sets: int
    real_compartments: int  # the summary compartments come after these
    compartments_in_use: int  # all, or the real ones alone if another track keeps the summaries
    sex: Integers  # [compartment]
    band: Integers  # [age_cell]
    everyone: Integers  # [sex] the summary compartment that holds all people
    lifetime_partners: Integers  # [sex] the summary compartment that holds all their partners


class Demography(KernelStruct):
    """All rates are per year."""

    entry: Floats2  # [compartment, risk_stratum]
    ageing_rate: Floats2  # [sex, band]
    mortality: Floats2  # [sex, band]
    turnover: float  # a further rate of leaving, which gives a closed population a steady state


class NaturalHistory(KernelStruct):
    """The ways between compartments, vaccination aside."""

    flows: Annotated[np.ndarray, FLOW, 1]  # those that need no partner
    flow_rate: Floats2  # [age_cell, flow] per year
    outflow_rate: Floats2  # [age_cell, compartment] by death and by all flows
    infections: Annotated[np.ndarray, INFECTION, 1]


class Contacts(KernelStruct):
    """Who meets whom, and what they can pass on."""

    partner_rate: Floats3  # [sex, band, risk_stratum] per year
    mixing: Floats3  # [sex, pool, the partner's pool]
    encounters: Annotated[np.ndarray, ENCOUNTER, 1]
    kinds_in_use: Integers  # of contact: EVERY_PARTNERSHIP, and those that can infect someone
    fewest_partners: Integers  # [route] the lifetime partners that one needs to be exposed by it
    infectiousness: Annotated[np.ndarray, INFECTIOUSNESS, 1]  # in the order of the compartments
    first_infectiousness: Integers  # [compartment] where its rows start
    has_imports: int  # switched off to find the uninfected population


class Vaccination(KernelStruct):
    """The programmes, and where each course takes people."""

    deliveries: Annotated[np.ndarray, DELIVERY, 1]
    uptakes: Annotated[np.ndarray, UPTAKE, 1]
    level: Floats  # [delivery] its coverage, or its yearly rate, at the time being


class Events(KernelStruct):
    """How often each thing has happened since time 0, in one vector for the ODE solver."""

    counts: Floats  # [event] one for each flow, and then these blocks:
    first_infection: int  # [infection]
    first_exit: int  # [compartment] by background mortality or by age
    first_vaccine_offer: int  # [vaccine, compartment]
    first_partnership: int  # [sex]
    first_entry: int  # [compartment]


class Forces(KernelStruct):
    """The forces of infection, and the steps on the way to them."""

    supply: Floats4  # [stage, sex, pool, partner_kind] people × their partner rate
    # By [source_role, sex, type_set, pool], for each partnership that the pool asks for:
    brought: Floats4  # the chance that it brings the type set to the partner
    met_by_seeking: Floats4  # the chance that the partner brings it
    met_when_chosen: Floats4  # how often others choose the pool, and bring it
    force: Floats4  # [stage, sex, pool, contact_kind] as a multiple of one's own partner rate


class Hazards(KernelStruct):
    """The yearly rates of contact in the band at hand: force × partner rate."""

    # By [sex, contact_kind, the risk stratum that people are in after the contact]:
    from_stratum_below: Floats3  # contacts that raise the partner number
    within_stratum: Floats3  # contacts that do not
    to_stratum_above: Floats2  # [sex, risk_stratum] all that raise the partner number


class Solver(KernelStruct):
    """The time step, and room for intermediate results."""

    step: float  # years, the width of a cohort; 0 under ageing at constant rates
    substeps: int  # of Runge-Kutta, in each half of a step
    derivative: Floats2  # [compartment, risk_stratum] of the age cell at hand, ageing aside
    compartment_size: Floats  # [compartment] in the age cell at hand
    trial: Floats3  # shaped as the people: where the derivative is taken next
    result: Floats3  # shaped as the people
    # Under calendar ageing
    at_census: Floats2  # [compartment, risk_stratum]
    flat_people: Floats2  # these four are views, for single loops over a whole age cell
    flat_trial: Floats2
    flat_result: Floats2
    flat_derivative: Floats
    # Under ageing at constant rates
    outflow_matrix: Floats3  # [risk_stratum, target compartment, source compartment]
    inflow: Floats  # [compartment]


class System(KernelStruct):
    """One track's equations and their current solution."""

    people: Floats3  # [age_cell, compartment, risk_stratum]
    axes: Axes
    demography: Demography
    natural_history: NaturalHistory
    contacts: Contacts
    vaccination: Vaccination
    events: Events
    forces: Forces
    hazards: Hazards
    solver: Solver
