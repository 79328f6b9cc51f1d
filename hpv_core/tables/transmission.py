"""What a partner's types do to a person's state, by route; and partnerships that last."""

import functools
import math
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq

from hpv_core.errors import InputError
from hpv_core.scenario.formulas import Evaluator
from hpv_core.scenario.schema import Exposure, PartnershipKind, Scenario, Track
from hpv_core.tables.contacts import shares
from hpv_core.tables.natural_history import Outcomes, StateRow, StateTables, arrive, type_subsets


class PartnershipType(NamedTuple):
    """A kind of lasting partnership. Transmission is tried at `contact_rate` while it lasts."""

    name: str
    share: float
    shape: float
    scale: float
    contact_rate: float
    route: int

    @property
    def mean_duration(self) -> float:
        return self.scale * math.gamma(1 + 1 / self.shape)


@dataclass(frozen=True)
class TransmissionTables:
    routes: int
    # (route, sex, state, the track's own bits of what the partner emits) -> new states
    infection: dict[tuple[int, int, int, int], Outcomes]
    partnership_types: tuple[PartnershipType, ...]


def compile_transmission(
    scenario: Scenario, states: StateTables, evaluator: Evaluator
) -> TransmissionTables:
    """Tabulate every infection that can happen."""
    probability = np.zeros((2, len(states.rows), max(t.type_count for t in states.tracks)))
    susceptibility = np.zeros(probability.shape[1:])
    for track, tables in zip(scenario.tracks, states.tracks, strict=True):
        for local, (hpv_type, quantity) in enumerate(track.transmission.items()):
            what = f"the transmission probability of {hpv_type}"
            probability[:, tables.states, local] = evaluator.by_sex(quantity, what, 1)[:, None]
            for state in tables.states:
                row = states.rows[state]
                if hpv_type in track.states[row.natural].infected_by:
                    susceptibility[state, local] = 1 - row.efficacy[local]
    per_partnership = probability * susceptibility

    routes: list[tuple[np.ndarray, Exposure | None]] = [(per_partnership, None)]
    routes += [(per_partnership, exposure) for exposure in scenario.contacts.exposures]
    routes.append((np.broadcast_to(susceptibility, probability.shape), None))
    described = scenario.contacts.partnerships
    kinds = []
    for number, kind in enumerate(described):
        share = shares([k.share for k in described], "The partnership kinds' shares", evaluator)
        shape, scale = _duration(kind, evaluator)
        hazard = _hazards(kind, shape, scale, per_partnership, susceptibility, evaluator)
        contact_rate = float(hazard.max())
        kinds.append(
            PartnershipType(kind.name, share[0, number], shape, scale, contact_rate, len(routes))
        )
        routes.append((hazard / (contact_rate or 1.0), None))

    infection = {}
    for route, (chance, exposure) in enumerate(routes):
        for sex, state in zip(*np.nonzero(chance.any(axis=-1)), strict=True):
            row = states.rows[state]
            track, tables = scenario.tracks[row.track], states.tracks[row.track]
            for emitted in range(1, 1 << tables.type_count):
                chances = [
                    chance[sex, state, t] * (emitted >> t & 1)
                    for t in range(len(track.transmission))
                ]
                if outcomes := _outcomes(track, tables.index, row, chances, exposure):
                    infection[route, int(sex), int(state), emitted] = outcomes
    return TransmissionTables(len(routes), infection, tuple(kinds))


def _outcomes(
    track: Track,
    index: dict[tuple[str, int], int],
    row: StateRow,
    chances: list[float],
    exposure: Exposure | None,
) -> Outcomes:
    reached: dict[int, float] = defaultdict(float)
    for bits, chance in type_subsets(chances, track.passing == "together"):
        passed = [name for t, name in enumerate(track.transmission) if bits >> t & 1]
        if exposure and not set(exposure.only_with) <= set(passed):
            continue
        natural, status = row.natural, row.status
        for hpv_type in passed:
            if exposure and exposure.passes is not None and hpv_type not in exposure.passes:
                continue
            if target := track.states[natural].infected_by.get(hpv_type):
                natural = index[target, 0] - index[track.states[0].name, 0]
        if natural != row.natural:
            reached[arrive(index, track.states[natural].name, status)] += float(chance)
    return tuple(reached.items())


def _duration(kind: PartnershipKind, evaluator: Evaluator) -> tuple[float, float]:
    shape = evaluator.number(kind.shape, f"the shape of {kind.name!r} durations", 100)
    mean = evaluator.number(kind.mean_duration, f"the mean duration of {kind.name!r}")
    if shape < 0.3 or mean < 1e-6:
        raise InputError(
            f"{kind.name!r} partnerships need a shape of 0.3 or more and a mean_duration above 0."
        )
    return shape, mean / math.gamma(1 + 1 / shape)


def _hazards(
    kind: PartnershipKind,
    shape: float,
    scale: float,
    per_partnership: np.ndarray,
    susceptibility: np.ndarray,
    evaluator: Evaluator,
) -> np.ndarray:
    """The yearly hazard of infection from one infectious partner, by [sex, state, type]."""
    if kind.transmission_rate is not None:
        rate = evaluator.by_sex(kind.transmission_rate, "transmission_rate", 1e6)
        return rate[:, None, None] * susceptibility
    if per_partnership.max() > 0.999:
        raise InputError(
            "No finite rate within a partnership gives a transmission probability of 1. "
            f"Lower the probability, or give {kind.name!r} a transmission_rate."
        )
    return np.vectorize(_unit_hazard)(per_partnership, shape) / scale


@functools.lru_cache(maxsize=1024)
def _unit_hazard(probability: float, shape: float) -> float:
    """The hazard that transmits with this probability over a Weibull duration of scale 1."""
    if shape == 1 or probability == 0:
        return float(probability / (1 - probability))

    def excess(log_hazard: float) -> float:
        def transmits(quantile: float) -> float:
            return -math.expm1(-math.exp(log_hazard) * (-math.log1p(-quantile)) ** (1 / shape))

        return quad(transmits, 0, 1, points=[1e-3, 0.1], limit=200)[0] - probability

    return math.exp(brentq(excess, -60, 40))
