"""The population in the long run.

Forces of infection that never changed would sustain some population, and that population would
exert forces of its own: `sustained_forces`. A steady state is where the two are the same. Each
round of the search for it is a generation of infection.

Forces are by [stage of the time step, sex, pool, contact kind], as kernels/system.py defines them.
"""

import contextlib
import threading
from collections import OrderedDict
from collections.abc import Iterator

import numpy as np

from hpv_core.errors import InputError
from hpv_core.tables.contacts import PARTNER
from ode_reference.anderson import AndersonSearch
from ode_reference.assembly import entry_by_stratum
from ode_reference.equations import Equations
from ode_reference.kernels.entry_point import SUSTAINED_FORCES, compute
from ode_reference.kernels.system import EVERY_PARTNERSHIP, System

TINY_FORCE = 1e-30  # depletes no susceptibles, so the forces that it sustains are linear in it
_FIRST_GUESS = 0.3  # of the share of partners who are infectious; high, so as to lose no type
_LOG_FLOOR = 1e-16  # added to forces before their logarithms are taken, as many are 0
_DYING_FORCE = 1e-11  # a type whose forces are below this, and falling, is dying out
_TRIAL_GENERATIONS = 12  # of an absent type, to see whether it would grow

_TOLERANCE = 1e-10  # the relative change of any force in a round
_TOLERANCE_IF_CLOSED = 1e-7  # the slow turnover magnifies rounding error
_LOOSENING = 1e4  # of the tolerance, if the search is slow, as it is beside a threshold
_MOST_ROUNDS = 5000
_MOST_PLAIN_ROUNDS = 20_000  # without acceleration
_PARTNERSHIP_DAMPING = 0.7  # see `_damping`

_CLOSED_TURNOVER = 1e-7  # per year. With none, a closed population's size would be undetermined.

_MOST_KEPT = 32
_recent_solutions: OrderedDict[tuple[str, bytes, bool], np.ndarray] = OrderedDict()
_lock = threading.Lock()


def steady_people(equations: Equations, infected: bool = True) -> np.ndarray:
    """people[age_cell, compartment, risk_stratum], with every type that can persist, or none."""
    with in_the_long_run(equations) as system:
        key = (equations.signature, system.vaccination.level.tobytes(), infected)
        people = _recent_solutions.get(key)
        if people is None:
            force = _endemic_forces(system) if infected else uninfected_forces(system)
            people = _sustained_people(system, force, equations.tables.ages.closed)
    with _lock:
        _recent_solutions[key] = people
        _recent_solutions.move_to_end(key)
        if len(_recent_solutions) > _MOST_KEPT:
            _recent_solutions.popitem(last=False)
    return people


@contextlib.contextmanager
def in_the_long_run(equations: Equations) -> Iterator[System]:
    """The system of `long_run` equations, with each programme at its last level."""
    system, ages = equations.system, equations.tables.ages
    axes, demography = system.axes, system.demography
    system.vaccination.level[:] = [delivery.levels[-1] for delivery in equations.deliveries]
    usual_entry = demography.entry
    if ages.closed:
        shares = equations.shares_by_compartment(equations.track.entry)
        entry = _CLOSED_TURNOVER * shares * ages.share[axes.sex, 0]  # it has one age band
        demography.entry = entry_by_stratum(equations.model, axes, entry)
        demography.turnover = _CLOSED_TURNOVER
    try:
        yield system
    finally:
        demography.entry, demography.turnover = usual_entry, 0.0
        system.contacts.has_imports = True


def sustained_forces(system: System, force: np.ndarray) -> np.ndarray:
    """The forces of the population that these forces would sustain."""
    system.forces.force[:] = force
    compute(system, SUSTAINED_FORCES)
    return system.forces.force.copy()


def uninfected_forces(system: System) -> np.ndarray:
    """The rates of partnership with no infection. Imports stay off until the long run is left."""
    force = np.zeros_like(system.forces.force)
    force[..., EVERY_PARTNERSHIP] = 1
    system.contacts.has_imports = False
    return _steady_forces(system, force)


def _sustained_people(system: System, force: np.ndarray, is_closed: bool) -> np.ndarray:
    sustained_forces(system, force)
    people, axes = system.solver.result.clip(min=0), system.axes
    if is_closed:  # count no partners beyond the cap, or there would be millions of years of them
        partners = np.arange(people.shape[-1]) % axes.partner_counts
        people[:, axes.lifetime_partners] = people[:, axes.everyone] * partners
    people.flags.writeable = False  # it is kept, and shared
    return people


def _endemic_forces(system: System) -> np.ndarray:
    """The steady forces with every type that can persist.

    A state without some type is steady too, and acceleration can jump to it. Plain rounds, like a
    real population, do not end there if the type could spread.
    """
    guess = np.full_like(system.forces.force, _FIRST_GUESS / system.axes.type_sets)
    guess[..., EVERY_PARTNERSHIP] = 1
    force = _steady_forces(system, guess)
    for with_type in _contact_kinds_by_type(system):
        is_absent = force[..., with_type].max() <= _DYING_FORCE
        if is_absent and _would_spread(system, force, with_type):
            return _steady_forces(system, guess, accelerate=False)
    return force


def _contact_kinds_by_type(system: System) -> list[np.ndarray]:
    """For each of the track's types, which contact kinds bring it.

    A contact kind is numbered route × type_sets + the set of types that it brings, as bits.
    """
    type_sets = system.axes.type_sets
    type_set = np.arange(system.forces.force.shape[-1]) % type_sets
    types = type_sets.bit_length() - 1
    return [(type_set & (1 << hpv_type)) != 0 for hpv_type in range(types)]


def _would_spread(system: System, steady: np.ndarray, with_type: np.ndarray) -> bool:
    """Bring in a trace of an absent type, and see how it grows once it has found its hosts."""
    force, growth = steady.copy(), []
    force[..., with_type] = TINY_FORCE
    for _ in range(_TRIAL_GENERATIONS):
        next_generation = sustained_forces(system, force)[..., with_type].clip(min=0)
        growth.append(next_generation.sum() / force[..., with_type].sum())
        if not growth[-1]:
            return False
        force[..., with_type] = next_generation / growth[-1]  # so that it stays a trace
    return growth[-2] * growth[-1] > 1  # from women to men and back


def _steady_forces(system: System, force: np.ndarray, accelerate: bool = True) -> np.ndarray:
    """The forces that sustain themselves, from a first guess.

    The search is on their logarithms: forces then stay positive, and a rare type is found as
    accurately as a common one.
    """
    search = AndersonSearch(_damping(system).ravel(), accelerate)
    tolerance = _TOLERANCE_IF_CLOSED if system.demography.turnover else _TOLERANCE
    contact_kinds_by_type = _contact_kinds_by_type(system)
    for _ in range(_MOST_ROUNDS if accelerate else _MOST_PLAIN_ROUNDS):
        sustained = sustained_forces(system, force).clip(min=0)
        if not np.isfinite(sustained).all():
            break
        for with_type in contact_kinds_by_type:
            # Its logarithm would fall for ever, so it is set to 0, where it stays.
            if _is_dying_out(force[..., with_type], sustained[..., with_type]):
                sustained[..., with_type] = 0
                search.forget()
        log_sustained = _logarithms(sustained)
        change = log_sustained - _logarithms(force)
        if np.abs(change).max() < (tolerance * _LOOSENING if search.is_struggling else tolerance):
            return sustained
        guess = np.exp(search.next_guess(log_sustained, change)).reshape(force.shape) - _LOG_FLOOR
        force = np.where(sustained > 0, guess.clip(min=0), 0.0)  # a jump must not revive a force
    raise InputError(
        "The twin finds no steady state for these inputs, as happens within a hair of a "
        "threshold. Change transmission slightly, or give the state at time 0 with start=given."
    )


def _logarithms(force: np.ndarray) -> np.ndarray:
    return np.log(force + _LOG_FLOOR).ravel()


def _is_dying_out(force: np.ndarray, sustained: np.ndarray) -> bool:
    return 0 < sustained.max() < _DYING_FORCE and sustained.sum() < force.sum()


def _damping(system: System) -> np.ndarray:
    """The share of each force's change that a round holds back.

    Where being chosen raises one's partner number, and so one's partner rate, the two sexes' rates
    of partnership would otherwise swing ever wider from round to round.
    """
    damping = np.zeros_like(system.forces.force)
    affects_the_chosen = (system.contacts.encounters["affects"] & PARTNER).any()
    if affects_the_chosen and system.axes.partner_counts > 1:
        damping[..., EVERY_PARTNERSHIP] = _PARTNERSHIP_DAMPING
    return damping
