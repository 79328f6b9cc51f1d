"""The one door from Python to the compiled engine's kernels, so that each is compiled once."""

from abm.compiled.census_series import take_censuses
from abm.compiled.demography import add_person, choose_migrants, remove_person
from abm.compiled.infection import expose
from abm.compiled.main_loop import run_until
from abm.compiled.natural_history import change_state, plan_next_transition, start_infections
from abm.compiled.sampling.choices import make_alias_tables_of_scenario
from abm.compiled.sampling.event_queue import discard_queue
from abm.compiled.sampling.partnership_table import tidy_partnerships
from abm.compiled.sampling.slots import take_slot
from abm.compiled.sampling.structures import NEEDS_CAPACITY
from abm.compiled.state import SimulationState
from abm.compiled.vaccination import receive_vaccine
from abm.records import OUTSIDE
from hpv_core.jit.decorators import inner, kernel

PREPARE, RUN, TAKE_CENSUSES, CHOOSE_MIGRANTS, TAKE_SLOTS = range(5)
ADD, SET_HEALTH, REMOVE, VACCINATE, INFECT = range(5, 10)  # the people of `state.selection`
NO_ARGUMENT = 0


@kernel
def perform(state: SimulationState, command: int, argument: int) -> bool:
    """False if it is not finished, as an array must first be made larger.

    The argument is the vaccine, the types to infect with, or the whole time of a migration.
    """
    if command == PREPARE:
        make_alias_tables_of_scenario(state.tables)
    elif command == RUN:
        return run_until(state, state.until)
    elif command == TAKE_CENSUSES:
        return take_censuses(state)
    elif command == CHOOSE_MIGRANTS:
        choose_migrants(state, argument)
    elif command == TAKE_SLOTS:
        for person in range(len(state.selection.slots)):
            state.selection.slots[person] = take_slot(state)
    else:
        discard_queue(state)  # to rebuild it once is quicker than to schedule many people
        for person in range(state.selection.done, len(state.selection.slots)):
            if command != ADD and state.alerts & NEEDS_CAPACITY:  # there is room for all who join
                state.selection.done = person
                return False
            _perform_for_one(state, command, person, argument)
        if command == REMOVE:
            tidy_partnerships(state)
    return True


@inner
def _perform_for_one(state: SimulationState, command: int, person: int, argument: int) -> None:
    slot = state.selection.slots[person]
    if command == ADD:
        add_person(state, slot, state.selection.partners[person])
    elif command == SET_HEALTH:
        for health_state in state.selection.health[person]:
            change_state(state, slot, health_state)
        for track in range(state.people.since.shape[1]):
            state.people.since[slot, track] = state.now
        if state.people.infected_at.shape[1]:
            start_infections(state, slot)
        plan_next_transition(state, slot)
    elif command == REMOVE:
        remove_person(state, slot)
    elif command == VACCINATE:
        receive_vaccine(state, slot, argument)
    elif command == INFECT:
        expose(state, slot, argument, state.tables.import_route, OUTSIDE)
