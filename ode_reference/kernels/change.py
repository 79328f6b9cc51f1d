"""How the people of one cell change under given forces, ageing aside."""

import numpy as np

from hpv_core.jit.decorators import inline, inner, summing
from hpv_core.tables.contacts import PARTNERSHIP_ROUTE
from ode_reference.kernels.system import EVERY_PARTNERSHIP, RATE, ROUTINE, System


@summing
def total(values: np.ndarray) -> float:
    result = 0.0
    for i in range(len(values)):
        result += values[i]
    return result


@inline
def add(to: np.ndarray, factor: float, values: np.ndarray) -> None:
    for i in range(len(to)):
        to[i] += factor * values[i]


@inner
def assign(to: np.ndarray, factor: float, values: np.ndarray) -> None:
    for node in range(to.shape[0]):
        for column in range(to.shape[1]):
            to[node, column] = factor * values[node, column]


@inner
def set_hazards(s: System, stage: int, band: int) -> None:
    """Spread a band's forces over its columns, for `find_slope`."""
    top = s.counts - 1
    for sex in range(2):
        rate = s.partner_rate[sex, band]
        for channel in s.channels:
            route = channel // s.sets
            below, in_place = s.from_below[sex, channel], s.in_place[sex, channel]
            for group in range(s.classes):
                force = s.force[stage, sex, band * s.classes + group, channel]
                first = group * s.counts
                if route == PARTNERSHIP_ROUTE:
                    for column in range(first, first + top):
                        below[column + 1] = force * rate[column]
                    in_place[first + top] = force * rate[first + top]
                    for column in range(first, first + top if channel == EVERY_PARTNERSHIP else 0):
                        s.gaining[sex, column] = below[column + 1]
                else:
                    for column in range(first + s.needs_a_partner[route], first + s.counts):
                        in_place[column] = force * rate[column]


@summing
def _meet(
    s: System, channel: int, chance: float, x: np.ndarray, source: int, target: int, lose: float
) -> float:
    """Add those of `source` who meet a channel to `target`, and take `lose` of them away."""
    sex, people = s.sex[source], x[source]
    below, in_place = s.from_below[sex, channel], s.in_place[sex, channel]
    losing, gaining = s.slope[source], s.slope[target]
    moved = chance * in_place[0] * people[0]
    losing[0] -= lose * moved
    gaining[0] += moved
    for column in range(len(people) - 1):
        met = chance * (
            below[column + 1] * people[column] + in_place[column + 1] * people[column + 1]
        )
        losing[column + 1] -= lose * met
        gaining[column + 1] += met
        moved += met
    return moved


@summing
def _leave_and_count(
    slope: np.ndarray, people: np.ndarray, outflow: float, s: System, sex: int
) -> float:
    """Start a node's slope with its outflow and its new partners, and give its total."""
    arriving, leaving = s.from_below[sex, EVERY_PARTNERSHIP], s.gaining[sex]
    slope[0], held = -(outflow + leaving[0]) * people[0], people[0]
    for i in range(len(people) - 1):
        slope[i + 1] = arriving[i + 1] * people[i] - (outflow + leaving[i + 1]) * people[i + 1]
        held += people[i + 1]
    return held


@inner
def find_slope(s: System, cell: int, x: np.ndarray, years: float) -> None:
    """Put dx/dt in `s.slope`, and add so many years of each flux to `s.flux`."""
    band, slope, flux, held = s.band[cell], s.slope, s.flux, s.held
    for node in range(s.nodes_in_use):
        sex = s.sex[node]
        held[node] = _leave_and_count(slope[node], x[node], s.outflow[cell, node], s, sex)
        flux[s.exit_flux + node] += years * s.mortality[sex, band] * held[node]
    for i in range(len(s.moves)):
        move, rate = s.moves[i], s.move_rate[cell, i]
        if held[move.source] != 0:
            flux[i] += years * rate * held[move.source]
            if move.target >= 0:
                add(slope[move.target], rate, x[move.source])
    for i in range(len(s.infections)):
        step = s.infections[i]
        if held[step.source] != 0:
            moved = _meet(s, step.channel, step.chance, x, step.source, step.target, 1.0)
            flux[s.infection_flux + i] += years * moved
    for sex in range(2 if s.nodes_in_use == len(x) else 0):
        formed = _meet(s, EVERY_PARTNERSHIP, 1.0, x, s.everyone[sex], s.partner_tally[sex], 0.0)
        flux[s.partnership_flux + sex] += years * formed
    for i in range(len(s.deliveries)):
        d = s.deliveries[i]
        if d.kind == RATE and d.first_band <= band < d.end_band and s.level[i] > 0:
            vaccinate(s, i, x, slope, years)


@inner
def vaccinate(s: System, delivery: int, x: np.ndarray, change: np.ndarray, weight: float) -> None:
    """Add to `change` what a delivery's level does to `x`. The two may be one array."""
    d, level = s.deliveries[delivery], s.level[delivery]
    for node in range(len(x)):
        if s.sex[node] == d.sex:
            s.flux[s.offer_flux + d.vaccine * len(x) + node] += weight * level * total(x[node])
    for last in range(2):  # a node's own loss comes last, as all its gains read it
        for uptake in s.uptakes:
            is_own = uptake.source == uptake.target
            if uptake.course == d.course and is_own == last:
                add(change[uptake.target], level * uptake.chance, x[uptake.source])


@inner
def vaccinate_arrivals(s: System, band: int, arrivals: np.ndarray) -> None:
    for i in range(len(s.deliveries)):
        if s.deliveries[i].kind == ROUTINE and s.deliveries[i].first_band == band:
            vaccinate(s, i, arrivals, arrivals, 1.0)


@inner
def enter(s: System, arrivals: np.ndarray, years: float) -> None:
    assign(arrivals, years, s.entry)
    for node in range(len(arrivals)):
        s.flux[s.entry_flux + node] += total(arrivals[node])
    vaccinate_arrivals(s, 0, arrivals)
