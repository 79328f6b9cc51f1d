"""A scenario's tables, in the form that kernels can read. packing.py fills them in."""

from typing import Annotated

import numpy as np

from abm.compiled.sampling.structures import ALIAS, record
from hpv_core.jit.kernel_struct import Floats, Floats2, Floats3, Integers, Integers2, KernelStruct

POOL = record(
    sex="i4",
    band="i4",
    sex_band="u2",
    rates="u2",  # the first sex_band with the same rates of transition; few are quicker to read
    rates_change="?",  # whether rates of transition differ from those of the band before
    has_routine_offers="?",
    has_offers_at_a_rate="?",
    is_invited="?",  # to screening, on arrival
    mortality="f8",  # a year; in a changing population, the highest of any year
    ageing_rate="f8",  # a year
    width="f8",  # years; infinite under ageing at constant rates
)
HEALTH_STATE = record(
    carries="u4",  # types
    infectious_types="u4",
    marks="u4",  # what the census counts of it, as bits
    track="i4",
    natural="i4",  # the same for states that differ only in protection by vaccine
    first_transition="i4",  # those out of it are range(first_transition, end_transition)
    end_transition="i4",
    has_waits="?",
    vaccinated="?",
)
# What cancer and screening need to know of a health state. Each applies to some states only.
DISEASE_STATE = record(
    after_onset_elsewhere="i4",  # the state that it takes when a cancer starts in another track
    cancer_type="i4",  # the type that caused this cancer
    diagnosed_as="i4",  # the state that a cancer takes when screening finds it, or NONE
    event_of_diagnosis="i4",  # by screening
    can_be_screened="?",
    is_high_grade="?",
    cost_of_diagnosis="f8",
)
# The kinds of transition: one that moves its own track alone, and two that move a woman's others
WITHIN_TRACK, STARTS_CANCER, REMOVES_CERVIX = range(3)
TRANSITION = record(
    source="i4",
    target="i4",
    labels="u4",  # the events that it counts as, as bits
    event="i2",  # the same in `disease_events`, or NO_EVENT
    kind="u1",  # one of the three above
    not_before="f8",  # years since vaccination
)
# A delay and then a Weibull time, in years. A scale that is infinite means no such wait.
WAIT = record(delay="f8", weibull_shape="f8", scale="f8", cost="f8")
HPV_TYPE = record(track="i4", first_of_track="i4", types_of_track="i8")
OUTCOME = record(health_state="i8", cumulative_probability="f8")
OUTCOME_RANGE = record(start="i4", end="i4")  # the outcomes of one draw
PARTNERSHIP_TYPE = record(cumulative_share="f8", weibull_shape="f8", scale="f8", route="i8")
DELIVERY = record(
    closes="f8",  # from then on it reaches no one
    vaccine="i4",
    is_routine="?",  # or else it comes at a rate
    is_for_the_vaccinated="?",  # any of them, as a top-up is
)
# From `start` until the next piece starts, a coverage or a rate is level + slope × (time − start).
SCHEDULE_PIECE = record(start="f8", level="f8", slope="f8")
# If a course is a mix of others, they are range(first_in_mix, end_of_mix) of `course_mixes`.
COURSE = record(doses="f8", cost="f8", first_in_mix="i4", end_of_mix="i4")
COURSE_IN_MIX = record(course="i8", share="f8")
SCREENING_PROGRAMME = record(
    first_test="i4",  # its triage is range(first_test + 1, end_test)
    end_test="i4",
    lost_to_follow_up="f8",
    treatment_success="f8",
    treatment_cost="f8",
)
SCREENING_TEST = record(false_positive="f8", cost="f8")

Flags2 = Annotated[np.ndarray, np.bool_, 2]


class ScenarioTables(KernelStruct):
    """All runs of a scenario share the arrays, so a new year replaces one, and never changes it."""

    # Demography. After the last pool comes one that holds no one, for those with no one to meet.
    bands: int
    classes: int
    pool_count: int
    pools: Annotated[np.ndarray, POOL, 1]
    entry_age: float
    band_edges: Floats  # ages
    entry_groups: Annotated[np.ndarray, ALIAS, 1]  # [sex × classes + class]
    stays_are_random: int  # whether anyone dies or ages at a rate
    # [sex_band, year + 1]. The first year stands for all before time 0, and the last for all later
    # ones. It is empty if death rates never change.
    mortality_by_year: Floats2

    # Encounters and partnerships
    partner_cap: int  # the lifetime partner number from which rates no longer change
    partner_rate: Floats2  # [pool, partners so far]
    proposal_rate: Floats2  # the same, or more with a `proposal_table`; people are drawn by it
    mixing: Annotated[np.ndarray, ALIAS, 2]  # [pool, the other sex's pool]
    partnership_types: Annotated[np.ndarray, PARTNERSHIP_TYPE, 1]  # none if they are instant
    # [band, partners so far, type of partnership] It is empty if all people have the same shares.
    kind_weights: Floats3
    concurrency: float
    max_partners: int  # 0 for no limit
    limits_partners: int  # by either of those two
    asks_again: int  # whether a seeker who is refused asks others of the same pool
    import_route: int

    # Infection and natural history
    hpv_types: Annotated[np.ndarray, HPV_TYPE, 1]
    health_states: Annotated[np.ndarray, HEALTH_STATE, 1]
    outcomes: Annotated[np.ndarray, OUTCOME, 1]
    entry_outcomes: Annotated[np.ndarray, OUTCOME_RANGE, 2]  # [sex, track]
    # [route, sex, health state, the set of its track's types that is met]
    exposure_outcomes: Annotated[np.ndarray, OUTCOME_RANGE, 4]
    transitions: Annotated[np.ndarray, TRANSITION, 1]
    transition_rate: Floats2  # [sex_band, transition]
    exit_rate: Floats2  # [sex_band, health state] the sum over the transitions out of it
    waits: Annotated[np.ndarray, WAIT, 2]  # [transition, sex]

    # Cancer and screening. What a scenario has no use for is empty.
    disease_states: Annotated[np.ndarray, DISEASE_STATE, 1]  # [health state]
    hysterectomy_outcomes: Annotated[np.ndarray, OUTCOME_RANGE, 1]  # [health state]
    treatment_outcomes: Annotated[np.ndarray, OUTCOME_RANGE, 1]  # the same
    screening_programmes: Annotated[np.ndarray, SCREENING_PROGRAMME, 1]
    invitations: Integers2  # [band, programme] the occasion of its random number, or NONE
    attendance: Annotated[np.ndarray, SCHEDULE_PIECE, 2]  # [programme, piece]
    screening_tests: Annotated[np.ndarray, SCREENING_TEST, 1]  # of each programme in turn
    chance_of_positive: Floats2  # [test, health state]

    # Vaccination. Campaigns are not here, as PeopleModel holds them.
    deliveries: Annotated[np.ndarray, DELIVERY, 1]
    reaching: Integers  # the deliveries that reach each pool in turn, by sex, age and class
    first_reaching: Integers  # [pool + 1] where a pool's start in that
    schedules: Annotated[np.ndarray, SCHEDULE_PIECE, 2]  # [delivery, piece]; the last never starts
    courses: Annotated[np.ndarray, COURSE, 1]  # [vaccine]
    course_mixes: Annotated[np.ndarray, COURSE_IN_MIX, 1]
    is_offered: Flags2  # [vaccine, health state]
    vaccine_outcomes: Annotated[np.ndarray, OUTCOME_RANGE, 2]  # [vaccine, health state]

    # Economics
    discount_rate: float
    quality: Floats2  # [sex_band, health state]; empty unless the census multiplies qualities
