"""Say where the engine `branching` does not hold, and which engine does."""

from abm.branching.handover import MOST_CARRIERS
from abm.branching.limits import SMALL_POPULATION, Doubt, Reason
from abm.ensemble.task import Task
from hpv_core.errors import warn
from hpv_core.settings.apply import without_vaccination
from hpvtwin.results.words import listed, type_in_words

_USE_AGENTS = "Use --engine compiled."
_EXPLANATIONS = {
    Reason.HOVERS: (
        "There the type hovers at a few carriers, or comes back from a few. A run with fewer "
        "infections than the twin would have more susceptible people, and so recover. The engine "
        "allows for that only roughly, so the type may die out in it too often."
    ),
    Reason.TOO_MANY: (
        f"There chance matters while over {MOST_CARRIERS:,} people are carriers, and the engine "
        "follows the twin. A type may die out where it says that none does."
    ),
    Reason.TRAVEL_TOGETHER: (
        "There the last carriers often have several of the types, and the engine takes types to "
        "die out apart. Each type's own time is sound, but that of them all together is too late."
    ),
}


class Doubts:
    """Those of one study, each of which is said as soon as it arises."""

    def __init__(self, main: Task) -> None:
        self._main, self._said = main, dict[str, None]()
        if main.population < SMALL_POPULATION:
            self._say(
                f"The engine branching is for large populations. With under {SMALL_POPULATION:,} "
                "people its times can be a year or more out, and agents are quick. " + _USE_AGENTS
            )

    def add(self, task: Task, doubts: set[Doubt]) -> None:
        for reason, explanation in _EXPLANATIONS.items():
            names = [name for name in task.until_extinct if Doubt(reason, name) in doubts]
            if names:
                self._say(
                    f"The engine branching does not hold for {listed(map(type_in_words, names))} "
                    f"among {task.population:,} people{self._where(task)}. {explanation} "
                    + _USE_AGENTS
                )

    def warnings(self) -> list[str]:
        return list(self._said)

    def _where(self, task: Task) -> str:
        scenario, under_some = self._main.scenario, ", under some draws" * bool(task.scenario.draws)
        if task.scenario == scenario:
            return under_some
        if task.keep and task.scenario == without_vaccination(scenario):
            return f", without vaccination{under_some}"
        return f", at some of the coverages tried{under_some}"

    def _say(self, message: str) -> None:
        if message not in self._said:
            self._said[message] = None
            warn(message)
