"""Forces of infection: what each pool offers, and what each then meets."""

import numpy as np

from hpv_core.jit.decorators import inline, inner, summing
from hpv_core.tables.contacts import PARTNER, PARTNERSHIP_ROUTE, SEEKER
from ode_reference.kernels.change import add
from ode_reference.kernels.system import EVERY_PARTNERSHIP, System


@summing
def _weighted_sum(values: np.ndarray, weights: np.ndarray, first: int, count: int) -> float:
    total = 0.0
    for i in range(first, first + count):
        total += values[i] * weights[i]
    return total


@inner
def clear_supply(s: System, stage: int) -> None:
    for sex in range(2):
        for pool in range(s.supply.shape[2]):
            for offer in range(s.supply.shape[3]):
                s.supply[stage, sex, pool, offer] = 0.0


@inner
def add_supply(s: System, stage: int, cell: int, x: np.ndarray) -> None:
    band = s.band[cell]
    for node in range(s.everyone[0]):
        sex = s.sex[node]
        for group in range(s.classes):
            weight = _weighted_sum(x[node], s.partner_rate[sex, band], group * s.counts, s.counts)
            supply = s.supply[stage, sex, band * s.classes + group]
            for i in range(s.first_offer[node], s.first_offer[node + 1]):
                supply[s.offers[i].kind] += weight * s.offers[i].chance


@inline
def _total(s: System, stage: int, sex: int, pool: int) -> float:
    total = 0.0
    for emitted in range(s.sets):
        total += s.supply[stage, sex, pool, emitted]
    return total


@inner
def _mix(s: System, stage: int, relayed: int) -> None:
    """From what the sources bring, find what each pool meets: as seekers, and when chosen."""
    pools = s.mixing.shape[1]
    for sex in range(2):
        for types in range(s.sets):
            brought, chosen = s.source[relayed, sex, types], s.chosen[relayed, 1 - sex, types]
            for pool in range(pools):
                met = _weighted_sum(brought, s.mixing[1 - sex, pool], 0, pools)
                s.met[relayed, 1 - sex, types, pool], chosen[pool] = met, 0.0
            for pool in range(pools):
                add(chosen, _total(s, stage, sex, pool) * brought[pool], s.mixing[sex, pool])
            for pool in range(pools):
                offered = _total(s, stage, 1 - sex, pool)
                chosen[pool] = chosen[pool] / offered if offered > 0 else 0.0


@inner
def _find_sources(s: System, stage: int, relayed: int) -> None:
    """The share of each pool's partnerships that brings each set of types."""
    for sex in range(2):
        for pool in range(s.mixing.shape[1]):
            total = _total(s, stage, sex, pool)
            for types in range(s.sets):
                offered = 0.0 if relayed else s.supply[stage, sex, pool, types]
                for met in range(1, s.sets if relayed else 0):
                    catching = s.supply[stage, sex, pool, (1 + met) * s.sets + types]
                    offered += s.met[0, sex, met, pool] * catching
                s.source[relayed, sex, types, pool] = offered / total if total > 0 else 0.0


@inline
def _add_force(s: System, stage: int, sex: int, pool: int, channel: int, force: float) -> None:
    s.force[stage, sex, pool, channel] += force
    if channel // s.sets == PARTNERSHIP_ROUTE and channel != EVERY_PARTNERSHIP:
        s.force[stage, sex, pool, EVERY_PARTNERSHIP] += force


@inner
def find_forces(s: System, stage: int) -> None:
    """Turn one stage's supply into its forces."""
    for relayed in range(2 if s.supply.shape[3] > s.sets else 1):
        _find_sources(s, stage, relayed)
        _mix(s, stage, relayed)
    pools = s.mixing.shape[1]
    for sex in range(2):
        for pool in range(pools):
            for channel in range(s.force.shape[3]):
                s.force[stage, sex, pool, channel] = 0.0
    for e in s.encounters:
        first = e.route * s.sets
        for pool in range(pools):
            if e.imported:
                s.force[stage, e.sex, pool, first + e.imported] += e.rate * s.with_imports
                continue
            for types in range(0 if e.route == PARTNERSHIP_ROUTE else 1, s.sets):
                if e.affects & SEEKER:
                    met = s.met[e.relayed, e.sex, types, pool]
                    _add_force(s, stage, e.sex, pool, first + types, e.rate * met)
                if e.affects & PARTNER:
                    force = e.rate * s.chosen[e.relayed, 1 - e.sex, types, pool]
                    _add_force(s, stage, 1 - e.sex, pool, first + types, force)
