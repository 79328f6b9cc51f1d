"""A scenario's tables, in the form that kernels can read. packing.py fills them in."""

from typing import Annotated

import numpy as np

from abm.compiled.sampling.structures import ALIAS, record
from hpv_core.jit.kernel_struct import Floats2, KernelStruct

POOL = record(
    sex="i4",
    band="i4",
    sex_band="i4",
    rates_change="?",  # whether rates of transition differ from those of the band before
    has_routine_offers="?",
    has_offers_at_a_rate="?",
    mortality="f8",  # a year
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
    takes_doses="?",
    vaccinated="?",
)
TRANSITION = record(
    source="i4",
    target="i4",
    labels="u4",  # the events that it counts as, as bits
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
    sex="i4",
    first_band="i4",
    end_band="i4",
    is_routine="?",  # or else it comes at a rate
)
# From `start` until the next piece starts, a coverage or a rate is level + slope × (time − start).
SCHEDULE_PIECE = record(start="f8", level="f8", slope="f8")
COURSE = record(doses="f8", cost="f8")


class ScenarioTables(KernelStruct):
    """No kernel changes these, so all runs of a scenario share the arrays."""

    # Demography. After the last pool comes one that holds no one, for those with no one to meet.
    bands: int
    classes: int
    pool_count: int
    pools: Annotated[np.ndarray, POOL, 1]
    entry_age: float
    entry_groups: Annotated[np.ndarray, ALIAS, 1]  # [sex × classes + class]
    stays_are_random: int  # whether anyone dies or ages at a rate

    # Encounters and partnerships
    partner_cap: int  # the lifetime partner number from which rates no longer change
    partner_rate: Floats2  # [pool, partners so far]
    mixing: Annotated[np.ndarray, ALIAS, 2]  # [pool, the other sex's pool]
    partnership_types: Annotated[np.ndarray, PARTNERSHIP_TYPE, 1]  # none if they are instant
    concurrency: float
    max_partners: int  # 0 for no limit
    limits_partners: int  # by either of those two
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

    # Vaccination. Campaigns are not here, as PeopleModel holds them.
    deliveries: Annotated[np.ndarray, DELIVERY, 1]
    schedules: Annotated[np.ndarray, SCHEDULE_PIECE, 2]  # [delivery, piece]; the last never starts
    courses: Annotated[np.ndarray, COURSE, 1]  # [vaccine]
    vaccine_outcomes: Annotated[np.ndarray, OUTCOME_RANGE, 2]  # [vaccine, health state]

    # Economics
    discount_rate: float
    quality: Floats2  # [sex_band, health state]; empty unless the census multiplies qualities
