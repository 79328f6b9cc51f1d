"""The one door from Python to the compiled engine's kernels, so that each is compiled once."""

from abm.compiled.agenda import drop_calendar
from abm.compiled.chance import make_alias
from abm.compiled.counting import count_people
from abm.compiled.events import run
from abm.compiled.health import change_state, expose, plan_health, vaccinate
from abm.compiled.life import leave, settle_in
from abm.compiled.ties import tidy_ties
from abm.compiled.world import World
from abm.records import OUTSIDE
from hpv_core.jit.decorators import inner, kernel

PREPARE, RUN, COUNT = range(3)
SETTLE_IN, SET_STATES, REMOVE, VACCINATE, INFECT = range(3, 8)  # these are for `chosen`


@inner
def _prepare(w: World) -> None:
    width = w.mixing.shape[1]
    for pool in range(len(w.mixing)):
        make_alias(w.mixing[pool], width * (pool < width), w.nowhere)
        make_alias(w.tier_alias[pool], 0, w.nowhere * w.tiers)
    make_alias(w.entry_pools, 0, 0)


@inner
def _for_one(w: World, command: int, i: int, argument: int) -> None:
    slot = w.chosen[i]
    if command == SETTLE_IN:
        settle_in(w, slot, w.chosen_values[i, 0])
    elif command == SET_STATES:
        for state in w.chosen_values[i]:
            change_state(w, slot, state)
        for track in range(w.since.shape[1]):
            w.since[slot, track] = w.now
        plan_health(w, slot)
    elif command == REMOVE:
        leave(w, slot)
    elif command == VACCINATE:
        vaccinate(w, slot, argument)
    elif command == INFECT:
        expose(w, slot, argument, w.import_route, OUTSIDE)


@kernel
def perform(w: World, command: int, argument: int) -> bool:
    if command == PREPARE:
        _prepare(w)
    elif command == RUN:
        return run(w)
    elif command == COUNT:
        count_people(w)
    else:
        drop_calendar(w)
        for i in range(len(w.chosen)):
            _for_one(w, command, i, argument)
        if command == REMOVE:
            tidy_ties(w)
    return True
