"""Check that the engine which was chosen suits the study, and point to the other where it does."""

from collections.abc import Iterator
from contextlib import contextmanager

from abm.branching.limits import refuse_lasting_partnerships
from abm.ensemble.runner import Runner, roughly
from abm.ensemble.task import MODELS, Task
from abm.memory import TooManyPeople
from hpv_core import progress
from hpv_core.errors import InputError, unknown
from hpv_core.scenario.features import LASTING_PARTNERSHIPS
from hpv_core.scenario.schema import Scenario
from hpv_core.tables import compile_scenario
from hpvtwin.results.words import counted
from hpvtwin.studies.eliminate.engine import BRANCHING

USUAL_POPULATION = 10_000
MOST_PEOPLE = 10**12  # for the engine branching: the twin is exact down to a millionth of one
_LONG_WAIT = 1800.0  # seconds
_ADVICE = (
    "For a large population, --engine branching follows the twin (ODE model) until the carriers "
    "are few, and takes as long for any number of people."
)


def check_engine(
    engine: str, scenario: Scenario, person_class: type | None, community_size: bool
) -> None:
    if engine not in (known := [*MODELS, BRANCHING]):
        raise unknown("engine for this command:", engine, known)
    if engine != BRANCHING:
        return
    refuse_lasting_partnerships(scenario)
    if person_class is not None:
        raise InputError(
            f"The engine branching cannot run the class {person_class.__name__}. Leave the engine "
            "out, or choose mesa, in which each person is a Python object."
        )
    if community_size:
        raise InputError(
            "community_size asks how a type lasts in a small population, where the engine "
            "branching does not hold. Use --engine compiled."
        )


def default_population(engine: str, scenario: Scenario) -> int:
    """The engine branching takes the whole country, if the scenario has a table of it."""
    if engine != BRANCHING:
        return USUAL_POPULATION
    if table := compile_scenario(scenario).population:
        return round(table.national_size)
    progress.say(
        f"The scenario has no population table, so this is for {USUAL_POPULATION:,} people. A type "
        "lasts longer among more; give their number as --population."
    )
    return USUAL_POPULATION


@contextmanager
def pointing_to_branching(scenario: Scenario) -> Iterator[None]:
    """Where agents do not fit in memory."""
    try:
        yield
    except TooManyPeople as error:
        if LASTING_PARTNERSHIPS.is_in(scenario):
            raise
        raise TooManyPeople(f"{error} {_ADVICE}") from None


def say_if_agents_take_long(runner: Runner, task: Task, replicates: int) -> None:
    """Before any work. The runner itself speaks of the plain engine."""
    runner.say_if_long(task, replicates)
    seconds = runner.seconds_for(task, replicates)
    if seconds < _LONG_WAIT or task.person_class is not None:
        return
    if task.engine == "compiled":
        progress.say(
            f"This may take {roughly(seconds)}, or less if the types die out early: "
            f"{counted(replicates, 'run')} of {task.population:,} people for {task.years} years."
        )
    if not LASTING_PARTNERSHIPS.is_in(task.scenario):
        progress.say(f"{_ADVICE} To use it, stop with Ctrl-C.")
