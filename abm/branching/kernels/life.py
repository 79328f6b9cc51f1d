"""What befalls a carrier, until they no longer carry the type or the period ends."""

import math
from typing import Any

from abm.branching.kernels.draws import draw_move, exponential, first_above, uniform
from abm.branching.kernels.meetings import have_meeting
from abm.branching.kernels.structures import NONE, Period, Rules, Runs
from hpv_core.jit.decorators import inline, inner
from ode_reference.kernels.system import CAMPAIGN, RATE, ROUTINE


@inline
def is_carrier(rules: Rules, carrier: Any) -> bool:
    """The dead have the compartment NONE."""
    return carrier.compartment != NONE and rules.carried[carrier.compartment] & rules.own_type != 0


@inline
def take_next_event(rules: Rules, period: Period, runs: Runs, carrier: Any) -> None:
    """All rates are constant until the next age cell or period, so the events simply compete."""
    cell, compartment, stratum = carrier.age_cell, carrier.compartment, carrier.stratum
    sex, band, own_class = rules.sex[compartment], rules.band[cell], _class_of(rules, carrier)
    pool = band * rules.classes + own_class
    meeting_rates = period.meeting_rates[sex, pool]
    partner_rate = period.partner_rate[sex, band, stratum]
    # Running sums of the rates
    to_meeting = partner_rate * meeting_rates[len(meeting_rates) - 1]
    to_flow = to_meeting + rules.all_flows[cell, compartment]
    to_death = to_flow + period.mortality[sex, band]
    to_ageing = to_death + rules.ageing_rate[sex, band]
    to_vaccine = to_ageing + period.vaccination_rate[sex, cell, own_class]
    in_all = to_vaccine + _onset_elsewhere(rules, period, carrier)

    birthday = carrier.born + rules.age_cell_edges[cell + 1] if rules.by_calendar else math.inf
    until = min(birthday, period.end)
    hazard_until_then = in_all * (until - carrier.time)
    if carrier.hazard_left >= hazard_until_then:
        carrier.time, carrier.hazard_left = until, carrier.hazard_left - hazard_until_then
        if until == birthday:
            _grow_older(rules, period, runs, carrier)
    else:
        carrier.time += carrier.hazard_left / in_all
        carrier.hazard_left = exponential(runs)
        point = uniform(runs) * in_all
        if point < to_meeting:
            number = first_above(meeting_rates, point / partner_rate, 0, len(meeting_rates) - 1)
            have_meeting(rules, period, runs, carrier, pool, number)
        elif point < to_flow:
            _take_flow(rules, carrier, point - to_meeting)
        elif point < to_death:
            carrier.compartment = NONE
        elif point < to_ageing:
            _grow_older(rules, period, runs, carrier)
        elif point < to_vaccine:
            _meet_vaccination_at_rate(rules, period, runs, carrier, point - to_ageing)
        else:
            carrier.compartment = rules.after_onset_elsewhere[compartment]


@inline
def _class_of(rules: Rules, carrier: Any) -> int:
    return 0 if rules.classes == 1 else carrier.stratum // rules.partner_counts


@inline
def _onset_elsewhere(rules: Rules, period: Period, carrier: Any) -> float:
    """The rate at which another track's cancer ends her infection."""
    compartment = carrier.compartment
    if len(period.onsets_elsewhere) == 0 or rules.after_onset_elsewhere[compartment] == NONE:
        return 0.0
    age_slot, vaccinated = rules.age_slot[carrier.age_cell], rules.vaccinated[compartment]
    return period.onsets_elsewhere[age_slot, vaccinated, carrier.stratum]


@inline
def _take_flow(rules: Rules, carrier: Any, point: float) -> None:
    for flow in range(
        rules.first_flow[carrier.compartment], rules.first_flow[carrier.compartment + 1]
    ):
        point -= rules.flow_rate[carrier.age_cell, flow]
        if point < 0:
            carrier.compartment = rules.flow_target[flow]
            return


@inner
def _grow_older(rules: Rules, period: Period, runs: Runs, carrier: Any) -> None:
    """A new band brings routine vaccination, and then each screening programme in turn."""
    if carrier.age_cell + 1 == len(rules.band):
        carrier.compartment = NONE
        return
    carrier.age_cell += 1
    band = rules.band[carrier.age_cell]
    if band == rules.band[carrier.age_cell - 1]:
        return
    for number in range(len(rules.deliveries)):
        if rules.deliveries[number].kind == ROUTINE and rules.deliveries[number].first_band == band:
            _offer_vaccine(rules, period, runs, carrier, number)
    for programme in range(len(rules.invitation)):
        invitation, treatable = (
            rules.invitation[programme, band],
            rules.treatable[carrier.compartment],
        )
        if invitation == NONE or treatable == NONE:
            continue
        if uniform(runs) < period.treated[invitation, treatable, carrier.stratum]:
            before = carrier.compartment
            carrier.compartment = draw_move(runs, rules.treatments, before, before)


@inner
def meet_campaigns(rules: Rules, period: Period, runs: Runs, carrier: Any) -> None:
    for number in range(len(rules.deliveries)):
        if rules.deliveries[number].kind == CAMPAIGN:
            _offer_vaccine(rules, period, runs, carrier, number)


@inner
def _meet_vaccination_at_rate(
    rules: Rules, period: Period, runs: Runs, carrier: Any, point: float
) -> None:
    for number in range(len(rules.deliveries)):
        if rules.deliveries[number].kind == RATE:
            point -= _level_for(rules, period, carrier, number)
            if point < 0:
                _receive_vaccine(rules, runs, carrier, number)
                return


@inline
def _offer_vaccine(rules: Rules, period: Period, runs: Runs, carrier: Any, number: int) -> None:
    coverage = _level_for(rules, period, carrier, number)
    if coverage > 0 and uniform(runs) < coverage:
        _receive_vaccine(rules, runs, carrier, number)


@inline
def _level_for(rules: Rules, period: Period, carrier: Any, number: int) -> float:
    if rules.deliveries[number].sex != rules.sex[carrier.compartment]:
        return 0.0
    return period.level[number] * rules.reaches[number, carrier.age_cell, _class_of(rules, carrier)]


@inline
def _receive_vaccine(rules: Rules, runs: Runs, carrier: Any, number: int) -> None:
    """It cures no one, but may keep an infection from going on to disease."""
    occasion = rules.deliveries[number].course * len(rules.sex) + carrier.compartment
    carrier.compartment = draw_move(runs, rules.uptakes, occasion, carrier.compartment)
