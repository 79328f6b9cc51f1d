"""The arrays of one track's equations.

The unknown is x[cell, node, column]. A *cell* is an age group, or a cohort under calendar ageing.
A *node* is a sex, a state and a phase of its waits. A *column* is an activity class and a lifetime
partner number. A *channel* is a route of infection and the set of types that it brings. A
*course* is a vaccine as given to one sex, at one known age or else at any.
"""

from typing import Annotated

import numpy as np

from hpv_core.jit.kernel_struct import Floats, Floats2, Floats3, Floats4, Integers, KernelStruct

EVERY_PARTNERSHIP = 0  # the channel of the empty set holds the rate of all partnerships

MOVE = np.dtype([("source", "i8"), ("target", "i8")])  # the target -1 is death
INFECTION = np.dtype([("source", "i8"), ("target", "i8"), ("channel", "i8"), ("chance", "f8")])
UPTAKE = np.dtype([("source", "i8"), ("target", "i8"), ("course", "i8"), ("chance", "f8")])
# What a node offers a partner: the set that it emits, or as a go-between a set met × a set gained
OFFER = np.dtype([("kind", "i8"), ("chance", "f8")])
ENCOUNTER = np.dtype(
    [("rate", "f8"), *((name, "i8") for name in ("sex", "affects", "route", "relayed", "imported"))]
)
DELIVERY = np.dtype(
    [(name, "i8") for name in ("kind", "vaccine", "course", "sex", "first_band", "end_band")]
)
ROUTINE, RATE, CAMPAIGN = range(3)


class System(KernelStruct):
    classes: int
    counts: int  # of lifetime partners: 0 up to the cap
    sets: int  # of the track's types
    step: float  # years; 0 under ageing at constant rates
    substeps: int  # in each half of a step
    turnover: float  # gives a closed population a steady state
    with_imports: int
    nodes_in_use: int  # only one track need follow the last four, which count partners

    sex: Integers  # [node]
    everyone: Integers  # [sex] a node that holds the people apart from infection
    partner_tally: Integers  # [sex] a node that holds their lifetime partners
    band: Integers  # [cell]
    partner_rate: Floats3  # [sex, band, column]
    mixing: Floats3
    ageing_rate: Floats2  # [sex, band]
    mortality: Floats2  # [sex, band]
    entry: Floats2  # [node, column] per year
    outflow: Floats2  # [cell, node] by death and by moves
    moves: Annotated[np.ndarray, MOVE, 1]
    move_rate: Floats2  # [cell, move]
    infections: Annotated[np.ndarray, INFECTION, 1]
    channels: Integers  # those in use
    needs_a_partner: Integers  # [route]
    encounters: Annotated[np.ndarray, ENCOUNTER, 1]
    offers: Annotated[np.ndarray, OFFER, 1]
    first_offer: Integers  # [node]
    uptakes: Annotated[np.ndarray, UPTAKE, 1]
    deliveries: Annotated[np.ndarray, DELIVERY, 1]

    # Where each kind of flux starts. The moves come first.
    infection_flux: int
    exit_flux: int  # [node]
    offer_flux: int  # [vaccine, node]
    partnership_flux: int  # [sex]
    entry_flux: int  # [node]

    # What the kernels work on
    level: Floats  # [delivery] its coverage or rate just now
    x: Floats3
    trial: Floats3
    result: Floats3
    flat_x: Floats2  # the same three and the slope, for loops over a whole cell
    flat_trial: Floats2
    flat_result: Floats2
    flat_slope: Floats
    flux: Floats
    supply: Floats4  # [stage, sex, pool, offer], weighted by partner rate
    force: Floats4  # [stage, sex, pool, channel], relative to one's partner rate
    slope: Floats2  # [node, column]
    held: Floats  # [node]
    from_below: Floats3  # [sex, channel, column] hazards that raise the partner number
    in_place: Floats3  # and those that leave it
    gaining: Floats2  # [sex, column] the rate of going up one
    # By [alone or as a go-between, sex, set, pool], each relative to the pool's partnerships:
    source: Floats4  # what it brings
    met: Floats4  # what it meets by seeking
    chosen: Floats4  # what it meets by being chosen
    matrix: Floats3  # [column, node, node]
