"""Steady states and reproduction numbers, as fixed points and eigenvalues of one map.

The map takes forces of infection to those of the population that they would sustain. Near zero it
is the next-generation matrix.
"""

import contextlib
import threading
from collections import OrderedDict
from collections.abc import Iterator

import numpy as np

from hpv_core.errors import InputError
from hpv_core.tables.contacts import PARTNER
from ode_reference.equations import Equations
from ode_reference.kernels.commands import RESPOND, perform
from ode_reference.kernels.system import EVERY_PARTNERSHIP, System

_TOLERANCE = 1e-10
_FLOOR = 1e-16  # added to forces before their logarithms are taken
_GONE = 1e-11  # a shrinking force below this is a type that dies out
_TINY = 1e-30  # a force for which the map is linear
_TURNOVER = 1e-7
_TRIAL_ROUNDS = 12  # generations of an absent type, to see whether it would grow
_MOST_PLAIN_ROUNDS = 20_000  # where acceleration has lost a type

_solved: OrderedDict[tuple[str, bytes, bool], np.ndarray] = OrderedDict()
_lock = threading.Lock()


def _respond(s: System, force: np.ndarray) -> np.ndarray:
    s.force[:] = force
    perform(s, RESPOND, 0)
    return s.force.copy()


@contextlib.contextmanager
def _for_ever(equations: Equations) -> Iterator[System]:
    """A `long_run` system with programmes at their last levels, and a trickle if it is closed."""
    s, ages = equations.system, equations.tables.ages
    s.level[:] = [delivery.levels[-1] for delivery in equations.deliveries]
    entry = s.entry
    if ages.closed:
        s.turnover = _TURNOVER
        flow = _TURNOVER * equations.spread(equations.track.entry) * ages.share[s.sex, 0]
        s.entry = np.zeros_like(entry)
        s.entry[:, :: s.counts] = flow[:, None] * equations.tables.contacts.class_share[s.sex]
    try:
        yield s
    finally:
        s.entry, s.turnover, s.with_imports = entry, 0.0, 1


def _uninfected_forces(s: System) -> np.ndarray:
    force = np.zeros_like(s.force)
    force[..., EVERY_PARTNERSHIP] = 1
    s.with_imports = 0
    return _fixed_point(s, force)


def steady_people(equations: Equations, infected: bool = True) -> np.ndarray:
    """x in the long run, with every type that can persist, or else with none."""
    with _for_ever(equations) as s:
        key = (equations.signature, s.level.tobytes(), infected)
        if (people := _solved.get(key)) is None:
            if infected:
                _respond(s, _endemic_forces(s))
            else:
                _respond(s, _uninfected_forces(s))
            people = s.result.clip(min=0)
            if equations.tables.ages.closed:
                counts = np.arange(people.shape[-1]) % s.counts
                people[:, s.partner_tally] = people[:, s.everyone] * counts
            people.flags.writeable = False
    with _lock:
        _solved[key] = people
        _solved.move_to_end(key)
        if len(_solved) > 32:
            _solved.popitem(last=False)
    return people


def _endemic_forces(s: System) -> np.ndarray:
    """Acceleration can jump to a state that lacks a type which would persist. That is checked."""
    start = np.full_like(s.force, 0.3 / s.sets)
    start[..., EVERY_PARTNERSHIP] = 1
    force = _fixed_point(s, start)
    if _lacks_a_type_that_would_grow(s, force):
        force = _fixed_point(s, start, accelerate=False)
    return force


def _lacks_a_type_that_would_grow(s: System, steady: np.ndarray) -> bool:
    types = np.arange(steady.shape[-1]) % s.sets
    for bit in range(s.sets.bit_length() - 1):
        own = (types >> bit & 1).astype(bool)
        if steady[..., own].max() > _GONE:
            continue
        force, growth = steady.copy(), []
        force[..., own] = _TINY
        for _ in range(_TRIAL_ROUNDS):
            answer = _respond(s, force)[..., own].clip(min=0)
            growth.append(answer.sum() / force[..., own].sum())
            if not growth[-1]:
                break
            force[..., own] = answer / growth[-1]
        if np.prod(growth[-2:]) > 1:  # from women to men and back
            return True
    return False


def _fixed_point(s: System, force: np.ndarray, accelerate: bool = True) -> np.ndarray:
    """Anderson's acceleration on the logarithms of the forces, and plain rounds if it fails."""
    types = np.arange(force.shape[-1]) % s.sets
    tolerance = 1e-7 if s.turnover else _TOLERANCE
    # Where being chosen raises one's partner rate, the two sexes' totals would swing ever wider.
    feeds_back = s.counts > 1 and (s.encounters["affects"] & PARTNER).any()
    held_back = np.zeros_like(force)
    held_back[..., EVERY_PARTNERSHIP] = 0.7 * feeds_back
    history: list[tuple[np.ndarray, np.ndarray]] = []
    for round_ in range(5000 if accelerate else _MOST_PLAIN_ROUNDS):
        answer = _respond(s, force).clip(min=0)
        if not np.isfinite(answer).all():
            break
        for bit in range(s.sets.bit_length() - 1):
            own = (types >> bit & 1).astype(bool)
            if (
                0 < answer[..., own].max() < _GONE
                and answer[..., own].sum() < force[..., own].sum()
            ):
                answer[..., own] = 0
                history.clear()
        point = np.log(answer + _FLOOR).ravel()
        residual = point - np.log(force + _FLOOR).ravel()
        if np.abs(residual).max() < tolerance * (1 if round_ < 300 else 1e4):
            return answer
        point -= held_back.ravel() * residual
        if history and np.linalg.norm(residual) > 3 * np.linalg.norm(history[-1][1]):
            history.clear()
        history = [*history[-7:], (point, residual)] if accelerate and round_ >= 3 else []
        if len(history) > 1 and (round_ < 300 or round_ % 50 > 30):
            points, residuals = (np.diff(part, axis=0) for part in zip(*history, strict=True))
            jump = -np.linalg.lstsq(residuals.T, residual, rcond=1e-10)[0] @ points
            point = point + jump / max(
                1, np.abs(jump).max() / 2, 5 * np.abs(jump * held_back.ravel()).max()
            )
        elif round_ >= 300:
            point = point - residual * (1 - held_back.ravel()) / 2
        force = (np.exp(point).reshape(force.shape) - _FLOOR).clip(min=0) * (answer > 0)
    raise InputError(
        "The twin finds no steady state for these inputs, as happens within a hair of a "
        "threshold. Change transmission slightly, or give the state at time 0 with start=given."
    )
