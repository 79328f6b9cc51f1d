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
    subtotal       compartments whose people look alike to their partners and to other tracks
    course         a vaccine as given to one sex, at one known age or else at any
    stage          one evaluation of the derivatives within a Runge-Kutta time step
    vaccinated     0 for the unvaccinated and 1 for the rest; of length 1 if there is no programme
    invitation     a screening programme at one of its ages
    test_set       some of a screening programme's tests, as bits, with its first test as bit 0

In this file's arrays, the axis `risk_stratum` is padded with empty strata: see `strata`. Only
`System.people` is without them.

Four *summary compartments* follow the real ones: `everyone` and `lifetime_partners`, for each sex.
They age, die and gain partners as people do, and know nothing of infection. Their ratio is the
mean number of lifetime partners, which the risk strata cannot tell beyond the cap.
"""

from typing import Annotated

import numpy as np

from hpv_core.jit.kernel_struct import (
    Floats,
    Floats2,
    Floats3,
    Floats4,
    Integers,
    Integers2,
    KernelStruct,
)

Floats5 = Annotated[np.ndarray, np.float64, 5]

NO_TYPES = 0  # the empty type set
# A partnership that brings no types infects no one, so its contact kind is free to hold the rate
# of all partnerships, which is what raises people's partner numbers.
EVERY_PARTNERSHIP = 0
# Whether a source passes on its own infection, or one that it has just caught from another partner
DIRECT, GO_BETWEEN = range(2)
ROUTINE, RATE, CAMPAIGN = range(3)  # the kinds of delivery
RUNGE_KUTTA_STAGES = 4
HALVES = BEFORE_AGEING, AFTER_AGEING = range(2)  # of a time step
CANCER_RATES = ONSET, DEATH = range(2)  # see `CancerRates`
FINDINGS = NEGATIVE, NEGATIVE_AND_NO_HIGH_GRADE = range(2)  # see `Screening`

_INTEGER, _FLOAT = np.int64, np.float64
_SOURCE_AND_TARGET = [("source", _INTEGER), ("target", _INTEGER)]  # compartments

FLOW = np.dtype(_SOURCE_AND_TARGET)  # the target may be DIES
INFLOW = np.dtype([("source", _INTEGER), ("flow", _INTEGER)])
INFECTION = np.dtype(
    [
        *_SOURCE_AND_TARGET,
        ("contact_kind", _INTEGER),
        ("chance", _FLOAT),
        ("is_like_next", _INTEGER),
    ]
)  # the last, in its source and target
TREATMENT = np.dtype([*_SOURCE_AND_TARGET, ("chance", _FLOAT)])  # if it works
INVITATION = np.dtype([("programme", _INTEGER), ("age_cell", _INTEGER)])
UPTAKE = np.dtype([*_SOURCE_AND_TARGET, ("course", _INTEGER), ("chance", _FLOAT)])
# The chance that a subtotal's people are partners of some kind. The first kinds are the type
# sets that they are infectious with. Those of go-betweens follow, at
# (1 + the type set met) × type_sets + the type set caught.
INFECTIOUSNESS = np.dtype(
    [("subtotal", _INTEGER), ("sex", _INTEGER), ("partner_kind", _INTEGER), ("chance", _FLOAT)]
)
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
    piece_width: int  # see `strata`
    type_sets: int
    real_compartments: int  # the summary compartments come after these
    unvaccinated_compartments: int  # these come first
    keeps_summaries: int  # not if another track does
    sex: Integers  # [compartment]
    vaccinated: Integers  # [real compartment]
    band: Integers  # [age_cell]
    is_in_class: Floats2  # [activity_class, risk_stratum] 1 or 0, as are the next two
    is_below_cap: Floats  # [risk_stratum]
    has_had_partner: Floats  # [risk_stratum]
    everyone: Integers  # [sex] the summary compartment that holds all people
    lifetime_partners: Integers  # [sex] the summary compartment that holds all their partners


class Subtotals(KernelStruct):
    """Sums over compartments, which spare the forces and the cancer rates most of their work."""

    compartments: Integers  # the real ones, in the order of their subtotals
    first_compartment: Integers  # [subtotal] where its own start there, and then where the last end
    sex: Integers  # [subtotal]
    vaccinated: Integers  # [subtotal] this and the next are 0 unless tracks share a cancer
    is_at_risk: Integers  # [subtotal] of cancer
    infectiousness: Annotated[np.ndarray, INFECTIOUSNESS, 1]
    people: Floats2  # [subtotal, risk_stratum] in the age cell at hand
    awaiting: Floats2  # the same, summed over some age cells of a band; 0 between two uses
    partnerships: Floats2  # [subtotal, activity_class] that those ask for in a year


class Demography(KernelStruct):
    """All rates are per year."""

    entry: Floats2  # [compartment, risk_stratum]
    ageing_rate: Floats2  # [sex, band]
    mortality: Floats2  # [sex, band]
    turnover: float  # a further rate of leaving, which gives a closed population a steady state
    # [sex, age_cell] In the long run of a population that follows a table, the size that each
    # cohort is taken to have as it arrives in an age cell. Otherwise it is empty.
    frozen_arrivals: Floats2


class NaturalHistory(KernelStruct):
    """The ways between compartments, vaccination aside."""

    flows: Annotated[np.ndarray, FLOW, 1]  # those that need no partner
    flow_rate: Floats2  # [age_cell, flow] per year
    inflows: Annotated[
        np.ndarray, INFLOW, 1
    ]  # the flows, in the order of their targets and sources
    first_inflow: Integers  # [compartment] where its inflows start, and then where the last end
    outflow_rate: Floats2  # [age_cell, compartment] by death and by all flows
    infections: Annotated[np.ndarray, INFECTION, 1]
    flows_by_band: Integers  # those that are events of disease, and so are counted by band too


class CancerRates(KernelStruct):
    """What tracks tell each other of cancer. With one track, or no cancer, all this is empty.

    The rate of ONSET is per woman at risk, and that of DEATH per woman of any state.
    """

    onsets: Integers  # the flows that start a cancer
    deaths: Integers  # the flows that end a life
    highest: Floats  # [cancer_rate] that of the fastest such flow
    onsets_elsewhere: Annotated[np.ndarray, FLOW, 1]  # one from each compartment at risk
    cancers_elsewhere: Integers  # the compartments of women whose cancer is another track's
    # By [stage, age_cell, cancer_rate, vaccinated, risk_stratum], per year. A steady state needs
    # all the stages at once. Time steps keep only the one at hand.
    own: Floats5
    others: Floats5  # the sum over the other tracks; time steps keep only the age cell at hand
    # In time steps, the sum over all the tracks. Its `stage` has two places, used in turn.
    of_all_tracks: Floats5
    tracks: int  # the number that these equations stand for
    is_first: int  # of those that take a stage together, so that it starts that sum
    women: Floats3  # [age_cell, vaccinated, risk_stratum] at the stage at hand


class Screening(KernelStruct):
    """The programmes, and what tracks tell each other of their tests' results."""

    invitations: Annotated[np.ndarray, INVITATION, 1]  # in the order of the programmes
    attendance: Floats  # [programme] at the time being
    attends: Floats  # [risk_stratum] 0 for those who never do, and else 1
    without_cancer: Integers  # the compartments of women who can be screened and have no cancer
    is_high_grade: Integers  # [compartment]
    misses: Floats3  # [programme, test_set, compartment] this track makes none of them positive
    # [programme, test_set] A woman's chance of a treatment that works is the sum of these, each
    # times the chance that no track makes any of the set's tests positive.
    treatment_terms: Floats2
    treatments: Annotated[np.ndarray, TREATMENT, 1]
    diagnoses: Annotated[np.ndarray, FLOW, 1]  # one from each compartment of undiagnosed cancer
    diagnosis_chance: Floats2  # [programme, diagnosis] for a woman who is screened
    # By [invitation, finding, test_set, vaccinated, risk_stratum], shares of the women without
    # cancer: those for whom a track leaves all the tests NEGATIVE, and has NO_HIGH_GRADE lesion too
    own: Floats5
    others: Floats5  # the product over the other tracks
    women: Floats3  # [invitation, vaccinated, risk_stratum] those of whom they are shares
    treated: Floats  # [risk_stratum] room for the share of one compartment
    last_diagnosed: Floats2  # [age_cell, compartment] as the cohort that is there now arrived


class Contacts(KernelStruct):
    """Who meets whom, and what they can pass on."""

    partner_rate: Floats3  # [sex, band, risk_stratum] per year
    mixing: Floats3  # [sex, pool, the partner's pool]
    encounters: Annotated[np.ndarray, ENCOUNTER, 1]
    kinds_in_use: Integers  # of contact: EVERY_PARTNERSHIP, and those that can infect someone
    fewest_partners: Integers  # [route] the lifetime partners that one needs to be exposed by it
    has_imports: int  # switched off to find the uninfected population


class Vaccination(KernelStruct):
    """The programmes, and where each course takes people."""

    deliveries: Annotated[np.ndarray, DELIVERY, 1]
    uptakes: Annotated[np.ndarray, UPTAKE, 1]  # in the order of their courses
    first_uptake: Integers  # [course] where its uptakes start, and then where the last end
    is_offered: Integers2  # [vaccine, real compartment]
    reaches: Floats2  # [delivery, risk_stratum] 1 in the classes that it is for, and else 0
    level: Floats  # [delivery] its coverage, or its yearly rate, at the time being


class Events(KernelStruct):
    """How often each thing has happened since time 0, in one vector for the ODE solver."""

    counts: Floats  # [event] one for each flow, and then these blocks:
    first_infection: int  # [infection]
    first_exit: int  # [compartment] by background mortality or by age
    first_vaccine_offer: int  # [vaccine, compartment]
    first_partnership: int  # [sex]
    first_entry: int  # [compartment]
    # These are empty in a scenario that has no use for them.
    first_flow_by_band: int  # [band, one of `flows_by_band`]
    first_onset_elsewhere: int  # [one of `onsets_elsewhere`]
    first_death_elsewhere: int  # [one of `cancers_elsewhere`]
    first_screened: int  # [invitation, finding, test_set] as in `Screening`, by all the tracks
    first_screened_with_cancer: int  # [invitation, diagnosis]
    first_treatment: int  # [treatment] those that work
    first_immigrant: int  # [real compartment]
    first_emigrant: int  # [real compartment]


class Forces(KernelStruct):
    """The forces of infection, and the steps on the way to them."""

    supply: Floats4  # [stage, sex, pool, partner_kind] people × their partner rate
    asked: Floats2  # [sex, pool] the supply of all kinds, at the stage at hand
    cohort_weight: Floats  # [sex] on the supply of the age cell at hand; see `frozen_arrivals`
    # By [source_role, sex, type_set, pool], for each partnership that the pool asks for:
    brought: Floats4  # the chance that it brings the type set to the partner
    met_by_seeking: Floats4  # the chance that the partner brings it
    met_when_chosen: Floats4  # how often others choose the pool, and bring it
    force: Floats4  # [stage, sex, pool, contact_kind] as a multiple of one's own partner rate


class Hazards(KernelStruct):
    """The yearly rates of contact in the band at hand: force × partner rate."""

    # By [sex, contact_kind, risk_stratum]:
    to_stratum_above: Floats3  # contacts that raise the partner number
    within_stratum: Floats3  # contacts that do not


class Solver(KernelStruct):
    """The unknown, the time step, and room for intermediate results."""

    people: Floats3  # [age_cell, compartment, risk_stratum]
    step: float  # years, the width of a cohort; 0 under ageing at constant rates
    substeps: int  # of Runge-Kutta, in each half of a step
    compartments_in_use: Integers  # [age_cell] the rest are empty, or summaries that are not kept
    # [compartment, risk_stratum] In the age cell at hand, the yearly change by infection,
    # vaccination and other tracks' cancers. It is all 0 between two uses.
    transfers: Floats2
    has_transfers: Integers  # [compartment] if not, its transfers are 0
    person_years: Floats2  # [age_cell, compartment] whose deaths and flows are yet to be counted
    before: Floats2  # [compartment, risk_stratum] the people whom a programme is about to reach
    result: Floats3  # shaped as the people
    by_band: Floats3  # [compartment, band, risk_stratum] for a census, with no padding
    # Under calendar ageing
    trials: Floats3  # the people themselves, and then two more such arrays: see `runge_kutta`
    follows_one_cohort: int  # through life, as for a steady state; otherwise all go together
    half: int  # of the time step at hand
    takes_long_step: Integers2  # [half, age_cell] see `cohorts`
    fetches_ahead: int  # from memory, which pays only if the people are too many for the cache
    # Under ageing at constant rates
    derivative: Floats2  # [compartment, risk_stratum] of the age cell at hand, ageing aside
    probe: Floats2  # [compartment, risk_stratum]
    outflow_matrix: Floats3  # [risk_stratum, target compartment, source compartment]
    inflow: Floats  # [compartment]


class System(KernelStruct):
    """One track's equations and their current solution."""

    axes: Axes
    subtotals: Subtotals
    demography: Demography
    natural_history: NaturalHistory
    cancer: CancerRates
    contacts: Contacts
    vaccination: Vaccination
    screening: Screening
    events: Events
    forces: Forces
    hazards: Hazards
    solver: Solver

    @property
    def people(self) -> np.ndarray:
        """[age_cell, compartment, risk_stratum], as a view that may be written to."""
        return self.without_padding(self.solver.people)

    def without_padding(self, values: np.ndarray) -> np.ndarray:
        """A view of one of the kernels' arrays by [..., risk_stratum]."""
        return values[..., : self.axes.activity_classes * self.axes.partner_counts]
