"""The arrays of one type's branching process.

The axes are the twin's (see ode_reference/kernels/system.py), and these:

    age_slot    up to a year of age cells, within one band
    catcher     a kind of person who can catch the type: an age slot, compartment and risk stratum
    meeting     a way in which a carrier meets someone; see `MEETING`
    pool_table  a rule for the pool of the person whom one meets; see `SEEKING`

An array that is *cumulative* holds running sums along its last axis, so that a draw is a search.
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
from ode_reference.kernels.system import DELIVERY

# The large tables of a period are in single precision, as hundreds of periods may be kept.
Short = Annotated[np.ndarray, np.float32, 1]
Short3 = Annotated[np.ndarray, np.float32, 3]
Short4 = Annotated[np.ndarray, np.float32, 4]

NONE = -1  # in place of a compartment or another index
# Pool tables. One seeks a partner or is chosen as one. Or one is chosen by a go-between, who then
# relays the type by seeking, or by being chosen.
SEEKING, CHOSEN, VIA_ONE_WHO_SEEKS, VIA_ONE_WHO_IS_CHOSEN = range(4)

_INTEGER, _FLOAT = np.int64, np.float64
CARRIER = np.dtype(
    [
        ("time", _FLOAT),  # up to which they have been followed
        ("hazard_left", _FLOAT),  # until their next event, which comes when it is used up
        ("born", _FLOAT),  # under calendar ageing
        *[(name, np.int32) for name in ("age_cell", "compartment", "stratum")],
    ],
    align=True,
)
PERSON = np.dtype([(name, np.int32) for name in ("age_slot", "compartment", "stratum")])
MEETING = np.dtype(
    [
        ("route", _INTEGER),
        (
            "pool_table",
            _INTEGER,
        ),  # for the person who meets the carrier's types, or NONE
        ("onward_table", _INTEGER),  # for the next, if that one is a go-between; otherwise NONE
        ("exposes_carrier", _INTEGER),
    ]
)
ABSENCE = np.dtype([("start", _FLOAT), ("end", _FLOAT)])  # a time with no carrier


class Moves(KernelStruct):
    """For each occasion, the compartments that people go to. The chance left over is to stay."""

    first: Integers  # [occasion] where its rows start, and then where the last end
    target: Integers  # [row]
    chance: Floats  # [row]


class Rules(KernelStruct):
    """What holds at all times."""

    own_type: int  # the type that is followed, as a type set
    type_sets: int
    routes: int
    import_route: int
    classes: int
    partner_counts: int
    by_calendar: int  # whether people age so, and not at constant rates
    # By compartment
    sex: Integers
    vaccinated: Integers
    carried: Integers  # a type set
    infectious_with: Integers  # a type set
    after_onset_elsewhere: Integers  # where another track's cancer takes them, or NONE
    # Ages
    age_cell_edges: Floats
    band: Integers  # [age_cell]
    age_slot: Integers  # [age_cell]
    first_age_cell: Integers  # [age_slot], and then where the last ends
    ageing_rate: Floats2  # [sex, band]
    # Natural history
    first_flow: Integers  # [compartment], and then where the last ends
    flow_target: Integers  # [flow] NONE is death
    flow_rate: Floats2  # [age_cell, flow]
    all_flows: Floats2  # [age_cell, compartment] the sum of their rates
    infections: Moves  # the occasion is (compartment × routes + route) × type_sets + type set
    # Meetings
    meetings: Annotated[np.ndarray, MEETING, 1]
    fewest_partners: Integers  # [route] that one needs to be exposed by it
    catchers: Annotated[np.ndarray, PERSON, 1]  # pool by pool
    first_catcher: Integers2  # [sex, pool], and then where the sex's last pool ends
    # Programmes
    deliveries: Annotated[np.ndarray, DELIVERY, 1]
    reaches: Floats3  # [delivery, age_cell, class] the share who are eligible
    uptakes: Moves  # the occasion is course × compartments + compartment
    invitation: Integers2  # [screening programme, band] or NONE
    treatable: Integers  # [compartment] its number among those that a treatment moves, or NONE
    treatments: Moves  # the occasion is the compartment


class Period(KernelStruct):
    """The carriers' surroundings from `start` until `end`. Rates are per year."""

    start: float
    end: float
    mortality: Floats2  # [sex, band]
    migration: Floats2  # [sex, age_cell] the factor at the end; empty if no one migrates
    partner_rate: Floats3  # [sex, band, risk_stratum]
    meeting_rates: Floats3  # [sex, pool, meeting] cumulative multiples of one's own partner rate
    pools_met: Short4  # [pool_table, sex, pool, the other's pool] cumulative chances
    catchers: Short  # cumulative shares of a pool's partnerships
    types_met: Floats4  # [sex, pool, route, type_set] cumulative chances, for one who is exposed
    pools_exposed: Floats2  # [sex, pool] cumulative shares of the partnerships
    import_rate: Floats  # [sex] of exposures, in the whole population
    level: Floats  # [delivery] a coverage or a rate; a campaign has it only if it comes at `start`
    vaccination_rate: Floats3  # [sex, age_cell, class] of all the deliveries at a rate
    treated: Short3  # [invitation, treatable, risk_stratum] the chance of a treatment that works
    onsets_elsewhere: Short3  # [age_slot, vaccinated, risk_stratum] empty if there are none


class CarrierShares(KernelStruct):
    """Who the twin's carriers are at one time."""

    # The index of each kind in an array [age_cell, compartment, risk_stratum]
    kinds: Annotated[np.ndarray, np.int32, 1]
    cumulative: Short  # [kind]


class Runs(KernelStruct):
    """Runs that go through the periods side by side. Each has random numbers of its own."""

    random: Annotated[np.ndarray, np.uint64, 1]  # [run] the state of its generator
    carriers: Annotated[np.ndarray, CARRIER, 2]  # [run, carrier]
    count: Integers  # [run] of its carriers; if they fill their row, there were more
    absences: Annotated[np.ndarray, ABSENCE, 2]  # [run, absence] the first in the latest period
    absence_count: Integers  # [run]
    catching: Floats  # [run] a factor on the people who catch the type; see crowding.py
    # The run at hand
    run: int
    generator: Annotated[np.ndarray, np.uint64, 1]  # its one word, while it is in use
    waiting: Annotated[np.ndarray, CARRIER, 1]  # those still to be followed to the period's end
    waiting_count: int
    is_full: int  # whether a carrier has found no room
    carrier: Annotated[np.ndarray, CARRIER, 1]  # the one who is being followed
